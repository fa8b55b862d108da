"""The costs of a few options at one shift, without the whole table.

An option is a stratum's number of exempt units, and its cost is the stratum's contribution to the one total.
"""

from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import inner_loop, trailing_zeros
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.options_table import BINOMIALS, StatisticArrays

# An option's scores are the bits of one positive integer.
MOST_SCORES = 62
# Up to this many sums in a stratum, adding up scores is quicker than finding the ranks' moments.
_FEW_SUMS = 5


class InPlay(NamedTuple):
    """The options that can still decide a limit between two shifts."""

    starts: Ints
    """Where each stratum's options start. Every stratum has at least one."""
    exempt: Ints
    """Rising within a stratum."""
    at_low: Floats
    at_high: Floats
    scores: Ints
    """Bit i is set if score i may lift the cost above `at_high`."""


class Ranking(NamedTuple):
    """An arm's outcomes, and for each focal unit the others that ranked below it when they were last counted."""

    focal: Floats
    other: Floats
    other_starts: Ints
    below: Ints

    @classmethod
    def of(cls, arm: Arm) -> "Ranking":
        return cls(arm.focal.outcome, arm.other.outcome, arm.other.starts, np.zeros(arm.size, np.int64))


@inner_loop
def costs_at(
    shift: float, options: InPlay, ranking: Ranking, layout: StatisticArrays, costs: Floats, lifting: Ints
) -> tuple[float, float, int]:
    """Into `costs`: those at `shift`. Into `lifting`: the scores that lie above `at_high` there.

    Returns the nearest differences at which a cost may change, at or below `shift` and above it, and the number of
    units that had to be ranked.
    """
    starts, exempt, at_low, at_high, scores = options
    _, all_starts, focal_starts, shape_of, values, exempt_sums, powers, first_rank, size, cuts, scale, centre = layout
    all_focal, all_other, other_starts, all_below = ranking
    n_smooth, previous, following, ranked = len(values), -np.inf, np.inf, 0
    moments, latest = np.empty(len(BINOMIALS)), np.empty((2, len(powers)), np.int64)
    for stratum in range(len(shape_of)):
        start, stop = starts[stratum], starts[stratum + 1]
        open_scores = 0
        for index in range(start, stop):
            option = np.uint64(index)
            costs[option], lifting[option] = at_high[option], 0
            scores[option] = scores[option] if at_low[option] > at_high[option] else 0
            open_scores |= scores[option]
        if not open_scores:
            continue
        movable, shape = all_starts[stratum + 1] - all_starts[stratum] - 1, shape_of[stratum]
        focal, below = all_focal[focal_starts[stratum] :][:movable], all_below[focal_starts[stratum] :]
        other = all_other[other_starts[stratum] : other_starts[stratum + 1]]
        first, unit_rank, summed = first_rank[shape], 1 / (size[shape] + 1), 0
        n_moments = 0
        if open_scores & ((1 << n_smooth) - 1):  # only smooth scores need every rank
            lower, upper = _count_below(focal[: movable - exempt[start]], other, shift, below)
            previous, following, ranked = max(previous, lower), min(following, upper), ranked + movable
            n_moments = _start_moments(scores[start:stop], powers[:n_smooth], moments)
        for score in range(len(powers)):
            latest[0, score], latest[1, score] = 2 * movable, 0

        # From the most exempt units to the fewest, so that the units that are left only grow in number.
        for index in range(stop - 1, start - 1, -1):
            option = np.uint64(index)
            taken, pending = exempt[option], scores[option]
            left = movable - taken
            while pending:
                score, upper = trailing_zeros(pending), np.inf
                pending &= pending - 1
                if score >= n_smooth:
                    # The count under the cut exceeds the latest option's by no more than the exempt units are fewer.
                    places, least = cuts[shape, score - n_smooth] - taken, latest[1, score]
                    most = least + latest[0, score] - taken
                    under, lower, upper = _count_under(focal, other, shift, left, places, least, most)
                    latest[0, score], latest[1, score], previous = taken, under, max(previous, lower)
                    total = float(max(0, -places) + left - under)
                elif n_moments and powers[score]:
                    _add_moments(below, summed, left, unit_rank, moments, n_moments)
                    total, summed = _from_moments(moments, powers[score], taken * unit_rank), left
                    total += exempt_sums[score, first + taken]
                else:
                    total = _add_scores(below, left, values[score], first + taken) + exempt_sums[score, first + taken]
                cost = scale[shape, score] * (total - centre[shape, score])
                if cost > at_high[option]:
                    costs[option], following = max(costs[option], cost), min(following, upper)
                    lifting[option] |= 1 << score
    return previous, following, ranked


@inner_loop
def _count_under(
    focal: Floats, other: Floats, shift: float, left: int, places: int, least: int, most: int
) -> tuple[int, float, float]:
    """How many of the lowest `left` focal units hold one of the lowest `places`, and the shifts where that changes.

    The count is known to lie from `least` to `most`.
    """
    top = max(0, min(places, left))
    bottom = min(max(0, places - len(other)), top)
    low, high = max(bottom, least), min(top, most)
    while low < high:
        unit = (low + high) >> 1
        passes = focal[np.uint64(unit)] - other[np.uint64(places - unit - 1)] > shift
        low, high = (low, unit) if passes else (unit + 1, high)
    lower = focal[np.uint64(low - 1)] - other[np.uint64(places - low)] if low > bottom else -np.inf
    upper = focal[np.uint64(low)] - other[np.uint64(places - low - 1)] if low < top else np.inf
    # Two outcomes that are lost at the same end have no difference, and never change places.
    return low, lower if lower > -np.inf else -np.inf, upper


@inner_loop
def _count_below(focal: Floats, other: Floats, shift: float, below: Ints) -> tuple[float, float]:
    """Correct `below` in place. Returns the nearest differences at or below `shift`, and above it."""
    lower, upper, reached = -np.inf, np.inf, 0
    for unit in range(len(focal)):
        own, passed = focal[unit], max(reached, below[unit])
        if passed > reached and not own - other[np.uint64(passed - 1)] > shift:
            passed = reached
        while passed < len(other):
            gap = own - other[np.uint64(passed)]
            if not gap > shift:
                lower = gap if gap > lower else lower
                break
            passed += 1
        if passed:
            gap = own - other[np.uint64(passed - 1)]
            upper = gap if gap < upper else upper
        below[unit] = reached = passed
    return lower, upper


@inner_loop
def _add_scores(below: Ints, left: int, values: Floats, lowest: int) -> float:
    total = 0.0
    for unit in range(left):
        total += values[np.uint64(lowest + unit + below[unit])]
    return total


@inner_loop
def _start_moments(scores: Ints, powers: Ints, moments: Floats) -> int:
    """Clear the moments that these options' smooth scores need, and count them: none, if plain sums are quicker."""
    n_sums, n_moments = 0, 0
    for own in scores:
        for score in range(len(powers)):
            if (own >> score) & 1:
                n_sums, n_moments = n_sums + 1, max(n_moments, powers[score] + 1)
    for k in range(n_moments):
        moments[k] = 0.0
    return n_moments if n_sums > _FEW_SUMS else 0


@inner_loop
def _add_moments(below: Ints, start: int, stop: int, unit_rank: float, moments: Floats, n_moments: int) -> None:
    for unit in range(start, stop):
        rank, term = (unit + 1 + below[np.uint64(unit)]) * unit_rank, 1.0
        for k in range(n_moments):
            moments[k] += term
            term *= rank


@inner_loop
def _from_moments(moments: Floats, power: int, offset: float) -> float:
    """The sum of (offset + rank)^power, by the binomial theorem."""
    total = 0.0
    for k in range(power + 1):
        total = total * offset + BINOMIALS[power, k] * moments[k]
    return total
