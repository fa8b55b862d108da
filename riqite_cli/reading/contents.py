"""What the reader of a format hands over: cells, not yet taken as numbers or labels."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import Cell
from riqite_cli.reading.survey import Survey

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


@dataclass(eq=False, repr=False)
class Contents:
    """A table as it was read: all its headers, the cells of the wanted columns, and notes on the reading."""

    headers: list[str]
    columns: dict[str, list[Cell]]
    n_rows: int
    places: Places
    provenance: Provenance = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    # By column, the label of each stored code, in a Stata, SPSS, SAS or R file.
    code_labels: dict[str, dict[Cell, str]] = field(default_factory=dict)
    # The first rows with all their columns, as evidence of the decimal mark.
    sample: list[list[Cell]] = field(default_factory=list)
    unwanted: Survey = field(default_factory=lambda: Survey(np.zeros(0, np.int64), {}))
    # The column that was made of the names of folders, where they name none themselves.
    folder_column: str | None = None
    # What to say of a column if it is read as numbers.
    number_cautions: dict[str, Caution] = field(default_factory=dict)
    # How many units each row stands for, in a table of totals. None if each is one.
    weights: Ints | None = None
