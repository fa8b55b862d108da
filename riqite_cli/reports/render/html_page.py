"""The report as one page that needs no other file and runs no script."""

import base64
import html
import json
from collections.abc import Iterable

from riqite_cli import __version__
from riqite_cli.reports.render.plots import render_plot
from riqite_cli.reports.report import Cell, Grid, Json, Report
from riqite_cli.reports.wording import as_typed, printable

_MOST_ROWS = 5000
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.45rem; line-height: 1.3; } h2 { font-size: 1.1rem; margin-top: 2rem; }
img { max-width: 100%; } .scroll { overflow-x: auto; } .quiet { color: #555; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
caption { text-align: left; color: #555; padding-bottom: .4rem; min-width: 20rem; }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #ddd; text-align: right; overflow-wrap: normal; }
.pairs th, .pairs td { text-align: left; vertical-align: top; } .pairs td { overflow-wrap: anywhere; }
.warning { border-left: 4px solid #D55E00; background: #fdf3ec; padding: .5rem .8rem; }
summary { cursor: pointer; margin-top: 1rem; }
"""


def render_html(report: Report) -> bytes:
    headline, *claims = report.claims
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy"'
        " content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
        f"<title>riqite {report.command}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{_text(headline)}</h1>",
        *(f"<p>{_text(claim)}</p>" for claim in claims),
        *(f'<p class="warning"><b>Gate not met.</b> {_text(gate)}</p>' for gate in report.unmet_gates),
        *(f'<p class="warning"><b>Warning.</b> {_text(item.message)}</p>' for item in report.warnings),
    ]
    if report.draw:
        picture = base64.b64encode(render_plot(report.draw, ".svg")).decode()
        parts.append(f'<img alt="Plot: {_text(headline)}" src="data:image/svg+xml;base64,{picture}">')
    parts += map(_grid, report.shown)
    parts += (f"<p>{_text(note)}</p>" for note in report.notes)
    parts += ["<h2>Design</h2>", _pairs(report.facts)]
    parts += ["<h2>Settings</h2>", _pairs(_spelled(report.settings))]
    parts += ["<h2>Input</h2>", _pairs(_spelled(report.source))]
    rows = report.table.rows
    cut = f"The first {_MOST_ROWS:,} rows; --table writes them all." if len(rows) > _MOST_ROWS else ""
    parts += [
        f"<details><summary>The full table ({len(rows):,} rows)</summary>",
        _grid(Grid(report.table.columns, rows[:_MOST_ROWS], cut)),
        f'</details>\n<p class="quiet">riqite {__version__}, {report.command}</p>\n</body>\n</html>\n',
    ]
    return "\n".join(parts).encode()


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return as_typed(cell)
    return "" if cell is None else html.escape(printable(str(cell)))


def _spelled(values: Json) -> list[tuple[str, str]]:
    return [
        (key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
        for key, value in values.items()
        if value not in (None, [], ())
    ]


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<tr><th>{_text(label)}</th><td>{_text(text)}</td></tr>" for label, text in pairs)
    return f'<table class="pairs">{rows}</table>'


def _grid(grid: Grid) -> str:
    title = f"<caption>{_text(grid.title)}</caption>" if grid.title else ""
    head = "".join(f"<th>{_text(column)}</th>" for column in grid.columns)
    body = "\n".join("<tr>" + "".join(f"<td>{_text(c)}</td>" for c in row) + "</tr>" for row in grid.rows)
    return f'<div class="scroll"><table>{title}<tr>{head}</tr>\n{body}</table></div>'
