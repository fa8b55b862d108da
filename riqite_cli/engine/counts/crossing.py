"""A bound on the chance that a random order reaches a given cautious gap, at a cost that does not grow with the trial.

Read the units from the top. The likelihood ratio of "some more of them are treated than we know to be" is a
supermartingale. A mixture of such ratios that is at least 1 all along the boundary bounds the chance of reaching it by
the sum of its weights. docs/proofs/direct.md has the argument.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.gap import TOLERANCE, CautiousGap

# Where the boundary's corners stand, as shares of its length. They are closest where most paths cross.
_CORNERS = expit(2.5 * np.sinh(np.linspace(-2.8, 2.8, 121)))
_SIDES_TO_A_RATIO = 3
_ROUNDS = 6
# Holding a ratio down only weakens the bound, and keeps sums of ratios in range.
_MOST_LOG_RATIO = 200.0


@dataclass(frozen=True)
class Boundary:
    """A broken line. Every cut that reaches the cautious gap has at least as many treated above it as the line."""

    gap: CautiousGap
    statistic: float
    treated_above: Floats
    control_above: Ints

    @classmethod
    def of(cls, gap: CautiousGap, statistic: float) -> "Boundary":
        """The cautious gap is convex, so a line between two points that fall short of it falls short throughout."""
        sizes, wanted = gap.sizes, statistic - TOLERANCE
        every_treated, candidates = np.array([sizes.n_treated]), range(1, sizes.n_control + 1)
        last = bisect_left(candidates, True, key=lambda above: gap.at(every_treated, np.array([above]))[0] < wanted)
        controls = np.append(np.union1d([0], (last * _CORNERS).astype(np.int64)), last)
        treated, step = np.zeros(len(controls)), float(sizes.n_treated)
        while (step := step / 2) > 1e-3:
            treated += step * (gap.at(treated + step, controls) < wanted)
        return cls(gap, statistic, treated, controls)

    def chance_of_crossing(self, top: int, bottom: int) -> float:
        """The first `top` units are treated, the last `bottom` are controls, and the rest stand in random order."""
        treated, control = self.gap.sizes.n_treated - top, self.gap.sizes.n_control - bottom
        starts_beyond = self.gap.at(np.array([top]), np.array([0]))[0] >= self.statistic - TOLERANCE
        if starts_beyond or treated <= 0 or control <= self.control_above[-1]:
            return 1.0
        treated_left, control_left = self.gap.sizes.n_treated - self.treated_above, control - self.control_above
        surplus = _surpluses(treated_left, control_left)
        least = _least_log_ratios(treated_left, control_left, surplus)
        at_start = _log_ratio(np.array(float(treated)), np.array(control), surplus, surplus)
        rounding = 1e-14 * gammaln(self.gap.sizes.n + 2.0)
        return min(1.0, _lightest_cover(np.exp(np.minimum(least - at_start - rounding, _MOST_LOG_RATIO))))


def _surpluses(treated_left: Floats, control_left: Ints) -> Ints:
    """For some sides of the broken line, the surplus of treated units whose ratio is about level along that side."""
    treated_fall, control_fall = -np.diff(treated_left), -np.diff(control_left)
    level = 2 * (control_left[1:] * treated_fall - treated_left[1:] * control_fall)
    level /= np.maximum(treated_fall + control_fall, 1)
    chosen = np.clip(level, 1, control_left[1:])[np.append(np.arange(0, len(level), _SIDES_TO_A_RATIO), -1)]
    return np.unique(np.rint(chosen).astype(np.int64))


def _log_ratio(treated_left: Floats, control_left: Ints, surplus: Ints, stop: Ints) -> Floats:
    """The sum of log((control_left − surplus + i) / (treated_left + i)) over 0 < i ≤ stop."""
    above, below = control_left - surplus + 1.0, treated_left + 1.0
    logs: Floats = gammaln(above + stop) - gammaln(above) - gammaln(below + stop) + gammaln(below)
    return logs


def _least_log_ratios(treated_left: Floats, control_left: Ints, surplus: Ints) -> Floats:
    """A lower bound on the log ratio along each side of the broken line, as (side, surplus).

    Each factor of the ratio is least at one end of a side. Which end that is changes at most once along the factors.
    """
    treated, control = treated_left[:, None], control_left[:, None]
    possible = control[1:] >= surplus
    whole = _log_ratio(treated, np.maximum(control, surplus), surplus, surplus)
    least = np.minimum(whole[:-1], whole[1:])
    treated_fall, control_fall = -np.diff(treated, axis=0), -np.diff(control, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = (treated_fall * (control[1:] - surplus) - control_fall * treated[1:]) / (control_fall - treated_fall)
    side, column = np.nonzero(possible & (turn >= 1) & (turn < surplus))
    factors = turn[side, column].astype(np.int64)
    first, last = (
        _log_ratio(treated_left[end], control_left[end], surplus[column], factors) for end in (side, side + 1)
    )
    least[side, column] = np.minimum(first + whole[side + 1, column] - last, last + whole[side, column] - first)
    return np.where(possible, least, -np.inf)


def _lightest_cover(ratios: Floats) -> float:
    """The sum of weights for the columns, such that each row's weighted sum is at least 1. Smaller is better."""
    best = ratios.max(axis=1)
    if best.min() <= 1:
        return 1.0
    ratios = ratios[:, ratios.max(axis=0) > 1]
    peak = ratios.argmax(axis=0)
    weights = 1 / ratios.max(axis=0)
    for _ in range(_ROUNDS):
        weights /= ratios[peak] @ weights
    # What a row still lacks, its best column makes up.
    added = np.zeros_like(weights)
    np.maximum.at(added, ratios.argmax(axis=1), (1 - ratios @ weights) / best)
    return float((weights + added).sum())
