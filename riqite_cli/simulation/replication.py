"""One synthetic trial, analysed by each contender. Its numbers depend on the seed, the size and its index alone."""

from dataclasses import dataclass, fields
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Units
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import Design
from riqite_cli.engine.levels import level_of
from riqite_cli.engine.ranks.bounds import Bounds, Question, Share, bounds_by
from riqite_cli.engine.ranks.procedure import Procedure
from riqite_cli.engine.trial import Trial
from riqite_cli.engine.work import quietly_on_one_thread
from riqite_cli.simulation.models import Model

# Apart from the streams of the null and of the tie-break.
_STREAM = 2**31 + 1


@dataclass(frozen=True)
class Scenario:
    """All that a worker needs. The procedures share a design and differ in their scores."""

    model: Model
    procedures: tuple[Procedure, ...]
    thresholds: tuple[float, ...]
    tested_rank: int | None
    """None for each side's most extreme effect."""
    reported_ranks: Ints


@dataclass(frozen=True)
class Records:
    """Every array starts with the axes (replication, contender)."""

    rejected: Bools
    covered: Bools
    shown: Floats
    """(…, share), in the order of `Bounds.shares`"""
    true: Floats
    lower: Floats
    """(…, reported rank)"""
    upper: Floats
    shortfalls: Ints

    @classmethod
    def joined(cls, parts: list["Records"]) -> "Records":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def replicate(scenario: Scenario, indices: range) -> Records:
    with quietly_on_one_thread():
        rows = [_replicate_once(scenario, index) for index in indices]
    columns = (np.array([[record[i] for record in row] for row in rows]) for i in range(len(fields(Records))))
    return Records(*columns)


def assignment(design: Design) -> tuple[Bools, Ints]:
    """Arms and strata. Units are drawn independently, so any fixed assignment is as good as a random one."""
    treated = [np.tile(np.arange(shape.size) < shape.treated, shape.copies) for shape in design.shapes]
    sizes = np.repeat([shape.size for shape in design.shapes], [shape.copies for shape in design.shapes])
    return np.concatenate(treated), np.repeat(np.arange(len(sizes)), sizes)


def _replicate_once(scenario: Scenario, index: int) -> list[tuple[object, ...]]:
    design, analysis = scenario.procedures[0].design, scenario.procedures[0].analysis
    rng = np.random.default_rng(np.random.SeedSequence(analysis.seed, spawn_key=(_STREAM, design.n, index)))
    grid, control, effect = scenario.model.draw(rng, design.n)
    treated, stratum = assignment(design)
    trial = Trial.of_steps(grid, [control + treated * effect], treated, stratum)
    whose = {Units.ALL: np.ones_like(treated), Units.TREATED: treated, Units.CONTROL: ~treated}[analysis.units]
    effects = np.sort(grid.from_steps(effect[whose]))
    # The guarantee is over the tie-break too, so each replication draws its own.
    tie_seed, question = int(rng.integers(2**63)), Question(thresholds=scenario.thresholds)
    return [_record(scenario, bounds_by(each, trial, question, tie_seed), effects) for each in scenario.procedures]


def claims_hold(bounds: Bounds, effects: Floats) -> bool:
    """Whether every limit and every share is true of these sorted effects."""
    at = effects[np.ceil(bounds.quantiles * len(effects) - 1e-6).astype(int) - 1]
    limits_hold = bool(((bounds.lower <= at) & (at <= bounds.upper)).all())
    return limits_hold and all(share.share <= _true_share(share, effects) for share in bounds.shares)


def _true_share(share: Share, effects: Floats) -> Fraction:
    return Fraction(int((share.sign * effects > share.sign * share.threshold).sum()), len(effects))


def _record(scenario: Scenario, bounds: Bounds, effects: Floats) -> tuple[object, ...]:
    assert bounds.ranks is not None
    n = len(effects)
    shown, true = np.array([(share.share, _true_share(share, effects)) for share in bounds.shares], float).T
    rejected = any(
        share.share * n >= (level_of(scenario.tested_rank, n, share.sign) if scenario.tested_rank else 1)
        for share in bounds.shares
        if share.threshold == scenario.thresholds[0]
    )
    # Where only a grid of ranks has limits, a rank between two takes the weaker.
    lower = bounds.lower[np.searchsorted(bounds.ranks, scenario.reported_ranks, side="right") - 1]
    upper = bounds.upper[np.searchsorted(bounds.ranks, scenario.reported_ranks)]
    return rejected, claims_hold(bounds, effects), shown, true, lower, upper, bounds.diagnostics.shortfalls
