"""Codings that turn a unit's record into one outcome, by the same rule in both arms.

A unit whose coded outcome would be higher if treated has done better, and that is all that a count needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.outcomes import Outcomes

# What arithmetic on doubles leaves on a value, relative to its size.
_NOISE = 1e-12


def with_ended(times: Outcomes, ended: Bools, threshold: float) -> Outcomes:
    """Make a point of each censored time at which follow-up `ended`, as it would have in either arm.

    For any gain at all, no event is later than every event. A gain of some size is counted up to the end of follow-up.
    Times that end together would hide a loss, so for a negative threshold they stay censored.
    """
    if threshold < 0:
        return times
    points = times.stated if threshold else times.better.sign * np.inf
    return _with_points(times, ended & ~times.lost, points)


def with_bad_events(outcomes: Outcomes, bad: Bools, dropouts: Bools) -> Outcomes:
    """Put the units with a bad event below every value. A lost unit may have had one, and so may the `dropouts`."""
    worst = np.where(outcomes.lost | dropouts, -np.inf, outcomes.worst)
    return _with_points(replace(outcomes, worst=worst), bad, -np.inf)


def freedom_from(bad: Bools, lost: Bools) -> Outcomes:
    """The first component of a composite: 0 with a bad event, and 1 without. A `lost` unit may have either."""
    free = np.where(bad, 0.0, np.where(lost, np.nan, 1.0))
    return Outcomes.of_values(DecimalGrid(0), free, scale=(0, 1))


def settled(component: Outcomes, units: Bools) -> Outcomes:
    """Make the units that have had a bad event tie on a later component.

    They take its top, so that a lost unit, which may be one of them, is never placed above them at its worst.
    """
    return _with_points(component, units, np.inf)


def ranked(components: Sequence[Outcomes], lost: Bools) -> Outcomes:
    """Order records by the first component, and on a tie by the next. Only the order of the result has meaning."""
    n, place = len(lost), np.zeros(2 * len(lost), np.int64)
    for component in components:
        ranks = _dense_ranks(np.concatenate([component.worst, component.best]))
        # The product stays below the square of twice the number of units.
        place = _dense_ranks(place * (ranks.max(initial=0) + 1) + ranks) if place.any() else ranks
    worst, best = place[:n].astype(float), place[n:].astype(float)
    return Outcomes(DecimalGrid(0), np.where(lost, np.nan, worst), worst, best, is_ordinal=True)


def side_of_cut(values: Floats, start: Floats | float, cut: Floats | float, sign: int) -> Floats:
    """1 where `sign` × (value − start) is above the cut, 0 where it equals it, and −1 below. 0.3 − 0.1 equals 0.2."""
    excess = sign * (values - start) - cut
    largest = np.maximum(np.abs(values), np.maximum(np.abs(start), np.abs(cut)))
    return np.where(np.abs(excess) <= _NOISE * largest, 0.0, np.sign(excess))


@dataclass(frozen=True)
class GridOfSums(DecimalGrid):
    """Its steps measure the sum of two effects, and its values their average. So a threshold c becomes 2c."""

    def to_steps(self, values: Floats) -> Floats:
        return super().to_steps(2 * values)

    def from_steps(self, steps: Floats) -> Floats:
        return super().from_steps(steps) / 2

    def exact_threshold(self, value: float) -> float:
        return super().exact_threshold(2 * value)

    def shift(self, threshold: float) -> float:
        return super().shift(2 * threshold)


def period_difference(first: Outcomes, second: Outcomes) -> Outcomes:
    """A crossover's outcome: the first period's less the second's, both on one grid. It is lost if either part is.

    If nothing carries over, being treated first and not second raises it by the sum of the unit's two effects.
    docs/proofs/designs.md argues that.
    """
    return replace(
        first,
        grid=GridOfSums(first.grid.decimals),
        stated=first.stated - second.stated,
        worst=first.worst - second.best,
        best=first.best - second.worst,
    )


def _with_points(outcomes: Outcomes, units: Bools, points: Floats | float) -> Outcomes:
    stated, worst, best = (np.where(units, points, each) for each in (outcomes.stated, outcomes.worst, outcomes.best))
    return replace(outcomes, stated=stated, worst=worst, best=best)


def _dense_ranks(values: Floats | Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1]
