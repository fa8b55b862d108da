"""What a sheet holds beside its values. The library gives an error, or a formula with no result, as an empty cell."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from riqite_cli.reading.cells import Cell, Unreadable

UNCALCULATED = Unreadable(
    "is a formula whose result was never saved. Open the workbook in a spreadsheet, recalculate and save."
)
# The same in .xls and .xlsb.
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
OTHER_ERROR = "#VALUE!"
_BUILT_IN_PERCENT = (9, 10)
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


@dataclass
class Marks:
    """The hidden rows, percentages, errors and formulas of one sheet. Rows and columns count from 0."""

    hidden_rows: bool = False
    merged_rows: bool = False
    percent: Counter[int] = field(default_factory=Counter)
    """By column, the numbers that are shown as percentages."""
    cells: defaultdict[int, dict[int, Cell]] = field(default_factory=lambda: defaultdict(dict))
    """By row and column, what to put in place of the library's value."""
    _calculated: set[int] = field(default_factory=set)
    _doubtful: list[tuple[int, int]] = field(default_factory=list)

    def result(self, row: int, column: int, value: float | None = None) -> None:
        """Record a formula that was calculated, with its value if that is a number."""
        self._calculated.add(column)
        # A spreadsheet keeps 15 digits. The rest is rounding noise, which would break ties.
        if value is not None and (rounded := float(f"{value:.15g}")) != value:
            self.cells[row][column] = rounded

    def placeholder(self, row: int, column: int) -> None:
        """Record a formula with the result that libraries save when they cannot calculate. It may also be true."""
        self._doubtful.append((row, column))

    def settled(self) -> "Marks":
        """Mark placeholders as never calculated, except in columns with other results, where the writer did."""
        for row, column in self._doubtful:
            if column not in self._calculated:
                self.cells[row][column] = UNCALCULATED
        return self


def percent_styles(format_of_style: Sequence[int], formats: Mapping[int, str]) -> set[int]:
    """`formats` are the workbook's own number formats. A quoted % sign does not scale the number."""
    percent = {*_BUILT_IN_PERCENT, *(key for key, text in formats.items() if "%" in _LITERAL_TEXT.sub("", text))}
    return {style for style, key in enumerate(format_of_style) if key in percent}
