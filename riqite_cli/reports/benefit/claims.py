"""The question and the claims as sentences."""

from riqite_cli.engine.claim import HELPED, Direction
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.family.comparisons import Obstacle
from riqite_cli.reports.benefit.findings import Finding, Findings
from riqite_cli.reports.study import study_words
from riqite_cli.reports.wording import as_typed, confidence, level

_OBSTACLES = {
    Obstacle.NO_OUTCOMES: "every outcome was lost",
    Obstacle.NO_TREATED: "it has no treated {units}",
    Obstacle.NO_CONTROLS: "it has no controls",
    Obstacle.NO_MIXED_STRATUM: "none of its strata holds both arms",
}


def question(findings: Findings) -> str:
    names = findings.outcome_names
    harm, by = ", or are harmed by it" * findings.has_harm, findings.family.columns.by
    return (
        f"How many {findings.units} benefit from treatment{harm}, as judged by {names}{f', for each {by}' * bool(by)}?"
    )


def claims(findings: Findings) -> list[str]:
    if findings.is_one_comparison:
        together = ["These claims hold together, at that confidence."] * (len(findings.rows) > 1)
        return [*(sentence(findings, row) for row in findings.rows), *together]
    if findings.has_negative_threshold:
        passed = sum(row.count > 0 for row in findings.rows)
        return [
            f"With {confidence(findings.alpha)} confidence for all at once, some {findings.units} are shown to pass "
            f"the threshold in {passed or 'none'} of the {len(findings.rows):,} rows. A negative threshold also counts "
            "those whom treatment leaves as they are, or moves the other way by less than its size."
        ]
    helped, harmed = (sum(row.count > 0 for row in findings.rows if row.claim.direction is way) for way in Direction)
    total = sum(row.claim.direction is HELPED for row in findings.rows)
    shown = f"some {findings.units} are shown to benefit in {helped or 'none'} of the {total:,} comparisons"
    harm = f", and harm is shown in {harmed or 'none'}" * findings.has_harm
    return [f"With {confidence(findings.alpha)} confidence for all at once, {shown}{harm}."]


def sentence(findings: Findings, row: Finding) -> str:
    """One row's claim, able to stand alone."""
    comparison = row.comparison
    units = study_words(findings.study).count(comparison.n)
    if comparison.group is not None:
        units += f" with {findings.family.columns.by} {quoted(comparison.group)}"
    return row.change.sentence(row.count, row.share, units, findings.alpha)


def why_nothing(findings: Findings, row: Finding, *, named: bool = False) -> str | None:
    """If no outcomes at all could have shown anything. If `named`, it says which comparison it is about."""
    reason, label = _why_nothing(findings, row), findings.label(row, of_claim=False)
    return f"For {label}: {reason}" if reason and named and label else reason


def _why_nothing(findings: Findings, row: Finding) -> str | None:
    comparison = row.comparison
    if comparison.obstacle:
        return f"Nothing can be compared, as {_OBSTACLES[comparison.obstacle].format(units=findings.units)}."
    if not row.is_too_small:
        return None
    assert comparison.sample
    design = comparison.sample.design
    lots, treated = findings.units if design.cluster is None else "clusters", int(design.lots.treated.sum())
    return (
        f"Too few {lots} ({treated:,} treated, {design.lots.n - treated:,} control) to show anything at alpha "
        f"{level(row.alpha)}, whatever the outcomes."
    )


def what_is_counted(findings: Findings) -> str:
    """For the head of a table, or under a plot."""
    thresholds = {row.claim.threshold for row in findings.rows}
    text = f"how many {findings.units} treatment {'helps or harms' if findings.has_harm else 'helps'}"
    if thresholds == {0}:
        return text
    return f"{text} by more than {'the threshold' if len(thresholds) > 1 else as_typed(*thresholds)}"
