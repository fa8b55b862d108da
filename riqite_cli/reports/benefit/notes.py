"""The notes that keep a claim from being misread."""

from collections.abc import Iterator, Sequence

from riqite_cli.engine.claim import HARMED
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reading.label_column import label_key
from riqite_cli.reports.benefit.average import average_note
from riqite_cli.reports.benefit.claims import why_nothing
from riqite_cli.reports.benefit.findings import Finding, Findings
from riqite_cli.reports.outcome import worst_case_note, yes_no_assumption
from riqite_cli.reports.study import study_words


def notes(findings: Findings) -> list[str]:
    reasons = (why_nothing(findings, row, named=True) for row in findings.rows)
    found = [*filter(None, reasons), _gap(findings), *_of_family(findings), average_note(findings)]
    for study in findings.studies:
        found += _of_outcome(study, findings.rows_of(study))
    return list(dict.fromkeys(found))


def gap_text(row: Finding) -> str:
    return f"{100 * row.counted.gap:.1f}%" if row.counted else ""


def floor_note(findings: Findings) -> str:
    """It stands right under the claims."""
    units, first = findings.units, findings.rows[0]
    if not any(row.count for row in findings.rows):
        text = f"That is no evidence of no effect: the count is a floor, not an estimate, and many {units} may benefit."
        clusters = " It is the number of clusters that counts, and a few dozen can show only a large effect."
        return text + clusters * (findings.family.columns.cluster is not None)
    text = (
        f'"At least" is a floor, not an estimate: the true number may be much larger. It counts {units} of both arms '
        "(controls for what treatment would have done), and does not say who they are."
    )
    return text + _room(findings.study, first) if findings.is_one_comparison and first.is_yes_no else text


def _room(study: Study, row: Finding) -> str:
    """A rare event leaves few to help, so a small share may be a large part of those."""
    outcome, bad = study.outcome, row.change.levels[0]
    controls = outcome.values[study.assignment.included & ~study.assignment.treated & ~outcome.lost]
    if not len(controls):
        return ""
    share = (controls == outcome.coding.levels.index(bad)).mean()
    return (
        f" Only those who would have {quoted(bad)} without treatment can benefit; {share:.1%} of the controls had it."
    )


def _gap(findings: Findings) -> str:
    rows, study = findings.rows, findings.study
    meaning = "the most by which they differ in the share who do better than any one cut-off"
    if all(row.is_yes_no for row in rows):
        meaning = "the difference in their rates"
    if findings.is_one_comparison:
        gaps = (gap_text(row) + f" ({findings.label(row)})" * (len(rows) > 1) for row in rows)
        meaning = f"{', '.join(gaps)}: {meaning}"
    *others, last = [*_terms_of_gap(findings)] or [""]
    terms = f"{', '.join(others)} and {last}" if others else last
    aids = " and ".join(
        ["covariates"] * bool(findings.family.columns.covariates) + ["strata"] * (study.design.n_strata > 1)
    )
    return (
        f"The gap between the arms is {meaning}.{f' It {terms}.' * bool(terms)} Since no {study_words(study).unit} is "
        "seen both with and without treatment, a huge trial with the same gap could prove no larger share, however "
        f"many benefit{f'; {aids} can add to it' * bool(aids)}."
    )


def _terms_of_gap(findings: Findings) -> Iterator[str]:
    if any(row.claim.threshold and not row.is_yes_no for row in findings.rows):
        yield "allows for the threshold"
    if any((study.outcomes.lost | study.outcomes.inexact).any() for study in findings.studies):
        yield "takes unknown outcomes as the claim does"
    if any(row.counted and not row.counted.gap for row in findings.rows):
        yield "counts only a difference that favours the claim"


def _of_family(findings: Findings) -> Iterator[str]:
    if any(row.claim.direction is HARMED and not row.count for row in findings.rows):
        yield f"Where no harm is shown, that is no evidence of safety: some {findings.units} may be harmed."
    if not findings.is_one_comparison:
        yield (
            "Do not read two lower limits as a difference between groups: a row may show less only because it is "
            "smaller or noisier, and the true shares may be equal or the other way round."
        )
    if findings.family.columns.each_arm:
        yield f"Each row speaks of the {findings.units} in its own arm and the control arm."
    elif len(set(map(label_key, findings.study.columns.treated))) > 1:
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
