"""The summary as a person reads it in a terminal or a log: the answer, what was analysed, and then context."""

import io
import shutil
from typing import TextIO

from rich.console import Console, JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from riqite_cli.reports.report import Grid, Report
from riqite_cli.reports.wording import printable

_ASCII = str.maketrans(
    {"−": "-", "∞": "inf", "≥": ">=", "≤": "<=", "α": "alpha", "Γ": "Gamma", "±": "+/-", "×": "x", "…": "..."}
)
# In a log each sentence stays on one line, where grep finds it.
_LOG_WIDTH = 10_000


def fit(text: str, stream: TextIO) -> str:
    """Text that is safe for this stream, whatever its encoding."""
    encoding = "utf-8" if isinstance(stream, io.StringIO) else stream.encoding or "ascii"
    text = printable(text)
    if not encoding.lower().startswith("utf"):
        text = text.translate(_ASCII)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def summary(report: Report, stream: TextIO) -> str:
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, text in report.facts:
        facts.add_row(Text(fit(label, stream)), Text(fit(text, stream)))
    parts: list[RenderableType] = []
    parts += (Text(fit(claim, stream), style="" if index else "bold") for index, claim in enumerate(report.claims))
    for grid in report.shown:
        parts += ["", *([Text(fit(grid.title, stream))] if grid.title else []), _table(grid, stream)]
    parts += ["", facts]
    if report.notes:
        parts += ["", *(Text(fit(note, stream)) for note in report.notes)]
    return _printed(parts, stream)


def text_table(grid: Grid, stream: TextIO) -> str:
    """A table of sentences, under its title."""
    return _printed([Text(fit(grid.title, stream)), _table(grid, stream, "left")], stream)


def _printed(parts: list[RenderableType], stream: TextIO) -> str:
    on_terminal = stream.isatty()
    page = io.StringIO()
    width = min(shutil.get_terminal_size().columns, 110) if on_terminal else _LOG_WIDTH
    # Left to itself, rich would display in a notebook and not write to the page.
    console = Console(file=page, width=width, force_terminal=on_terminal, force_jupyter=False)
    for part in parts:
        console.print(part)
    return "".join(line.rstrip() + "\n" for line in page.getvalue().splitlines())


def _table(grid: Grid, stream: TextIO, justify: JustifyMethod = "right") -> Table:
    table = Table(box=None, header_style="underline", pad_edge=False)
    for column in grid.columns:
        table.add_column(Text(fit(column, stream)), justify=justify, overflow="fold")
    for row in grid.rows:
        table.add_row(*(Text(fit(str(cell), stream)) for cell in row))
    return table
