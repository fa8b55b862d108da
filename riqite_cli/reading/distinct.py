"""A column as its distinct cells, for finding the rows that hold what a user has named."""

from decimal import Decimal
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import Unreadable, did_you_mean, listed, means_missing, spelled
from riqite_cli.reading.label_column import label_key
from riqite_cli.reading.numerals import is_numeric, reads_two_ways
from riqite_cli.reading.table import Table
from riqite_cli.reading.vocabulary import as_answer


def value_key(text: str) -> Decimal | str:
    """What two spellings of one value share. It is `label_key`, except that 1,000 is not taken for 1."""
    return text if reads_two_ways(text) else label_key(text)


class Distinct:
    """A column's distinct cells. `codes` has an entry for each row, and every other sequence one for each cell."""

    def __init__(self, table: Table, column: str, flag: str) -> None:
        self.table = table
        self.header = table.column_name(column, flag)
        cells = table.cells(column, flag)
        code_of = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        self.codes: Ints = np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells))
        self._cells = list(code_of)
        self.stored = [spelled(cell) for cell in self._cells]
        labels = {spelled(code): label for code, label in table.value_labels(column, flag).items()}
        self.names = [labels.get(text, text) for text in self.stored]
        """Each cell's value label, or what is stored if it has none."""

    @cached_property
    def keys(self) -> list[Decimal | str]:
        return list(map(value_key, self.stored))

    @cached_property
    def empty(self) -> Bools:
        """Which cells are blank, or declared with --na-value."""
        empty = np.array([not text for text in self.stored], bool)
        for text in self.table.options.na_values:
            empty |= self.equal_to(text)
        return empty

    @cached_property
    def missing(self) -> Bools:
        """Which cells are empty, or spelled as missing values are. "NA" may yet be the name of a region."""
        missing: Bools = self.empty | np.array(list(map(means_missing, self.stored)), bool)
        return missing

    @cached_property
    def is_numeric(self) -> bool:
        return all(is_numeric(text) for text, gone in zip(self.stored, self.missing, strict=True) if not gone)

    @cached_property
    def filled(self) -> Bools:
        """Which cells are not missing. Among words, "None" is a grade or an arm."""
        none: Bools = np.array([text == "None" for text in self.stored], bool) & ~self.empty
        return ~self.missing | none if none.any() and not self.is_numeric else ~self.missing

    def equal_to(self, text: str) -> Bools:
        """Which cells have this value label or, if none has, store this value."""
        key = value_key(spelled(text))
        if self.names != self.stored and any(by_name := [value_key(name) == key for name in self.names]):
            return np.array(by_name, bool)
        return np.array([own == key for own in self.keys], bool)

    def named_by(self, text: str) -> Bools:
        """Which cells a user means. Formats differ, so "NA" may name an empty cell, and "true" a 1 or a "Yes"."""
        if not text:
            return self.missing if self.is_numeric else self.empty
        if (found := self.equal_to(text)).any():
            return found
        if means_missing(text):
            return self.empty
        answers = [as_answer(name) for name, gone in zip(self.names, self.missing, strict=True) if not gone]
        if as_answer(text) is not None and None not in answers and (len(text) > 1 or text.isdigit()):
            return np.array([as_answer(name) == as_answer(text) for name in self.names], bool)
        return found

    def refuse_unreadable(self) -> None:
        for code, cell in enumerate(self._cells):
            if isinstance(cell, Unreadable):
                raise InputError(f"{self.place(code)}: {self.header} {cell.cause}")

    def label_codes(self, gaps: Bools) -> Ints:
        """Each row's code, with -1 for the cells in `gaps`. Spellings that --where takes for one value share a code."""
        self.refuse_unreadable()
        first = {key: code for code, key in reversed(list(enumerate(self.keys)))}
        return np.where(gaps, -1, [first[key] for key in self.keys])[self.codes]

    def name_at(self, row: int) -> str:
        return self.names[int(self.codes[row])]

    def place(self, code: int) -> str:
        return self.table.place(int(np.argmax(self.codes == code)))

    def inventory(self) -> str:
        """A clause for a message, which lists what the column holds."""
        shown = (
            name if name == text else f"{text} = {name}" for name, text in zip(self.names, self.stored, strict=True)
        )
        return f"{self.header} has {listed(sorted(set(shown) - {''})) or 'only empty cells'}"

    def suggestion(self, text: str) -> str:
        return did_you_mean(text, self.names[:1000])
