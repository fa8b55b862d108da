"""How far a unit's covariates move its expected outcome in each arm.

Axes are (order, scale, arm, unit or column), less those that an array lacks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.features import Basis
from riqite_cli.engine.counts.bets.regression import fit_slopes, product
from riqite_cli.engine.counts.bets.scales import ScaledOutcomes

MOST_COLUMNS = 48
"""The regression keeps this many columns, or up to 128 once there are ten units for each."""


@dataclass(frozen=True)
class LevelMeans:
    """A label with many levels as one column: each level's mean earlier outcome, shrunk towards 0."""

    means: Floats
    """As (order, code). The last is 0, for every code beyond those seen."""

    @classmethod
    def fit(cls, codes: Ints, outcomes: Floats) -> tuple["LevelMeans", Floats]:
        """The means, and the column for these same units, each left out of its own level's mean."""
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


@dataclass(frozen=True)
class Prognosis:
    """A fitted regression of the outcome on the covariates, for each arm and scale."""

    basis: Basis
    level_means: list[list[LevelMeans]]
    """For each label with many levels: their outcomes, and their effects."""
    chosen: Ints | None
    """The columns that are used, or None for all."""
    centre: Floats
    slopes: Floats
    freedom: Floats
    """The degrees of freedom used."""

    @classmethod
    def fit(cls, basis: Basis, rows: Ints, outcomes: ScaledOutcomes, arms: Floats) -> tuple["Prognosis", Floats]:
        """The fit, and these same units' shifts. `arms` holds each arm's indicator."""
        centred = outcomes.points - product(arm_means(outcomes.points.mT, arms).mT, arms)
        spread = np.sqrt((centred**2).sum(axis=2, keepdims=True) / max(rows.shape[1] - 2, 1)) + 1e-6
        standard = centred / spread

        targets = standard[:, 0], standard[:, 0] * (arms[:, 1] - arms[:, 0])
        labels = [[LevelMeans.fit(codes, target) for target in targets] for codes in basis.groups(rows)]
        columns = _joined(basis.columns(rows), [left_out for label in labels for _, left_out in label])
        curved = np.tile(np.append(basis.curved, np.zeros(2 * len(labels), bool)), (len(rows), 1))
        chosen = _screened(columns, standard[:, 0], arms, curved)
        columns, curved = _picked(columns, chosen), _picked(curved[:, None], chosen)[:, 0]

        slopes, freedom = fit_slopes(columns - product(arms.mT, arm_means(columns, arms)), standard, arms, curved)
        # Ties hide part of each latent score, which shrinks every slope by the reliability (Stein's lemma).
        slopes *= (spread / outcomes.reliability[..., None])[..., None]
        level_means = [[means for means, _ in label] for label in labels]
        prognosis = cls(basis, level_means, chosen, columns.mean(axis=1, keepdims=True), slopes, freedom)
        return prognosis, prognosis._shifts(columns)

    def shifts(self, rows: Ints) -> Floats:
        """How far each of these units' covariates move its expected outcome."""
        labels = zip(self.level_means, self.basis.groups(rows), strict=True)
        columns = _joined(self.basis.columns(rows), [means.of(codes) for label, codes in labels for means in label])
        return self._shifts(_picked(columns, self.chosen))

    def _shifts(self, columns: Floats) -> Floats:
        n_orders, n_scales, n_arms, width = self.slopes.shape
        slopes = self.slopes.reshape(n_orders, n_scales * n_arms, width)
        return product(slopes, (columns - self.centre).mT).reshape(n_orders, n_scales, n_arms, -1)


def arm_means(columns: Floats, arms: Floats) -> Floats:
    """Each arm's column means, from (order, unit, column) to (order, arm, column). An arm with no units gets 0."""
    return np.asarray(product(arms, columns) / np.maximum(arms.sum(axis=2, keepdims=True), 1))


def _joined(columns: Floats, more: list[Floats]) -> Floats:
    return np.concatenate([columns, np.stack(more, axis=2)], axis=2) if more else columns


def _screened(columns: Floats, outcome: Floats, arms: Floats, curved: Bools) -> Ints | None:
    """Where there are too many columns, those most related to the outcome or to the effect."""
    most = min(max(MOST_COLUMNS, columns.shape[1] // 10), 128)
    if columns.shape[2] <= most:
        return None
    crosses = product(arms * outcome[:, None], columns)
    strength = np.maximum(crosses.sum(axis=1) ** 2, np.diff(crosses, axis=1)[:, 0] ** 2 / 2) / (1 + 3 * curved)
    return np.argsort(-strength, axis=1, kind="stable")[:, :most]


def _picked(columns: NDArray[Any], chosen: Ints | None) -> NDArray[Any]:
    return columns if chosen is None else np.take_along_axis(columns, chosen[:, None], axis=2)
