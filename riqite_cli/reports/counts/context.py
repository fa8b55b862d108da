"""The average effect and the win ratio in words. They are context, and must not be mistaken for the claim."""

from collections.abc import Iterator

from riqite_cli.choices import Missing
from riqite_cli.engine.counts.average import Doubt
from riqite_cli.reading.cells import quoted
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.report import Grid
from riqite_cli.reports.wording import confidence, joined, lower_limit, number, upper_limit


def average_cell(row: Finding, *, interval: str = "", sign: int = 1) -> str:
    """An improvement, or with `sign` -1 a worsening. A yes/no outcome's is in percentage points."""
    if row.average is None:
        return ""
    scale, unit = (100, " points") if _is_rate(row) else (1, "")
    estimate = sign * scale * row.average.estimate
    lower, upper = sorted(sign * scale * end for end in (row.average.lower, row.average.upper))
    if row.average.doubt:
        return f"{number(estimate, 3)}{unit} (no interval)"
    return f"{number(estimate, 3)}{unit} ({interval}{lower_limit(lower, 3)} to {upper_limit(upper, 3)})"


def context_notes(findings: Findings) -> list[str]:
    """The summary's lines of context, such as the average effect."""
    first = findings.rows[0]
    if findings.is_one_comparison and first.wins:
        return [_wins(first)]
    if not any(row.average for row in findings.rows):
        return []
    interval = f"approximate two-sided {confidence(first.alpha)} interval"
    if findings.is_one_comparison:
        return [" ".join([_average(first, interval), *_left_out(findings), *_doubts(findings), *_ratios(first)])]
    start = f"Each average improvement is context, with its {interval}."
    return [" ".join([start, *_left_out(findings), *_doubts(findings)])]


def _average(row: Finding, interval: str) -> str:
    outcome = row.study.outcome
    # "Raise it by -2" is easily read as a rise.
    sign = -1 if row.average and row.average.estimate < 0 else 1
    way = "raise" if sign * outcome.asked.better.sign > 0 else "lower"
    measure = f"the mean level of {outcome.name}" if outcome.coding.is_declared else f"the mean of {outcome.name}"
    if _is_rate(row):
        measure = "the response rate" if outcome.before_cut else f"the rate of {quoted(outcome.coding.levels[1])}"
    size = average_cell(row, interval=f"{interval} ", sign=sign)
    return f"Context: treatment is estimated to {way} {measure} by {size}."


def _ratios(row: Finding) -> Iterator[str]:
    if row.average is None or not _is_rate(row):
        return
    if (ratio := row.average.risk_ratio) is not None:
        yield f"Risk ratio: {number(ratio, 3)}."
    if needed := _needed(row):
        yield f"Number needed to treat: {needed}."
        if 0 < row.share < row.average.estimate:
            yield f"Allowing for chance puts the floor below one in {needed}."


def _needed(row: Finding) -> str | None:
    """The number needed to treat, rounded up."""
    needed = row.average and row.average.number_needed_to_treat
    return upper_limit(round(needed, 9), 3) if needed and _is_rate(row) else None


def _left_out(findings: Findings) -> Iterator[str]:
    ignored = ["covariates"] if findings.study.covariates else []
    if any(study.n_lost for study in findings.studies) and findings.study.missing is not Missing.DROP:
        ignored.append("lost outcomes")
    if ignored:
        yield f"It ignores the {joined(ignored)}."


def _doubts(findings: Findings) -> Iterator[str]:
    """Why some averages have no interval."""
    things = findings.units if findings.study.design.cluster is None else "clusters"
    reasons = {
        Doubt.FEW_LOTS: f"an arm has too few {things}",
        Doubt.LITTLE_VARIATION: "nearly all outcomes in an arm are the same",
        Doubt.BEYOND_RANGE: "it would reach beyond what the outcome allows",
    }
    doubts = {row.average.doubt for row in findings.rows if row.average}
    if found := [reason for doubt, reason in reasons.items() if doubt in doubts]:
        yield f"No interval can be trusted {'as' if findings.is_one_comparison else 'where'} {', or '.join(found)}."


def _wins(row: Finding) -> str:
    assert row.wins is not None
    shares = joined([f"{name} decides {won + lost:.0%}" for name, won, lost in row.decided])
    ratio = "" if row.wins.ratio is None else f"; the win ratio is {number(row.wins.ratio, 3)}"
    return f"Context: of all pairs of one treated and one control, {shares}{ratio}."


def wins_tables(findings: Findings) -> Iterator[Grid]:
    """For each composite outcome, what decides between a treated unit and a control in each comparison."""
    title = "Shares of all pairs of one treated and one control that each component decides, for / against treatment:"
    for study in findings.studies:
        rows, headings = [], []
        for row in findings.rows_of(study):
            if row.wins and row.claim == findings.rows[0].claim:
                keys, ratio = dict(findings.keys(row, of_claim=False)), row.wins.ratio
                shares = [f"{won:.1%} / {lost:.1%}" for _, won, lost in row.decided]
                rest = [f"{row.wins.tied:.1%}", f"{row.wins.undecided:.1%}", "" if ratio is None else number(ratio, 3)]
                rows.append([*keys.values(), *shares, *rest])
                headings = [*keys, *row.deciders, "tied", "unknown", "win ratio"]
        if rows:
            yield Grid(headings, rows, title)


def context_explanations(findings: Findings) -> Iterator[str]:
    """What the page says about the figures that are given as context."""
    study, first = findings.study, findings.rows[0]
    if any(row.average for row in findings.rows):
        design = ["strata"] if study.design.n_strata > 1 else []
        design += ["clusters"] if study.design.cluster is not None else []
        text = "An average's interval is a large-sample one, and is no part of the claim."
        if design:
            text += f" It allows for the {joined(design)}."
        if study.covariates:
            text += " Without the covariates, it may look less sure than the claim does."
        if any(each.n_lost for each in findings.studies):
            text += " Leaving out the lost outcomes may bias it."
        yield text
    if findings.is_one_comparison and (needed := _needed(first)):
        yield (
            f"One in {needed} estimates the share who are helped, less the share who are harmed. Being an estimate, "
            "it may be too high. The floor allows for chance and for any lost outcomes, and so is usually lower."
        )
    if any(row.wins for row in findings.rows):
        yield (
            f"A win ratio compares different {findings.units}, so it does not say how many would themselves do better "
            "with treatment."
        )
    if study.assignment.bets_on_chances:
        yield "No average effect or win ratio is given, as the many different chances of treatment would bias it."
    elif without := [each.outcome.name for each in findings.studies if not each.outcomes.has_mean]:
        yield (
            f"No average effect is given for {joined(without)}: outcomes that are censored, unfinished or only "
            "ranked have no mean."
        )


def _is_rate(row: Finding) -> bool:
    return row.study.outcome.is_yes_no()
