"""The notes that keep a claim from being misread."""

from collections.abc import Iterator, Sequence

from riqite_cli.engine.claim import HARMED, Claim
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.label_column import label_key
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.counts.average import average_note
from riqite_cli.reports.counts.enrolment_cautions import blocks_cut_by_where
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.counts.rows import Counts
from riqite_cli.reports.outcome import (
    worst_case_note,
    yes_no_assumption,
)
from riqite_cli.reports.wording import counted, joined


def of_benefit(findings: Findings) -> list[str]:
    reasons = (findings.why_nothing(row) for row in findings.rows)
    found = [*filter(None, reasons), _gap(findings), *_of_family(findings), average_note(findings)]
    for study in findings.studies:
        found += _of_outcome(study, findings.rows_of(study))
    return list(dict.fromkeys(found))


def floor_note(counts: Counts) -> str:
    """How to read "at least". It stands right under the claims."""
    units = counts.units
    if any(row.count and not row.claim.is_ceiling for row in counts.rows):
        text = (
            f'"At least" is a floor, not an estimate: the true number may be much larger. It counts {units} of both '
            "arms (controls for what treatment would have done), and does not say who they are."
        )
    else:
        text = f"That is no evidence of no effect: the count is a floor, not an estimate, and many {units} may benefit."
    if counts.includes_unaffected:
        text += (
            f" A negative threshold also counts {units} whom treatment leaves as they are, so it shows neither benefit "
            "nor harm. It is not a test of non-inferiority."
        )
    return text


def benefit_floor_note(findings: Findings) -> str:
    """The note on floors, with what keeps this one low."""
    text, first = floor_note(findings), findings.rows[0]
    if first.count:
        return text + _room(findings.study, first) if findings.is_one_comparison and first.is_yes_no else text
    if findings.study.assignment.cluster_column is not None:
        text += " It is the number of clusters that counts, and a few dozen can show only a large effect."
    return text


def _room(study: Study, row: Finding) -> str:
    """A rare event leaves few to help, so a small share may be a large part of those."""
    outcome, bad = study.outcome, row.change.levels[0]
    controls, n_units = study.assignment.included & ~study.assignment.treated & ~outcome.lost, study.units.table.n_units
    if not controls.any():
        return ""
    share = n_units(controls & (outcome.values == outcome.coding.levels.index(bad))) / n_units(controls)
    return (
        f" Only those who would have {quoted(bad)} without treatment can benefit; {share:.1%} of the controls had it."
    )


def _gap(findings: Findings) -> str:
    rows, study = [row for row in findings.rows if not row.claim.is_ceiling], findings.study
    meaning = "the most by which they differ in the share who do better than any one cut-off"
    if all(row.is_yes_no for row in rows):
        meaning = "the difference in their rates"
    if len(rows) == 1:
        meaning = f"{rows[0].gap_text}: {meaning}"
    elif findings.is_one_comparison:
        meaning = f"{', '.join(f'{row.gap_text} ({findings.label(row)})' for row in rows)}: {meaning}"
    text = f"The gap between the arms is {meaning}."
    if terms := list(_terms_of_gap(findings)):
        text += f" It {joined(terms)}."
    if (chances := study.assignment.chances) is not None and len(set(chances[study.rows].tolist())) > 1:
        return (
            f"{text} It ignores the chances of treatment, which differ, so it may reflect who was likelier to get it."
        )
    text += (
        f" Since no {findings.words.unit} is seen both with and without treatment, a huge trial with the same gap "
        "could prove no larger share, however many benefit"
    )
    aids = ["covariates"] if findings.study.covariates else []
    if study.design.n_strata > 1:
        aids.append("strata")
    return f"{text}; {joined(aids)} can add to it." if aids else f"{text}."


def _terms_of_gap(findings: Findings) -> Iterator[str]:
    if any(row.claim.threshold and not row.is_yes_no for row in findings.rows):
        yield "allows for the threshold"
    if any((study.outcomes.lost | study.outcomes.inexact).any() for study in findings.studies):
        yield "takes unknown outcomes as the claim does"
    if any(row.counted and not row.counted.gap for row in findings.rows):
        yield "counts only a difference that favours the claim"


def _of_family(findings: Findings) -> Iterator[str]:
    if any(row.claim.brief == Claim(HARMED) and not row.count for row in findings.rows):
        yield f"Where no harm is shown, that is no evidence of safety: some {findings.units} may be harmed."
    if not findings.is_one_comparison:
        yield (
            "Do not read two lower limits as a difference between groups: a row may show less only because it is "
            "smaller or noisier, and the true shares may be equal or the other way round."
        )
    if findings.study.options.each_arm:
        yield f"Each row speaks of the {findings.units} in its own arm and the control arm."
    elif len(set(map(label_key, findings.study.treated_labels))) > 1:
        yield (
            f"Several labels are pooled as treated, so the count is of {findings.units} whom at least one of them "
            "would affect. --each-arm counts for each."
        )


def _of_outcome(study: Study, rows: Sequence[Finding]) -> Iterator[str]:
    outcome, settled = study.outcome, any(row.count for row in rows) or all(row.is_too_small for row in rows)
    if any(row.is_yes_no for row in rows):
        yield from yes_no_assumption(outcome)
    yield from worst_case_note(study, shown=settled)
    if study.outcomes.inexact.any() and not settled:
        yield (
            f"Each censored value of {outcome.name} is taken at its least favourable, which assumes nothing about the "
            "censoring but can hide a real benefit."
        )


def of_monitor(looks: Looks) -> list[str]:
    trial, words, shown = looks.trial, looks.words, any(course.count for course in looks.rows)
    found = [f"{floor_note(looks)} It holds at this look and at all others together, whenever the trial stops."]
    if cut := blocks_cut_by_where(looks):
        found.append(cut)
    if trial.awaited.any():
        awaited = counted(int(trial.awaited.sum()), "outcome is", "outcomes are")
        found.append(
            f"{awaited} awaited, and the count stops before the first: {looks.first_awaited()}. If one will never "
            "come, mark it in a column and name the mark with --lost."
        )
    elif trial.waiting.any():
        found.append(
            f"The last step, {looks.when(trial.steps)}, is held back, since more {words.units} may join it. Once "
            "enrolment has closed, pass --final."
        )
    if trial.outcome.asked.censored and trial.study.outcomes.inexact.any():
        found.append(
            "A censored outcome is taken as final. If follow-up later changes one, no guarantee covers both looks, so "
            "leave it empty until its follow-up has ended."
        )
    return found + worst_case_note(trial.study, shown=shown)
