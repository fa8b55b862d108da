"""What the four rank reports share: the facts, the question, the assumptions and the methods."""

from riqite_cli.choices import Better, Method, Ties
from riqite_cli.engine.claim import HELPED, Claim
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.ranks.procedure import units_spoken_of
from riqite_cli.engine.weights import n_units
from riqite_cli.reports import wording
from riqite_cli.reports.losses import worst_case_note
from riqite_cli.reports.outcome import outcome_by_arm, yes_no_assumption
from riqite_cli.reports.outcome_cautions import threshold_warnings
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.ranks.method import method_fact, methods_paragraph
from riqite_cli.reports.ranks.records import analysis_settings, method_results
from riqite_cli.reports.report import Grid, Report, describe_source
from riqite_cli.reports.study import (
    study_assumptions,
    study_design,
    study_facts,
    study_plot_note,
    study_settings,
    study_warnings,
)


def shared_report(command: str, subject: Subject, *, shown: bool, more_methods: str = "") -> Report:
    """A report with no answer yet, which each command completes. `shown` is whether it found what it looked for."""
    study, analysis, diagnostics = subject.study, subject.analysis, subject.diagnostics
    sampled = _sampling_assumptions(subject)
    bias_notes, bias_assumptions = _of_hidden_bias(subject.words.unit) if study.assignment.matched else ([], [])
    two_values = yes_no_assumption(study.outcome) if subject.yes_no and analysis.method is Method.DIRECT else []
    plot_note = [study_plot_note(study, analysis.alpha), f"The limits are {wording.sidedness(analysis.alternative)}."]
    if analysis.ties is Ties.RANDOM:
        plot_note.append("Ties broken at random.")
    if diagnostics.null is ComputedNull.NORMAL:
        plot_note.append("A large-sample approximation.")
    return Report(
        command=command,
        question=_how_many(subject),
        claims=[],
        facts=[*study_facts(study), *_rates(subject), method_fact(diagnostics, name_scores=command != "compare-stats")],
        notes=[*bias_notes, *two_values, *sampled],
        explanations=worst_case_note(study, shown=shown),
        warnings=[*study_warnings(study), *threshold_warnings(study, subject.question.thresholds)],
        plot_note=" ".join(plot_note),
        outcomes=[outcome_by_arm(study)],
        assumptions=[
            *bias_assumptions,
            *study_assumptions(study, as_yes_no=subject.yes_no),
            *sampled,
            "The outcome and the options were chosen before the results were seen.",
        ],
        methods=methods_paragraph(subject, more_methods, has_limits=command != "test"),
        holds_apart=subject.question.pointwise,
        source=describe_source(study.table),
        design=study_design(study),
        settings=study_settings(study) | analysis_settings(diagnostics),
        results=method_results(diagnostics),
        table=Grid([], []),
    )


def _how_many(subject: Subject) -> str:
    threshold = subject.question.thresholds[0]
    claims = [Claim.beyond(direction.value, threshold) for direction in subject.analysis.directions]
    what = ", and how many ".join(map(subject.predicate, claims))
    by_how_much = "" if subject.yes_no or threshold else ", and by how much"
    return f"How many of the {subject.units} {what}, as measured by {subject.words.outcome}{by_how_much}?"


def _rates(subject: Subject) -> list[tuple[str, str]]:
    """How many in each arm had the better value, if the outcome is yes or no."""
    if not subject.yes_no:
        return []
    good, parts = float(subject.words.better is Better.HIGHER), []
    for name, arm in zip(("treated", "control"), outcome_by_arm(subject.study).arms, strict=False):
        count, seen = n_units(arm.values == good, arm.weights), arm.n_seen
        parts.append(f"{count:,} of {seen:,} {name}" + (f" ({100 * count / seen:.1f}%)" if seen else ""))
    among = ", of those with an outcome" if subject.study.n_lost else ""
    return [("Counts", f"{subject.words.outcome} is {subject.level_names(HELPED)[1]} for {' and '.join(parts)}{among}")]


def _of_hidden_bias(unit: str) -> tuple[list[str], list[str]]:
    """A note on what Γ means, and the assumption that it stands for."""
    note = (
        f"Γ bounds how many times one {unit}'s odds of treatment may be another's in its set; Γ = 1 is a randomized "
        "trial."
    )
    assumption = (
        f"Within a matched set, no {unit}'s odds of treatment are more than Γ times another's, and the sets are "
        "independent. The data cannot tell what Γ is."
    )
    return [note], [assumption]


def _sampling_assumptions(subject: Subject) -> list[str]:
    study, analysis, question = subject.study, subject.analysis, subject.question
    if question.population is None:
        return []
    sample = (
        f"{units_spoken_of(study.design.sizes, analysis.units):,} {wording.of_arm(analysis.units, study.unit_name)}"
    )
    size = "an infinite population" if question.population == "infinite" else f"a population of {question.population:,}"
    text = f"This assumes that the {sample} were sampled at random from {size}{subject.restriction}."
    if study.assignment.chosen_by_arm:
        text += " That is the population from which all arms, those left out too, were drawn."
    return [text]
