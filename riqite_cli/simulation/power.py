"""A power study: every size and contender, replicated and summarized."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.choices import PlannedAnalysis
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.levels import level_of, rank_of
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.engine.quantiles.diagnostics import Diagnostics, diagnose
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare, units_spoken_of
from riqite_cli.engine.work import watcher
from riqite_cli.simulation.estimates import Estimate, mean, median_limit, power_without_luck
from riqite_cli.simulation.models import Model
from riqite_cli.simulation.rank_contender import RankContender
from riqite_cli.simulation.replication import Contender, Finished, Piece, Pilots, Records, Scenario, by_contender

_MOST_PIECES = 200
_FEWEST_A_PIECE = 5

Runner = Callable[[Sequence[Piece]], Finished]


@dataclass(frozen=True, kw_only=True)
class PowerStudy:
    """What is to be simulated: the designs, the analyses, the outcomes and the claim."""

    designs: Sequence[StrataSizes]
    contenders: Sequence[Analysis]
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
        return self.contenders[0]

    @property
    def pilots(self) -> list[Pilots]:
        """The pilot's luck is measured by drawing from other pilots. Only one with two arms can be shuffled."""
        luck = [Pilots.RESAMPLED, Pilots.SHUFFLED] if self.model.treated is None else [Pilots.RESAMPLED]
        return [Pilots.AS_IT_IS, *(luck if self.model.pilot else [])]

    @property
    def trials_a_pilot(self) -> int:
        return math.isqrt(self.replications // 2)


@dataclass(frozen=True)
class ShareEstimate:
    """The mean share beyond one threshold, as shown and in truth."""

    threshold: float
    sign: int
    shown: Estimate
    true: Estimate


@dataclass(frozen=True)
class MedianLimit:
    """The median, over the trials, of the limits for one rank."""

    rank: int
    quantile: float
    lower: Estimate
    upper: Estimate


@dataclass(frozen=True)
class PilotLuck:
    """How much of the power may come from the pilot's own sampling error."""

    low: float
    """The power if the pilot was as lucky as one in ten is."""
    without_effect: Estimate | None
    """The power that the pilot promises, on average, once its arms are shuffled."""


@dataclass(frozen=True)
class Performance:
    """One contender at one size."""

    design: StrataSizes
    name: str
    diagnostics: Diagnostics | None
    """None unless the contender is a rank test."""
    power: Estimate
    power_conservative: Estimate
    coverage: Estimate
    shares: list[ShareEstimate]
    share_conservative: Estimate
    medians: list[MedianLimit]
    luck: PilotLuck | None


@dataclass(frozen=True)
class _Entry:
    """A contender at one size."""

    name: str
    in_full: Contender
    for_power_alone: Contender
    diagnostics: Diagnostics | None = None
    reported: Sequence[tuple[int, float]] = ()
    """The rank and the quantile of each limit that is kept."""


def simulate(study: PowerStudy, run: Runner) -> list[Performance]:
    """How each contender performs at each size, by rising size."""
    entries_of = _benefit_entries if study.planned is PlannedAnalysis.BENEFIT else _rank_entries
    entries = {design: entries_of(study, design) for design in study.designs}
    scenarios = {
        (design, pilots): Scenario(
            study.model,
            design,
            study.analysis.seed,
            tuple(each.in_full if pilots is Pilots.AS_IT_IS else each.for_power_alone for each in entries[design]),
            pilots,
            study.trials_a_pilot,
        )
        for design in study.designs
        for pilots in study.pilots
    }
    records = dict(zip(scenarios, _replicate_all(list(scenarios.values()), study.replications, run), strict=True))
    return [
        _summarize(study, design, entry, {pilots: records[design, pilots][index] for pilots in study.pilots})
        for design in study.designs
        for index, entry in enumerate(entries[design])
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


def _rank_entries(study: PowerStudy, design: StrataSizes) -> list[_Entry]:
    n_units = units_spoken_of(design, study.analysis.units)
    ranks: Ints = np.arange(1, n_units + 1)
    quantiles: Floats = ranks / n_units
    if study.quantiles != "all":
        ranks = np.array([rank_of(quantile, n_units) for quantile in study.quantiles])
        quantiles = np.array(study.quantiles, float)
    tested = None if study.quantile is None else rank_of(study.quantile, n_units)
    reported, entries = list(zip(ranks.tolist(), quantiles.tolist(), strict=True)), []
    for analysis in study.contenders:
        procedure = prepare(design, analysis)
        in_full = RankContender(procedure.without_draws(), Question(thresholds=study.thresholds), tested, ranks)
        one_limit = Question(thresholds=study.thresholds[:1], quantiles=(Fraction(1),))
        brief = replace(in_full, question=one_limit, reported_ranks=ranks[:0])
        entries.append(_Entry(analysis.stats, in_full, brief, diagnose(procedure, []), reported))
    return entries


def _benefit_entries(study: PowerStudy, design: StrataSizes) -> list[_Entry]:
    from riqite_cli.engine.counts.routes import Settings
    from riqite_cli.simulation.benefit_contender import BenefitContender

    needed = 1 if study.quantile is None else level_of(rank_of(study.quantile, design.n), design.n, 1)
    alpha = as_fraction(study.analysis.alpha) / len(study.thresholds)
    settings = Settings(seed=study.analysis.seed, draws=study.analysis.draws)
    in_full = BenefitContender(study.thresholds, alpha, settings, needed, study.model.worse_of_two)
    return [_Entry(PlannedAnalysis.BENEFIT, in_full, replace(in_full, thresholds=study.thresholds[:1]))]


def _summarize(study: PowerStudy, design: StrataSizes, entry: _Entry, drawn: dict[Pilots, Records]) -> Performance:
    records = drawn[Pilots.AS_IT_IS]
    claims = [(threshold, sign) for threshold in study.thresholds for sign in study.analysis.alternative.signs]
    return Performance(
        design=design,
        name=entry.name,
        diagnostics=entry.diagnostics and replace(entry.diagnostics, shortfalls=int(records.shortfalls.sum())),
        power=mean(records.surplus >= 0),
        power_conservative=mean(records.surplus_conservative >= 0),
        coverage=mean(records.covered),
        shares=[
            ShareEstimate(*claim, mean(records.shown[:, i]), mean(records.true[:, i])) for i, claim in enumerate(claims)
        ],
        share_conservative=mean(records.shown_conservative),
        medians=[
            MedianLimit(*place, median_limit(records.lower[:, i], 1), median_limit(records.upper[:, i], -1))
            for i, place in enumerate(entry.reported)
        ],
        luck=_luck(drawn, study.trials_a_pilot) if Pilots.RESAMPLED in drawn else None,
    )


def _luck(drawn: dict[Pilots, Records], trials_a_pilot: int) -> PilotLuck:
    def by_pilot(pilots: Pilots) -> Ints:
        surplus = drawn[pilots].surplus
        return surplus[: len(surplus) - len(surplus) % trials_a_pilot].reshape(-1, trials_a_pilot)

    without_effect = mean((by_pilot(Pilots.SHUFFLED) >= 0).mean(axis=1)) if Pilots.SHUFFLED in drawn else None
    return PilotLuck(power_without_luck(drawn[Pilots.AS_IT_IS].surplus, by_pilot(Pilots.RESAMPLED)), without_effect)
