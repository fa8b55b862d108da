"""From a null distribution to critical values. A test rejects when any total exceeds its own."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from riqite_cli.choices import Combine
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.ranks.statistics.statistic import Statistic


class Calibration(Protocol):
    """A statistic's null distribution, as the critical values that it gives."""

    def critical_values(self, alpha: Fraction) -> Floats:
        """One for each total, tolerance included; infinite if nothing can be rejected at this level."""


def calibrate(statistic: Statistic, size: NullSize, totals: Floats) -> Calibration:
    """The null distribution that the statistic's `totals` make, one row for each assignment."""
    if statistic.combine is Combine.MIN_P and statistic.n_totals > 1:
        return SmallestTail(size, totals, statistic.tolerance)
    return LargestTotal(size, totals, statistic.tolerance)


@dataclass(frozen=True)
class OneLevel:
    """The critical values at one alpha, without the draws behind them. They are valid at any larger alpha."""

    alpha: Fraction
    values: Floats

    def critical_values(self, alpha: Fraction) -> Floats:
        return self.values if alpha >= self.alpha else np.full_like(self.values, np.inf)


class LargestTotal:
    """The statistic is the largest total: `max-z`, `within`, or a single score."""

    def __init__(self, size: NullSize, totals: Floats, tolerance: float) -> None:
        self._size, self._width = size, totals.shape[1]
        self._falling = np.sort(totals.max(axis=1))[::-1] + tolerance

    def critical_values(self, alpha: Fraction) -> Floats:
        allowed = self._size.most_extreme(alpha)
        return np.full(self._width, self._falling[allowed] if allowed >= 0 else np.inf)


class SmallestTail:
    """`min-p`: the statistic is the smallest of the totals' tail counts (KSBL Theorem 2).

    In a sampled null the observed totals are one more draw: they add 1 to their own tail counts, and
    at most 1 to a draw's. Leaving the draws' counts as they are can only raise the p-value, and it
    keeps the rejection region a box, which the solvers need.
    """

    def __init__(self, size: NullSize, totals: Floats, tolerance: float) -> None:
        self._size = size
        self._totals = np.ascontiguousarray(totals.T)  # (total, draw)
        self._falling = np.sort(self._totals, axis=1)[:, ::-1]
        self._falling += tolerance
        self._counts: dict[int, int] = {}

    def critical_values(self, alpha: Fraction) -> Floats:
        allowed = self._size.most_extreme(alpha)
        # The longest tail, in draws, such that few enough draws reach a tail that short.
        tails = range(self._size.draws)
        longest = bisect_right(tails, allowed, key=self._reaching) - 1 - self._size.added
        return self._falling[:, longest].copy() if longest >= 0 else np.full(len(self._totals), np.inf)

    def _reaching(self, tail: int) -> int:
        """The number of draws whose smallest tail count is at most `tail`."""
        if tail not in self._counts:
            self._counts[tail] = int((self._totals > self._falling[:, tail, None]).any(axis=0).sum())
        return self._counts[tail]
