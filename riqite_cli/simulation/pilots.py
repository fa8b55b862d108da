"""A pilot's outcomes as a population to draw from, and other pilots that might have turned up in its place."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import Design

# Strata that hold fewer units than this on average, such as pairs, are taken as a sample of many like them.
_FEWEST_IN_A_LASTING_STRATUM = 10


@dataclass(frozen=True)
class PilotUnits:
    """A pilot's units, sorted by stratum, arm and outcome. Strata rise in size, and all hold the same arms."""

    outcome: Floats
    design: Design

    @classmethod
    def of_units(cls, outcome: Floats, treated: Bools, stratum: Ints) -> Self:
        """Sort the units, in an order that depends on neither the rows' order nor the strata's names."""
        order = np.lexsort((outcome, treated, stratum))
        members = np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1)
        members.sort(key=lambda units: (len(units), outcome[units].tobytes(), treated[units].tobytes()))
        order = np.concatenate(members)
        renumbered = np.repeat(np.arange(len(members)), list(map(len, members)))
        return cls(outcome[order], Design(treated[order], renumbered))

    @cached_property
    def _cells(self) -> tuple[Ints, Ints]:
        """The first unit and the size of each stratum's controls, and then of its treated."""
        treated, control = self.design.arm_sizes
        sizes = np.column_stack([control, treated]).ravel().astype(np.int64)
        return sizes.cumsum() - sizes, sizes

    @property
    def has_small_strata(self) -> bool:
        return self.design.n_strata > 1 and self.design.stratum_sizes.mean() < _FEWEST_IN_A_LASTING_STRATUM

    def fit_to_resample(self) -> Self:
        """The pilot as one stratum, if it has only controls and its strata are small.

        Drawn from one or two values, a stratum would have next to no spread, and the least of effects would show.
        """
        if self.design.treated.any() or not self.has_small_strata:
            return self
        return self.of_units(self.outcome, self.design.treated, np.zeros_like(self.design.stratum))

    def apportioned(self, n: int) -> list[int]:
        """n units shared out among the strata in the pilot's proportions, by largest remainders."""
        quotas, remainders = np.divmod(n * self.design.stratum_sizes, self.design.n)
        quotas[np.argsort(-remainders, kind="stable")[: n - quotas.sum()]] += 1
        return list(map(int, quotas))

    def at(self, quantile: Floats, stratum: Ints, treated: Bools | bool) -> Floats:
        """The outcome at each quantile, in that stratum and arm."""
        first, size = (each[2 * stratum + treated] for each in self._cells)
        units: Ints = first + np.minimum((quantile * size).astype(int), size - 1)
        return self.outcome[units]

    def strata_for(self, rng: np.random.Generator, planned: Ints) -> Ints:
        """The pilot's stratum that each unit of a planned trial is drawn from, given the unit's planned stratum."""
        if self.design.n_strata == 1:
            return np.zeros_like(planned)
        n_planned = int(planned[-1]) + 1
        if n_planned == 1:
            return rng.choice(self.design.stratum, len(planned))
        if self.has_small_strata:
            return rng.choice(self.design.stratum, n_planned)[planned]
        # A systematic sample, which keeps the pilot's proportions as nearly as whole strata can.
        places = (rng.permutation(n_planned) + rng.random()) / n_planned
        units: Ints = (places * len(self.design.stratum)).astype(int)
        return self.design.stratum[units][planned]

    def resampled(self, rng: np.random.Generator) -> Self:
        """A bootstrap pilot: of whole strata if they are small, else within each arm of each stratum."""
        design = self.design
        if not self.has_small_strata:
            return self._with(self.at(rng.random(design.n), design.stratum, design.treated))
        members = np.split(np.arange(design.n), design.stratum_sizes.cumsum()[:-1])
        drawn = rng.integers(design.n_strata, size=design.n_strata)
        units = np.concatenate([members[stratum] for stratum in drawn])
        renumbered = np.arange(design.n_strata).repeat(design.stratum_sizes[drawn])
        return self.of_units(self.outcome[units], design.treated[units], renumbered)

    def shuffled(self, rng: np.random.Generator) -> Self:
        """The pilot as another randomization would have left it, had treatment done nothing."""
        return self._with(self.outcome[np.lexsort((rng.random(len(self.outcome)), self.design.stratum))])

    def _with(self, outcome: Floats) -> Self:
        return type(self)(outcome[np.lexsort((outcome, self.design.treated, self.design.stratum))], self.design)
