"""Which rows are kept with all their columns, for the checks of the design.

A small table is kept whole. Of a large one, runs of neighbouring rows are kept, since a unit's rows and a
block's units tend to lie together. The choice depends on the table's shape alone, so it is the same in every format.
"""

import heapq
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, zip_longest

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.reading.cells import Cell

RUN = 50
# Beyond these, a table's columns are genes or pixels.
MOST_COLUMNS = 1000
_MOST_CELLS = 1_000_000
_MOST_ROWS = 20_000
_FRACTION = re.compile(r"\s*[+-]?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?\s*")


@dataclass(frozen=True)
class Survey:
    """The columns that were not wanted, at some rows."""

    rows: Ints
    columns: dict[str, list[Cell]]

    def take(self, rows: Ints) -> "Survey":
        """The survey of a table that is made of these rows."""
        kept = np.flatnonzero(np.isin(rows, self.rows))
        return Survey(kept, cells_at(self.columns, np.searchsorted(self.rows, rows[kept])))


def cells_at(columns: dict[str, list[Cell]], rows: Ints) -> dict[str, list[Cell]]:
    positions = rows.tolist()
    return {header: list(map(cells.__getitem__, positions)) for header, cells in columns.items()}


def surveyed_rows(n_rows: int, n_columns: int) -> Ints:
    """The rising rows to keep of a table of this shape."""
    runs = heapq.nsmallest(_most_runs(n_columns), range(-(-n_rows // RUN)), key=_priority)
    rows = (np.array(sorted(runs), np.int64)[:, None] * RUN + np.arange(RUN)).ravel()
    return rows[rows < n_rows]


def is_measurement(cells: Sequence[Cell]) -> bool:
    """Whether a column's first rows hold a number with a fraction. No check reads such a column."""
    return any(map(_has_fraction, cells[:RUN]))


def _has_fraction(cell: Cell) -> bool:
    if isinstance(cell, str):
        return len(cell) < 50 and _FRACTION.fullmatch(cell) is not None
    return isinstance(cell, float | Decimal) and math.isfinite(cell) and cell != int(cell)


class RowKeeper:
    """Keeps the rows of `surveyed_rows` while a table of unknown length goes by."""

    def __init__(self, n_columns: int) -> None:
        self._room = _most_runs(n_columns)
        self._kept: list[tuple[int, int, Sequence[list[Cell]]]] = []
        self._runs = 0

    def add(self, records: Sequence[list[Cell]]) -> None:
        """Every call but the last brings a multiple of RUN rows."""
        for start in range(0, len(records), RUN):
            push = heapq.heappush if len(self._kept) < self._room else heapq.heappushpop
            push(self._kept, (-_priority(self._runs), self._runs, records[start : start + RUN]))
            self._runs += 1

    def survey(self, names: Sequence[str], n_rows: int) -> Survey:
        """The rows kept among the first `n_rows`, with their cells under each name that is not empty."""
        runs = sorted(self._kept, key=lambda run: run[1])
        rows = [run * RUN + offset for _, run, records in runs for offset in range(len(records))]
        rows = [row for row in rows if row < n_rows]
        records = [record for _, _, records in runs for record in records][: len(rows)]
        by_position = islice(zip_longest(names, *records, fillvalue=""), MOST_COLUMNS)
        return Survey(np.array(rows, np.int64), {str(name): cells for name, *cells in by_position if name})


def _most_runs(n_columns: int) -> int:
    return max(1, min(_MOST_ROWS, _MOST_CELLS // max(n_columns, 1)) // RUN)


def _priority(run: int) -> int:
    """A scrambled order of the runs, with the first run first. Evenly spaced ones could keep step with the file."""
    mixed = run * 0x9E3779B97F4A7C15 % 2**64
    return (mixed ^ mixed >> 31) * 0xBF58476D1CE4E5B9 % 2**64
