"""How a result was reached, and what to change when the design could never have rejected."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.choices import Method, Units
from riqite_cli.engine.mean_difference import ShiftTest
from riqite_cli.engine.p_value import ComputedNull, NullSize
from riqite_cli.engine.quantiles.extrapolation import Extrapolation
from riqite_cli.engine.quantiles.without_scores import DirectSide
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import Procedure, focal_arms
from riqite_cli.engine.ranks.side import Side
from riqite_cli.engine.ranks.solvers.routes import SolverRoute
from riqite_cli.engine.ranks.statistics.scores import Score

_STEPS_WITHOUT_ASSIGNMENTS = 10**6


@dataclass(frozen=True)
class TooSmall:
    """No outcomes whatever could reject at this alpha."""

    alpha_needed: Fraction
    """1 or more if no alpha would do."""
    choice: Method | Units | None = None
    """A choice that would do at the present alpha."""


@dataclass(frozen=True)
class Diagnostics:
    """How a rank analysis was computed, and whatever weakened it."""

    analysis: Analysis
    null: NullSize | ComputedNull
    route: SolverRoute
    scores: tuple[Score, ...] = ()
    shortfalls: int = 0
    too_small: TooSmall | None = None
    informative_sets: int | None = None


def diagnose(procedure: Procedure, sides: Iterable[Side], extrapolation: Extrapolation | None = None) -> Diagnostics:
    """Describe a rank test that has run. `extrapolation` is given where a sampling step took part of alpha."""
    return Diagnostics(
        procedure.analysis,
        procedure.null,
        procedure.route,
        procedure.views[0].statistic.scores,
        sum(solver.shortfalls for side in sides for solver in side.solvers),
        _too_small(procedure, extrapolation),
        procedure.informative_sets,
    )


def diagnose_mean_difference(analysis: Analysis, test: ShiftTest) -> Diagnostics:
    smallest = test.p_value(-float("inf"), 1)
    needed = TooSmall(smallest * len(analysis.alternative.signs)) if smallest > analysis.side_alpha else None
    return Diagnostics(analysis, test.size, SolverRoute.CLOSED_FORM, too_small=needed)


def diagnose_direct(analysis: Analysis, sides: dict[int, DirectSide], n_questions: int) -> Diagnostics:
    """Describe the direct test, in which `n_questions` quantiles or thresholds share alpha on each side."""
    side = next(iter(sides.values()))
    needed = side.smallest_p_value() * len(sides) * n_questions
    too_small = TooSmall(needed) if needed > analysis.side_alpha * len(sides) else None
    null = ComputedNull.EXACT if side.test.is_exact else ComputedNull.UPPER_BOUND
    return Diagnostics(analysis, null, SolverRoute.CLOSED_FORM, too_small=too_small)


def _too_small(procedure: Procedure, extrapolation: Extrapolation | None) -> TooSmall | None:
    """What it would take to reject, or None if some outcomes could already make the test reject."""
    analysis, views = procedure.analysis, procedure.views
    arm_alpha = extrapolation.arm_alpha if extrapolation else analysis.side_alpha / len(views)
    if any(view.can_reject(arm_alpha) for view in views):
        return None
    steps = procedure.null.total if isinstance(procedure.null, NullSize) else _STEPS_WITHOUT_ASSIGNMENTS
    needed = len(analysis.alternative.signs) * len(views) * min(view.smallest_p_value(steps) for view in views)
    if extrapolation:
        return TooSmall(needed / (1 - extrapolation.split))
    alone = [view.swapped for view in views if view.can_reject(analysis.side_alpha)]
    if not alone:
        return TooSmall(needed)
    if focal_arms(procedure.strata_sizes, Analysis(method=Method.SINGLE_ARM))[0] in alone:
        return TooSmall(needed, Method.SINGLE_ARM)
    return TooSmall(needed, Units.CONTROL if alone[0][0] else Units.TREATED)
