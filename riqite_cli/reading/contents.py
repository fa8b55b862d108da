"""What the reader of a format hands over: cells, not yet taken as numbers or labels."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from riqite_cli.problems import Caution
from riqite_cli.reading.cells import Cell

Provenance = dict[str, str | int | bool | None]


@dataclass(frozen=True)
class Places:
    """Where rows lie. A part is a file or sheet: its first row, and a prefix such as `a.csv, line`."""

    parts: Sequence[tuple[int, str]]
    numbers: Sequence[int] | None = None

    def of(self, row: int) -> str:
        first, prefix = self.parts[bisect_right(self.parts, row, key=lambda part: part[0]) - 1]
        return f"{prefix} {row - first + 1 if self.numbers is None else self.numbers[row]}"


@dataclass
class Contents:
    headers: list[str]
    # Only the wanted columns.
    columns: dict[str, list[Cell]]
    n_rows: int
    places: Places
    provenance: Provenance
    cautions: list[Caution] = field(default_factory=list)
    value_labels: dict[str, dict[Cell, str]] = field(default_factory=dict)
    # The first rows with all their columns, as evidence of the decimal mark.
    sample: list[list[Cell]] = field(default_factory=list)
