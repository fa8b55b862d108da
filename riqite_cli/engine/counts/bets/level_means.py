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
        others = np.take_along_axis(sizes, codes, axis=1) - 1
        other_totals = np.take_along_axis(totals, codes, axis=1) - outcomes
        # Outcomes have variance 1, so the mean product of two in one level is their correlation. It starts at 0.3.
        products, n_pairs = (outcomes * other_totals).sum(axis=1, keepdims=True), others.sum(axis=1, keepdims=True)
        correlation = np.clip((products + 3) / (n_pairs + 10), 0.02, 0.9)
        pull, scale = 1 / correlation - 1, np.sqrt(correlation)
        return cls(totals / (sizes + pull) / scale), other_totals / (others + pull) / scale

    def of(self, codes: Ints) -> Floats:
        return np.take_along_axis(self.means, np.minimum(codes, self.means.shape[1] - 1), axis=1)
