"""The exact answer for a statistic with one total, by min-plus convolution over the strata."""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.ranks.solvers.costs import InPlay
from riqite_cli.engine.ranks.solvers.hull import SLACK, choice_sums, walk

# With more strata, or more levels in a bracket, trying every completion of an option costs more than it saves.
_FEW_STRATA = 6
_FEW_LEVELS = 32


@hot_loop
def fewest_exactly(
    starts: Ints, exempt: Ints, costs: Floats, critical: float, floor: int, ceiling: int
) -> tuple[int, float]:
    """The fewest exempt units that stop the rejection, and the relaxation's price.

    Answers at or below `floor` are not told apart, nor those at or above `ceiling`.
    """
    choices = np.empty((3, len(starts) - 1), np.int64)
    bound, price = walk(starts, exempt, costs, critical, choices)
    if bound - SLACK > ceiling - 1:
        return ceiling, price
    enough = min(_round_choice(exempt, costs, critical, choices), ceiling)
    if enough <= floor or bound - SLACK > enough - 1:
        return enough, price
    kept = np.empty(len(costs), np.bool_)
    _keep_affordable(starts, exempt, costs, critical, price, enough - 1, kept)
    return _convolve(starts, exempt, costs, critical, kept, enough), price


@inner_loop
def keep_feasible(options: InPlay, critical: float, floor: int, ceiling: int, price: float, kept: Bools) -> None:
    """Keep the options that may stop a rejection of level `ceiling` at the high end, where costs are lowest."""
    starts, exempt, _, costs, _ = options
    if len(starts) - 1 <= _FEW_STRATA and ceiling - floor <= _FEW_LEVELS:
        _keep_completable(starts, exempt, costs, critical, ceiling - 1, kept)
    else:
        _keep_affordable(starts, exempt, costs, critical, price, ceiling - 1, kept)


@inner_loop
def _round_choice(exempt: Ints, costs: Floats, critical: float, choices: Ints) -> int:
    """Enough exempt units: move strata from the choice that rejects to the other, until it stops."""
    count, total = choice_sums(exempt, costs, choices[0])
    for stratum in range(choices.shape[1]):
        if total <= critical:
            break
        few, many = choices[0, stratum], choices[1, stratum]
        rest = total - costs[few]
        # The last stratum to move goes only as far as it must.
        taken = min(few, many)
        while taken < many and rest + costs[taken] > critical:
            taken += 1
        count += exempt[taken] - exempt[few]
        total = rest + costs[taken]
    return count


@inner_loop
def _cheapest(exempt: Ints, costs: Floats, price: float, start: int, stop: int) -> float:
    lowest = np.inf
    for option in range(start, stop):
        priced = exempt[np.uint64(option)] + price * costs[np.uint64(option)]
        lowest = priced if priced < lowest else lowest
    return lowest


@inner_loop
def _keep_affordable(
    starts: Ints, exempt: Ints, costs: Floats, critical: float, price: float, budget: int, kept: Bools
) -> None:
    """Keep the options that can be part of a choice that stops the rejection with at most `budget` exempt units.

    At any price, such a choice is dearer than the cheapest by no more than the budget exceeds that price's bound.
    """
    room = budget + price * critical
    for stratum in range(len(starts) - 1):
        room -= _cheapest(exempt, costs, price, starts[stratum], starts[stratum + 1])
    for stratum in range(len(starts) - 1):
        dearest = _cheapest(exempt, costs, price, starts[stratum], starts[stratum + 1]) + max(room, 0.0) + SLACK
        for option in range(starts[stratum], starts[stratum + 1]):
            kept[np.uint64(option)] = exempt[np.uint64(option)] + price * costs[np.uint64(option)] <= dearest


@inner_loop
def _keep_completable(starts: Ints, exempt: Ints, costs: Floats, critical: float, budget: int, kept: Bools) -> None:
    """Keep the options that are part of a choice that stops the rejection with at most `budget` exempt units.

    With few strata the relaxation is loose, and `_keep_affordable` would keep far more.
    """
    last = len(starts) - 2
    # best[s, i]: the smallest total of the strata before s with i exempt units.
    best, allowed = np.empty((last + 1, budget + 1)), np.empty(budget + 1)
    for count in range(budget + 1):
        best[0, count], allowed[count] = np.inf if count else 0.0, critical + SLACK
    for stratum in range(last):
        for count in range(budget + 1):
            best[stratum + 1, count] = np.inf
        for count in range(budget + 1):
            for option in range(starts[stratum], starts[stratum + 1] if best[stratum, count] < np.inf else 0):
                reached = np.uint64(count + exempt[np.uint64(option)])
                if reached > budget:
                    break
                best[stratum + 1, reached] = min(best[stratum + 1, reached], best[stratum, count] + costs[option])
    # allowed[i]: the largest total that earlier strata may have, with i exempt units, for the rest to complete.
    for stratum in range(last, -1, -1):
        for option in range(starts[stratum], starts[stratum + 1]):
            kept[option] = False
        for count in range(budget + 1):
            if best[stratum, count] < np.inf:
                largest = -np.inf
                for index in range(starts[stratum], starts[stratum + 1]):
                    tried = np.uint64(index)
                    if count + exempt[tried] > budget:
                        break
                    room = allowed[np.uint64(count + exempt[tried])] - costs[tried]
                    kept[tried] |= best[stratum, count] <= room
                    largest = max(largest, room)
                allowed[count] = largest


@inner_loop
def _convolve(starts: Ints, exempt: Ints, costs: Floats, critical: float, kept: Bools, enough: int) -> int:
    """The fewest exempt units with which kept options stop the rejection, or `enough` if no fewer do."""
    # best[i]: the smallest total of the strata so far with base + i exempt units.
    best, merged = np.empty(enough), np.empty(enough)
    best[0], base, width = 0.0, 0, 1
    for stratum in range(len(starts) - 2):
        low, high = starts[stratum], starts[stratum + 1] - 1
        while not kept[low]:
            low += 1
        while not kept[high]:
            high -= 1
        base += exempt[low]
        if base >= enough:
            return enough
        wider = min(width + exempt[high] - exempt[low], enough - base)
        for index in range(wider):
            merged[index] = np.inf
        for option in range(low, high + 1):
            if kept[option]:
                cost, shifted = costs[option], merged[exempt[option] - exempt[low] : wider]
                for index in range(min(width, len(shifted))):
                    total = best[index] + cost
                    shifted[index] = total if total < shifted[index] else shifted[index]
        best, merged, width = merged, best, wider
    # The last stratum needs no convolution: the more that it exempts, the fewer the others must.
    for index in range(1, width):
        best[index] = min(best[index], best[index - 1])
    for option in range(starts[-2], starts[-1]):
        while width and best[width - 1] + costs[option] <= critical:
            width -= 1
            enough = min(enough, base + width + exempt[option])
    return enough
