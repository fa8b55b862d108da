"""Which tests count the units that benefit. The design and the options decide, never how the arms compare."""

from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.counts import attributable
from riqite_cli.engine.counts.direct import direct_count
from riqite_cli.engine.counts.direct_yes_no import direct_yes_no_count
from riqite_cli.engine.counts.gap import largest_gap
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design, StrataSizes
from riqite_cli.engine.trial import Trial

if TYPE_CHECKING:
    from riqite_cli.engine.covariates import Covariates
    from riqite_cli.engine.ranks.procedure import Procedure

MOST_UNITS_BY_RANKS = 2000
# A trial with this many lots in each arm of its strata is never too small for its exact route.
_PLENTY = 100


class Route(StrEnum):
    DIRECT = "direct"
    ATTRIBUTABLE = "attributable"
    RANKS = "ranks"
    BETS = "bets"


@dataclass(frozen=True)
class Evidence:
    values: Floats
    """Claim values: the question is how many units would have a higher one if treated. Never NaN."""
    design: Design
    covariates: "Covariates | None" = None
    yes_no: bool = False
    """The values are 0 and 1, and could have been nothing else."""
    most: int | None = None
    """No count may exceed this."""


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    draws: int | None = None
    """For the ranks route."""


@dataclass(frozen=True)
class RouteCount:
    route: Route
    alpha: Fraction
    count: int
    too_small: bool = False
    """It would have shown nobody even if every treated unit had done better than every control."""


@dataclass(frozen=True)
class Count:
    routes: tuple[RouteCount, ...]
    gap: float
    """The largest between the arms' distributions of claim values, with strata and covariates ignored."""

    @property
    def count(self) -> int:
        return max(each.count for each in self.routes)

    @property
    def too_small(self) -> bool:
        return all(each.too_small for each in self.routes)


def choose_routes(evidence: Evidence) -> tuple[Route, ...]:
    design = evidence.design
    if design.cluster is not None:
        return (Route.BETS,)
    if design.n_strata > 1 and not evidence.yes_no:
        return (Route.RANKS, Route.BETS) if design.n <= MOST_UNITS_BY_RANKS else (Route.BETS,)
    if design.n_strata > 1 and design.n > attributable.MOST_UNITS:
        return (Route.BETS,)
    exact = Route.DIRECT if design.n_strata == 1 else Route.ATTRIBUTABLE
    return (exact, Route.BETS) if evidence.covariates is not None else (exact,)


def count_benefit(evidence: Evidence, alpha: Fraction, settings: Settings) -> Count:
    """The routes share alpha equally, so the largest count holds. Some stratum must have both arms."""
    routes = choose_routes(evidence)
    counts = tuple(count_by(route, evidence, alpha / len(routes), settings) for route in routes)
    if evidence.most is not None:
        counts = tuple(replace(each, count=min(each.count, evidence.most)) for each in counts)
    return Count(counts, largest_gap(evidence.values, evidence.design.treated))


def count_by(route: Route, evidence: Evidence, alpha: Fraction, settings: Settings) -> RouteCount:
    if route is Route.BETS:
        return _count_by_bets(evidence, alpha, settings)
    count = _exact_count(route, evidence, alpha, settings)
    design = evidence.design
    if count or np.minimum(*design.arm_sizes).sum() >= _PLENTY:
        return RouteCount(route, alpha, count)
    at_best = replace(evidence, values=design.treated.astype(float))
    return RouteCount(route, alpha, 0, too_small=not _exact_count(route, at_best, alpha, settings))


def _count_by_bets(evidence: Evidence, alpha: Fraction, settings: Settings) -> RouteCount:
    from riqite_cli.engine.counts.bets.analysis import count_by_bets

    design = evidence.design
    found = count_by_bets(
        evidence.values,
        design.treated,
        strata=design.stratum,
        clusters=design.cluster,
        covariates=evidence.covariates,
        alpha=float(alpha),
        seed=settings.seed,
    )
    return RouteCount(Route.BETS, alpha, found.count, found.too_few)


def _exact_count(route: Route, evidence: Evidence, alpha: Fraction, settings: Settings) -> int:
    values, treated, stratum = evidence.values, evidence.design.treated, evidence.design.stratum
    if route is Route.ATTRIBUTABLE:
        return attributable.attributable_count(values > 0, treated, stratum, alpha)
    if route is Route.DIRECT and evidence.yes_no:
        return direct_yes_no_count(values > 0, treated, alpha)
    if route is Route.DIRECT:
        return direct_count(values, treated, alpha)
    trial = Trial.of_steps(DecimalGrid(), values, treated, stratum)
    return _rank_procedure(trial.strata_sizes, settings).sides(trial)[1].count(0.0, alpha)


# Thresholds, outcomes and both claims share a design, and so its null draws.
@lru_cache(maxsize=2)
def _rank_procedure(strata_sizes: StrataSizes, settings: Settings) -> "Procedure":
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.engine.ranks.procedure import prepare

    return prepare(strata_sizes, Analysis(seed=settings.seed, draws=settings.draws))
