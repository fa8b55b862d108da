"""The exact answer for a statistic with one total, by min-plus convolution over the strata."""

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop
from riqite_cli.engine.ranks.solvers.hull import SLACK, Hull, round_up


class DynamicProgram(Hull):
    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        bound, price, choices = self._relax(critical)
        if round_up(bound) >= ceiling:
            return ceiling
        costs = self.table[:, 0]
        enough = min(_round_choice(costs, self.starts, critical[0], choices), ceiling)
        if enough <= max(floor, round_up(bound)):
            return enough
        scratch = np.empty((2, enough))
        return _convolve(costs, self.starts, critical[0], price, enough - 1 - bound + SLACK, scratch)


@hot_loop
def _round_choice(costs: Floats, starts: Ints, critical: float, choices: Ints) -> int:
    """Enough exempt units: move strata from the choice that rejects to the other, until it stops."""
    exempt, total = 0, 0.0
    for stratum in range(len(starts) - 1):
        exempt += choices[0, stratum]
        total += costs[starts[stratum] + choices[0, stratum]]
    for stratum in range(len(starts) - 1):
        if total <= critical:
            break
        few, many = choices[0, stratum], choices[1, stratum]
        rest = total - costs[starts[stratum] + few]
        # The last stratum to move goes only as far as it must.
        taken = min(few, many)
        while taken < many and rest + costs[starts[stratum] + taken] > critical:
            taken += 1
        exempt += taken - few
        total = rest + costs[starts[stratum] + taken]
    return exempt


@hot_loop
def _convolve(costs: Floats, starts: Ints, critical: float, price: float, room: float, scratch: Floats) -> int:
    """The fewest exempt units that stop the rejection, or the width of `scratch` if no fewer do.

    An option dearer than its stratum's cheapest by more than `room` can't be part of such a choice.
    """
    enough = len(scratch[0])
    # best[i]: the smallest total of the strata so far with base + i exempt units.
    best, merged = scratch[0], scratch[1]
    best[0], base, width = 0.0, 0, 1
    for stratum in range(len(starts) - 1):
        own = costs[starts[stratum] : starts[stratum + 1]]
        cheapest = np.inf
        for option in range(len(own)):
            cheapest = min(cheapest, option + price * own[option])
        low, high = 0, len(own) - 1
        while low + price * own[low] > cheapest + room:
            low += 1
        while high + price * own[high] > cheapest + room:
            high -= 1
        base += low
        if base >= enough:
            return enough
        wider = min(width + high - low, enough - base)
        for index in range(wider):
            merged[index] = np.inf
        for extra in range(high - low + 1):
            cost = own[low + extra]
            if low + extra + price * cost <= cheapest + room:
                shifted = merged[extra:wider]
                for index in range(min(width, len(shifted))):
                    total = best[index] + cost
                    shifted[index] = total if total < shifted[index] else shifted[index]
        best, merged, width = merged, best, wider
    for index in range(width):
        if best[index] <= critical:
            return base + index
    return enough
