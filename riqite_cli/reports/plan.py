"""What a plan's analyses claim, in one table."""

from collections.abc import Mapping

from riqite_cli.reports import wording
from riqite_cli.reports.report import Grid, Report


def claims_table(reports: Mapping[str, Report | None], family_alpha: float | None, alphas: Mapping[str, float]) -> Grid:
    """`alphas` are the analyses' parts of the family's. An analysis that failed has no report, and keeps its row."""
    rows = [[name, claim] for name, report in reports.items() for claim in _claims(report)]
    return Grid(["analysis", "claim"], rows, _guarantee(reports, family_alpha, alphas), [str, str])


def _claims(report: Report | None) -> list[str]:
    if report is None:
        return ["Failed: nothing is claimed."]
    doubts = dict.fromkeys(each.code for each in report.warnings if each.is_about_data)
    *first, last = report.headlines or report.claims[:1]
    if doubts:
        last += f" Warnings: {', '.join(doubts)}."
    if report.unmet_gates:
        last += " A gate was not met."
    return [*first, last]


def _guarantee(reports: Mapping[str, Report | None], family_alpha: float | None, alphas: Mapping[str, float]) -> str:
    if family_alpha is None:
        return "Each analysis spends its own alpha, so these claims are not guaranteed to hold all at once."
    how = "equally"
    if len(set(alphas.values())) > 1:
        how = f"by weight: {wording.joined([f'{wording.level(alpha)} to {name}' for name, alpha in alphas.items()])}"
    text = (
        f"The family's alpha of {wording.level(family_alpha)} is shared {how}. Under each analysis's own "
        f"assumptions, these claims all hold at once with {wording.confidence(family_alpha)} confidence"
    )
    if apart := [name for name, report in reports.items() if report and report.holds_apart]:
        return f"{text}, if only one claim, chosen beforehand, is taken from {wording.listed(apart, len(apart))}."
    return f"{text}."
