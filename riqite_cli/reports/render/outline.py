"""The sections of a report to send on, as blocks of plain text. The HTML page and the Word file both set these."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from riqite_cli import __version__
from riqite_cli.reports.references import cited_in
from riqite_cli.reports.render import outcomes
from riqite_cli.reports.render.plots import Figure
from riqite_cli.reports.report import Cell, Grid, Json, Report
from riqite_cli.reports.wording import as_typed, counted, printable

_MOST_ROWS = 5000
_MOST_OUTCOMES = 12
# Labels of facts that the outline gives as tables, or under its methods.
_OF_ONE_ARM = ("  treated", "  control", "Counts")
_OF_THE_METHOD = ("Method", "Null")


@dataclass(frozen=True)
class Heading:
    """The title of a section, or the claim that opens a report. Level 1 is the highest."""

    text: str
    level: int
    style: Literal["heading", "claim"] = "heading"


@dataclass(frozen=True)
class Paragraph:
    """Running text, perhaps after a few words in bold."""

    text: str
    style: Literal["", "question", "quiet", "references", "warning", "command"] = ""
    bold_start: str = ""


@dataclass(frozen=True)
class Bullets:
    """A list with no order."""

    items: Sequence[str]
    style: Literal["", "references"] = ""


@dataclass(frozen=True)
class TextTable:
    """A table of words, set flush left. Without `columns`, the first cell of each row is that row's heading."""

    rows: Sequence[Sequence[Cell]]
    columns: Sequence[str] = ()


@dataclass(frozen=True)
class Plot:
    """A picture, with a note to print under it and a description for those who can't see it."""

    draw: Callable[[Figure], None]
    note: str
    description: str


@dataclass(frozen=True)
class Details:
    """What few readers need. The page folds it away."""

    title: str
    content: "Block"
    on_paper: bool = True
    """False keeps it out of the Word file."""


Block = Heading | Paragraph | Bullets | Grid | TextTable | Plot | Details
"""A `Grid` is a table of figures, set flush right under its title."""


@dataclass(frozen=True)
class Outline:
    """A whole document. Each part starts a new printed page."""

    title: str
    parts: Sequence[Sequence[Block]]


def report_outline(report: Report) -> Outline:
    return Outline(f"riqite {report.command}", [list(_blocks(report, 1))])


def plan_outline(name: str, sha256: str, claims: Grid, reports: Mapping[str, Report]) -> Outline:
    """A plan's table of claims, and then each of its reports."""
    head: list[Block] = [
        Heading(f"The analyses of {name}", 1, "claim"),
        Paragraph(claims.title),
        TextTable(claims.rows, claims.columns),
        Paragraph(f"The plan's SHA-256 checksum is {sha256}.", "references"),
    ]
    parts = [[Paragraph(own, "quiet", "Analysis:"), *_blocks(report, 2)] for own, report in reports.items()]
    return Outline(f"riqite run {name}", [head, *parts])


def cell_text(cell: Cell) -> str:
    """A cell or a sentence as it is shown, with its control characters spelled out."""
    if isinstance(cell, float):
        return as_typed(cell)
    return "" if cell is None else printable(str(cell))


def _blocks(report: Report, level: int) -> Iterator[Block]:
    sections = {
        "Result": _result(report),
        report.facts_heading: _who(report),
        "Outcomes by arm": _outcomes(report),
        "Assumptions and warnings": _assumptions(report),
        "Methods": _methods(report),
        "To repeat this analysis": _repeat(report),
    }
    yield from _opening(report, level)
    for heading, section in sections.items():
        if content := list(section):
            yield Heading(heading, level + 1)
            yield from content


def _opening(report: Report, level: int) -> Iterator[Block]:
    if report.question:
        yield Paragraph(report.question, "question")
    yield Heading(report.claims[0], level, "claim")
    yield from map(Paragraph, report.claims[1:])
    yield from (Paragraph(gate, "warning", "Gate not met.") for gate in report.unmet_gates)
    if any(each.is_about_data for each in report.warnings):
        yield Paragraph("The data or the design raise doubts: see the warnings below.", "warning", "Read with care.")


def _who(report: Report) -> Iterator[Block]:
    elsewhere = (*_OF_THE_METHOD, *_OF_ONE_ARM) if report.outcomes else _OF_THE_METHOD
    yield from _labelled(fact for fact in report.facts if fact[0] not in elsewhere)
    accounts = [outcomes.account(outcome) for outcome in report.outcomes[:_MOST_OUTCOMES]]
    if accounts and all(each.rows == accounts[0].rows for each in accounts):
        accounts = [replace(accounts[0], title="")]
    yield from accounts
    if report.covariates:
        yield report.covariates


def _outcomes(report: Report) -> Iterator[Block]:
    for outcome in filter(outcomes.measured_arms, report.outcomes[:_MOST_OUTCOMES]):
        if outcome.note:
            yield Paragraph(outcome.note)
        yield outcomes.described(outcome)
        kind = "Kaplan–Meier curves" if outcome.is_survival else "The distribution"
        yield Plot(partial(outcomes.draw_outcomes, outcome=outcome), "", f"{kind} of {outcome.name}, by arm")
    if len(report.outcomes) > _MOST_OUTCOMES:
        yield Paragraph(f"The first {_MOST_OUTCOMES} of {len(report.outcomes):,} are described.", "quiet")


def _result(report: Report) -> Iterator[Block]:
    if report.draw:
        yield Plot(report.draw, report.plot_note, report.claims[0])
    yield from report.shown
    yield from (Paragraph(note) for note in report.notes if note not in report.assumptions)
    yield from report.details
    yield from map(Paragraph, report.explanations)


def _assumptions(report: Report) -> Iterator[Block]:
    yield from (Paragraph(each.message, "warning", "Warning.") for each in report.warnings)
    if report.assumptions:
        yield Bullets(report.assumptions)


def _methods(report: Report) -> Iterator[Block]:
    if report.methods:
        yield Paragraph(report.methods)
    yield from _labelled(fact for fact in report.facts if fact[0] in _OF_THE_METHOD)
    if works := cited_in(report.methods):
        yield Bullets(works, "references")


def _repeat(report: Report) -> Iterator[Block]:
    yield Paragraph(report.repeat, "command")
    checksum = f" The data's SHA-256 checksum is {report.source['sha256']}." if report.source["sha256"] else ""
    if report.plan_sha256:
        checksum += f" The plan's SHA-256 checksum is {report.plan_sha256}."
    yield Paragraph(f"Made by riqite {__version__}.{checksum}", "references")
    rows = report.table.rows
    cut = f"The first {_MOST_ROWS:,} rows; --table writes them all." if len(rows) > _MOST_ROWS else ""
    table = Grid(report.table.columns, rows[:_MOST_ROWS], cut)
    yield Details(f"The full table ({counted(len(rows), 'row')})", table, on_paper=False)
    yield Details("Every setting", TextTable(_spelled(report.settings)))
    if report.source["read"]:
        yield Details("How the data were read", TextTable(_spelled(report.source["read"])))


def _labelled(facts: Iterable[tuple[str, str]]) -> list[Block]:
    rows = list(facts)
    return [TextTable(rows)] if rows else []


def _spelled(values: Json) -> list[tuple[str, str]]:
    return [(key, _in_words(value)) for key, value in values.items() if value not in (None, [], (), {})]


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {text}" for key, text in _spelled(value))
    if isinstance(value, list | tuple):
        return ", ".join(map(_in_words, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
