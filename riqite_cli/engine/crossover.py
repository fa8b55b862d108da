"""A two-period crossover as a trial of sequences, whose outcome is the first period's less the second's.

If nothing carries over, being treated first and not second raises that difference by the sum of the unit's two
effects. docs/proofs/designs.md argues it.
"""

from dataclasses import dataclass, replace

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.outcomes import Outcomes


@dataclass(frozen=True)
class GridOfSums(DecimalGrid):
    """Its steps measure the sum of two effects, and its values their average. So a threshold c becomes 2c."""

    def to_steps(self, values: Floats) -> Floats:
        return super().to_steps(2 * values)

    def from_steps(self, steps: Floats) -> Floats:
        return super().from_steps(steps) / 2

    def exact_threshold(self, value: float) -> float:
        return super().exact_threshold(2 * value)

    def shift(self, threshold: float) -> float:
        return super().shift(2 * threshold)


def period_difference(first: Outcomes, second: Outcomes) -> Outcomes:
    """Both must be on one grid. The difference is lost if either part is, and its interval follows from theirs."""
    return replace(
        first,
        grid=GridOfSums(first.grid.decimals),
        stated=first.stated - second.stated,
        worst=first.worst - second.best,
        best=first.best - second.worst,
    )
