"""A power study: every size and contender, replicated and summarized."""

import math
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
    quantiles: tuple[Fraction, ...] | Literal["all"]
    replications: int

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
        n_units = units_spoken_of(design, analysis.units)
        tested = None if self.quantile is None else rank_of(self.quantile, n_units)
        if self.planned is PlannedAnalysis.BENEFIT:
            needed = level_of(tested, n_units, 1) if tested else 1
            alpha, settings = (
                as_fraction(analysis.alpha) / len(self.thresholds),
                Settings(analysis.seed, analysis.draws),
            )
            return [BenefitContender(self.thresholds, alpha, settings, needed, self.model.worse_of_two)]
        question, ranks = Question(thresholds=self.thresholds), np.array([rank for rank, _ in self.reported(design)])
        procedures = (prepare(design, each) for each in self.analyses)
        return [RankContender(each.without_draws(), question, tested, ranks, diagnose(each, [])) for each in procedures]

    def reported(self, design: StrataSizes) -> list[tuple[int, float]]:
        """The rank and the quantile of each limit whose median is reported."""
        if self.planned is PlannedAnalysis.BENEFIT:
            return []
        n_units = units_spoken_of(design, self.analysis.units)
        if self.quantiles == "all":
            return [(rank, rank / n_units) for rank in range(1, n_units + 1)]
        return [(rank_of(quantile, n_units), float(quantile)) for quantile in self.quantiles]


def simulate(study: PowerStudy, run: Runner) -> list[Performance]:
    """How each contender performs at each size, by rising size."""
    contenders = {design: study.contenders(design) for design in study.designs}
    scenarios = {
        (design, pilots): Scenario(
            study.model,
            design,
            study.analysis.seed,
            tuple(each if pilots is Pilots.AS_IT_IS else each.for_power_alone() for each in contenders[design]),
            pilots,
            study.trials_a_pilot,
        )
        for design in study.designs
        for pilots in study.pilots
    }
    records = dict(zip(scenarios, _replicate_all(list(scenarios.values()), study.replications, run), strict=True))
    return [
        _summarize(study, design, contender, {pilots: records[design, pilots][index] for pilots in study.pilots})
        for design in study.designs
        for index, contender in enumerate(contenders[design])
    ]


def _replicate_all(scenarios: Sequence[Scenario], replications: int, run: Runner) -> list[list[Records]]:
    """The records of each scenario, by contender."""
    step = max(_FEWEST_A_PIECE, math.ceil(replications / _MOST_PIECES))
    batches = [range(start, min(start + step, replications)) for start in range(0, replications, step)]
    # Scenarios alternate, so that the first pieces tell how long the rest will take.
    pieces = [(scenario, batch) for batch in batches for scenario in scenarios]
    done: dict[int, list[Records]] = {}
    task = watcher.get().task("Simulating trials", replications * len(scenarios))
    with task as advance, closing(run(pieces)) as finished:
        for index, records in finished:
            done[index] = records
            advance(len(pieces[index][1]))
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
