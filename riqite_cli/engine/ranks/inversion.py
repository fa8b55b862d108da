"""Turning tests into limits, with one bisection for all ranks.

A *level* counts from the top: level 1 is the largest effect, and it is rejected at a shift when the
data show that at least 1 effect exceeds the shift. A level's lower limit is the first difference of
outcomes at which it is no longer rejected.
"""

from collections.abc import Callable

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.work import Advance

CountRejected = Callable[[float, Ints], int]
"""How many of these rising levels are rejected just above a shift. They are always the first ones."""
Differences = Callable[[float, float], tuple[Floats, bool]]


def invert(count_rejected: CountRejected, differences: Differences, levels: Ints, advance: Advance) -> Floats:
    limits = np.full(len(levels), -np.inf)
    finite = count_rejected(-np.inf, levels) if len(levels) else 0
    advance(len(levels) - finite)
    # In a bracket, levels[start:stop] are rejected at `low` and not at `high`.
    brackets = [(-np.inf, np.inf, np.empty(0), False, 0, finite)] if finite else []
    while brackets:
        low, high, inside, complete, start, stop = brackets.pop()
        if len(inside) == 0 and not complete:
            inside, complete = differences(low, high)
        if len(inside) == 0:
            limits[start:stop] = high
            advance(stop - start)
            continue
        middle = len(inside) // 2
        shift = float(inside[middle])
        split = start + count_rejected(shift, levels[start:stop])
        if split > start:
            brackets.append((shift, high, inside[middle + 1 :], complete, start, split))
        if split < stop:
            brackets.append((low, shift, inside[:middle], complete, split, stop))
    return limits
