"""Counts, limits and p-values for one direction of effects, from one arm or from both pooled.

One effect has three names: its quantile, its rank from the smallest, and its level from the side's own extreme.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.ranks.solvers.worst_case import WorstCase, invert
from riqite_cli.engine.ranks.statistics.calibration import Calibration
from riqite_cli.engine.work import parallel_map, watcher

LEVELS_AN_ARM = 1000
Ranks = TypeVar("Ranks", int, Ints)


@dataclass(frozen=True)
class ArmTest:
    """The test of one arm's effects: the statistic at its worst case, and the null that judges it."""

    worst_case: WorstCase
    calibration: Calibration

    @property
    def size(self) -> int:
        return self.worst_case.arm.size


@dataclass(frozen=True)
class Side:
    """The arms split alpha evenly and their counts add up (KSBL Corollary 2). Shifts are in grid steps."""

    arms: tuple[ArmTest, ...]
    random_ties: bool

    @property
    def shortfalls(self) -> int:
        return sum(arm.worst_case.shortfalls for arm in self.arms)

    def count(self, shift: float, alpha: Fraction, *, conservative: bool = False) -> int:
        """How many effects are shown to exceed `shift`."""
        random_ties = self.random_ties and not conservative
        return sum(
            arm.worst_case.count_rejected(shift, np.arange(1, arm.size + 1), critical, random_ties)
            for arm, critical in self._at(alpha)
        )

    def p_value(self, shift: float, level: int, size: NullSize) -> Fraction:
        """The smallest alpha at which the count reaches `level`, so tests and limits can't disagree."""
        step = Fraction(len(self.arms), size.total)
        below_one = range(-(-size.total // len(self.arms)))
        steps = bisect_left(below_one, True, key=lambda k: self.count(shift, k * step) >= level)
        return min(steps * step, Fraction(1))

    def limits(self, levels: Ints, alpha: Fraction, *, coarse: bool = False) -> Floats:
        """The lower limit of each level, in any order.

        If `coarse`, pooled arms find at most LEVELS_AN_ARM limits each, and a level between two of
        them takes the lower.
        """
        reach = sum(arm.size for arm in self.arms)
        wanted = np.unique(levels[levels <= reach])
        if len(self.arms) == 1:
            found = self._each_arm([wanted], alpha)[0]
        elif len(wanted) * 50 <= reach and not coarse:
            found = self._pooled_directly(wanted, alpha)
        else:
            grids = [spread(arm.size, LEVELS_AN_ARM if coarse else arm.size) for arm in self.arms]
            filled = [
                np.repeat(limits, np.diff(grid, prepend=0))
                for grid, limits in zip(grids, self._each_arm(grids, alpha), strict=True)
            ]
            found = np.sort(np.concatenate(filled))[::-1][wanted - 1]
        return np.append(found, -np.inf)[np.searchsorted(wanted, levels)]

    def _at(self, alpha: Fraction) -> list[tuple[ArmTest, Floats]]:
        return [(arm, arm.calibration.critical_values(alpha / len(self.arms))) for arm in self.arms]

    def _each_arm(self, levels: list[Ints], alpha: Fraction) -> list[Floats]:
        with watcher.get().task("Finding limits", sum(map(len, levels))) as advance:

            def find(task: tuple[tuple[ArmTest, Floats], Ints]) -> Floats:
                (arm, critical), own = task
                return arm.worst_case.limits(own, critical, advance)

            tasks = list(zip(self._at(alpha), levels, strict=True))
            slow = any(arm.worst_case.is_slow for arm in self.arms)
            return parallel_map(find, tasks) if slow else list(map(find, tasks))

    def _pooled_directly(self, levels: Ints, alpha: Fraction) -> Floats:
        def count_rejected(shift: float, some: Ints) -> int:
            return int(some.searchsorted(self.count(shift, alpha, conservative=True), side="right"))

        with watcher.get().task("Finding limits", len(levels)) as advance:
            # Both arms' ranks change at the same treated-minus-control differences.
            return invert(count_rejected, self.arms[0].worst_case.arm.differences, levels, advance)


def spread(size: int, most: int) -> Ints:
    """At most `most` of the numbers 1 to `size`, evenly spread, with both ends."""
    if size <= most:
        return np.arange(1, size + 1)
    return np.append(1, -(-size * np.arange(1, most + 1) // most))


def rank_of(quantile: Fraction, n_units: int) -> int:
    """The rank, from 1 for the smallest, of the effect at this quantile."""
    return math.ceil(quantile * n_units)


def level_of(rank: Ranks, n_units: int, sign: int) -> Ranks:
    """The rank counted from the largest effect for sign 1, and from the smallest for sign -1."""
    return n_units + 1 - rank if sign > 0 else rank


def extreme_ranks(n_units: int, signs: tuple[int, ...]) -> dict[int, int]:
    """For each side, the rank at level 1."""
    return {sign: n_units if sign > 0 else 1 for sign in signs}
