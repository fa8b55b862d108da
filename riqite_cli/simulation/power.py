"""A power study: every size and contender, replicated and summarized."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import Design
from riqite_cli.engine.levels import rank_of
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.diagnostics import Diagnostics, diagnose
from riqite_cli.engine.ranks.procedure import prepare, units_spoken_of
from riqite_cli.engine.work import watcher
from riqite_cli.problems import InputError
from riqite_cli.simulation.local import Piece
from riqite_cli.simulation.models import Model
from riqite_cli.simulation.replication import Records, Scenario

MAX_REPLICATIONS = 1_000_000
_MAX_KEPT_LIMITS = 50_000_000
_MOST_PIECES = 200
_FEWEST_A_PIECE = 5

Runner = Callable[[Sequence[Piece]], Iterator[tuple[int, Records]]]


@dataclass(frozen=True, kw_only=True)
class PowerStudy:
    designs: Sequence[Design]
    contenders: Sequence[Analysis]
    model: Model
    thresholds: tuple[float, ...]
    quantile: Fraction | None
    """The one that is tested; None for the most extreme effect."""
    quantiles: tuple[Fraction, ...] | Literal["all"]
    replications: int


@dataclass(frozen=True)
class Estimate:
    value: float
    se: float


@dataclass(frozen=True)
class ShareEstimate:
    threshold: float
    sign: int
    shown: Estimate
    true: Estimate


@dataclass(frozen=True)
class MedianLimit:
    rank: int
    quantile: float
    lower: Estimate
    upper: Estimate


@dataclass(frozen=True)
class Performance:
    """One contender at one size."""

    design: Design
    diagnostics: Diagnostics
    power: Estimate
    coverage: Estimate
    shares: list[ShareEstimate]
    medians: list[MedianLimit]


def simulate(study: PowerStudy, run: Runner) -> list[Performance]:
    scenarios, diagnostics = zip(*(_prepare(study, design) for design in study.designs), strict=True)
    step = max(_FEWEST_A_PIECE, math.ceil(study.replications / _MOST_PIECES))
    batches = [range(start, min(start + step, study.replications)) for start in range(0, study.replications, step)]
    # Sizes alternate, so that the first pieces tell how long the rest will take.
    pieces = [(scenario, batch) for batch in batches for scenario in scenarios]
    done: dict[int, Records] = {}
    with watcher.get().task("Simulating trials", study.replications * len(scenarios)) as advance:
        for index, records in run(pieces):
            done[index] = records
            advance(len(records.covered))
    performances = []
    for place, scenario in enumerate(scenarios):
        records = Records.joined([done[index] for index in range(place, len(pieces), len(scenarios))])
        performances += [_summarize(study, scenario, records, i, each) for i, each in enumerate(diagnostics[place])]
    return performances


def _prepare(study: PowerStudy, design: Design) -> tuple[Scenario, list[Diagnostics]]:
    n_units = units_spoken_of(design, study.contenders[0].units)
    ranks: Ints = np.arange(1, n_units + 1)
    if study.quantiles != "all":
        ranks = np.array([rank_of(quantile, n_units) for quantile in study.quantiles])
    if len(ranks) * study.replications * len(study.contenders) * len(study.designs) > _MAX_KEPT_LIMITS:
        raise InputError(
            f"The medians would need more than {_MAX_KEPT_LIMITS:,} limits in memory. Pass fewer --quantiles or "
            "--replications."
        )
    procedures, diagnostics = [], []
    for analysis in study.contenders:
        procedure = prepare(design, analysis)
        diagnostics.append(diagnose(procedure, []))
        procedures.append(procedure.without_draws())
    tested = None if study.quantile is None else rank_of(study.quantile, n_units)
    return Scenario(study.model, tuple(procedures), study.thresholds, tested, ranks), diagnostics


def _summarize(
    study: PowerStudy, scenario: Scenario, records: Records, contender: int, diagnostics: Diagnostics
) -> Performance:
    procedure = scenario.procedures[contender]
    claims = [(threshold, sign) for threshold in study.thresholds for sign in procedure.analysis.alternative.signs]
    ranks = scenario.reported_ranks.tolist()
    quantiles = [rank / procedure.n_units for rank in ranks] if study.quantiles == "all" else study.quantiles
    lower, upper = records.lower[:, contender].T, records.upper[:, contender].T
    return Performance(
        procedure.design,
        replace(diagnostics, shortfalls=int(records.shortfalls[:, contender].sum())),
        _mean(records.rejected[:, contender].astype(float)),
        _mean(records.covered[:, contender].astype(float)),
        [
            ShareEstimate(*claim, _mean(records.shown[:, contender, i]), _mean(records.true[:, contender, i]))
            for i, claim in enumerate(claims)
        ],
        [
            MedianLimit(rank, float(quantile), _median(lower[i], 1), _median(upper[i], -1))
            for i, (rank, quantile) in enumerate(zip(ranks, quantiles, strict=True))
        ],
    )


def _mean(values: Floats) -> Estimate:
    return Estimate(float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values))))


def _median(limits: Floats, sign: int) -> Estimate:
    """The weaker of two middle values. Its error is half the gap between the ranks one standard error away."""
    rising = np.sort(sign * limits)
    middle, reach = (len(rising) - 1) // 2, math.ceil(math.sqrt(len(rising)) / 2)
    low, high = float(rising[max(middle - reach, 0)]), float(rising[min(middle + reach, len(rising) - 1)])
    return Estimate(sign * float(rising[middle]) + 0.0, (high - low) / 2 if math.isfinite(low) else math.inf)
