"""Which tests count the units that benefit. The design and the options decide, never how the arms compare."""

from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction

import numpy as np

from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.search import Shown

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


@dataclass(frozen=True, kw_only=True)
class RouteCount(Shown):
    """What one route shows, with its share of alpha."""

    route: Route
    alpha: Fraction


@dataclass(frozen=True)
class Count:
    """What all the routes show. The count is the largest of theirs."""

    routes: tuple[RouteCount, ...]
    gap: float
    """The largest gap between the arms' distributions of claim values, with strata and covariates ignored."""

    @property
    def count(self) -> int:
        return max(each.count for each in self.routes)

    @property
    def p_value(self) -> Fraction:
        """The smallest of the routes' p-values for "nobody benefits", each divided by its share of alpha."""
        alpha = sum(each.alpha for each in self.routes)
        return min(Fraction(1), *(each.p_value * alpha / each.alpha for each in self.routes))

    @property
    def too_small(self) -> bool:
        return all(each.too_small for each in self.routes)


def shares_of_alpha(evidence: Evidence) -> dict[Route, Fraction]:
    """The routes that run, each with its share. docs/proofs/routes.md gives the reasons."""
    design = evidence.design
    if design.cluster is not None or design.has_own_chances:
        return {Route.BETS: Fraction(1)}
    exact = Route.ATTRIBUTABLE if design.n_strata > 1 and evidence.yes_no else Route.DIRECT
    share = Fraction(1) if design.n_strata == 1 or evidence.yes_no else _share_in_strata(evidence)
    if evidence.covariates is not None:
        share /= 2
    return {route: part for route, part in ((exact, share), (Route.BETS, 1 - share)) if part}


def _share_in_strata(evidence: Evidence) -> Fraction:
    """The direct route's share of alpha. Its cuts are fixed, so the bets keep most, for outcomes that need others."""
    sizes = evidence.design.sizes.informative()
    if sizes.n < _SMALL_STRATUM * sizes.n_strata and all(shape.size <= 100 for shape in sizes.shapes):
        # Bets can't learn what the units of a small stratum have in common, however many strata there are.
        share = Fraction(1, 5) if sizes.n <= _LARGE_TRIAL else Fraction(1, 10)
    else:
        # The more the bets can learn the less they lag, so the share falls by a twentieth for each 100 units.
        share = Fraction(min(max((_LARGE_TRIAL - sizes.n) // 100 + 1, 0), 9), 20)
    return min(share, Fraction(1, 10)) if evidence.has_levels else share


def count_benefit(evidence: Evidence, alpha: Fraction, seed: int = 0) -> Count:
    """Run each route with its share of alpha, so that the largest count holds. Some stratum must have both arms."""
    evidence = replace(evidence, design=evidence.design.with_blocks_as_strata().with_few_chances_as_strata())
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
        from riqite_cli.engine.counts.bets.analysis import count_by_bets

        shown = count_by_bets(evidence, float(alpha), seed, check_size=check_size)
    else:
        shown = _exact_count(route, evidence, alpha)
        if check_size and not shown.count:
            shown = replace(shown, too_small=_is_too_small(route, evidence, alpha))
    return RouteCount(shown.count, shown.p_value, shown.too_small, route=route, alpha=alpha)


def _is_too_small(route: Route, evidence: Evidence, alpha: Fraction) -> bool:
    if np.minimum(*evidence.design.arm_sizes).sum() >= _PLENTY:
        return False
    at_best = replace(evidence, values=evidence.design.treated.astype(float), most=1)
    return not _exact_count(route, at_best, alpha).count


def _exact_count(route: Route, evidence: Evidence, alpha: Fraction) -> Shown:
    """Run the exact test that suits the design. Each is imported only if it runs, since most load numba."""
    values, design = evidence.values, evidence.design
    if route is Route.ATTRIBUTABLE:
        from riqite_cli.engine.counts.attributable import attributable_count

        return attributable_count(values > 0, design, alpha)
    if design.n_strata > 1:
        from riqite_cli.engine.counts.direct_strata import direct_strata_count

        return direct_strata_count(values, design, alpha, evidence.most)
    if evidence.yes_no:
        from riqite_cli.engine.counts.direct_yes_no import direct_yes_no_count

        treated_yes, control_yes = (design.n_units((values > 0) & arm) for arm in (design.treated, ~design.treated))
        return direct_yes_no_count(evidence.cuts.sizes, treated_yes, control_yes, alpha)
    from riqite_cli.engine.counts.direct import direct_count

    return direct_count(evidence.cuts, alpha)
