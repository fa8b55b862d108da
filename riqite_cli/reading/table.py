"""What every format is read into."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from riqite_cli.problems import Caution, InputError


@dataclass(frozen=True)
class Labels:
    codes: NDArray[np.int64]
    names: tuple[str, ...]


@dataclass
class Table:
    name: str
    sha256: str
    n_rows: int
    columns: dict[str, list[str]]
    provenance: dict[str, str | int | bool | None]
    cautions: list[Caution] = field(default_factory=list)

    def has(self, name: str) -> bool:
        return any(header.lower() == name.strip().lower() for header in self.columns)

    def column_name(self, name: str, flag: str) -> str:
        for header in self.columns:
            if header.lower() == name.strip().lower():
                return header
        raise InputError(f'{self.name}: no column "{name}". It has {", ".join(self.columns)}. Pass {flag}.')

    def numbers(self, name: str, flag: str) -> NDArray[np.float64]:
        values = np.full(self.n_rows, np.nan)
        for row, cell in enumerate(self.columns[self.column_name(name, flag)]):
            if cell not in ("", "NA"):
                try:
                    values[row] = float(cell)
                except ValueError:
                    raise InputError(f'{self.place(row)}: {name} "{cell}" is not a number.') from None
        return values

    def labels(self, name: str, flag: str) -> Labels:
        seen = {"": -1}
        codes = [seen.setdefault(cell, len(seen) - 1) for cell in self.columns[self.column_name(name, flag)]]
        return Labels(np.array(codes, dtype=np.int64), tuple(seen)[1:])

    def place(self, row: int) -> str:
        return f"{self.name}, line {row + 2}"
