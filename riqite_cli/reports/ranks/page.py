"""What the four rank reports share: the facts, and the page's question, assumptions and methods paragraph."""

from dataclasses import replace
from fractions import Fraction

from riqite_cli.choices import Alternative, Better, Combine, Method, Ties, Units
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.engine.weights import n_units
from riqite_cli.reports import wording
from riqite_cli.reports.losses import worst_case_note
from riqite_cli.reports.outcome import (
    loss_methods,
    outcome_by_arm,
    threshold_warnings,
    yes_no_assumption,
)
from riqite_cli.reports.ranks.claims import Subject, holding
from riqite_cli.reports.ranks.population import population_assumptions
from riqite_cli.reports.references import CAUGHEY, CHEN_LI, KIM, SOFTWARE_USED
from riqite_cli.reports.report import Report
from riqite_cli.reports.study import design_text, study_assumptions, study_facts, study_plot_note, who_was_analysed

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
_LIMITS = {
    Alternative.GREATER: "lower confidence limits",
    Alternative.LESS: "upper confidence limits",
    Alternative.TWO_SIDED: "confidence limits",
}
_COMPUTED = {
    ComputedNull.EXACT: "Tail probabilities were computed exactly.",
    ComputedNull.UPPER_BOUND: "Tail probabilities were bounded from above, with no large-sample approximation.",
    ComputedNull.NORMAL: "Tail probabilities were approximated by the normal distribution, which needs many sets.",
}


def facts(subject: Subject) -> list[tuple[str, str]]:
    found = study_facts(subject.study)
    return [*found, ("Counts", _counts(subject))] if subject.yes_no else found


def _counts(subject: Subject) -> str:
    """Of a yes/no outcome: how many in each arm had the better value."""
    good, parts = float(subject.words.better.sign > 0), []
    for name, arm in zip(("treated", "control"), outcome_by_arm(subject.study).arms, strict=False):
        count, seen = n_units(arm.values == good, arm.weights), arm.n_seen
        parts.append(f"{count:,} of {seen:,} {name}" + (f" ({100 * count / seen:.1f}%)" if seen else ""))
    among = ", of those with an outcome" if subject.study.n_lost else ""
    return f"{subject.words.outcome} is {subject.level_names()[1]} for {' and '.join(parts)}{among}"


def how_many_question(subject: Subject, question: Question) -> str:
    claims = [Claim.beyond(sign, question.thresholds[0]) for sign in subject.analysis.alternative.signs]
    what = ", and how many ".join(map(subject.predicate, claims))
    by_how_much = "" if subject.yes_no or question.thresholds[0] else ", and by how much"
    return f"How many of the {subject.units} {what}, as measured by {subject.words.outcome}{by_how_much}?"


def for_the_page(
    report: Report,
    subject: Subject,
    diagnostics: Diagnostics,
    *,
    question: Question | None = None,
    threshold: float = 0.0,
    shown: bool,
    more_methods: str = "",
) -> Report:
    """`question` is that of a report with limits. `shown` tells whether the analysis found what it looked for."""
    study, analysis = subject.study, subject.analysis
    thresholds = question.thresholds if question else [threshold]
    sampled = population_assumptions(study, analysis, question) if question else []
    methods = " ".join(filter(None, [*_methods(subject, diagnostics, question), more_methods, SOFTWARE_USED]))
    plot_note = [study_plot_note(study, analysis.alpha), f"The limits are {wording.sidedness(analysis.alternative)}."]
    if analysis.ties is Ties.RANDOM:
        plot_note.append("Ties broken at random.")
    if diagnostics.computed_null is ComputedNull.NORMAL:
        plot_note.append("A large-sample approximation.")
    two_values = yes_no_assumption(study.outcome) if subject.yes_no and analysis.method is Method.DIRECT else []
    return replace(
        report,
        notes=[*report.notes, *two_values, *sampled],
        explanations=[*worst_case_note(study, shown=shown), *report.explanations],
        warnings=[*report.warnings, *threshold_warnings(study.outcome, thresholds)],
        outcomes=[outcome_by_arm(study)],
        assumptions=[
            *report.assumptions,
            *study_assumptions(study, as_yes_no=subject.yes_no),
            *sampled,
            "The outcome and the options were chosen before the results were seen.",
        ],
        methods=methods,
        plot_note=" ".join(plot_note),
    )


def _methods(subject: Subject, diagnostics: Diagnostics, question: Question | None) -> list[str]:
    study, analysis = subject.study, subject.analysis
    sides = wording.sidedness(analysis.alternative)
    effects = f"the individual effects of the {subject.units}"
    done = f"tested a hypothesis about {effects}, {sides}, at the {wording.level(analysis.alpha)} level"
    if question:
        limits = f"{sides} {wording.confidence(analysis.alpha)} {_LIMITS[analysis.alternative]}"
        done = f"found {limits} for {effects}, {holding(question)}"
    compared, outcome = who_was_analysed(study, [study])
    change = "how much lower" if subject.words.better is Better.LOWER else "how much higher"
    sentences = [
        compared,
        f"Design: {design_text(study)}.",
        outcome,
        *loss_methods(study),
        f"An individual effect is {change} the outcome would be with treatment than without.",
        f"We {done}, {_test_text(diagnostics)}.",
    ]
    if analysis.units is Units.ALL and not analysis.is_mean_difference:
        sentences.append(_ALL_UNITS.get(analysis.method, ""))
    sentences.append(_null_text(diagnostics))
    if not analysis.is_mean_difference:
        order = "a random order" if analysis.ties is Ties.RANDOM else "the order least favourable to the finding"
        sentences.append(f"Equal outcomes were ranked in {order}.")
    if question and question.population is not None:
        sentences.append(f"The limits were extended to the population that was sampled ({CHEN_LI}).")
    if question and question.extrapolates(analysis):
        sentences.append(split_text(question.alpha_split))
    return sentences


def split_text(split: Fraction) -> str:
    """The sentence on how alpha was split for the step to a population."""
    return f"Up to {wording.number(100 * float(split))}% of the error rate was spent on the sampling step."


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


def _null_text(diagnostics: Diagnostics) -> str:
    if diagnostics.computed_null:
        return _COMPUTED[diagnostics.computed_null]
    assert diagnostics.null_size
    return (
        f"The reference distribution came from {wording.null_size(diagnostics.null_size, diagnostics.analysis.seed)}."
    )
