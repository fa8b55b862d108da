"""Learning, from earlier units, how a unit's outcome would be spread in each arm.

On each scale the model is a regression with a residual law for each arm. The scales are mixed by how well each
forecast the earlier units. Axes are (order, scale, arm, unit), less those that an array lacks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.features import Basis
from riqite_cli.engine.counts.bets.prognosis import Prognosis, arm_means
from riqite_cli.engine.counts.bets.regression import product
from riqite_cli.engine.counts.bets.residuals import residual_laws
from riqite_cli.engine.counts.bets.rules import Forecast
from riqite_cli.engine.counts.bets.scales import ScaledOutcomes, scale_outcomes

LEAST_EFFECT = 10.0
"""The least effect worth betting on is this over √n, in standard deviations. That is five standard errors."""
SPREAD_POOLING = 10.0
"""Each arm's spread is drawn to the pooled one, as if by this many units."""
SCALE_TEMPER = 0.5
"""Below 1, so that a scale is dropped only on strong evidence."""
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
    is_ordinal: bool


@dataclass(frozen=True)
class Learner:
    """A fitted model, which forecasts the outcomes of later units."""

    prognosis: Prognosis
    typical: Forecast
    """The forecast for a unit with the mean covariates."""

    def forecast(self, rows: Ints) -> Forecast:
        return self.typical._replace(means=self.typical.means + self.prognosis.shifts(rows))


def learn(past: Past, basis: Basis, horizon: float) -> Learner:
    """Fit the model to earlier units. `horizon` is the size of trial in which the effect is hoped to show."""
    recent = slice(-min(_MOST_UNITS, _MOST_CELLS // (basis.width + 1)), None)
    outcomes, treated = scale_outcomes(past.values[:, recent], is_ordinal=past.is_ordinal), past.treated[:, recent]
    arms = np.stack([~treated, treated], axis=1).astype(float)
    prognosis, shifts = Prognosis.fit(basis, past.rows[:, recent], outcomes, arms)

    own_shifts = np.where(treated[:, None], shifts[:, :, 1], shifts[:, :, 0])
    middle = outcomes.points.mean(axis=2, keepdims=True)
    latent = (outcomes.points - middle) / outcomes.reliability[..., None]
    levels = arm_means((latent - own_shifts).mT, arms).mT
    explained = product(levels, arms) + own_shifts
    spreads = _spreads(outcomes, explained, arms)
    means, own_spreads = middle + explained, product(spreads, arms)
    laws = residual_laws((outcomes.lows - means) / own_spreads, (outcomes.highs - means) / own_spreads, treated)

    # A new unit lies further from the fit than those that it was made from.
    n_units, used = treated.shape[1], prognosis.freedom[..., None] + 2
    spreads *= np.sqrt((n_units + used) / np.maximum(n_units - used, 1 + n_units / 4))
    variation = (shifts[:, :, 1] - shifts[:, :, 0]).std(axis=2)
    levels = _hopeful(levels, spreads.mean(axis=2), variation, arms.sum(axis=2), outcomes.reliability, horizon)
    weights = np.exp(SCALE_TEMPER * (past.fits - past.fits.max(axis=1, keepdims=True)))
    weights /= weights.sum(axis=1, keepdims=True)
    typical = Forecast(outcomes.edges, outcomes.scaled_edges, (middle + levels)[..., None], spreads, laws, weights)
    return Learner(prognosis, typical)


def _spreads(outcomes: ScaledOutcomes, explained: Floats, arms: Floats) -> Floats:
    """Each arm's residual standard deviation, with what ties hide of it put back."""
    points, reliability = outcomes.points, outcomes.reliability[..., None]
    squares = product((points - points.mean(axis=2, keepdims=True) - reliability * explained) ** 2, arms.mT)
    seen = (squares.sum(axis=2, keepdims=True) + 0.5) / (points.shape[2] + 0.5)
    total, of_fit = points.var(axis=2, keepdims=True), explained.var(axis=2, keepdims=True)
    hidden = (1 / reliability - 1) * (total - (1 + reliability) * reliability * of_fit)
    pooled = np.maximum(seen + hidden, np.maximum(seen / 2, (1 - reliability) / 4))
    ratio = (squares / seen + SPREAD_POOLING) / (arms.sum(axis=2)[:, None] + SPREAD_POOLING)
    # Among few distinct outcomes, an arm's spread only repeats its mean.
    return np.asarray(np.sqrt(pooled * ratio ** (reliability**4)))


def _hopeful(
    levels: Floats, spread: Floats, variation: Floats, sizes: Floats, reliability: Floats, horizon: float
) -> Floats:
    """Move the arms' levels to where they should be if the trial is to show anything. If it is not, no bet matters."""
    precisions = (sizes[:, None] + 0.01) * reliability[..., None]
    noise = (1 / precisions).sum(axis=2)
    effect = (levels[..., 1] - levels[..., 0]) / spread
    least = np.minimum(LEAST_EFFECT / np.sqrt(horizon * reliability), 1.0)
    doubt = noise / (noise + 1 + effect**2 / 2)
    mean, error = effect + doubt * (least - effect), np.sqrt(noise * (1 - doubt))
    # The mean of a normal law cut off below. Where effects vary, their average need not be large.
    mean += error * np.sqrt(2 / np.pi) / erfcx((least - 2 * variation / spread - mean) / (error * np.sqrt(2)))
    shares = np.array([-1, 1]) / (precisions * noise[..., None])
    return np.asarray(levels + ((mean - effect) * spread)[..., None] * shares)
