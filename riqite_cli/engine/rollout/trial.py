"""A stepped-wedge trial, and the comparisons that Zhang and Zhao's Algorithm 1 makes in it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.decimal_grid import DecimalGrid

StrataOutcomes = tuple[tuple[Floats, Floats], ...]
"""The sorted outcomes of the treated and of the controls, in each stratum that has both."""


@dataclass(frozen=True)
class StartComparison:
    """The units that start in one period, against units of their stratum still untreated when it is measured."""

    start: int
    period: int
    strata: StrataOutcomes
    worst_cases: dict[int, StrataOutcomes] | None
    """Where some outcomes are intervals: those least favourable to an effect above (1) and below (-1)."""
    assigned_precision: float
    """n₁n₀ / (n₁ + n₀) summed over the strata, counting the units that have no outcome in this period."""
    n_missing: int

    @property
    def testable(self) -> bool:
        return bool(self.strata)

    @property
    def n_treated(self) -> int:
        return sum(len(treated) for treated, _ in self.strata)

    @property
    def n_control(self) -> int:
        return sum(len(control) for _, control in self.strata)

    @property
    def shares(self) -> Floats:
        """Each stratum's weight in the difference in means."""
        sizes = np.array([len(treated) + len(control) for treated, control in self.strata])
        return np.asarray(sizes / sizes.sum())

    @property
    def difference(self) -> float:
        return float(self.shares @ [treated.mean() - control.mean() for treated, control in self.strata])

    @property
    def precision(self) -> float:
        """One over the variance of `difference`, if all outcomes had a variance of 1."""
        return 1 / float(self.shares**2 @ [1 / len(treated) + 1 / len(control) for treated, control in self.strata])


@dataclass(frozen=True)
class Rollout:
    """Each unit's start and its outcome in every period."""

    outcomes: Floats
    """(unit, period), in steps of `grid`, NaN where missing. Periods are evenly spaced."""
    starts: Ints
    """Each unit's first treated period. It may be negative; a unit never treated has `n_periods`."""
    grid: DecimalGrid
    stratum: Ints | None = None
    """Each unit's stratum, if starts were randomized within strata."""
    ends: Floats | None = None
    """(2, unit, period): the least and the most that each outcome can be. `outcomes` then holds their midpoints."""

    @property
    def n_periods(self) -> int:
        return int(self.outcomes.shape[1])

    @cached_property
    def members(self) -> list[Ints]:
        """The units of each stratum."""
        if self.stratum is None:
            return [np.arange(len(self.starts))]
        order = np.argsort(self.stratum, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.stratum[order])) + 1)

    def comparisons(self, lag: int, *, nested: bool) -> list[StartComparison]:
        """Nested: each start against the later starts of its chain. Otherwise: against all untreated."""
        starts = [start for start in np.unique(self.starts).tolist() if 0 <= start + lag < self.n_periods]
        found = (self.compare(start, lag, start + lag, nested=nested) for start in starts)
        return [comparison for comparison in found if comparison.assigned_precision]

    def compare(self, start: int, lag: int, period: int, *, nested: bool = True) -> StartComparison:
        """The units of one start against those still untreated `lag` periods later, by their outcomes in `period`."""
        later = self.starts > start + lag
        if nested:
            later &= (self.starts - start) % (lag + 1) == 0
        arms = [(units[self.starts[units] == start], units[later[units]]) for units in self.members]
        assigned = [(treated, control) for treated, control in arms if len(treated) and len(control)]
        has_outcome = ~np.isnan(self.outcomes[:, period])
        arms = [(treated[has_outcome[treated]], control[has_outcome[control]]) for treated, control in assigned]
        seen = [(treated, control) for treated, control in arms if len(treated) and len(control)]

        def strata(of_treated: Floats, of_control: Floats) -> StrataOutcomes:
            # Sorting makes every later sum and draw the same whatever the order of the units and strata.
            found = ((np.sort(of_treated[ones, period]), np.sort(of_control[zeros, period])) for ones, zeros in seen)
            return tuple(sorted(found, key=lambda pair: (pair[0].tolist(), pair[1].tolist())))

        return StartComparison(
            start,
            period,
            strata(self.outcomes, self.outcomes),
            None if self.ends is None else {sign: strata(*self.ends[::sign]) for sign in (1, -1)},
            math.fsum(len(ones) * len(zeros) / (len(ones) + len(zeros)) for ones, zeros in assigned),
            sum(int((~has_outcome[arm]).sum()) for pair in assigned for arm in pair),
        )

    def testable_lags(self, *, nested: bool) -> list[int]:
        return [
            lag
            for lag in range(int(self.starts.max() - self.starts.min()))
            if any(comparison.testable for comparison in self.comparisons(lag, nested=nested))
        ]
