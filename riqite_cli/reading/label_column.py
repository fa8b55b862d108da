"""A column of cells as labels, and rows grouped by their labels."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.design import without_gaps
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import SPREADSHEET_ERRORS, Cell, Unreadable, folded, quoted, spelled, usual_width
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.numerals import label_value
from riqite_cli.reading.options.file import ReadOptions


@dataclass(frozen=True)
class Labels:
    """Each row's label: `codes` index `names`, with -1 for none. Names are sorted by what is stored, numbers first."""

    codes: Ints
    names: tuple[str, ...]
    # What the file stores for each name. It differs from the name where there is a value label.
    stored: tuple[str, ...]

    def name_at(self, row: int) -> str:
        return self.names[int(self.codes[row])]

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))

    def names_where(self, chosen: Bools) -> list[str]:
        """`chosen` has an entry for each name."""
        return list(compress(self.names, chosen))


def label_key(label: str) -> Decimal | str:
    """A key that is equal for labels that differ only in case, spacing or the spelling of a number."""
    value = label_value(label)
    return folded(label) if value is None else value


def read_labels(header: str, contents: Contents, options: ReadOptions) -> Labels:
    """Read a column as labels. A cell that is empty, or that --na-value names, has no label."""
    cells = contents.columns[header]
    value_labels = {spelled(code): label for code, label in contents.code_labels.get(header, {}).items()}
    absent = {"", *options.na_values}
    absent_numbers = {label_value(text) for text in options.na_values} - {None}

    texts: dict[Cell, str] = {}
    # Spellings that differ only in the width of their letters are one label.
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        text = spelled(cell)
        if isinstance(cell, Unreadable):
            raise InputError(f"{contents.places.of(cells.index(cell))}: {header} {cell.cause}")
        if text in absent or value_labels.get(text) in absent:
            continue
        if absent_numbers and label_value(text) in absent_numbers:
            continue
        if text in SPREADSHEET_ERRORS:
            raise InputError(
                f"{contents.places.of(cells.index(cell))}: {header} {quoted(text)} is a spreadsheet error, "
                "not a label. Fix the formula that made it."
            )
        texts[cell] = spellings.setdefault(usual_width(text), text)

    stored = sorted(set(texts.values()), key=_order)
    position = {text: code for code, text in enumerate(stored)}
    code_of = {cell: position[text] for cell, text in texts.items()}
    codes = np.fromiter(map(code_of.get, cells, repeat(-1)), np.int64, len(cells))
    return Labels(codes, _names(stored, value_labels), tuple(stored))


def alike(labels: Labels) -> tuple[str, str] | None:
    """Two labels that may have been meant as one."""
    seen: dict[Decimal | str, str] = {}
    for name in labels.names:
        if (earlier := seen.setdefault(label_key(name), name)) != name:
            return earlier, name
    return None


def crossed(*columns: Ints) -> Ints:
    """Number the combinations of several columns' codes from 0. A missing value, -1, is a code like any other."""
    combined = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        combined = without_gaps(combined * (codes.max(initial=0) + 2) + codes + 1)
    return combined


def first_rows(codes: Ints) -> Ints:
    """The first row that has each code, from the lowest code to the highest."""
    return np.unique(codes, return_index=True)[1]


def first_disagreement(groups: Ints, values: NDArray[Any], rows: Bools | None = None) -> tuple[int, int] | None:
    """Two rows that are in one group and have different values. Only `rows` are looked at, if they are given."""
    chosen = np.arange(len(groups)) if rows is None else np.flatnonzero(rows)
    _, first, group = np.unique(groups[chosen], return_index=True, return_inverse=True)
    leaders = chosen[first][group]
    differing = np.flatnonzero(values[chosen] != values[leaders])
    return (int(leaders[differing[0]]), int(chosen[differing[0]])) if differing.size else None


def _order(text: str) -> tuple[bool, Decimal | int, str]:
    value = label_value(text)
    return value is None, value or 0, text


def _names(stored: list[str], value_labels: Mapping[str, str]) -> tuple[str, ...]:
    names = [value_labels.get(text, text) for text in stored]
    uses = Counter(names)
    # Two sites may both be labelled "General Hospital", and are still two.
    return tuple(name if uses[name] == 1 else f"{name} ({text})" for name, text in zip(names, stored, strict=True))
