"""The average effect in words. It is context, and must not be mistaken for the claim."""

from riqite_cli.choices import Missing
from riqite_cli.engine.counts.average import Doubt
from riqite_cli.reading.cells import quoted
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.wording import confidence, lower_limit, number, upper_limit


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


def average_note(findings: Findings) -> str:
    if findings.study.assignment.bets_on_chances:
        return "No average effect is given, as the many different chances of treatment would bias it."
    parts = []
    if any(row.average for row in findings.rows):
        parts += [_averages(findings), _caveat(findings), *_doubts(findings)]
    if censored := [study.outcome.name for study in findings.studies if study.outcomes.inexact.any()]:
        parts.append(
            f"No average effect is given where values of {' or '.join(censored)} are censored or beyond a limit, "
            "which would bias it."
        )
    return " ".join(parts) or "No average effect is given, as no stratum has outcomes in both arms."


def _averages(findings: Findings) -> str:
    first = findings.rows[0]
    interval = f"{confidence(first.alpha)} interval"
    if not findings.is_one_comparison:
        points = ", in percentage points for yes/no outcomes" if any(map(_is_rate, findings.rows)) else ""
        return f"For context, each average is an improvement{points}, with its {interval}."
    outcome = first.comparison.outcome
    # "A rise of -2" is easily read as a rise.
    sign = -1 if first.average and first.average.estimate < 0 else 1
    way = "rise" if sign * outcome.asked.better.sign > 0 else "fall"
    measure = f"{outcome.name}, in levels," if outcome.coding.is_declared else outcome.name
    if _is_rate(first):
        measure = f"the percentage with {quoted(outcome.coding.levels[1])}"
    size = average_cell(first, interval=f"{interval} ", sign=sign)
    return f"For context, the average {way} in {measure} due to treatment is {size}."


def _caveat(findings: Findings) -> str:
    design = ["strata"] if findings.study.design.n_strata > 1 else []
    if findings.study.assignment.cluster_column is not None:
        design.append("clusters")
    text = "That is a large-sample figure"
    if design:
        text += f" that allows for the {' and '.join(design)}"
    if findings.study.covariates:
        text += ". It ignores the covariates, so it may look less sure than the claim does"
    if any(study.n_lost for study in findings.studies) and findings.study.missing is not Missing.DROP:
        return f"{text}. Unlike the claim, it leaves out the lost outcomes, and may be biased by that."
    return f"{text}. It is no part of the claim."


def _doubts(findings: Findings) -> list[str]:
    """Why some averages have no interval."""
    things = findings.units if findings.study.design.cluster is None else "clusters"
    reasons = {
        Doubt.FEW_LOTS: f"an arm has too few {things}",
        Doubt.LITTLE_VARIATION: "nearly all outcomes in an arm are the same",
        Doubt.BEYOND_RANGE: "it would reach beyond what the outcome allows",
    }
    doubts = {row.average.doubt for row in findings.rows if row.average}
    found = [reason for doubt, reason in reasons.items() if doubt in doubts]
    link = "as" if findings.is_one_comparison else "where"
    return [f"No interval can be trusted, and none is given, {link} {', or '.join(found)}."] if found else []


def _is_rate(row: Finding) -> bool:
    return row.comparison.outcome.is_yes_no()
