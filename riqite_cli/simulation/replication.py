"""One synthetic trial, analysed by each contender. Its numbers depend on the seed, the size and its index alone.

Only the trial varies. The analysis keeps its seed, as it will when the real trial is analysed.
"""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import groupby

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.work import quietly_on_one_thread
from riqite_cli.simulation.contenders import Contender, Records
from riqite_cli.simulation.counted import draw_counted
from riqite_cli.simulation.models import Model

# Apart from the streams of the null and of the tie-break.
_TRIAL_STREAM = 2**31 + 1
_PILOT_STREAM = 2**31 + 2
_SCOUTING_STREAM = 2**31 + 4


class Pilots(IntEnum):
    """Which pilots the trials are drawn from."""

    AS_IT_IS = 0
    RESAMPLED = 1
    SHUFFLED = 2


@dataclass(frozen=True)
class Scenario:
    """How trials of one design are drawn and analysed. It is all that a worker process needs."""

    model: Model
    design: StrataSizes
    seed: int
    contenders: tuple[Contender, ...]
    pilots: Pilots = Pilots.AS_IT_IS
    trials_a_pilot: int = 1
    is_counted: bool = False
    """Trials are drawn as counts, and not unit by unit."""
    is_scouting: bool = False

    def model_of(self, pilot: int) -> Model:
        """The model, with this one of the other pilots in place of the real one."""
        units = self.model.pilot
        if units is None or self.pilots is Pilots.AS_IT_IS:
            return self.model
        rng = self.generator(_PILOT_STREAM, self.pilots, pilot)
        return replace(
            self.model, pilot=units.shuffled(rng) if self.pilots is Pilots.SHUFFLED else units.resampled(rng)
        )

    def generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


Piece = tuple[Scenario, range]
"""Some of a scenario's trials, by their indices: what one worker does at a time."""
Finished = Generator[tuple[int, list[Records]], None, None]
"""The index of each piece with its contenders' records, in any order."""


def replicate(scenario: Scenario, indices: range) -> list[Records]:
    """Draw and analyse these trials, and return each contender's records."""
    design, trials = scenario.design, []
    stream = _SCOUTING_STREAM if scenario.is_scouting else _TRIAL_STREAM
    with quietly_on_one_thread():
        for pilot, own in groupby(indices, lambda index: index // scenario.trials_a_pilot):
            model = scenario.model_of(pilot)
            for index in own:
                rng = scenario.generator(stream, design.n, index)
                if scenario.is_counted:
                    population, treated = draw_counted(model, rng, design)
                    stratum = np.zeros(len(treated), np.int64)
                else:
                    treated, stratum = _assignment(design)
                    population = model.draw(rng, stratum)
                trials.append([each.analyse(population, treated, stratum) for each in scenario.contenders])
    return by_contender(trials)


def by_contender(parts: Iterable[list[Records]]) -> list[Records]:
    """Join parts that each hold every contender's records."""
    return [Records.joined(own) for own in zip(*parts, strict=True)]


def _assignment(design: StrataSizes) -> tuple[Bools, Ints]:
    """Each unit's arm and stratum, the smallest stratum first.

    A stratum's units are drawn independently and alike, so any fixed assignment is as good as a random one.
    """
    treated = [np.tile(np.arange(shape.size) < shape.treated, shape.copies) for shape in design.shapes]
    sizes = np.repeat([shape.size for shape in design.shapes], [shape.copies for shape in design.shapes])
    return np.concatenate(treated), np.repeat(np.arange(len(sizes)), sizes)
