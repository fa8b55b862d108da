"""Which tests count the units that benefit. The design and the options decide, never how the arms compare."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts import attributable
from riqite_cli.engine.counts.direct import direct_count
from riqite_cli.engine.counts.direct_strata import direct_strata_count
from riqite_cli.engine.counts.direct_yes_no import direct_yes_no_count
from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.counts.search import Shown
from riqite_cli.engine.design import Design, IndependentChances
from riqite_cli.engine.outcomes import Outcomes

if TYPE_CHECKING:
    from riqite_cli.engine.covariates import Covariates

_LARGE_TRIAL = 2000
# Strata are small if they have fewer units than this, on average.
_SMALL_STRATUM = 6
# A trial with this many lots in each arm of its strata is never too small for its exact route.
_PLENTY = 100


class Route(StrEnum):
    """The tests that can count the units that benefit."""

    DIRECT = "direct"
    ATTRIBUTABLE = "attributable"
    BETS = "bets"


@dataclass(frozen=True)
class Evidence:
    """What one count rests on. Its arrays have an entry for each row, which is a unit unless there are weights."""

    values: Floats
    """Claim values: the question is how many units would have a higher one if treated. Never NaN."""
    design: Design
    covariates: "Covariates | None" = None
    yes_no: bool = False
    """The values are 0 and 1, and could have been nothing else."""
    most: int | None = None
    """No count may exceed this."""
    is_ordinal: bool = False
    """Only the order of the values may be used."""
    has_levels: bool = False
    """The outcome can take only some named levels, so many units will tie."""

    def __post_init__(self) -> None:
        design = self.design
        is_plain = design.n_strata == 1 and design.cluster is None and self.covariates is None
        if design.weights is not None and not is_plain:
            raise ValueError("Counted rows must be expanded to units where there are strata, clusters or covariates.")

    @cached_property
    def cuts(self) -> Cuts:
        """With any strata ignored."""
        return Cuts.of(self.values, self.design.treated, self.design.weights)

    @classmethod
    def of(
        cls,
        claim: Claim,
        outcomes: Outcomes,
        design: Design,
        covariates: "Covariates | None",
        *,
        yes_no: bool,
        has_levels: bool = False,
    ) -> "Evidence":
        """`yes_no`: an effect beyond the claim's threshold can only be a step from one of two values to the other."""
        values = outcomes.claim_values(design.treated, claim)
        most = _most_shown(values, outcomes, design)
        if yes_no:
            values = outcomes.claim_yes(design.treated, claim).astype(float)
        return cls(values, design, covariates, yes_no, most, outcomes.is_ordinal, has_levels)


def _most_shown(values: Floats, outcomes: Outcomes, design: Design) -> int | None:
    """Where losses are ranked alike in both arms they alone may reject, which speaks only against that rule."""
    seen, treated = ~outcomes.lost, design.treated
    if outcomes.missing not in (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES) or seen.all():
        return None
    best_treated, worst_control = (
        values[seen & treated].max(initial=-np.inf),
        values[seen & ~treated].min(initial=np.inf),
    )
    return design.n_units(seen) if best_treated > worst_control else 0


@dataclass(frozen=True)
class RouteCount:
    """What one route shows, with its share of alpha."""

    route: Route
    alpha: Fraction
    count: int
    p_value: Fraction
    """For "nobody benefits", rounded up. It is at most this route's alpha just when the count is above 0."""
    too_small: bool = False
    """It was checked, and would have shown nobody even if every treated unit had done better than every control."""


@dataclass(frozen=True)
class Count:
    """What all the routes show. The count is the largest of theirs."""

    routes: tuple[RouteCount, ...]
    gap: float
    """The largest between the arms' distributions of claim values, with strata and covariates ignored."""

    @property
    def count(self) -> int:
        return max(each.count for each in self.routes)

    @property
    def p_value(self) -> Fraction:
        """For "nobody benefits": the smallest of the routes' p-values, each divided by its share of alpha."""
        alpha = sum(each.alpha for each in self.routes)
        return min(Fraction(1), *(each.p_value * alpha / each.alpha for each in self.routes))

    @property
    def too_small(self) -> bool:
        return all(each.too_small for each in self.routes)


def shares_of_alpha(evidence: Evidence) -> dict[Route, Fraction]:
    """The routes that run, each with its share. docs/proofs/routes.md gives the reasons."""
    design = evidence.design
    if design.cluster is not None or isinstance(design.mechanism, IndependentChances):
        return {Route.BETS: Fraction(1)}
    exact = Route.ATTRIBUTABLE if design.n_strata > 1 and evidence.yes_no else Route.DIRECT
    share = Fraction(1) if design.n_strata == 1 or evidence.yes_no else _share_in_strata(evidence)
    if evidence.covariates is not None:
        share /= 2
    return {route: part for route, part in ((exact, share), (Route.BETS, 1 - share)) if part}


def _share_in_strata(evidence: Evidence) -> Fraction:
    """Of alpha, for the direct route. Its cuts are fixed, so the bets keep the most, for outcomes that need others."""
    sizes = evidence.design.sizes.informative()
    if sizes.n < _SMALL_STRATUM * sizes.n_strata and all(shape.size <= 100 for shape in sizes.shapes):
        # Bets can't learn what the units of a small stratum have in common, however many strata there are.
        share = Fraction(1, 5) if sizes.n <= _LARGE_TRIAL else Fraction(1, 10)
    else:
        # The more the bets can learn the less they lag, so the share falls by a twentieth for each 100 units.
        share = Fraction(min(max((_LARGE_TRIAL - sizes.n) // 100 + 1, 0), 9), 20)
    return min(share, Fraction(1, 10)) if evidence.has_levels else share


def count_benefit(evidence: Evidence, alpha: Fraction, seed: int = 0) -> Count:
    """The routes share alpha, so the largest count holds. Some stratum must have both arms."""
    if isinstance(evidence.design.mechanism, IndependentChances):
        evidence = replace(evidence, design=evidence.design.with_few_chances_as_strata())
    counts: list[RouteCount] = []
    for route, share in shares_of_alpha(evidence).items():
        # A trial that is large enough for one route is not too small, so later routes are spared the check.
        counts.append(count_by(route, evidence, alpha * share, seed, check_size=all(each.too_small for each in counts)))
    if evidence.most == 0:
        counts = [replace(each, count=0, p_value=Fraction(1)) for each in counts]
    elif evidence.most is not None:
        counts = [replace(each, count=min(each.count, evidence.most)) for each in counts]
    return Count(tuple(counts), evidence.cuts.largest_gap)


def count_by(
    route: Route, evidence: Evidence, alpha: Fraction, seed: int = 0, *, check_size: bool = False
) -> RouteCount:
    """Run one route, and note if asked whether the trial is too small for it to show anything."""
    if route is Route.BETS:
        return _count_by_bets(evidence, alpha, seed, check_size=check_size)
    shown = _exact_count(route, evidence, alpha)
    design = evidence.design
    if shown.count or not check_size or np.minimum(*design.arm_sizes).sum() >= _PLENTY:
        return RouteCount(route, alpha, shown.count, shown.p_value)
    at_best = replace(evidence, values=design.treated.astype(float), most=1)
    return RouteCount(route, alpha, 0, shown.p_value, too_small=not _exact_count(route, at_best, alpha).count)


def _count_by_bets(evidence: Evidence, alpha: Fraction, seed: int, *, check_size: bool) -> RouteCount:
    from riqite_cli.engine.counts.bets.analysis import count_by_bets

    found = count_by_bets(
        evidence.values,
        evidence.design,
        covariates=evidence.covariates,
        alpha=float(alpha),
        seed=seed,
        is_ordinal=evidence.is_ordinal,
        check_size=check_size,
    )
    # The bets compare with alpha as a double, which may lie on either side of it.
    p_value = min(found.p_value, alpha) if found.count else max(found.p_value, Fraction(math.nextafter(alpha, 1)))
    return RouteCount(Route.BETS, alpha, found.count, p_value, found.too_few)


def _exact_count(route: Route, evidence: Evidence, alpha: Fraction) -> Shown:
    values, design = evidence.values, evidence.design
    if route is Route.ATTRIBUTABLE:
        return attributable.attributable_count(values > 0, design.treated, design.stratum, alpha)
    if design.n_strata > 1:
        return direct_strata_count(values, design, alpha, evidence.most)
    if evidence.yes_no:
        treated_yes, control_yes = (design.n_units((values > 0) & arm) for arm in (design.treated, ~design.treated))
        return direct_yes_no_count(evidence.cuts.sizes, treated_yes, control_yes, alpha)
    return direct_count(evidence.cuts, alpha)
