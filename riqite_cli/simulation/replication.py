"""One synthetic trial, analysed by each contender. Its numbers depend on the seed, the size and its index alone.

Only the trial varies. The analysis keeps its seed, as it will when the real trial is analysed.
"""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple, Protocol

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.work import quietly_on_one_thread
from riqite_cli.simulation.designs import assignment
from riqite_cli.simulation.models import Model, Population

# Apart from the streams of the null and of the tie-break.
_TRIAL_STREAM = 2**31 + 1
_PILOT_STREAM = 2**31 + 2


class Record(NamedTuple):
    """What one contender showed in one trial. The fields are those of `Records`."""

    surplus: int
    surplus_conservative: int
    covered: bool
    shown: Floats
    shown_conservative: float
    true: Floats
    lower: Floats
    upper: Floats
    shortfalls: int


@dataclass(frozen=True)
class Records:
    """Every array starts with the axes (replication, contender)."""

    surplus: Ints
    """How many more units were shown than a success needs: below 0 for a failure."""
    surplus_conservative: Ints
    """With ties counted against the claim."""
    covered: Bools
    shown: Floats
    """(…, share), by threshold and then by side"""
    shown_conservative: Floats
    """Of the first share."""
    true: Floats
    lower: Floats
    """(…, reported rank)"""
    upper: Floats
    shortfalls: Ints

    @classmethod
    def joined(cls, parts: list["Records"]) -> "Records":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def of(self, contender: int) -> "Records":
        """Without the axis of contenders."""
        return Records(*(getattr(self, field.name)[:, contender] for field in fields(self)))


class Contender(Protocol):
    """An analysis, prepared for one design."""

    def analyse(self, population: Population, treated: Bools, stratum: Ints) -> Record: ...


class Pilots(IntEnum):
    """Which pilots the trials are drawn from."""

    AS_IT_IS = 0
    RESAMPLED = 1
    SHUFFLED = 2


@dataclass(frozen=True)
class Scenario:
    """All that a worker needs."""

    model: Model
    design: StrataSizes
    seed: int
    contenders: tuple[Contender, ...]
    pilots: Pilots = Pilots.AS_IT_IS
    trials_a_pilot: int = 1

    def model_of(self, pilot: int) -> Model:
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


def replicate(scenario: Scenario, indices: range) -> Records:
    treated, stratum = assignment(scenario.design)
    rows = []
    with quietly_on_one_thread():
        for pilot, own in groupby(indices, lambda index: index // scenario.trials_a_pilot):
            model = scenario.model_of(pilot)
            for index in own:
                population = model.draw(scenario.generator(_TRIAL_STREAM, scenario.design.n, index), stratum)
                rows.append([each.analyse(population, treated, stratum) for each in scenario.contenders])
    return Records(
        **{name: np.array([[getattr(each, name) for each in row] for row in rows]) for name in Record._fields}
    )
