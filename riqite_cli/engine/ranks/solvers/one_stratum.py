"""Without strata there is nothing to solve: the exempt units are those with the largest outcomes."""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.ranks.solvers.arm import Arm, Groups, SortedOutcomes, count_below
from riqite_cli.engine.ranks.solvers.worst_case import WorstCase
from riqite_cli.engine.ranks.statistics.statistic import Statistic
from riqite_cli.engine.work import Advance

# Thinning an arm by less than this saves too little to pay for a second look at some levels.
SMALLEST_THINNING = 8


class OneStratum(WorstCase):
    """The solver of a trial without strata."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        super().__init__(arm, statistic)
        self._values = statistic.smooth_values[statistic.strata_sizes.n]
        self._cuts, self._scale, self._centre = statistic.cuts[0], statistic.scale[0], statistic.centre[0]
        if arm.pinned[0]:
            # No shift or exempt unit moves these ranks, so their scores are a constant.
            ranks = (np.arange(arm.size) + arm.others_below(0.0, False))[arm.highest_level :]
            fixed = np.append(self._values[ranks].sum(axis=0), len(ranks) - np.searchsorted(ranks, self._cuts))
            self._centre = self._centre - fixed

    def _count_rejected(self, others_below: Ints, levels: Ints, critical: Floats) -> int:
        movable = others_below[: self.arm.highest_level]
        return _search_levels(movable, levels, critical, self._values, self._cuts, self._scale, self._centre)

    def limits(self, levels: Ints, critical: Floats, advance: Advance) -> Floats:
        """The limit is the largest of the scores' own. Only a smooth score that beats the steps needs a search."""
        if self.arm.ceiling < np.inf:
            return super().limits(levels, critical, advance)
        limits = self._step_limits(levels, critical)
        # At this spacing, a thinned arm overstates a total by about a fifth of its standard deviation.
        spacing = max(1, math.isqrt(self.arm.size) // 20)
        thinned = Arm(_thinned(self.arm.focal, spacing), _thinned(self.arm.other, spacing))
        beaten = np.ones(len(levels), bool)
        for index in np.flatnonzero(np.isfinite(limits)):
            shift, level = float(limits[index]), levels[index : index + 1]
            in_doubt = spacing < SMALLEST_THINNING or self._may_reject(thinned, spacing, shift, level[0] - 1, critical)
            if not (in_doubt and self.count_rejected(shift, level, critical)):
                beaten[index] = False
                advance(1)
        limits[beaten] = self._searched_limits(levels[beaten], critical, advance)
        return limits

    def _searched_limits(self, levels: Ints, critical: Floats, advance: Advance) -> Floats:
        """A small arm's differences can all be listed, and one compiled loop then saves many calls from Python."""
        differences, is_complete = (np.empty(0), False) if self.is_slow else self.arm.differences(-np.inf, np.inf)
        if not is_complete or math.isinf(critical[0]):
            return super().limits(levels, critical, advance)
        shifts = np.concatenate([[-np.inf], differences, [np.inf]])
        advance(len(levels))
        scores = self._values, self._cuts, self._scale, self._centre
        return _search_shifts(self.arm.groups, shifts, levels, critical, *scores)

    def _may_reject(self, thinned: Arm, spacing: int, shift: float, exempt: int, critical: Floats) -> bool:
        """False only if no smooth score rejects. Each run of `spacing` units is given a rank that none exceeds."""
        most_below = np.minimum(spacing * (thinned.others_below(shift, False) + 1), len(self.arm.other.outcome))
        ranks = np.arange(self.arm.size - 1, -1, -spacing)
        kept = ranks >= exempt
        ranks[kept] += most_below[(ranks[kept] - exempt) // spacing]
        sums = np.full(len(ranks), float(spacing)) @ self._values.take(ranks, axis=0)
        totals = self._scale[: len(sums)] * (sums - self._centre[: len(sums)])
        return bool((totals + self.statistic.tolerance > critical[: len(sums)]).any())

    def _step_limits(self, levels: Ints, critical: Floats) -> Floats:
        """A step rejects when one focal unit ranks above its cut, so its limit is one known difference."""
        focal, other = self.arm.focal.outcome, self.arm.other.outcome
        limits = np.full(len(levels), -np.inf)
        critical = np.broadcast_to(critical, self._scale.shape)
        for score, cut in enumerate(self._cuts, self._values.shape[1]):
            totals = self._scale[score] * (np.arange(len(focal) + 1) - self._centre[score])
            # The unit in this place from the bottom, exempt ones included, must pass `others` units.
            place = len(focal) + 1 - int(np.searchsorted(totals, critical[score], side="right"))
            others = cut + 1 - place
            if 1 <= others <= len(other):
                reached = levels <= place
                own = focal[place - levels[reached]] - other[others - 1]
                limits[reached] = np.maximum(limits[reached], own)
        return limits


def _thinned(group: SortedOutcomes, spacing: int) -> SortedOutcomes:
    """The highest unit of each run of `spacing`."""
    size = len(group.outcome)
    tops = np.minimum(np.arange(spacing - 1, size + spacing - 1, spacing), size - 1)
    return SortedOutcomes(group.outcome[tops], group.priority[tops], np.array([0, len(tops)]))


@inner_loop
def _rejects(
    below: Ints, exempt: int, critical: Floats, values: Floats, cuts: Ints, scale: Floats, centre: Floats
) -> bool:
    size, smooth = len(below), values.shape[1]
    for score in range(len(scale) - 1, -1, -1):
        if score >= smooth:
            # Ranks rise with the place, so the first place above the cut is found by halving.
            low, high = 0, size
            while low < high:
                place = (low + high) // 2
                if place + (below[place - exempt] if place >= exempt else 0) >= cuts[score - smooth]:
                    high = place
                else:
                    low = place + 1
            total = float(size - low)
        else:
            total = 0.0
            for place in range(exempt):
                total += values[place, score]
            for unit in range(size - exempt):
                total += values[np.uint64(exempt + unit + below[unit]), score]
        # `within` has one critical value for all scores.
        if scale[score] * (total - centre[score]) > critical[score % len(critical)]:
            return True
    return False


@hot_loop
def _search_levels(
    below: Ints, levels: Ints, critical: Floats, values: Floats, cuts: Ints, scale: Floats, centre: Floats
) -> int:
    low, high = 0, len(levels)
    while low < high:
        middle = (low + high) // 2
        if _rejects(below, levels[middle] - 1, critical, values, cuts, scale, centre):
            low = middle + 1
        else:
            high = middle
    return low


@hot_loop
def _search_shifts(
    groups: Groups,
    shifts: Floats,
    levels: Ints,
    critical: Floats,
    values: Floats,
    cuts: Ints,
    scale: Floats,
    centre: Floats,
) -> Floats:
    """For each level, the first shift at which it is not rejected. That is never above the previous level's."""
    limits, below, high = np.empty(len(levels)), np.empty(len(groups[0]), np.int64), len(shifts) - 1
    for index in range(len(levels)):
        low = 0
        while low < high:
            middle = (low + high) // 2
            count_below(*groups, shifts[middle], False, below)
            if _rejects(below, levels[index] - 1, critical, values, cuts, scale, centre):
                low = middle + 1
            else:
                high = middle
        limits[index] = shifts[high]
    return limits
