"""Learning, from earlier units, how a unit's outcome would be spread in each arm.

On each scale the model is a regression with a residual law for each arm. The scales are mixed by how well each
forecast the earlier units. Axes are (order, scale, arm, unit or column), less those that an array lacks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.features import Basis, Kind
from riqite_cli.engine.counts.bets.levels import LevelMeans
from riqite_cli.engine.counts.bets.regression import fit_slopes
from riqite_cli.engine.counts.bets.residuals import residual_laws
from riqite_cli.engine.counts.bets.rules import Forecast
from riqite_cli.engine.counts.bets.scales import N_SCALES, scaled

__all__ = ["N_SCALES", "Learner", "Past", "learn"]

MOST_COLUMNS = 48
HOPE = 6.0
EFFECT_PRIOR = 1.0
SPREAD_POOLING = 10.0
SCALE_TEMPER = 0.5
BOLD = 1.0
_MOST_UNITS = 50_000
_MOST_CELLS = 8_000_000


@dataclass(frozen=True)
class Past:
    """All that a rule may learn from, as (order, unit)."""

    rows: Ints
    values: Floats
    treated: Bools
    fits: Floats
    """Each scale's log-likelihood so far, as (order, scale)."""


@dataclass(frozen=True)
class Learner:
    basis: Basis
    level_means: list[LevelMeans]
    chosen: Ints | None
    slopes: Floats
    at_origin: Forecast
    """For a unit whose columns are all 0."""

    def forecast(self, rows: Ints) -> Forecast:
        levels = [means.of(codes) for means, codes in zip(self.level_means, self.basis.groups(rows), strict=True)]
        columns = _columns(self.basis, rows, levels, self.chosen)
        return self.at_origin._replace(means=self.at_origin.means + _fitted(self.slopes, columns))


def learn(past: Past, basis: Basis, horizon: float) -> Learner:
    recent = slice(-min(_MOST_UNITS, _MOST_CELLS // (basis.width + 1)), None)
    rows, outcomes = past.rows[:, recent], scaled(past.values[:, recent])
    treated = past.treated[:, recent]
    arms = np.stack([~treated, treated], axis=1).astype(float)
    sizes = arms.sum(axis=2)
    averaging = arms / np.maximum(sizes, 1)[..., None]
    arm_means = outcomes.points @ averaging.mT
    centred = outcomes.points - arm_means @ arms
    spread = np.sqrt((centred**2).sum(axis=2, keepdims=True) / max(rows.shape[1] - 2, 1)) + 1e-6
    standard = centred / spread

    fitted_levels = [LevelMeans.fit(codes, standard[:, 0]) for codes in basis.groups(rows)]
    columns = _columns(basis, rows, [left_out for _, left_out in fitted_levels], None)
    kinds = np.tile(np.append(basis.kinds, np.full(len(fitted_levels), Kind.STRAIGHT)), (len(rows), 1))
    chosen = _screened(columns, standard[:, 0], arms, kinds)
    if chosen is not None:
        columns, kinds = np.take_along_axis(columns, chosen[:, None], axis=2), np.take_along_axis(kinds, chosen, axis=1)

    column_means = averaging @ columns
    slopes, freedom = _slopes(columns, column_means, standard, arms, kinds)
    slopes = slopes * spread[..., None] / outcomes.reliability[..., None, None]
    overall = (column_means * (sizes / rows.shape[1])[..., None]).sum(axis=1)
    fitted = _fitted(slopes, columns - overall[:, None])

    # Ties hide part of each latent score, which shrinks every slope by the reliability (Stein's lemma).
    reliability = outcomes.reliability[..., None]
    grand_mean = outcomes.points.mean(axis=2, keepdims=True)
    levels = grand_mean + (arm_means - grand_mean) / reliability - (fitted * averaging[:, None]).sum(axis=3)
    levels = np.where(sizes[:, None] > 0, levels, grand_mean)
    own_means = ((levels[..., None] + fitted) * arms[:, None]).sum(axis=2)
    spreads, inflation = _spreads(outcomes.points, own_means, reliability, arms, freedom)
    own_spreads = spreads @ arms
    laws = residual_laws((outcomes.lows - own_means) / own_spreads, (outcomes.highs - own_means) / own_spreads, treated)

    spreads = spreads * inflation
    variation = (fitted[:, :, 1] - fitted[:, :, 0]).std(axis=2)
    levels = _hopeful(levels, spreads, variation, sizes, outcomes.reliability, horizon)
    weights = np.exp(SCALE_TEMPER * (past.fits - past.fits.max(axis=1, keepdims=True)))
    origin = levels[..., None] - _fitted(slopes, overall[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    at_origin = Forecast(outcomes.edges, outcomes.scaled_edges, origin, spreads * BOLD, laws, weights)
    return Learner(basis, [means for means, _ in fitted_levels], chosen, slopes, at_origin)


def _columns(basis: Basis, rows: Ints, levels: list[Floats], chosen: Ints | None) -> Floats:
    columns = basis.columns(rows)
    if levels:
        columns = np.concatenate([columns, np.stack(levels, axis=2)], axis=2)
    return columns if chosen is None else np.take_along_axis(columns, chosen[:, None], axis=2)


def _fitted(slopes: Floats, columns: Floats) -> Floats:
    n_orders, n_scales, n_arms, width = slopes.shape
    return (slopes.reshape(n_orders, n_scales * n_arms, width) @ columns.mT).reshape(n_orders, n_scales, n_arms, -1)


def _screened(columns: Floats, outcome: Floats, arms: Floats, kinds: Ints) -> Ints | None:
    """Where there are too many columns, those most related to the outcome in either arm."""
    if columns.shape[2] <= MOST_COLUMNS:
        return None
    crosses = (arms * outcome[:, None]) @ columns
    strength = np.maximum(crosses.sum(axis=1) ** 2, np.diff(crosses, axis=1)[:, 0] ** 2 / 2) / (1 + 3 * kinds)
    return np.argsort(-strength.astype(np.float32), axis=1, kind="stable")[:, :MOST_COLUMNS]


def _slopes(columns: Floats, means: Floats, outcomes: Floats, arms: Floats, kinds: Ints) -> tuple[Floats, Floats]:
    if not columns.shape[2]:
        return np.zeros((len(arms), N_SCALES, 2, 0)), np.zeros((len(arms), N_SCALES))
    centred = columns - arms.mT @ means
    of_treated = centred * arms[:, 1, :, None]
    total, treated = centred.mT @ centred, of_treated.mT @ of_treated
    crosses = np.stack([(outcomes * arms[:, arm, None]) @ centred for arm in range(2)], axis=2)
    return fit_slopes(np.stack([total - treated, treated], axis=1), crosses, arms.sum(axis=2), kinds)


def _spreads(
    points: Floats, means: Floats, reliability: Floats, arms: Floats, freedom: Floats
) -> tuple[Floats, Floats]:
    """Each arm's residual spread among the earlier units, and how much wider it should be for a new one."""
    n_units, sizes = points.shape[2], arms.sum(axis=2)[:, None]
    grand_mean = points.mean(axis=2, keepdims=True)
    squares = (points - grand_mean - reliability * (means - grand_mean)) ** 2 @ arms.mT
    seen = (squares.sum(axis=2, keepdims=True) + 0.5) / (n_units + 0.5)
    hidden = (1 / reliability - 1) * (
        points.var(axis=2, keepdims=True) - (1 + reliability) * reliability * means.var(axis=2, keepdims=True)
    )
    pooled = np.maximum(seen + hidden, np.maximum(seen / 2, (1 - reliability) / 4))
    ratio = (squares / seen + SPREAD_POOLING) / (sizes + SPREAD_POOLING)
    used = freedom[..., None] + 2
    return np.sqrt(pooled * ratio ** (reliability**4)), np.sqrt(
        (n_units + used) / np.maximum(n_units - used, 1 + n_units / 4)
    )


def _hopeful(
    levels: Floats, spreads: Floats, variation: Floats, sizes: Floats, reliability: Floats, horizon: float
) -> Floats:
    """Move the arms' levels to what they should be if the trial is to show anything. If not, no bet matters."""
    spread = spreads.mean(axis=2)
    precisions = (sizes[:, None] + 0.01) * reliability[..., None]
    noise = (1 / precisions).sum(axis=2)
    effect = (levels[..., 1] - levels[..., 0]) / spread
    least = np.minimum(HOPE / np.sqrt(horizon * reliability), 1.0)
    doubt = noise / (noise + EFFECT_PRIOR**2 * (1 + effect**2 / 2))
    mean, error = effect + doubt * (least - effect), np.sqrt(noise * (1 - doubt))
    # The mean of a normal cut off below. Where effects vary, the average need not be large.
    mean += error * np.sqrt(2 / np.pi) / erfcx((least - 2 * variation / spread - mean) / (error * np.sqrt(2)))
    shares = np.array([-1, 1]) / (precisions * noise[..., None])
    return np.asarray(levels + ((mean - effect) * spread)[..., None] * shares)
