"""One bisection for all levels of a statistic with one total, which sheds options as it closes in.

No option's cost rises with the shift, so its costs at the two ends of a bracket bound all those between. Options that
can't decide a level in the bracket are dropped, and so are the scores that can't be an option's largest. The limits
are those that `invert` finds from the whole table.
"""

import sys
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.costs import InPlay, Ranking, costs_at
from riqite_cli.engine.ranks.solvers.dp import fewest_exactly, keep_feasible
from riqite_cli.engine.ranks.solvers.hull import fewest_relaxed, keep_near_hull
from riqite_cli.engine.ranks.solvers.options_table import StatisticArrays
from riqite_cli.engine.work import Advance

# In units ranked: some tens of milliseconds, after which progress is shown and Ctrl-C is heard.
_TURN = 10_000_000
_WORK_AN_OPTION = 20
_BEYOND_ALL = sys.float_info.max


class _Stack(NamedTuple):
    """The brackets that wait, a row each. The first five fields are those of `InPlay`."""

    starts: Ints
    exempt: Ints
    at_low: Floats
    at_high: Floats
    scores: Ints
    levels: Ints
    """The start and stop of the levels whose limits lie in the bracket."""
    span: Floats
    """The first and the last difference that can be such a limit."""
    price: Floats
    """Of the total, in the solve at one of the bracket's ends."""


def search(arm: Arm, layout: StatisticArrays, levels: Ints, critical: float, exact: bool, advance: Advance) -> Floats:
    """The lower limit of each of these rising levels."""
    stack, ranking, limits = _one_bracket(layout, len(levels)), Ranking.of(arm), np.full(len(levels), np.nan)
    waiting = 1
    while waiting:
        waiting, found = _take_turn(stack, waiting, ranking, layout, levels, critical, exact, limits)
        advance(found)
    return limits


def _one_bracket(layout: StatisticArrays, n_levels: int) -> _Stack:
    """A stack with the bracket of all shifts, in which no cost is known yet."""
    # Of two halves, the one with fewer levels goes first, so few brackets ever wait.
    rows = n_levels.bit_length() + 1
    exempt, scores = np.empty((2, rows, len(layout.exempt)), np.int64)
    at_low, at_high = np.empty((2, rows, len(layout.exempt)))
    exempt[0], scores[0], at_low[0], at_high[0] = layout.exempt, 2 ** len(layout.powers) - 1, np.inf, -np.inf
    starts, levels = np.tile(layout.starts, (rows, 1)), np.tile([0, n_levels], (rows, 1))
    span = np.tile([-np.inf, np.inf], (rows, 1))
    return _Stack(starts, exempt, at_low, at_high, scores, levels, span, np.zeros(rows))


@hot_loop
def _take_turn(
    stack: _Stack,
    waiting: int,
    ranking: Ranking,
    layout: StatisticArrays,
    levels: Ints,
    critical: float,
    exact: bool,
    limits: Floats,
) -> tuple[int, int]:
    """Work on the stack for a while. Returns how many brackets still wait, and how many limits were found."""
    n_options = len(layout.exempt)
    all_costs, lifting, kept = np.empty(n_options), np.empty(n_options, np.int64), np.empty(n_options, np.bool_)
    work, found = 0, 0
    while waiting and work < _TURN:
        row = waiting - 1
        start, stop, first, last = stack.levels[row, 0], stack.levels[row, 1], stack.span[row, 0], stack.span[row, 1]
        if first >= last:
            for level in range(start, stop):
                limits[level] = last
            waiting, found = row, found + stop - start
            continue
        floor, ceiling = levels[start] - 1, levels[stop - 1]
        options = _options(stack, row)
        # The first two shifts lie beyond every finite difference. Until then, the costs at the ends are unknown.
        if first > -np.inf and last < np.inf:
            if exact:
                keep_feasible(options, critical, floor, ceiling, stack.price[row], kept)
            else:
                keep_near_hull(options, critical, floor, kept)
            _drop(options, kept)
            options = _options(stack, row)
        costs = all_costs[: len(options.exempt)]
        previous, following, ranked = costs_at(_middle(first, last), options, ranking, layout, costs, lifting)
        if exact:
            fewest, price = fewest_exactly(options.starts, options.exempt, costs, critical, floor, ceiling)
        else:
            fewest, price = fewest_relaxed(options.starts, options.exempt, costs, critical, ceiling)
        split = start
        while split < stop and levels[split] <= fewest:
            split += 1
        waiting = _divide(stack, row, split, previous, following, price, costs, lifting)
        work += _WORK_AN_OPTION * len(costs) + ranked
    return waiting, found


@inner_loop
def _divide(
    stack: _Stack, row: int, split: int, previous: float, following: float, price: float, costs: Floats, lifting: Ints
) -> int:
    """Levels before `split` were rejected and go on above the shift, the rest below. Returns the stack's height."""
    start, stop, above, below = stack.levels[row, 0], stack.levels[row, 1], row, row
    if start < split < stop:
        _copy(stack, row, row + 1)
        above, below = (row, row + 1) if split - start > stop - split else (row + 1, row)
    if split > start:
        stack.levels[above, 1], stack.span[above, 0], stack.price[above] = split, following, price
        for option in range(len(costs)):
            stack.at_low[above, option], stack.scores[above, option] = costs[option], lifting[option]
    if split < stop:
        last = max(stack.span[below, 0], previous)
        stack.levels[below, 0], stack.span[below, 1], stack.price[below] = split, last, price
        for option in range(len(costs)):
            stack.at_high[below, option] = costs[option]
    return max(above, below) + 1


@inner_loop
def _middle(first: float, last: float) -> float:
    if last == np.inf:
        return _BEYOND_ALL
    middle = first / 2 + last / 2
    return middle if first < middle < last else first


@inner_loop
def _options(stack: _Stack, row: int) -> InPlay:
    size = stack.starts[row, -1]
    at_low, at_high = stack.at_low[row][:size], stack.at_high[row][:size]
    return InPlay(stack.starts[row], stack.exempt[row][:size], at_low, at_high, stack.scores[row][:size])


@inner_loop
def _drop(options: InPlay, kept: Bools) -> None:
    """Close up the kept options, in place."""
    starts, exempt, at_low, at_high, scores = options
    start, count = 0, 0
    for stratum in range(1, len(starts)):
        for index in range(start, starts[stratum]):
            # Writing every option, and moving on only after a kept one, needs no branch.
            option, place = np.uint64(index), np.uint64(count)
            exempt[place], scores[place] = exempt[option], scores[option]
            at_low[place], at_high[place] = at_low[option], at_high[option]
            count += int(kept[option])
        start, starts[stratum] = starts[stratum], count


@inner_loop
def _copy(stack: _Stack, source: int, target: int) -> None:
    for stratum in range(stack.starts.shape[1]):
        stack.starts[target, stratum] = stack.starts[source, stratum]
    for option in range(stack.starts[source, -1]):
        stack.exempt[target, option] = stack.exempt[source, option]
        stack.at_low[target, option] = stack.at_low[source, option]
        stack.at_high[target, option] = stack.at_high[source, option]
        stack.scores[target, option] = stack.scores[source, option]
    for end in range(2):
        stack.levels[target, end], stack.span[target, end] = stack.levels[source, end], stack.span[source, end]
