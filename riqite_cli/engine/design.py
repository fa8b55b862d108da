"""The randomization: who was treated, in which strata and clusters, and by what mechanism. It knows no outcomes."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.weights import n_units, units_by_code, weights_of

_MOST_CHANCES_AS_STRATA = 10
_FEWEST_LOTS_A_CHANCE = 20


@dataclass(frozen=True)
class FixedCounts:
    """In each stratum a fixed number of units, or of whole clusters, was drawn for treatment."""

    def take(self, units: Ints | Bools) -> "FixedCounts":
        return self


@dataclass(frozen=True)
class IndependentChances:
    """Each unit was assigned by a draw of its own."""

    chance: Floats
    """Each unit's chance of treatment, given all earlier units and that it is in one of the compared arms."""

    def take(self, units: Ints | Bools) -> "IndependentChances":
        return IndependentChances(self.chance[units])


@dataclass(frozen=True)
class PermutedBlocks:
    """Units filled blocks as they came, and each block's arms were shuffled beforehand."""

    block: Ints
    """Each unit's block, numbered from 0."""
    size: Ints
    """Each block's size when full, counting the units of every arm."""

    def take(self, units: Ints | Bools) -> "PermutedBlocks":
        return PermutedBlocks(self.block[units], self.size)


Mechanism = FixedCounts | IndependentChances | PermutedBlocks


@dataclass(frozen=True)
class Design:
    """How a trial's units were assigned. Each array has an entry for each unit.

    Strata and clusters are numbered from 0 with no gaps, and a cluster lies in one stratum. With `weights`, an entry
    is a row of like units, and all sizes and totals still count units.
    """

    treated: Bools
    stratum: Ints
    cluster: Ints | None = None
    mechanism: Mechanism = field(default_factory=FixedCounts)
    weights: Ints | None = None
    """How many units each row stands for, at least 1. Only the direct route and the average take such a design."""

    @classmethod
    def of(
        cls,
        treated: Bools,
        stratum: Ints | None = None,
        cluster: Ints | None = None,
        mechanism: Mechanism | None = None,
        weights: Ints | None = None,
    ) -> "Design":
        """Make a design from codes of strata and clusters that may have gaps."""
        strata = np.zeros(len(treated), np.int64) if stratum is None else without_gaps(stratum)
        clusters = None if cluster is None else without_gaps(cluster)
        return cls(treated, strata, clusters, mechanism or FixedCounts(), weights)

    def take(self, units: Ints | Bools) -> "Design":
        """The design of some of the units, in the order given."""
        cluster = None if self.cluster is None else self.cluster[units]
        weights = weights_of(units, self.weights)
        return self.of(self.treated[units], self.stratum[units], cluster, self.mechanism.take(units), weights)

    def with_blocks_as_strata(self) -> "Design":
        """Given how many of its units are treated, a permuted block is a stratum. Other designs stay as they are."""
        if not isinstance(self.mechanism, PermutedBlocks):
            return self
        return replace(self, stratum=without_gaps(self.mechanism.block), mechanism=FixedCounts())

    def with_few_chances_as_strata(self) -> "Design":
        """Given how many of them are treated, a stratum's lots of one chance are completely randomized.

        That is of use only if the chances are few, and many lots share each. Other designs stay as they are.
        """
        if not isinstance(self.mechanism, IndependentChances):
            return self
        chances, codes = np.unique(self.mechanism.chance, return_inverse=True)
        crossed = replace(self, stratum=without_gaps(self.stratum * len(chances) + codes), mechanism=FixedCounts())
        # With one chance in each stratum, the strata stay as they are.
        are_few = len(chances) <= min(_MOST_CHANCES_AS_STRATA, self.lots.n // _FEWEST_LOTS_A_CHANCE)
        return crossed if are_few or crossed.n_strata == self.n_strata else self

    @property
    def n(self) -> int:
        return len(self.treated) if self.weights is None else int(self.weights.sum())

    @property
    def n_treated(self) -> int:
        return self.n_units(self.treated)

    @property
    def n_control(self) -> int:
        return self.n - self.n_treated

    def n_units(self, rows: Bools) -> int:
        """How many units these entries stand for."""
        return n_units(rows, self.weights)

    @cached_property
    def n_strata(self) -> int:
        return int(self.stratum.max(initial=-1)) + 1

    @cached_property
    def lots(self) -> "Design":
        """The design of the lots, which are the things that were drawn: clusters if there are any, or else units."""
        if self.cluster is None:
            return self
        first = np.unique(self.cluster, return_index=True)[1]
        return Design(self.treated[first], self.stratum[first], mechanism=self.mechanism.take(first))

    @property
    def lot_sizes(self) -> Ints:
        """How many entries each lot holds."""
        return np.ones(len(self.treated), np.int64) if self.cluster is None else np.bincount(self.cluster)

    @property
    def lot_chances(self) -> Floats:
        """Each lot's chance of treatment: as stated, or else the treated share of the lots in its stratum."""
        lots = self.lots
        if isinstance(lots.mechanism, IndependentChances):
            return lots.mechanism.chance
        return (lots.stratum_treated / lots.stratum_sizes)[lots.stratum]

    @property
    def has_own_chances(self) -> bool:
        """Whether each lot had a draw of its own, so that earlier arms say nothing of later ones."""
        return isinstance(self.mechanism, IndependentChances)

    def by_lot(self, values: Floats) -> Floats:
        """Each lot's total of its units' values."""
        return values if self.cluster is None else np.bincount(self.cluster, values).astype(float)

    def by_stratum(self, values: Floats | Bools) -> Floats:
        """Each stratum's total of its units' values."""
        by_row = values if self.weights is None else values * self.weights
        return np.bincount(self.stratum, by_row, self.n_strata).astype(float)

    @cached_property
    def arm_sizes(self) -> tuple[Floats, Floats]:
        """How many treated units each stratum has, and how many controls."""
        treated = self.by_stratum(self.treated)
        return treated, self.stratum_sizes - treated

    @cached_property
    def stratum_sizes(self) -> Ints:
        return units_by_code(self.stratum, self.weights)

    @cached_property
    def stratum_treated(self) -> Ints:
        """How many treated units each stratum has, as whole numbers."""
        return self.arm_sizes[0].astype(np.int64)

    @property
    def has_both_arms(self) -> Bools:
        """Whether each stratum holds a treated unit and a control."""
        return np.minimum(*self.arm_sizes) > 0

    @cached_property
    def sizes(self) -> "StrataSizes":
        treated, control = (counts.astype(np.int64) for counts in self.arm_sizes)
        return StrataSizes.of_strata(zip((treated + control).tolist(), treated.tolist(), strict=True))


def without_gaps(codes: Ints) -> Ints:
    """Codes renumbered from 0 in their order, so that each number is used."""
    if not len(codes) or codes.min() < 0 or codes.max() > 4 * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    renumbered: Ints = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
    return renumbered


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
class StrataSizes:
    """How many units each stratum has and treats. A rank test's null distribution depends on nothing else."""

    shapes: tuple[Shape, ...]

    @classmethod
    def of_strata(cls, strata: Iterable[tuple[int, int]]) -> "StrataSizes":
        """From each stratum's (size, treated), in any order."""
        return cls(tuple(Shape(*shape, copies) for shape, copies in sorted(Counter(strata).items())))

    @classmethod
    def of_arms(cls, treated: int, control: int) -> "StrataSizes":
        """Of a trial without strata."""
        return cls((Shape(treated + control, treated, 1),))

    @cached_property
    def n(self) -> int:
        return sum(shape.size * shape.copies for shape in self.shapes)

    @cached_property
    def n_treated(self) -> int:
        return sum(shape.treated * shape.copies for shape in self.shapes)

    @property
    def n_control(self) -> int:
        return self.n - self.n_treated

    @property
    def n_strata(self) -> int:
        return sum(shape.copies for shape in self.shapes)

    def informative(self) -> "StrataSizes":
        """Without the strata that have one arm, which carry no evidence."""
        return StrataSizes(tuple(shape for shape in self.shapes if shape.has_both_arms))

    def count_assignments(self, cap: int) -> int:
        """The number of possible assignments, or cap + 1 if there are more than cap."""
        total = 1
        for size, treated, copies in self.shapes:
            fewer = min(treated, size - treated)
            # Each unit of a stratum's smaller arm at least doubles the number.
            if total > cap or fewer * copies > cap.bit_length():
                return cap + 1
            total *= math.comb(size, fewer) ** copies
        return min(total, cap + 1)
