"""Running a study's synthetic trials, in pieces. A trial's numbers depend on the seed, the size and its index alone.

Only the trial varies. The analysis keeps its seed, as it will when the real trial is analysed.
"""

import math
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from riqite_cli.engine.design import Design, StrataSizes
from riqite_cli.engine.work import quietly_on_one_thread, watcher
from riqite_cli.simulation.contenders import Contender, Records
from riqite_cli.simulation.counted import draw_counted
from riqite_cli.simulation.models import Model
from riqite_cli.simulation.performance import Performance, summarize
from riqite_cli.simulation.power import Pilots, PowerStudy

_MOST_PIECES = 200
_FEWEST_A_PIECE = 5
# The pace is measured for this long before it is trusted, and a shorter wait than the second is not worth a note.
_MEASURING_SECONDS, _LONG_SECONDS = 3, 10
# Apart from the streams of the null and of the tie-break.
_TRIAL_STREAM = 2**31 + 1
_PILOT_STREAM = 2**31 + 2
_SCOUTING_STREAM = 2**31 + 4


@dataclass(frozen=True)
class Scenario:
    """How trials of one design are drawn and analysed. It is all that a worker process needs."""

    study: PowerStudy
    design: StrataSizes
    pilots: Pilots
    contenders: list[Contender]

    def model_of(self, pilot: int) -> Model:
        """The model, with this one of the other pilots in place of the real one."""
        model = self.study.model
        if model.pilot is None or self.pilots is Pilots.AS_IT_IS:
            return model
        other = model.pilot.shuffled if self.pilots is Pilots.SHUFFLED else model.pilot.resampled
        return replace(model, pilot=other(self.study.generator(_PILOT_STREAM, self.pilots, pilot)))


Piece = tuple[Scenario, range]
"""Some of a scenario's trials, by their indices: what one worker does at a time."""
Finished = Generator[tuple[int, list[Records]], None, None]
"""The index of each piece with its contenders' records, in any order."""
Runner = Callable[[Sequence[Piece]], Finished]
"""Runs pieces of work: in this process, in others, or on a cluster."""


class WaitForecast:
    """Tells whoever watches how long the remaining trials should take, and again if that proves far out."""

    def __init__(self) -> None:
        self._told: tuple[float, float] | None = None
        self.restart(0)

    def restart(self, trials: int) -> None:
        """So many trials are left, and their pace has yet to be measured."""
        self._left, self._timed = trials, 0
        self._started: float | None = None

    def advance(self, trials: int) -> None:
        now = time.monotonic()
        self._left -= trials
        if self._started is None:  # the first piece includes loading and compiling
            self._started = now
            return
        self._timed += trials
        wait = (now - self._started) / self._timed * self._left
        if now - self._started >= _MEASURING_SECONDS and wait >= _LONG_SECONDS and self._is_news(now, wait):
            self._told = now, wait
            watcher.get().expecting(f"up to {self._left:,} more trials", wait)

    def _is_news(self, now: float, wait: float) -> bool:
        if self._told is None:
            return True
        then, promised = self._told
        return now - then >= _LONG_SECONDS and abs(now + wait - then - promised) > max(promised / 2, _LONG_SECONDS)


def simulate(study: PowerStudy, run: Runner, forecast: WaitForecast | None = None, later: int = 0) -> list[Performance]:
    """How each contender performs at each size, by rising size.

    If this is part of a larger job, `forecast` is that job's, and up to `later` replications will follow.
    """
    scenarios = []
    for design in study.designs:
        in_full = study.contenders(design)
        brief = [each.for_power_alone() for each in in_full]
        scenarios += [
            Scenario(study, design, each, in_full if each is Pilots.AS_IT_IS else brief) for each in study.pilots
        ]
    forecast = forecast or WaitForecast()
    forecast.restart((study.replications + later) * len(scenarios))
    records = _replicate_all(scenarios, range(study.replications), run, forecast)
    drawn = {(each.design, each.pilots): own for each, own in zip(scenarios, records, strict=True)}
    return [
        summarize(study, each.design, contender, {pilots: drawn[each.design, pilots][index] for pilots in study.pilots})
        for each in scenarios
        if each.pilots is Pilots.AS_IT_IS
        for index, contender in enumerate(each.contenders)
    ]


def _replicate_all(
    scenarios: Sequence[Scenario], trials: range, run: Runner, forecast: WaitForecast
) -> list[list[Records]]:
    """The records of each scenario, by contender."""
    step = max(_FEWEST_A_PIECE, math.ceil(len(trials) / _MOST_PIECES))
    batches = [trials[start : start + step] for start in range(0, len(trials), step)]
    # Scenarios alternate, so that the first pieces tell how long the rest will take.
    pieces = [(scenario, batch) for batch in batches for scenario in scenarios]
    done: dict[int, list[Records]] = {}
    task = watcher.get().task("Simulating trials", len(trials) * len(scenarios))
    with task as advance, closing(run(pieces)) as finished:
        for index, records in finished:
            done[index] = records
            advance(len(pieces[index][1]))
            forecast.advance(len(pieces[index][1]))
    in_order = [done[index] for index in range(len(pieces))]
    return [by_contender(in_order[first :: len(scenarios)]) for first in range(len(scenarios))]


def replicate(scenario: Scenario, indices: range) -> list[Records]:
    """Draw and analyse these trials, and return each contender's records."""
    study, sizes, records = scenario.study, scenario.design, []
    design = None if study.is_counted(sizes) else _assignment(sizes)
    stream = _SCOUTING_STREAM if study.is_scouting else _TRIAL_STREAM
    with quietly_on_one_thread():
        for pilot, own in groupby(indices, lambda index: index // study.trials_a_pilot):
            model = scenario.model_of(pilot)
            for index in own:
                rng = study.generator(stream, sizes.n, index)
                trial = draw_counted(model, rng, sizes) if design is None else model.draw(rng, design)
                records.append([each.analyse(trial) for each in scenario.contenders])
    return by_contender(records)


def by_contender(parts: Iterable[list[Records]]) -> list[Records]:
    """Join parts that each hold every contender's records."""
    return [Records.joined(own) for own in zip(*parts, strict=True)]


def _assignment(design: StrataSizes) -> Design:
    """Each unit's arm and stratum, the smallest stratum first.

    A stratum's units are drawn independently and alike, so any fixed assignment is as good as a random one.
    """
    treated = [np.tile(np.arange(shape.size) < shape.treated, shape.copies) for shape in design.shapes]
    sizes = np.repeat([shape.size for shape in design.shapes], [shape.copies for shape in design.shapes])
    return Design(np.concatenate(treated), np.repeat(np.arange(len(sizes)), sizes))
