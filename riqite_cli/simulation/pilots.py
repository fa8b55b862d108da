"""A pilot's outcomes as a population to draw from, and other pilots that might have turned up in its place."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints

# Strata that hold fewer units than this on average, such as pairs, are taken as a sample of many like them.
_FEWEST_IN_A_LASTING_STRATUM = 10


@dataclass(frozen=True)
class PilotUnits:
    """A pilot's units, sorted by stratum, arm and outcome. Strata rise in size, and all hold the same arms."""

    outcome: Floats
    treated: Bools
    stratum: Ints

    @classmethod
    def of_units(cls, outcome: Floats, treated: Bools, stratum: Ints) -> Self:
        """In an order that depends on neither the rows' order nor the strata's names."""
        order = np.lexsort((outcome, treated, stratum))
        members = np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1)
        members.sort(key=lambda units: (len(units), outcome[units].tobytes(), treated[units].tobytes()))
        order = np.concatenate(members)
        return cls(outcome[order], treated[order], np.repeat(np.arange(len(members)), list(map(len, members))))

    @cached_property
    def _cells(self) -> tuple[Ints, Ints]:
        """The first unit and the size of each stratum's controls, and then of its treated."""
        sizes = np.bincount(2 * self.stratum + self.treated, minlength=2 * len(self.sizes))
        return sizes.cumsum() - sizes, sizes

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.stratum)

    @property
    def has_small_strata(self) -> bool:
        return len(self.sizes) > 1 and self.sizes.mean() < _FEWEST_IN_A_LASTING_STRATUM

    def fit_to_resample(self) -> Self:
        """Controls alone lose small strata. Drawn from one or two values, a stratum would have next to no spread, and
        the least of effects would be certain to show."""
        if self.treated.any() or not self.has_small_strata:
            return self
        return self.of_units(self.outcome, self.treated, np.zeros_like(self.stratum))

    def apportioned(self, n: int) -> list[int]:
        """n units shared out among the strata in the pilot's proportions, by largest remainders."""
        quotas, remainders = np.divmod(n * self.sizes, self.sizes.sum())
        quotas[np.argsort(-remainders, kind="stable")[: n - quotas.sum()]] += 1
        return list(map(int, quotas))

    def at(self, quantile: Floats, stratum: Ints, treated: Bools | bool) -> Floats:
        """The outcome at each quantile, in that stratum and arm."""
        first, size = (each[2 * stratum + treated] for each in self._cells)
        units: Ints = first + np.minimum((quantile * size).astype(int), size - 1)
        return self.outcome[units]

    def strata_for(self, rng: np.random.Generator, planned: Ints) -> Ints:
        """For each unit of a planned trial, given its own stratum, the pilot's stratum that it is drawn from."""
        if len(self.sizes) == 1:
            return np.zeros_like(planned)
        n_planned = int(planned[-1]) + 1
        if n_planned == 1:
            return rng.choice(self.stratum, len(planned))
        if self.has_small_strata:
            return rng.choice(self.stratum, n_planned)[planned]
        # A systematic sample, which keeps the pilot's proportions as nearly as whole strata can.
        places = (rng.permutation(n_planned) + rng.random()) / n_planned
        units: Ints = (places * len(self.stratum)).astype(int)
        return self.stratum[units][planned]

    def resampled(self, rng: np.random.Generator) -> Self:
        """A bootstrap pilot: of whole strata if they are small, else within each arm of each stratum."""
        if not self.has_small_strata:
            return self._with(self.at(rng.random(len(self.outcome)), self.stratum, self.treated))
        members = np.split(np.arange(len(self.outcome)), self.sizes.cumsum()[:-1])
        drawn = rng.integers(len(members), size=len(members))
        units = np.concatenate([members[stratum] for stratum in drawn])
        return self.of_units(self.outcome[units], self.treated[units], np.arange(len(drawn)).repeat(self.sizes[drawn]))

    def shuffled(self, rng: np.random.Generator) -> Self:
        """The pilot as another randomization would have left it, had treatment done nothing."""
        return self._with(self.outcome[np.lexsort((rng.random(len(self.outcome)), self.stratum))])

    def _with(self, outcome: Floats) -> Self:
        return type(self)(outcome[np.lexsort((outcome, self.treated, self.stratum))], self.treated, self.stratum)
