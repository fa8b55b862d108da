"""The randomization. A design knows the strata's sizes, and no outcomes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Shape(NamedTuple):
    """`copies` strata, each of `size` units of which `treated` are treated."""

    size: int
    treated: int
    copies: int

    @property
    def has_both_arms(self) -> bool:
        return 0 < self.treated < self.size

    def mirrored(self) -> "Shape":
        return self._replace(treated=self.size - self.treated)


@dataclass(frozen=True)
class Design:
    shapes: tuple[Shape, ...]

    @classmethod
    def of_strata(cls, strata: Iterable[tuple[int, int]]) -> "Design":
        """From each stratum's (size, treated), in any order."""
        return cls(tuple(Shape(*shape, copies) for shape, copies in sorted(Counter(strata).items())))

    @property
    def n(self) -> int:
        return sum(shape.size * shape.copies for shape in self.shapes)

    @property
    def n_treated(self) -> int:
        return sum(shape.treated * shape.copies for shape in self.shapes)

    @property
    def n_strata(self) -> int:
        return sum(shape.copies for shape in self.shapes)

    def informative(self) -> "Design":
        """Without the strata that have one arm, which carry no evidence."""
        return Design(tuple(shape for shape in self.shapes if shape.has_both_arms))

    def count_assignments(self, cap: int) -> int:
        """The number of possible assignments, or cap + 1 if there are more than cap."""
        # That module loads numba, which commands that draw no assignments should not wait for.
        from riqite_cli.engine.subsets import count_assignments

        strata = ((shape.size, shape.treated) for shape in self.shapes for _ in range(shape.copies))
        return count_assignments(strata, cap)
