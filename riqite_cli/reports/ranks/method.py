"""What a report says about the rank method that ran."""

from dataclasses import asdict

from riqite_cli.choices import Alternative, Method, Units
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.quantiles.diagnostics import Diagnostics, TooSmall
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.solvers.routes import SolverRoute
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.report import Json, describe_null
from riqite_cli.reports.study import study_settings, study_warnings
from riqite_cli.reports.wording import counted

_ROUTES = {
    SolverRoute.DP: "dp, exact",
    SolverRoute.CP_SAT: "cp-sat, exact",
    SolverRoute.GLOP: "lp (GLOP), which may claim a little less than an exact solver",
    SolverRoute.HULL: "lp (by convex hulls), which may claim a little less than an exact solver",
}
_COMPUTED = {
    ComputedNull.EXACT: "exact null",
    ComputedNull.UPPER_BOUND: "finite-sample bound on the null",
    ComputedNull.NORMAL: "normal approximation to the null",
}
# The direct method has its own statistic.
_NOT_FOR_DIRECT = dict.fromkeys(("stats", "weights"))


def method_fact(diagnostics: Diagnostics, *, name_scores: bool = True) -> tuple[str, str]:
    analysis, parts = diagnostics.analysis, []
    if name_scores and analysis.method is not Method.DIRECT:
        several = f" ({len(diagnostics.scores)} scores, {analysis.combine})" if len(diagnostics.scores) > 1 else ""
        parts.append(analysis.stats + several)
    if analysis.units is Units.ALL and not analysis.is_mean_difference:
        parts.append("both arms pooled" if analysis.method is Method.POOLED else str(analysis.method))
    if diagnostics.null_size:
        parts.append(wording.null_size(diagnostics.null_size, analysis.seed))
    if diagnostics.computed_null:
        parts.append(_COMPUTED[diagnostics.computed_null])
    if diagnostics.route in _ROUTES:
        route = "cp-sat, partly relaxed" if diagnostics.route is SolverRoute.CP_SAT and diagnostics.shortfalls else ""
        parts.append(f"{analysis.weights} weights; solver {route or _ROUTES[diagnostics.route]}")
    return "Method", "; ".join(parts)


def method_results(diagnostics: Diagnostics) -> Json:
    """The `null` and `solver` blocks."""
    route = diagnostics.route
    solver = {
        "asked": diagnostics.analysis.solver,
        "ran": route.solver,
        "algorithm": route,
        "exact": route.is_exact and not diagnostics.shortfalls,
    }
    computed = {"exact": diagnostics.computed_null is ComputedNull.EXACT, "draws": 0}
    return {"null": describe_null(diagnostics.null_size) if diagnostics.null_size else computed, "solver": solver}


def method_warnings(diagnostics: Diagnostics, prefix: str = "") -> list[Caution]:
    warnings = []
    if diagnostics.too_small:
        warnings.append(Caution("design-too-small", prefix + too_small_text(diagnostics)))
    if diagnostics.shortfalls:
        message = (
            f"{counted(diagnostics.shortfalls, 'solve')} did not finish, and fell back on the bound that the "
            "relaxation had proved. The result is valid, and may claim a little less than it could."
        )
        warnings.append(Caution("solver-fell-back", prefix + message))
    return warnings


def too_small_text(diagnostics: Diagnostics) -> str:
    analysis, size = diagnostics.analysis, diagnostics.null_size
    assert diagnostics.too_small
    remedies = _remedies(diagnostics.too_small, analysis)
    cause = "This design is too small"
    if size and not size.exact and size.total < 2 * len(diagnostics.scores or [0]) / analysis.side_alpha:
        cause = "There are too few draws"
        remedies.insert(0, "more --draws")
    advice = "No alpha would do with these scores: try --stats wilcoxon, or enrol more units."
    if remedies:
        advice = f"It could with {' or with '.join(remedies)}."
    elif analysis.method is Method.DIRECT:
        advice = "No alpha would do: ask about fewer quantiles or thresholds, or enrol more units."
    return f"{cause} to show anything at --alpha {wording.level(analysis.alpha)}, whatever the outcomes. {advice}"


def _remedies(too_small: TooSmall, analysis: Analysis) -> list[str]:
    remedies = []
    if too_small.alpha_needed < 1:
        remedies.append(f"--alpha {wording.p_value(float(too_small.alpha_needed))}")
    if too_small.choice:
        remedies.append(f"--{'method' if isinstance(too_small.choice, Method) else 'units'} {too_small.choice}")
    if analysis.alternative is Alternative.TWO_SIDED and too_small.alpha_needed <= 4 * analysis.side_alpha:
        remedies.append("a one-sided --alternative")
    return remedies


def analysis_settings(study: Study, diagnostics: Diagnostics, reading: Json) -> Json:
    return {
        **study_settings(study, reading),
        **asdict(diagnostics.analysis),
        **(_NOT_FOR_DIRECT if diagnostics.analysis.method is Method.DIRECT else {}),
        **({"draws": None} if diagnostics.computed_null else {}),
        "scores": [str(score) for score in diagnostics.scores],
        "solver": diagnostics.route.solver,
    }


def analysis_warnings(study: Study, *diagnostics: Diagnostics) -> list[Caution]:
    warnings = study_warnings(study)
    for each in diagnostics:
        warnings += method_warnings(each, f"With --stats {each.analysis.stats}: " if len(diagnostics) > 1 else "")
    return list(dict.fromkeys(warnings))
