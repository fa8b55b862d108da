"""What all solvers offer: tests of levels, and the limits that invert them.

A *level* counts from the top: level 1 is the largest effect, and it is rejected at a shift when the
data show that at least 1 effect exceeds the shift. A level's lower limit is the first difference of
outcomes at which it is no longer rejected.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.statistics.statistic import Statistic
from riqite_cli.engine.work import Advance


class WorstCase(ABC):
    """Solves for one arm. It may remember its last solve, so one thread at a time may use it."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        self.arm = arm
        self.statistic = statistic
        self.shortfalls = 0
        """Solves that ended early, on a bound that claims less than the solver's full answer might."""

    @property
    def is_slow(self) -> bool:
        """Whether a solve takes long enough for threads to gain on it."""
        return self.arm.size > 1000

    def count_rejected(self, shift: float, levels: Ints, critical: Floats, random_ties: bool = False) -> int:
        """How many of these rising levels are rejected: no way to exempt level − 1 units stops it."""
        if self.arm.highest_level < self.arm.size:
            levels = levels[levels <= self.arm.highest_level]
        if len(levels) == 0 or math.isinf(critical[0]) or shift >= self.arm.ceiling:
            return 0
        return self._count_rejected(self.arm.others_below(shift, random_ties), levels, critical)

    @abstractmethod
    def _count_rejected(self, others_below: Ints, levels: Ints, critical: Floats) -> int: ...

    def limits(self, levels: Ints, critical: Floats, advance: Advance) -> Floats:
        """The lower limit for each of these rising levels, none beyond the arm's size."""
        return invert(
            lambda shift, some: self.count_rejected(shift, some, critical),
            self.arm.differences,
            levels,
            advance,
        )


CountRejected = Callable[[float, Ints], int]
"""How many of these rising levels are rejected just above a shift. They are always the first ones."""
Differences = Callable[[float, float], tuple[Floats, bool]]


def invert(count_rejected: CountRejected, differences: Differences, levels: Ints, advance: Advance) -> Floats:
    """The lower limit of each of these rising levels, by one bisection for all of them."""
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
