"""The question and the claims as sentences."""

from fractions import Fraction

from riqite_cli.reading.designs.comparisons import Obstacle
from riqite_cli.reports.benefit.findings import Finding, Findings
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
    units = findings.words(row).count(comparison.n)
    if comparison.group is not None:
        units += f' with {findings.family.columns.by} "{comparison.group}"'
    if not row.count:
        verb = "benefit" if row.sign > 0 else "be harmed"
        return f"At {level} confidence, none of the {units} is shown to {verb}, in the sense that {_change(row)}."
    verb = (("benefit", "benefits") if row.sign > 0 else ("are harmed", "is harmed"))[row.count == 1]
    shown = f"at least {row.count:,} of the {units} ({percent(row.share)})"
    return f"With {level} confidence, {shown} {verb}{', or nearly' * (row.threshold < 0)}: {_change(row)}."


def _change(row: Finding) -> str:
    """What treatment does to those who are counted."""
    outcome, arm = row.comparison.outcome, row.comparison.arm
    treatment = "treatment" if arm is None else f'treatment "{arm}"'
    if row.is_yes_no:
        without, given = levels_changed(row)
        return f'{outcome.name} would be "{given}" with {treatment} and "{without}" without'
    verb = "improves" if row.sign > 0 else "worsens"
    text = f"{treatment} {verb} ({'raises' if _is_upwards(row) else 'lowers'}) their {outcome.name}"
    size = as_typed(abs(row.threshold))
    if outcome.coding.is_declared:
        size += " level" if size == "1" else " levels"
    if row.threshold < 0:
        return f"{text}, or leaves it less than {size} {'worse' if row.sign > 0 else 'better'}"
    return f"{text} by more than {size}" if row.threshold else text


def _is_upwards(row: Finding) -> bool:
    return row.sign * row.comparison.outcome.asked.better.sign > 0


def levels_changed(row: Finding) -> tuple[str, str]:
    """Of a yes/no outcome, in a unit that is counted: without treatment, and with it."""
    no, yes = row.comparison.outcome.coding.levels
    return (no, yes) if _is_upwards(row) else (yes, no)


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
    allocation = comparison.sample.allocation
    lots, treated = findings.units if allocation.cluster is None else "clusters", int(allocation.lots.treated.sum())
    return (
        f"Too few {lots} ({treated:,} treated, {allocation.lots.n - treated:,} control) to show anything at alpha "
        f"{short_alpha(row.alpha)}, whatever the outcomes."
    )


def short_alpha(alpha: float | Fraction) -> str:
    return as_typed(float(f"{float(alpha):.3g}"))


def what_is_counted(findings: Findings) -> str:
    """For the head of a table, or under a plot."""
    thresholds = {row.threshold for row in findings.rows}
    text = f"how many {findings.units} treatment {'helps or harms' if findings.has_harm else 'helps'}"
    if thresholds == {0}:
        return text
    return f"{text} by more than {'the threshold' if len(thresholds) > 1 else as_typed(*thresholds)}"
