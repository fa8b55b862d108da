"""The result's table as CSV, Markdown or Parquet. An unbounded limit is -inf or inf."""

import csv
import io
import re
from typing import TYPE_CHECKING

from riqite_cli.reports.report import Cell, Grid
from riqite_cli.reports.wording import printable

if TYPE_CHECKING:
    import pyarrow as pa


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
    import pyarrow.parquet as pq

    sink = io.BytesIO()
    pq.write_table(as_arrow(grid), sink)
    return sink.getvalue()


def as_arrow(grid: Grid) -> "pa.Table":
    import pyarrow as pa

    kinds = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
    types = [kinds[kind] for kind in grid.types] or [None] * len(grid.columns)
    columns = [pa.array([row[index] for row in grid.rows], kind) for index, kind in enumerate(types)]
    return pa.table(columns, names=list(grid.columns))
