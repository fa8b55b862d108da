"""The result's table as CSV, Markdown or Parquet. An unbounded limit is -inf or inf."""

import csv
import io
import re

from riqite_cli.reports.report import Cell, Grid
from riqite_cli.reports.wording import printable


def render_table(grid: Grid, suffix: str) -> bytes:
    return {".csv": _csv, ".md": _markdown, ".parquet": _parquet}[suffix](grid)


def _plain(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return "" if cell is None else printable(str(cell))


def _spreadsheet_cell(cell: Cell) -> str:
    text = _plain(cell)
    if not isinstance(cell, str):
        return text
    # A leading apostrophe stops a formula. Where lists are split at semicolons, one could start there too.
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", text)


def _csv(grid: Grid) -> bytes:
    text = io.StringIO()
    rows = (map(_spreadsheet_cell, row) for row in (grid.columns, *grid.rows))
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _markdown_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return _plain(cell)
    # An underscore inside a word is no emphasis, so column names stay as they are.
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _plain(cell))


def _markdown(grid: Grid) -> bytes:
    rows = (grid.columns, ["---"] * len(grid.columns), *grid.rows)
    return "".join(f"| {' | '.join(map(_markdown_cell, row))} |\n" for row in rows).encode()


def _parquet(grid: Grid) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {name: [row[index] for row in grid.rows] for index, name in enumerate(grid.columns)}
    sink = io.BytesIO()
    pq.write_table(pa.table(columns), sink)
    return sink.getvalue()
