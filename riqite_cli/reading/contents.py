"""What the reader of a format hands over: cells, not yet taken as numbers or labels."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.weights import weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import Cell

Provenance = dict[str, str | int | bool | None]


@dataclass(frozen=True)
class Places:
    """Where rows lie. A part is a file or sheet: its first row, and a prefix such as `a.csv, line`."""

    parts: Sequence[tuple[int, str]]
    numbers: Sequence[int] | None = None
    # In a view, the row of the whole table that each of its rows is.
    origins: Ints | None = None

    def take(self, rows: Ints) -> "Places":
        return replace(self, origins=rows if self.origins is None else self.origins[rows])

    def of(self, row: int) -> str:
        row = row if self.origins is None else int(self.origins[row])
        first, prefix = self.parts[bisect_right(self.parts, row, key=lambda part: part[0]) - 1]
        return f"{prefix} {row - first + 1 if self.numbers is None else self.numbers[row]}"


@dataclass(frozen=True)
class Survey:
    """The columns that were not wanted, at some rows."""

    rows: Ints
    columns: dict[str, list[Cell]]

    def take(self, rows: Ints) -> "Survey":
        kept = np.flatnonzero(np.isin(rows, self.rows))
        return Survey(kept, _taken(self.columns, np.searchsorted(self.rows, rows[kept])))


@dataclass
class Contents:
    """A table as it was read: all its headers, the cells of the wanted columns, and notes on the reading."""

    headers: list[str]
    columns: dict[str, list[Cell]]
    n_rows: int
    places: Places
    provenance: Provenance = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    value_labels: dict[str, dict[Cell, str]] = field(default_factory=dict)
    # The first rows with all their columns, as evidence of the decimal mark.
    sample: list[list[Cell]] = field(default_factory=list)
    survey: Survey = field(default_factory=lambda: Survey(np.zeros(0, np.int64), {}))
    # The column that was made of the names of folders, where they name none themselves.
    folder_column: str | None = None
    # What to say of a column if it is read as numbers.
    number_cautions: dict[str, Caution] = field(default_factory=dict)
    # How many units each row stands for, in a table of totals.
    weights: Ints | None = None

    def take(self, rows: Ints, own_rows: Mapping[str, Ints]) -> "Contents":
        """Some rows, each in its place. The cautions and the provenance stay shared."""
        columns = _taken({header: cells for header, cells in self.columns.items() if header not in own_rows}, rows)
        for header, own in own_rows.items():
            columns |= _taken({header: [*self.columns[header], ""]}, own)
        places, survey, weights = self.places.take(rows), self.survey.take(rows), weights_of(rows, self.weights)
        return replace(self, columns=columns, n_rows=len(rows), places=places, survey=survey, weights=weights)

    def surveyed(self) -> "Contents":
        """Every column, at the rows of the survey. Nothing is shared that reading a column would change."""
        rows = self.survey.rows
        columns = self.survey.columns | _taken(self.columns, rows)
        return replace(
            self,
            headers=[header for header in self.headers if header in columns],
            columns=columns,
            n_rows=len(rows),
            places=self.places.take(rows),
            provenance=dict(self.provenance),
            cautions=[],
            weights=weights_of(rows, self.weights),
            survey=Survey(np.arange(len(rows)), {}),
        )


def _taken(columns: dict[str, list[Cell]], rows: Ints) -> dict[str, list[Cell]]:
    positions = rows.tolist()
    return {header: list(map(cells.__getitem__, positions)) for header, cells in columns.items()}
