"""The rank method that ran, in words: one line for the summary, and a paragraph for a paper."""

from riqite_cli.choices import Better, Combine, Method, Ties, Units
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.engine.ranks.solvers.routes import SolverRoute
from riqite_cli.reports import wording
from riqite_cli.reports.design import design_words
from riqite_cli.reports.outcome import loss_methods
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.ranks.limits import SIDES
from riqite_cli.reports.references import CAUGHEY, CHEN_LI, KIM, SOFTWARE_USED
from riqite_cli.reports.study import who_was_analysed

_COMBINED = {
    Combine.MIN_P: "by their smallest tail probability",
    Combine.MAX_Z: "by their largest standardized sum",
    Combine.WITHIN: "within each stratum",
}
_ALL_UNITS = {
    Method.POOLED: f"Each arm was tested at half the error rate, and the results were pooled ({CHEN_LI}).",
    Method.SINGLE_ARM: f"The larger arm was tested, and nothing is claimed of the other ({CAUGHEY}).",
    Method.BERGER_BOOS: f"Each arm was treated as a random sample of both ({CHEN_LI}).",
}
_COMPUTED_IN_FULL = {
    ComputedNull.EXACT: "Tail probabilities were computed exactly.",
    ComputedNull.UPPER_BOUND: "Tail probabilities were bounded from above, with no large-sample approximation.",
    ComputedNull.NORMAL: "Tail probabilities were approximated by the normal distribution, which needs many sets.",
}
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


def method_fact(diagnostics: Diagnostics, *, name_scores: bool = True) -> tuple[str, str]:
    """The summary's line on the scores, the null and the solver."""
    analysis, null, parts = diagnostics.analysis, diagnostics.null, []
    if name_scores and analysis.method is not Method.DIRECT:
        several = f" ({len(diagnostics.scores)} scores, {analysis.combine})" if len(diagnostics.scores) > 1 else ""
        parts.append(analysis.stats + several)
    if analysis.units is Units.ALL and not analysis.is_mean_difference:
        parts.append("both arms pooled" if analysis.method is Method.POOLED else str(analysis.method))
    parts.append(_COMPUTED[null] if isinstance(null, ComputedNull) else wording.null_size(null, analysis.seed))
    if diagnostics.route in _ROUTES:
        route = "cp-sat, partly relaxed" if diagnostics.route is SolverRoute.CP_SAT and diagnostics.shortfalls else ""
        parts.append(f"{analysis.weights} weights; solver {route or _ROUTES[diagnostics.route]}")
    return "Method", "; ".join(parts)


def methods_paragraph(subject: Subject, more: str, *, has_limits: bool) -> str:
    """Who was analysed, and how. `more` is what one command adds."""
    study, analysis, diagnostics, question = subject.study, subject.analysis, subject.diagnostics, subject.question
    sides = wording.sidedness(analysis.alternative)
    effects = f"the individual effects of the {subject.units}"
    done = f"tested a hypothesis about {effects}, {sides}, at the {wording.level(analysis.alpha)} level"
    if has_limits:
        limits = f"{sides} {wording.confidence(analysis.alpha)} {SIDES[analysis.alternative]}confidence limits"
        done = f"found {limits} for {effects}, {subject.holding}"
    compared, outcome = who_was_analysed(study, [study])
    change = "how much lower" if subject.words.better is Better.LOWER else "how much higher"
    sentences = [
        compared,
        f"Design: {design_words(study).in_brief()}.",
        outcome,
        *loss_methods(study),
        f"An individual effect is {change} the outcome would be with treatment than without.",
        f"We {done}, {_test_text(diagnostics)}.",
    ]
    if analysis.units is Units.ALL and not analysis.is_mean_difference:
        sentences.append(_ALL_UNITS.get(analysis.method, ""))
    if isinstance(null := diagnostics.null, ComputedNull):
        sentences.append(_COMPUTED_IN_FULL[null])
    else:
        sentences.append(f"The reference distribution came from {wording.null_size(null, analysis.seed)}.")
    if not analysis.is_mean_difference:
        order = "a random order" if analysis.ties is Ties.RANDOM else "the order least favourable to the finding"
        sentences.append(f"Equal outcomes were ranked in {order}.")
    if question.population is not None:
        sentences.append(f"The limits were extended to the population that was sampled ({CHEN_LI}).")
    if question.extrapolates(analysis):
        split = wording.number(100 * float(question.alpha_split))
        sentences.append(f"Up to {split}% of the error rate was spent on the sampling step.")
    if study.assignment.matched:
        sentences.append(
            f"The tests allowed for the worst hidden bias in the matched sets, within a bound Γ ({CHEN_LI})."
        )
    return " ".join(filter(None, [*sentences, more, SOFTWARE_USED]))


def _test_text(diagnostics: Diagnostics) -> str:
    analysis, count = diagnostics.analysis, len(diagnostics.scores)
    if analysis.method is Method.DIRECT:
        return (
            "by a randomization test of the largest gap between the arms' distributions, which is this software's own "
            "and has not been peer reviewed"
        )
    if analysis.is_mean_difference:
        return f"by a randomization test of the difference in means, for the extreme effects alone ({CAUGHEY})"
    test = f"by randomization tests on ranks ({CAUGHEY})"
    if count == 1:
        return f"{test}, with the score {diagnostics.scores[0]}"
    assert analysis.combine, "the analysis is resolved"
    return f'{test}, with {count} scores ("{analysis.stats}") combined {_COMBINED[analysis.combine]} ({KIM})'
