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
class Side:
    """The test of one direction of effects, with a solver and a null for each arm that it looks at.

    The arms split alpha evenly and their counts add up (KSBL Corollary 2). Shifts are in grid steps.
    """

    solvers: tuple[WorstCase, ...]
    calibrations: tuple[Calibration, ...]
    random_ties: bool

    @property
    def size(self) -> int:
        """How many units its arms have."""
        return sum(solver.arm.size for solver in self.solvers)

    def each_arm(self) -> list["Side"]:
        """A test of each arm alone."""
        pairs = zip(self.solvers, self.calibrations, strict=True)
        return [Side((solver,), (calibration,), self.random_ties) for solver, calibration in pairs]

    def count(self, shift: float, alpha: Fraction, *, conservative: bool = False) -> int:
        """How many effects are shown to exceed `shift`."""
        random_ties = self.random_ties and not conservative
        return sum(
            solver.count_rejected(shift, np.arange(1, solver.arm.size + 1), critical, random_ties)
            for solver, critical in zip(self.solvers, self._critical_values(alpha), strict=True)
        )

    def p_value(self, shift: float, level: int, size: NullSize) -> Fraction:
        """The smallest alpha at which the count reaches `level`, so tests and limits can't disagree."""
        step = Fraction(len(self.solvers), size.total)
        below_one = range(-(-size.total // len(self.solvers)))
        steps = bisect_left(below_one, True, key=lambda k: self.count(shift, k * step) >= level)
        return min(steps * step, Fraction(1))

    def limits(self, levels: Ints, alpha: Fraction, *, coarse: bool = False) -> Floats:
        """The lower limit of each level, in any order.

        If `coarse`, pooled arms find at most LEVELS_AN_ARM limits each, and a level between two of
        them takes the lower.
        """
        wanted = np.unique(levels[levels <= self.size])
        if len(self.solvers) == 1:
            found = self._limits_by_arm([wanted], alpha)[0]
        elif len(wanted) * 50 <= self.size and not coarse:
            found = self._pooled_directly(wanted, alpha)
        else:
            grids = [spread(each.arm.size, LEVELS_AN_ARM if coarse else each.arm.size) for each in self.solvers]
            filled = [
                np.repeat(limits, np.diff(grid, prepend=0))
                for grid, limits in zip(grids, self._limits_by_arm(grids, alpha), strict=True)
            ]
            found = np.sort(np.concatenate(filled))[::-1][wanted - 1]
        return np.append(found, -np.inf)[np.searchsorted(wanted, levels)]

    def _critical_values(self, alpha: Fraction) -> list[Floats]:
        return [each.critical_values(alpha / len(self.calibrations)) for each in self.calibrations]

    def _limits_by_arm(self, levels: list[Ints], alpha: Fraction) -> list[Floats]:
        critical, arms = self._critical_values(alpha), range(len(self.solvers))
        with watcher.get().task("Finding limits", sum(map(len, levels))) as advance:

            def find(arm: int) -> Floats:
                return self.solvers[arm].limits(levels[arm], critical[arm], advance)

            is_slow = any(solver.is_slow for solver in self.solvers)
            return parallel_map(find, arms) if is_slow else list(map(find, arms))

    def _pooled_directly(self, levels: Ints, alpha: Fraction) -> Floats:
        def count_rejected(shift: float, some: Ints) -> int:
            return int(some.searchsorted(self.count(shift, alpha, conservative=True), side="right"))

        with watcher.get().task("Finding limits", len(levels)) as advance:
            # Both arms' ranks change at the same treated-minus-control differences.
            return invert(count_rejected, self.solvers[0].arm.differences, levels, advance)


def spread(size: int, most: int) -> Ints:
    """At most `most` of the numbers 1 to `size`, evenly spread, with both ends."""
    if size <= most:
        return np.arange(1, size + 1)
    return np.append(1, -(-size * np.arange(1, most + 1) // most))


def rank_of(quantile: Fraction, n_units: int) -> int:
    """The rank, from 1 for the smallest, of the effect at this quantile."""
    return math.ceil(quantile * n_units)


def level_of(rank: Ranks, n_units: int, sign: int) -> Ranks:
    """The rank counted from the largest effect for sign 1, and from the smallest for sign -1.

    The same sum turns a level back into a rank.
    """
    return n_units + 1 - rank if sign > 0 else rank


def extreme_ranks(n_units: int, signs: tuple[int, ...]) -> list[int]:
    """The rank at level 1 of each side, rising."""
    return sorted({level_of(1, n_units, sign) for sign in signs})
