"""A label with many levels as one column: each level's mean earlier outcome, shrunk towards 0."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints


@dataclass(frozen=True)
class LevelMeans:
    means: Floats
    """As (order, code). The last is 0, for every code beyond those seen."""

    @classmethod
    def fit(cls, codes: Ints, outcomes: Floats) -> tuple["LevelMeans", Floats]:
        """Also returns the column for these units, each left out of its own level's mean."""
        n_orders, n_codes = len(codes), int(codes.max()) + 2
        cells = (codes + n_codes * np.arange(n_orders)[:, None]).ravel()
        sizes, totals = (
            np.bincount(cells, weights, n_orders * n_codes).reshape(n_orders, n_codes)
            for weights in (None, outcomes.ravel())
        )
        others, other_totals = (
            sizes.ravel()[cells].reshape(codes.shape) - 1,
            totals.ravel()[cells].reshape(codes.shape) - outcomes,
        )
        correlation = np.clip(((outcomes * other_totals).sum(axis=1) + 3) / (others.sum(axis=1) + 10), 0.02, 0.9)[
            :, None
        ]
        pull, scale = 1 / correlation - 1, np.sqrt(correlation)
        return cls(totals / (sizes + pull) / scale), other_totals / (others + pull) / scale

    def of(self, codes: Ints) -> Floats:
        return np.take_along_axis(self.means, np.minimum(codes, self.means.shape[1] - 1), axis=1)
