"""A randomization as it unfolds: who came at which step, and what was known of each unit's chance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import Design, IndependentChances, PermutedBlocks

NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Schedule:
    """The units that are bet on. Those with one value of `bet` are bet on together, in that `step`."""

    units: Ints
    step: Ints
    bet: Ints | None
    """None if each is a bet of its own."""
    chance: Floats


@dataclass(frozen=True)
class Enrolment:
    """When each unit came, and how it was assigned. Arrays run by unit, and include the arms that are not compared."""

    step: Ints
    """Numbered from 0 with no gaps. Units that came at one time share a step."""
    compared: Bools
    """Whether each unit is in one of the compared arms."""
    design: Design

    @property
    def n_steps(self) -> int:
        return int(self.step.max()) + 1

    def steps_ready(self, awaited: Bools, *, final: bool) -> int:
        """How many steps can be used. More units may yet join the last, unless enrolment is `final`."""
        return int(self.step[awaited].min(initial=self.n_steps if final else self.n_steps - 1))

    @cached_property
    def filled_at(self) -> Ints:
        """The step at whose end each block held just its size. `NEVER` if it has fewer, or leapt past it."""
        assert isinstance(self.design.mechanism, PermutedBlocks)
        block, size = self.design.mechanism.block, self.design.mechanism.size
        held = np.bincount(block, minlength=len(size))
        steps = np.append(self.step[np.lexsort((self.step, block))], NEVER)
        last = np.minimum(held.cumsum() - held + size, len(block)) - 1
        just_full = (held == size) | ((held > size) & (steps[last + 1] > steps[last]))
        return np.where(just_full, steps[last], NEVER)

    def schedule(self, steps: int) -> Schedule:
        """The bets of the first `steps` steps. No unit of a later step changes them."""
        if isinstance(self.design.mechanism, IndependentChances):
            units = np.flatnonzero(self.compared & (self.step < steps))
            return Schedule(units, self.step[units], None, self.design.mechanism.chance[units])
        assert isinstance(self.design.mechanism, PermutedBlocks)
        filled = self.filled_at[self.design.mechanism.block]
        units = np.flatnonzero(self.compared & (self.step <= filled) & (filled < steps))
        # Given who else the block's compared units are and how many of them are treated, any choice is as likely.
        block = self.design.mechanism.block[units]
        chance = np.bincount(block, self.design.treated[units])[block] / np.bincount(block)[block]
        return Schedule(units, filled[units], block, chance)

    def units_by_step(self, steps: int) -> Ints:
        """How many compared units had come by the end of each of the first steps."""
        return np.bincount(self.step[self.compared], minlength=steps)[:steps].cumsum()
