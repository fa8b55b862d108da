"""What all solvers offer."""

import math
from abc import ABC, abstractmethod

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.ranks.arm import Arm
from riqite_cli.engine.ranks.inversion import invert
from riqite_cli.engine.ranks.statistic import Statistic
from riqite_cli.engine.work import Advance


class WorstCase(ABC):
    """Solves for one arm. It remembers its last solve, so one thread at a time may use it."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        self.arm = arm
        self.statistic = statistic
        self._latest: Ints | None = None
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
        self._latest = self.arm.others_below(shift, random_ties, self._latest)
        return self._count_rejected(self._latest, levels, critical)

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
