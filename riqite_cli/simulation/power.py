"""A power study: every size and contender, replicated and summarized."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.choices import PlannedAnalysis
from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.counts.routes import Settings
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.levels import level_of, rank_of
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.engine.quantiles.diagnostics import diagnose
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare, units_spoken_of
from riqite_cli.engine.work import watcher
from riqite_cli.simulation.contenders import BenefitContender, Contender, RankContender, Records
from riqite_cli.simulation.counted import is_drawn_as_counts
from riqite_cli.simulation.models import Model
from riqite_cli.simulation.performance import (
    MedianLimit,
    Performance,
    PilotLuck,
    ShareEstimate,
    mean,
    median_limit,
    power_without_luck,
)
from riqite_cli.simulation.replication import Finished, Piece, Pilots, Scenario, by_contender

_MOST_PIECES = 200
_FEWEST_A_PIECE = 5
# The pace is measured for this long before it is trusted, and a shorter wait than the second is not worth a note.
_MEASURING_SECONDS, _LONG_SECONDS = 3, 10

Runner = Callable[[Sequence[Piece]], Finished]
"""Runs pieces of work: in this process, in others, or on a cluster."""


@dataclass(frozen=True, kw_only=True)
class PowerStudy:
    """What is to be simulated: the designs, the analyses, the outcomes and the claim."""

    designs: Sequence[StrataSizes]
    analyses: Sequence[Analysis]
    """They differ in their scores alone. For `benefit` there is one, which gives only the alpha, seed and draws."""
    planned: PlannedAnalysis = PlannedAnalysis.BOUNDS
    model: Model
    thresholds: tuple[float, ...]
    quantile: Fraction | None
    """The one that is tested; None for the most extreme effect."""
    target_share: Fraction | None = None
    """In place of the quantile: the share that a trial must show."""
    quantiles: tuple[Fraction, ...] | Literal["all"]
    replications: int
    is_scouting: bool = False
    """Its trials only guide a search, and are independent of those that a size is judged by."""

    @property
    def analysis(self) -> Analysis:
        """The first, which stands for all in everything but the scores."""
        return self.analyses[0]

    @property
    def pilots(self) -> list[Pilots]:
        """The pilot's luck is measured by drawing from other pilots. Only one with two arms can be shuffled."""
        luck = [Pilots.RESAMPLED, Pilots.SHUFFLED] if self.model.treated is None else [Pilots.RESAMPLED]
        return [Pilots.AS_IT_IS, *(luck if self.model.pilot else [])]

    @property
    def trials_a_pilot(self) -> int:
        """How many trials are drawn from each of the other pilots."""
        return math.isqrt(self.replications // 2)

    def contenders(self, design: StrataSizes) -> list[Contender]:
        """Each analysis, prepared for this design."""
        analysis = self.analysis
        needed = {sign: self._needed(design, sign) for sign in analysis.alternative.signs}
        if self.planned is PlannedAnalysis.BENEFIT:
            alpha = as_fraction(analysis.alpha) / len(self.thresholds)
            settings = Settings(analysis.seed, analysis.draws)
            return [BenefitContender(self.thresholds, alpha, settings, needed[1], self.model.worse_of_two)]
        question, ranks = Question(thresholds=self.thresholds), np.array([rank for rank, _ in self.reported(design)])
        procedures = (prepare(design, each) for each in self.analyses)
        return [RankContender(each.without_draws(), question, needed, ranks, diagnose(each, [])) for each in procedures]

    def _needed(self, design: StrataSizes, sign: int) -> int:
        """The count on this side that makes a trial a success."""
        n_units = units_spoken_of(design, self.analysis.units)
        if self.target_share:
            return math.ceil(self.target_share * n_units)
        return level_of(rank_of(self.quantile, n_units), n_units, sign) if self.quantile else 1

    def is_counted(self, design: StrataSizes) -> bool:
        """Whether trials of this design are drawn as counts."""
        return self.planned is PlannedAnalysis.BENEFIT and is_drawn_as_counts(self.model, design)

    def reported(self, design: StrataSizes) -> list[tuple[int, float]]:
        """The rank and the quantile of each limit whose median is reported."""
        if self.planned is PlannedAnalysis.BENEFIT:
            return []
        n_units = units_spoken_of(design, self.analysis.units)
        if self.quantiles == "all":
            return [(rank, rank / n_units) for rank in range(1, n_units + 1)]
        return [(rank_of(quantile, n_units), float(quantile)) for quantile in self.quantiles]


class Forecast:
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


def simulate(study: PowerStudy, run: Runner, forecast: Forecast | None = None, later: int = 0) -> list[Performance]:
    """How each contender performs at each size, by rising size.

    If this is part of a larger job, `forecast` is that job's, and up to `later` replications will follow.
    """
    contenders = {design: study.contenders(design) for design in study.designs}
    scenarios = {
        (design, pilots): Scenario(
            study.model,
            design,
            study.analysis.seed,
            tuple(each if pilots is Pilots.AS_IT_IS else each.for_power_alone() for each in contenders[design]),
            pilots,
            study.trials_a_pilot,
            study.is_counted(design),
            study.is_scouting,
        )
        for design in study.designs
        for pilots in study.pilots
    }
    trials = range(study.replications)
    forecast = forecast or Forecast()
    forecast.restart((len(trials) + later) * len(scenarios))
    records = dict(zip(scenarios, _replicate_all(list(scenarios.values()), trials, run, forecast), strict=True))
    return [
        _summarize(study, design, contender, {pilots: records[design, pilots][index] for pilots in study.pilots})
        for design in study.designs
        for index, contender in enumerate(contenders[design])
    ]


def _replicate_all(
    scenarios: Sequence[Scenario], trials: range, run: Runner, forecast: Forecast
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


def _summarize(
    study: PowerStudy, design: StrataSizes, contender: Contender, drawn: dict[Pilots, Records]
) -> Performance:
    records, diagnostics = drawn[Pilots.AS_IT_IS], contender.diagnostics
    claims = [(threshold, sign) for threshold in study.thresholds for sign in study.analysis.alternative.signs]
    return Performance(
        design=design,
        name=contender.name,
        diagnostics=diagnostics and replace(diagnostics, shortfalls=int(records.shortfalls.sum())),
        power=mean(records.surplus >= 0),
        power_conservative=mean(records.surplus_conservative >= 0),
        coverage=mean(records.covered),
        shares=[
            ShareEstimate(*claim, mean(records.shown[:, i]), mean(records.true[:, i])) for i, claim in enumerate(claims)
        ],
        share_conservative=mean(records.shown_conservative),
        medians=[
            MedianLimit(*place, median_limit(records.lower[:, i], 1), median_limit(records.upper[:, i], -1))
            for i, place in enumerate(study.reported(design))
        ],
        luck=_luck(drawn, study.trials_a_pilot) if Pilots.RESAMPLED in drawn else None,
    )


def _luck(drawn: dict[Pilots, Records], trials_a_pilot: int) -> PilotLuck:
    def by_pilot(pilots: Pilots) -> Ints:
        surplus = drawn[pilots].surplus
        return surplus[: len(surplus) - len(surplus) % trials_a_pilot].reshape(-1, trials_a_pilot)

    without_effect = mean((by_pilot(Pilots.SHUFFLED) >= 0).mean(axis=1)) if Pilots.SHUFFLED in drawn else None
    return PilotLuck(power_without_luck(drawn[Pilots.AS_IT_IS].surplus, by_pilot(Pilots.RESAMPLED)), without_effect)
