"""A stepped-wedge trial, and the comparisons that Zhang and Zhao's Algorithm 1 makes in it."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.decimal_grid import DecimalGrid


@dataclass(frozen=True)
class Comparison:
    """The units that start in one period, against units that are still untreated when it is measured."""

    start: int
    period: int
    treated: Floats
    control: Floats
    assigned: tuple[int, int]
    """Treated and control units by design, counting those that have no outcome in this period."""

    @property
    def testable(self) -> bool:
        return len(self.treated) > 0 and len(self.control) > 0

    @property
    def n_missing(self) -> int:
        return sum(self.assigned) - len(self.treated) - len(self.control)


@dataclass(frozen=True)
class Rollout:
    outcomes: Floats
    """(unit, period), in steps of `grid`, NaN where missing. Periods are evenly spaced."""
    starts: Ints
    """Each unit's first treated period. It may be negative; a unit never treated has `n_periods`."""
    grid: DecimalGrid

    @property
    def n_periods(self) -> int:
        return int(self.outcomes.shape[1])

    def comparisons(self, lag: int, *, nested: bool) -> list[Comparison]:
        """Nested: each start against the later starts of its chain. Otherwise: against all untreated."""
        found = []
        for start in np.unique(self.starts).tolist():
            if 0 <= start + lag < self.n_periods:
                comparison = self.compare(start, lag, start + lag, nested=nested)
                if comparison.assigned[1]:
                    found.append(comparison)
        return found

    def compare(self, start: int, lag: int, period: int, *, nested: bool = True) -> Comparison:
        later = self.starts > start + lag
        if nested:
            later &= (self.starts - start) % (lag + 1) == 0
        treated, control = self.outcomes[self.starts == start, period], self.outcomes[later, period]
        # Sorting makes every later sum the same whatever the order of the units.
        seen = [np.sort(arm[~np.isnan(arm)]) for arm in (treated, control)]
        return Comparison(start, period, seen[0], seen[1], (len(treated), len(control)))

    def testable_lags(self, *, nested: bool) -> list[int]:
        return [
            lag
            for lag in range(int(self.starts.max() - self.starts.min()))
            if any(comparison.testable for comparison in self.comparisons(lag, nested=nested))
        ]
