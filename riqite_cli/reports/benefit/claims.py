"""The claims as sentences, and the notes that keep them from being misread."""

from collections.abc import Sequence
from fractions import Fraction

from riqite_cli.choices import Better
from riqite_cli.engine.counts.routes import Route
from riqite_cli.reading.designs.coding import Scale
from riqite_cli.reading.designs.comparisons import Obstacle
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports.benefit.findings import Finding, Findings
from riqite_cli.reports.outcome import outcome_assumptions
from riqite_cli.reports.study import study_words
from riqite_cli.reports.wording import as_typed, confidence, counted, percent

_OBSTACLES = {
    Obstacle.NO_OUTCOMES: "every outcome was lost",
    Obstacle.NO_TREATED: "it has no treated {units}",
    Obstacle.NO_CONTROLS: "it has no controls",
    Obstacle.NO_MIXED_STRATUM: "none of its strata holds both arms",
}


def question(findings: Findings) -> str:
    names = " and ".join(whole.study.outcome.name for whole in findings.family.wholes)
    verb = "improve, or worsen," if findings.has_harm else "improve"
    by = findings.family.columns.by
    return f"For how many {findings.units} does treatment {verb} {names}{f', by {by}' if by else ''}?"


def claims(findings: Findings) -> list[str]:
    if findings.is_one_comparison:
        together = ["These claims hold together, at that confidence."] * (len(findings.rows) > 1)
        return [*(sentence(findings, row) for row in findings.rows), *together]
    shown = []
    for sign, verb in ((1, "help"), (-1, "harm")):
        if rows := [row for row in findings.rows if row.sign == sign]:
            number = sum(row.count > 0 for row in rows)
            shown.append(f"to {verb} some {findings.units} in {number or 'none'} of {counted(len(rows), 'comparison')}")
    return [f"With {confidence(findings.alpha)} confidence for all at once, treatment is shown {', and '.join(shown)}."]


def sentence(findings: Findings, row: Finding) -> str:
    """One row's claim, able to stand alone."""
    comparison, level = row.comparison, confidence(findings.alpha)
    subject = "treatment" if comparison.arm is None else f'treatment "{comparison.arm}"'
    units = findings.words(row).count(comparison.n)
    if comparison.group is not None:
        units += f' with {findings.family.columns.by} "{comparison.group}"'
    if not row.count:
        return f"At {level} confidence, the trial does not show that {subject} {change(row)} for any of the {units}."
    shown = f"at least {row.count:,} of the {units} ({percent(row.share)})"
    return f"With {level} confidence, {subject} {change(row)} for {shown}."


def change(row: Finding) -> str:
    """What treatment does to those who are counted."""
    outcome = row.comparison.outcome
    name, levels = outcome.name, outcome.coding.levels
    upwards = (row.sign > 0) == (outcome.asked.better is Better.HIGHER)
    verb = "improves" if row.sign > 0 else "worsens"
    if row.is_yes_no:
        before, after = levels if upwards else reversed(levels)
        return f'{verb} {name} from "{before}" to "{after}"'
    text, size = f"{verb} ({'raises' if upwards else 'lowers'}) {name}", as_typed(abs(row.threshold))
    if outcome.coding.is_declared:
        size += " level" if size == "1" else " levels"
    if row.threshold < 0:
        return f"{text}, or leaves it less than {size} {'worse' if row.sign > 0 else 'better'},"
    return f"{text} by more than {size}" if row.threshold else text


def why_nothing(findings: Findings, row: Finding) -> str | None:
    """If no outcomes at all could have shown anything."""
    comparison = row.comparison
    if comparison.obstacle:
        return f"Nothing can be compared, as {_OBSTACLES[comparison.obstacle].format(units=findings.units)}."
    if not row.is_too_small:
        return None
    assert comparison.sample
    allocation = comparison.sample.allocation
    lots, treated = findings.units if allocation.cluster is None else "clusters", int(allocation.lots.treated.sum())
    return (
        f"Too few {lots} ({treated:,} treated, {allocation.lots.n - treated:,} control) to show anything at alpha "
        f"{short_alpha(row.alpha)}, whatever the outcomes."
    )


def short_alpha(alpha: float | Fraction) -> str:
    return as_typed(float(f"{float(alpha):.3g}"))


def reading_notes(findings: Findings) -> list[str]:
    units, unit = findings.units, findings.words(findings.rows[0]).unit
    if any(row.count for row in findings.rows):
        floor = (
            f'"At least" is a floor, not an estimate: many more {units} may be affected. The count covers both arms '
            "(controls for what treatment would have done), and does not say who they are."
        )
    else:
        floor = f"That is no evidence that treatment affects no {unit}: the count is a floor, not an estimate."
    return [floor, _gap_note(findings), *_family_notes(findings)]


def _gap_note(findings: Findings) -> str:
    unit, first = findings.words(findings.rows[0]).unit, findings.rows[0]
    limit = (
        f"No {unit} is seen both with and without treatment, so even a huge trial with such outcomes could show no "
        "more than the gap"
    )
    limit += (
        ", except by what covariates or strata add."
        if Route.BETS in findings.routes or findings.study.design.n_strata > 1
        else "."
    )
    if not findings.is_one_comparison:
        return f"The gap is the most by which the arms differ in the share who do better than some value. {limit}"
    gaps = [gap_text(row) + (f" ({findings.label(row)})" if len(findings.rows) > 1 else "") for row in findings.rows]
    meaning = "the most by which they differ in the share who do better than some value"
    if all(row.is_yes_no for row in findings.rows):
        meaning = "the difference in their rates"
    elif any(row.threshold for row in findings.rows):
        meaning += ", after allowing for the threshold"
    assert first.comparison.sample
    outcomes = first.comparison.sample.study.outcomes
    if (outcomes.lost | outcomes.inexact).any():
        meaning += f", with {'lost' if outcomes.lost.any() else 'censored'} outcomes taken as above"
    return f"The gap between the arms is {', '.join(gaps)}: {meaning}. {limit}"


def gap_text(row: Finding) -> str:
    return f"{100 * row.counted.gap:.1f}%" if row.counted else ""


def _family_notes(findings: Findings) -> list[str]:
    columns, notes = findings.family.columns, []
    if not findings.is_one_comparison:
        notes.append(
            "Do not read two lower limits as a difference between groups: a row may show less only because it is "
            "smaller or noisier, and the true shares may be equal or the other way round."
        )
    if columns.each_arm:
        notes.append(f"Each row speaks of the {findings.units} in its own arm and the control arm.")
    elif len({label.casefold() for label in findings.study.columns.treated}) > 1:
        notes.append(
            f"Several labels are pooled as treated, so the count is of {findings.units} whom at least one of them "
            "would affect. --each-arm counts for each."
        )
    return notes


def what_is_counted(findings: Findings) -> str:
    """For the head of a table, or under a plot."""
    thresholds = {row.threshold for row in findings.rows}
    text = f"How many {findings.units} treatment {'helps or harms' if findings.has_harm else 'helps'}"
    if thresholds == {0}:
        return text
    return f"{text} by more than {'the threshold' if len(thresholds) > 1 else as_typed(*thresholds)}"


def outcome_notes(study: Study, rows: Sequence[Finding]) -> list[str]:
    """`rows` are those of this study's outcome."""
    outcome, notes = study.outcome, []
    if outcome.coding.scale is Scale.ASSUMED_YES_NO and any(row.is_yes_no for row in rows):
        notes += [text for text in outcome_assumptions(study, study_words(study), as_yes_no=True) if "0 and 1" in text]
    if study.outcomes.inexact.any() and not any(row.count for row in rows):
        notes.append(
            f"Each censored value of {outcome.name} is taken at its least favourable, which assumes nothing about the "
            "censoring but can hide a real benefit."
        )
    return notes
