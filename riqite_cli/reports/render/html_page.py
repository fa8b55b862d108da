"""A short statistical report, as one page that needs no other file and runs no script."""

import base64
import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from riqite_cli import __version__
from riqite_cli.reports.references import cited_in
from riqite_cli.reports.render import outcomes
from riqite_cli.reports.render.picture import compose
from riqite_cli.reports.report import Cell, Grid, Json, Report
from riqite_cli.reports.wording import as_typed, counted, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 5000
_MOST_OUTCOMES = 12
# Labels of facts that the page gives under its methods, or as tables.
_OF_ONE_ARM = ("  treated", "  control", "Counts")
_OF_THE_METHOD = ("Method", "Null", "Estimator", "Tests")
# A command in backticks, or a flag, which a browser would otherwise break at its hyphens.
_CODE = re.compile(r"`(riqite [^`]*)`|(?<!\S)(--[a-z][a-z0-9-]*)")


def render_html(report: Report) -> bytes:
    return _page(f"riqite {report.command}", fragment(report))


def fragment(report: Report) -> str:
    """The report with its own styles, which touch nothing else on a page that holds it."""
    return _styled([_article(report, 1)])


def render_plan(name: str, claims: Grid, reports: Mapping[str, Report]) -> bytes:
    return _page(f"riqite run {name}", plan_fragment(name, claims, reports))


def plan_fragment(name: str, claims: Grid, reports: Mapping[str, Report]) -> str:
    head = f'<header><h1 class="claim">The analyses of {_text(name)}</h1>\n{_grid(claims, "words")}</header>'
    return _styled([head, *(_article(report, 2, analysis) for analysis, report in reports.items())])


def _page(title: str, body: str) -> bytes:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy"'
        " content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
        f"<title>{_text(title)}</title>\n</head>\n<body>\n{body}\n</body>\n</html>\n"
    ).encode()


def _styled(parts: Iterable[str]) -> str:
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return "\n".join([f"<style>\n{style}</style>", '<div class="riqite">', *parts, "</div>"])


def _article(report: Report, level: int, name: str = "") -> str:
    sections = {
        report.facts_heading: _who(report),
        "Outcomes by arm": _outcomes(report),
        "Result": _result(report),
        "Assumptions and warnings": _assumptions(report),
        "Methods": _methods(report),
        "To repeat this analysis": _repeat(report),
    }
    parts = ["<article>", *_opening(report, level, name)]
    for heading, section in sections.items():
        if content := list(section):
            parts += [f'<h{level + 1} class="heading">{heading}</h{level + 1}>', *content]
    return "\n".join([*parts, "</article>"])


def _opening(report: Report, level: int, name: str) -> Iterator[str]:
    if name:
        yield f'<p class="quiet">Analysis: <b>{_text(name)}</b></p>'
    if report.question:
        yield f'<p class="question">{_text(report.question)}</p>'
    yield f'<h{level} class="claim">{_text(report.claims[0])}</h{level}>'
    yield from _paragraphs(report.claims[1:])
    yield from (_warning("Gate not met.", gate) for gate in report.unmet_gates)
    if any(each.is_about_data for each in report.warnings):
        yield _warning("Read with care.", "The data or the design raise doubts: see the warnings below.")


def _who(report: Report) -> Iterator[str]:
    elsewhere = _OF_THE_METHOD + _OF_ONE_ARM * bool(report.outcomes)
    yield _pairs(fact for fact in report.facts if fact[0] not in elsewhere)
    for outcome in report.outcomes[:_MOST_OUTCOMES]:
        grid = outcomes.account(outcome)
        yield _grid(Grid(grid.columns, grid.rows, grid.title if len(report.outcomes) > 1 else ""))


def _outcomes(report: Report) -> Iterator[str]:
    for outcome in filter(outcomes.is_measured, report.outcomes[:_MOST_OUTCOMES]):
        yield from _paragraphs(filter(None, [outcome.note]))
        yield _grid(outcomes.described(outcome))
        yield _image(partial(outcomes.draw_outcomes, outcome=outcome), "", f"{outcome.name}, by arm")
    if len(report.outcomes) > _MOST_OUTCOMES:
        yield f'<p class="quiet">The first {_MOST_OUTCOMES} of {len(report.outcomes):,} are described.</p>'


def _result(report: Report) -> Iterator[str]:
    if report.draw:
        yield _image(report.draw, report.plot_note, report.claims[0])
    else:
        yield from _paragraphs(report.claims)
    yield from map(_grid, report.shown)
    yield from _paragraphs(note for note in report.notes if note not in report.assumptions)


def _assumptions(report: Report) -> Iterator[str]:
    yield from (_warning("Warning.", each.message) for each in report.warnings)
    if report.assumptions:
        yield _list(report.assumptions)


def _methods(report: Report) -> Iterator[str]:
    if report.methods:
        yield f"<p>{_text(report.methods)}</p>"
    yield _pairs(fact for fact in report.facts if fact[0] in _OF_THE_METHOD)
    if works := cited_in(report.methods):
        yield _list(works, "references")


def _repeat(report: Report) -> Iterator[str]:
    # A line may break between words, and not at the hyphens of a flag.
    yield f"<pre>{' '.join(f'<span>{_text(word)}</span>' for word in report.repeat.split(' '))}</pre>"
    checksum = f" The data's SHA-256 checksum is {report.source['sha256']}." if report.source["sha256"] else ""
    yield f'<p class="quiet references">Made by riqite {__version__}.{checksum}</p>'
    rows = report.table.rows
    cut = f"The first {_MOST_ROWS:,} rows; --table writes them all." if len(rows) > _MOST_ROWS else ""
    table = _grid(Grid(report.table.columns, rows[:_MOST_ROWS], cut))
    yield _folded(f"The full table ({counted(len(rows), 'row')})", table)
    yield _folded("Every setting", _pairs(_spelled(report.settings)))
    if report.source["read"]:
        yield _folded("How the data were read", _pairs(_spelled(report.source["read"])))


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return as_typed(cell)
    return "" if cell is None else html.escape(printable(str(cell)))


def _prose(text: str) -> str:
    return _CODE.sub(r"<code>\1\2</code>", _text(text))


def _spelled(values: Json) -> list[tuple[str, str]]:
    return [(key, _in_words(value)) for key, value in values.items() if value not in (None, [], (), {})]


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {text}" for key, text in _spelled(value))
    if isinstance(value, list | tuple):
        return ", ".join(map(_in_words, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _paragraphs(texts: Iterable[str]) -> Iterator[str]:
    return (f"<p>{_prose(text)}</p>" for text in texts)


def _list(items: Sequence[str], kind: str = "") -> str:
    return f'<ul class="{kind}">{"".join(f"<li>{_text(item)}</li>" for item in items)}</ul>'


def _warning(lead: str, text: str) -> str:
    return f'<p class="warning"><b>{lead}</b> {_prose(text)}</p>'


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>\n{content}</details>"


def _image(draw: Callable[["Figure"], None], note: str, description: str) -> str:
    wide, narrow = (
        "data:image/svg+xml;base64," + base64.b64encode(compose(draw, note, narrow=each).render(".svg")).decode()
        for each in (False, True)
    )
    return (
        f'<picture><source media="screen and (max-width: 30rem)" srcset="{narrow}">\n'
        f'<img alt="Plot: {_text(description)}" src="{wide}"></picture>'
    )


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<tr><th>{_text(label)}</th><td>{_text(text)}</td></tr>" for label, text in pairs)
    return f'<table class="words">{rows}</table>' if rows else ""


def _grid(grid: Grid, kind: str = "") -> str:
    title = f"<p>{_text(grid.title)}</p>" if grid.title else ""
    head = "".join(f"<th>{_text(column)}</th>" for column in grid.columns)
    body = "\n".join("<tr>" + "".join(f"<td>{_text(c)}</td>" for c in row) + "</tr>" for row in grid.rows)
    return f'{title}<div class="scroll"><table class="{kind}"><tr>{head}</tr>\n{body}</table></div>'
