"""The average effect and its large-sample interval. It is context for a count, and no part of its guarantee."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.weights import units_by_code, weights_of

# With fewer than these, the interval misses far more often than it says. benchmarks/average_study.py measures that.
FEWEST_LOTS = 5
FEWEST_EVENTS = 5
# Skewed outcomes cancel between arms of like size. Beside an arm over twice as large, the smaller needs more.
FEWEST_LOTS_IF_UNEQUAL = 20
# What sums over strata may leave of a difference between equal rates.
_ROUNDING = 1e-14


class Doubt(Enum):
    """Why a large-sample interval can't be trusted."""

    FEW_LOTS = auto()
    """An arm has too few units, or too few clusters."""
    LITTLE_VARIATION = auto()
    """Nearly all of an arm's outcomes are the same, as when events are rare."""
    BEYOND_RANGE = auto()


@dataclass(frozen=True)
class Average:
    """An average effect. Its interval is unbounded where there is a doubt."""

    estimate: float
    treated_mean: float
    control_mean: float
    """The arms' means weigh the strata as the estimate does."""
    lower: float = -math.inf
    upper: float = math.inf
    doubt: Doubt | None = None

    @property
    def risk_ratio(self) -> float | None:
        """The treated rate of a yes over the controls', for a yes/no outcome. None if no control has a yes."""
        return abs(self.treated_mean / self.control_mean) if self.control_mean else None

    @property
    def number_needed_to_treat(self) -> float | None:
        """How many are treated for one more good yes/no outcome. None if the treated did no better."""
        return 1 / self.estimate if self.estimate > _ROUNDING else None


def average_improvement(outcomes: Outcomes, design: Design, alpha: float, largest: float) -> Average | None:
    """The average effect on outcomes that have a mean, which those that are censored or only ranked do not.

    It is None for those, and also if the units had chances of their own, which would bias a difference in means.
    """
    if not outcomes.has_mean or design.has_own_chances:
        return None
    return average_effect(outcomes.grid.from_steps(outcomes.stated), design, alpha, largest)


def average_effect(outcome: Floats, design: Design, alpha: float, largest: float = math.inf) -> Average | None:
    """The strata's differences in means, weighted by their units, among those with an outcome (not NaN).

    The variance is Neyman's, from the totals of whole clusters, with Welch's degrees of freedom.
    `largest` is the most by which two outcomes can differ. None if no stratum has outcomes in both arms.
    """
    from scipy.special import stdtrit

    seen = design.take(~np.isnan(outcome))
    compared = seen.has_both_arms[seen.stratum]
    if not compared.any():
        return None
    outcome, seen = outcome[~np.isnan(outcome)][compared], seen.take(compared)
    # Working on a scale near 1 keeps squares in range. Sorting makes sums, to the last digit, blind to row order.
    scale = float(np.abs(outcome).max()) or 1.0
    outcome = outcome / scale
    order = np.argsort(outcome)
    outcome, seen = outcome[order], seen.take(order)
    weights = seen.stratum_sizes / seen.n
    (mean_1, variance_1, lots_1), (mean_0, variance_0, lots_0) = (
        _arm_means(outcome, seen, arm) for arm in (seen.treated, ~seen.treated)
    )
    differences = mean_1 - mean_0
    estimate = math.fsum(weights * differences)
    point = Average(scale * estimate, scale * math.fsum(weights * mean_1), scale * math.fsum(weights * mean_0))
    if doubt := _doubt(outcome, seen):
        return replace(point, doubt=doubt)
    small = np.minimum(lots_1, lots_0) < 2
    parts = np.concatenate([(weights**2 * variance)[~small] for variance in (variance_1, variance_0)])
    freedom = np.concatenate([lots[~small] - 1 for lots in (lots_1, lots_0)])
    if small.any():
        parts = np.append(parts, _between_strata(weights[small], differences[small], estimate))
        freedom = np.append(freedom, max(1, small.sum() - 1))
    variance = math.fsum(parts)
    if variance < 1e-30:
        return replace(point, doubt=Doubt.LITTLE_VARIATION)
    reach = -float(stdtrit(variance**2 / math.fsum(parts**2 / freedom), alpha / 2)) * math.sqrt(variance)
    if scale * (abs(estimate) + reach) > largest:
        return replace(point, doubt=Doubt.BEYOND_RANGE)
    return replace(point, lower=scale * (estimate - reach), upper=scale * (estimate + reach))


def _doubt(outcome: Floats, design: Design) -> Doubt | None:
    """An arm's spread must rest on enough lots, and on enough of them with other than its commonest outcome."""
    fewer, more = sorted((design.lots.n_treated, design.lots.n_control))
    if fewer < (FEWEST_LOTS_IF_UNEQUAL if more > 2 * fewer else FEWEST_LOTS):
        return Doubt.FEW_LOTS
    for arm in (design.treated, ~design.treated):
        values, codes = np.unique(outcome[arm], return_inverse=True)
        counts = units_by_code(codes, weights_of(arm, design.weights))
        unusual = arm & (outcome != values[counts.argmax()])
        lots_with_any = design.lots.n_units(design.by_lot(unusual.astype(float)) > 0)
        if counts.max() > 1 and lots_with_any < FEWEST_EVENTS:
            return Doubt.LITTLE_VARIATION
    return None


def _arm_means(outcome: Floats, design: Design, arm: Bools) -> tuple[Floats, Floats, Floats]:
    """By stratum: one arm's mean, the variance of that mean, and the arm's number of lots."""
    units, lots = design.by_stratum(arm), design.lots
    means = design.by_stratum(outcome * arm) / units
    residuals = design.by_lot((outcome - means[design.stratum]) * arm)
    n_lots = lots.by_stratum(design.by_lot(arm.astype(float)) > 0)
    if design.cluster is not None:  # units come sorted, but clusters do not
        order = np.argsort(residuals**2)
        lots, residuals = lots.take(order), residuals[order]
    squares = lots.by_stratum(residuals**2)
    return means, squares / units**2 * n_lots / np.maximum(n_lots - 1, 1), n_lots


def _between_strata(weights: Floats, differences: Floats, overall: float) -> float:
    """An arm of one lot shows no spread, so pairs and the like take their variance from how they differ."""
    if len(weights) == 1:
        return float((weights[0] * (differences[0] - overall)) ** 2)
    centre = math.fsum(weights * differences) / math.fsum(weights)
    return math.fsum((weights * (differences - centre)) ** 2) * len(weights) / (len(weights) - 1)
