"""What every report on individual effects says about the data and the method."""

from dataclasses import asdict

from riqite_cli.choices import Alternative, Method, Missing, Units
from riqite_cli.engine.design import Design
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.diagnostics import Diagnostics, TooSmall
from riqite_cli.engine.ranks.solvers.routes import Route
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports import wording
from riqite_cli.reports.report import Json, describe_null
from riqite_cli.reports.wording import counted, listed

UNIT_NOUNS = {Units.ALL: "units", Units.TREATED: "treated units", Units.CONTROL: "control units"}
_ROUTES = {
    Route.DP: "dp, exact",
    Route.CP_SAT: "cp-sat, exact",
    Route.GLOP: "lp (GLOP), which may claim a little less than an exact solver",
    Route.HULL: "lp (by convex hulls), which may claim a little less than an exact solver",
}


def study_facts(study: Study, *, matched: bool = False) -> list[tuple[str, str]]:
    design, columns = study.trial.design, study.columns
    data = (
        f"{study.table.name}: {counted(design.n, 'unit')}, {design.n_treated:,} treated ({columns.treatment} "
        f"{listed(columns.treated)}) and {design.n - design.n_treated:,} control ({listed(columns.control)})"
    )
    if study.left_out:
        data += f"; {counted(sum(study.left_out.values()), 'row')} of {listed(sorted(study.left_out))} left out"
    outcome = columns.outcome + (f" less {columns.baseline}" if columns.baseline else "")
    losses = f"{study.lost_treated:,} treated and {study.lost_control:,} control outcomes lost"
    if not study.n_lost:
        losses = "none lost"
    elif columns.missing is Missing.DROP:
        losses += ", and their units dropped"
    else:
        losses += ", and ranked against the claim (worst case)"
    return [("Data", data), ("Design", _design_fact(study, matched)), ("Outcome", f"{outcome}; {losses}")]


def _design_fact(study: Study, matched: bool) -> str:
    design = study.trial.design
    if design.n_strata == 1:
        return "completely randomized, no strata"
    smallest, largest = design.shapes[0].size, design.shapes[-1].size
    sizes = f"{smallest:,} units each" if smallest == largest else f"{smallest:,} to {largest:,} units"
    kind = f"{design.n_strata:,} matched sets" if matched else f"randomized within {design.n_strata:,} strata"
    return f"{kind} of {' × '.join(study.columns.strata or ())} ({sizes})"


def method_fact(diagnostics: Diagnostics, *, name_scores: bool = True) -> tuple[str, str]:
    analysis, parts = diagnostics.analysis, []
    if name_scores:
        several = f" ({len(diagnostics.scores)} scores, {analysis.combine})" * (len(diagnostics.scores) > 1)
        parts.append(analysis.stats + several)
    if analysis.units is Units.ALL and not analysis.is_mean_difference:
        parts.append("both arms pooled" if analysis.method is Method.POOLED else str(analysis.method))
    if diagnostics.null_size:
        parts.append(wording.null_size(diagnostics.null_size, analysis.seed))
    if diagnostics.route in _ROUTES:
        route = "cp-sat, partly relaxed" if diagnostics.route is Route.CP_SAT and diagnostics.shortfalls else ""
        parts.append(f"{analysis.weights} weights; solver {route or _ROUTES[diagnostics.route]}")
    return "Method", "; ".join(parts)


def describe_design(design: Design) -> Json:
    return {
        "n": design.n,
        "n_treated": design.n_treated,
        "n_control": design.n - design.n_treated,
        "n_strata": design.n_strata,
    }


def study_design(study: Study) -> Json:
    return describe_design(study.trial.design) | {
        "n_missing": study.n_lost,
        "n_missing_treated": study.lost_treated,
        "n_missing_control": study.lost_control,
        "n_left_out": sum(study.left_out.values()),
    }


def study_settings(study: Study, diagnostics: Diagnostics, reading: Json) -> Json:
    columns = study.columns
    return {
        "treatment": columns.treatment,
        "outcome": columns.outcome,
        "stratum": columns.strata,
        "treated": columns.treated,
        "control": columns.control,
        "baseline": columns.baseline,
        "missing": columns.missing,
        **reading,
        **asdict(diagnostics.analysis),
        "scores": [str(score) for score in diagnostics.scores],
        "solver": diagnostics.route.solver,
    }


def method_results(diagnostics: Diagnostics) -> Json:
    """The `null` and `solver` blocks."""
    route = diagnostics.route
    solver = {
        "asked": diagnostics.analysis.solver,
        "ran": route.solver,
        "algorithm": route,
        "exact": route.is_exact and not diagnostics.shortfalls,
    }
    return ({"null": describe_null(diagnostics.null_size)} if diagnostics.null_size else {}) | {"solver": solver}


def study_warnings(study: Study, *diagnostics: Diagnostics) -> list[Caution]:
    warnings = list(study.cautions)
    if study.n_lost and study.columns.missing is Missing.DROP:
        message = (
            f"{counted(study.n_lost, 'unit')} with no outcome dropped. The claim is about the rest, and holds only "
            "if the same units would have been lost in either arm."
        )
        warnings.append(Caution("missing-dropped", message))
    elif study.n_lost:
        message = (
            f"{counted(study.n_lost, 'lost outcome')} ranked against the claim. It holds whatever caused the "
            "loss, but is weaker for it."
        )
        warnings.append(Caution("missing-worst-case", message))
    if study.trial.is_constant:
        place = " within each stratum" * (study.trial.design.n_strata > 1)
        message = f"Every outcome is the same{place}, so ties are counted against the claim."
        warnings.append(Caution("constant-outcome", message))
    for each in diagnostics:
        warnings += method_warnings(each, f"With --stats {each.analysis.stats}: " * (len(diagnostics) > 1))
    return list(dict.fromkeys(warnings))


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
    advice = (
        f"It could with {' or with '.join(remedies)}."
        if remedies
        else ("No alpha would do with these scores: try --stats wilcoxon, or enrol more units.")
    )
    return f"{cause} to show anything at --alpha {wording.as_typed(analysis.alpha)}, whatever the outcomes. {advice}"


def _remedies(too_small: TooSmall, analysis: Analysis) -> list[str]:
    remedies = []
    if too_small.alpha_needed < 1:
        remedies.append(f"--alpha {wording.p_value(float(too_small.alpha_needed))}")
    if too_small.option:
        remedies.append(too_small.option)
    if analysis.alternative is Alternative.TWO_SIDED and too_small.alpha_needed <= 4 * analysis.side_alpha:
        remedies.append("a one-sided --alternative")
    return remedies
