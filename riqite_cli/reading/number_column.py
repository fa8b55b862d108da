"""A column of cells as doubles. The decimal mark is settled once, for the whole column."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, repeat
from typing import cast

import numpy as np
from numpy.typing import NDArray

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import numerals
from riqite_cli.reading.cells import (
    SPREADSHEET_ERRORS,
    Cell,
    Unreadable,
    means_missing,
    quoted,
    spelled,
    trimmed,
)
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.missing_codes import code_cautions
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.vocabulary import is_a_grade, means_no_answer

# Differences and squares of outcomes must stay finite.
LARGEST = 1e150
LONG_COLUMN = 1000
_EXACT_INTEGERS = 2.0**53

_BOOLEANS = {"true": 1.0, "false": 0.0}
_DATE_OR_TIME = re.compile(r"\d{4}-\d\d-\d\d(T.*)?|(\d+ days?, )?\d+:\d\d:\d\d.*")
_LEDGER_NEGATIVE = re.compile(r"\(\W?\d[\d., ]*\)|\d[\d., ]*-")
# What laboratories and clinics write for a value beyond the scale, and ranges such as 5-10.
_TELLS_SOMETHING = re.compile(
    r"b[lq][lqd]|b[dl]l|[ab]?[lu]?lo[dq]|a[lq][lq]|tn[dt]c?|n\.?d\.?|(not |un|non-?)(detect|quantif)\w*|trace|"
    r"(below|above|under|over|less than|more than|greater than|at least|at most) .+|.+ or (more|less|above|below)|"
    r"neg|pos|deceased|censored|[~≈].+|\d[\d.,]* ?(-|–|to) ?\d[\d.,]*",
    re.IGNORECASE,
)
_BARE = re.compile(r"[0-9eE+\-.,]*")


class NotANumber(InputError):
    """A cell is text. The column may yet be one of words."""


@dataclass
class NumberColumn:
    """Reads one column as numbers, and keeps the decimal mark, limits and warnings that it finds."""

    header: str
    contents: Contents
    options: ReadOptions
    # Whether a cell such as "<0.5" may stand for its limit.
    limits: bool = False
    # Whether a number such as 999 may stand for no answer.
    may_hold_codes: bool = True
    # Known after `read`; None if no cell is text with a mark in it.
    mark: str | None = None
    cautions: list[Caution] = field(default_factory=list)
    _sides: dict[Cell, int] = field(default_factory=dict)

    @property
    def cells(self) -> list[Cell]:
        return self.contents.columns[self.header]

    def read(self) -> NDArray[np.float64]:
        values = self._read_simple() if len(self.cells) >= LONG_COLUMN else None
        if values is None:
            values = self._read_any()
        # 999 may be a code for no answer, but ">999" is a value.
        exact = values if (sides := self.open_sides()) is None else np.where(sides == 0, values, np.nan)
        if self.may_hold_codes:
            self.cautions += code_cautions(self.header, exact, self.contents)
        if caution := self.contents.number_cautions.get(self.header):
            self.cautions.append(caution)
        return values

    def open_sides(self) -> NDArray[np.int64] | None:
        """After `read`: 1 where the true value is at least the number, -1 where at most. None if all are exact."""
        if not self._sides:
            return None
        return np.fromiter(map(self._sides.get, self.cells, repeat(0)), np.int64, len(self.cells))

    def _read_simple(self) -> NDArray[np.float64] | None:
        """A shortcut for text that is all simple numerals or missing. None wherever there is doubt."""
        if self.contents.code_labels.get(self.header) or set(map(type, self.cells)) != {str}:
            return None
        cells = cast("list[str]", self.cells)
        lines = "\n" + "\n".join(cells)
        mark = "," if "," in lines else "."
        if lines.count("\n") != len(cells) or self.options.decimal_mark not in (None, mark):
            return None
        missing = dict.fromkeys(self.options.na_values, "nan")
        # Of cells with only these characters, float() refuses just those that the slower search would name.
        with suppress(ValueError):
            if lines.isascii() and not lines.encode().translate(None, b"0123456789+-.\n") and not missing:
                return self._as_floats(cells, mark, missing)
        for text in numerals.other_than_ungrouped(lines, mark):
            if text not in missing and not means_missing(text):
                return None
            missing[text] = "nan"
        return self._as_floats(cells, mark, missing)

    def _as_floats(self, cells: list[str], mark: str, missing: Mapping[str, str]) -> NDArray[np.float64] | None:
        """Simple numerals and missing cells as doubles. None if they could be read in two ways, or are very large."""
        marked = (cell for cell in cells if mark in cell and cell not in missing)
        shown = next(marked, None)
        if shown is not None and all(map(numerals.reads_two_ways, chain([shown], marked))):
            return None
        texts = map(missing.get, cells, cells) if missing else cells
        pointed = (text.replace(",", ".") for text in texts) if mark == "," else texts
        values = np.fromiter(map(float, pointed), np.float64, len(cells))
        if (np.abs(values) >= _EXACT_INTEGERS).any():
            return None
        self.mark = None if shown is None else mark
        values[np.isin(values, self._missing_numbers(self.mark or self.options.decimal_mark or "."))] = np.nan
        return values

    def _read_any(self) -> NDArray[np.float64]:
        special, written = self._sort_cells()
        self.mark = self._decimal_mark(written)
        mark = self.mark or self.options.decimal_mark or "."
        known = special | {cell: float(numerals.plain(numeral, mark)) for cell, numeral in written.items()}
        # What is not in `known` is a typed number, and stands for itself.
        values = np.array(list(map(known.get, self.cells, self.cells)), dtype=np.float64)
        coded = np.isin(values, self._missing_numbers(mark))
        if (sides := self.open_sides()) is not None:
            # 99 may be the code of a lost value, but ">99" is not.
            coded &= sides == 0
        values[coded] = np.nan
        self._check_sizes(values, written, mark)
        return values

    def _sort_cells(self) -> tuple[dict[Cell, float], dict[Cell, str]]:
        """Distinct cells whose value needs no decimal mark, and those that are written numerals."""
        labels = self.contents.code_labels.get(self.header, {})
        na_values = set(self.options.na_values)
        special: dict[Cell, float] = {code: math.nan for code, label in labels.items() if label in na_values}
        written: dict[Cell, str] = {}
        symbols: dict[str, Cell] = {}
        for cell in dict.fromkeys(self.cells):
            if not isinstance(cell, str):
                if isinstance(cell, Unreadable):
                    raise InputError(f"{self._place(cell)}: {self.header} {cell.cause}")
                symbols.setdefault("", cell)
                continue
            text = trimmed(cell)
            if text in na_values or cell in special or means_missing(text):
                special[cell] = math.nan
            elif _BARE.fullmatch(text) and not text.endswith("+"):
                written[cell] = text
                symbols.setdefault("", cell)
            elif text.lower() in _BOOLEANS:
                special[cell] = _BOOLEANS[text.lower()]
            else:
                side, number = numerals.split_limit(text) if self.limits else (0, text)
                written[cell], symbol = numerals.tidy(number)
                if not numerals.is_numeric(number):
                    raise self._not_a_number(cell)
                if side:
                    self._sides[cell] = side
                symbols.setdefault(symbol, cell)
        self._check_symbols(symbols)
        return special, written

    def _check_symbols(self, symbols: Mapping[str, Cell]) -> None:
        if len(symbols) > 1:
            first, second, *_ = symbols.values()
            raise InputError(
                f"{self._cell(second)} is not in the same unit as {quoted(spelled(first))} "
                f"({self._place(first)}). Write the whole column in one unit, without symbols."
            )
        if "%" in symbols:
            message = (
                f"{self.header} is read in percentage points: {quoted(spelled(symbols['%']))} loses its sign "
                "and is not divided by 100. Give thresholds on that scale."
            )
            self.cautions.append(Caution("percent-sign", message))

    def _decimal_mark(self, written: Mapping[Cell, str]) -> str | None:
        given = self.options.decimal_mark
        misfits = {mark: _first_misfit(written, mark) for mark in numerals.MARKS}
        possible = [mark for mark in numerals.MARKS if misfits[mark] is None]
        if not possible or (given and given not in possible):
            raise self._no_mark_fits(written, misfits)
        if len(possible) == 2 and not any(map(numerals.reads_two_ways, written.values())):
            return None
        if given:
            return given
        mark = possible[0] if len(possible) == 1 else self._mark_from_other_columns(written)
        grouped = [cell for cell, numeral in written.items() if numerals.other_mark(mark) in numeral]
        if grouped and all(numerals.reads_two_ways(written[cell]) for cell in grouped):
            message = (
                f"{self._cell(grouped[0])} is read as {numerals.plain(written[grouped[0]], mark)}, because "
                f'other numbers have the decimal mark "{mark}". Pass --decimal "{mark}" to confirm it.'
            )
            self.cautions.append(Caution("thousands-separator", message))
        return mark

    def _mark_from_other_columns(self, written: Mapping[Cell, str]) -> str:
        unclear = [cell for cell, numeral in written.items() if numerals.reads_two_ways(numeral)]
        shown = numerals.marks_shown(self.contents.sample)
        if self.contents.provenance.get("sep") in (",", None):
            # Here the point is the rule, and a quoted "1,2" elsewhere may be a list of answers.
            only_points = not any("," in written[cell] for cell in unclear)
            if shown == {"."} or (only_points and shown != {","}):
                return "."
        elif len(shown) == 1:
            return shown.pop()
        point, comma = (numerals.plain(written[unclear[0]], mark) for mark in numerals.MARKS)
        raise InputError(
            f"{self._cell(unclear[0])} is ambiguous, and no other number settles it. "
            f'Pass --decimal "." to read it as {point}, or --decimal "," to read it as {comma}.'
        )

    def _no_mark_fits(self, written: Mapping[Cell, str], misfits: Mapping[str, Cell | None]) -> InputError:
        for cell, numeral in written.items():
            if not numerals.is_numeric(numeral):
                return self._not_a_number(cell)
        if given := self.options.decimal_mark:
            return InputError(
                f'{self._cell(misfits[given] or "")} is not a number with --decimal "{given}". '
                f'Fix the cell, or pass --decimal "{numerals.other_mark(given)}".'
            )
        first, second = sorted((cell or "" for cell in misfits.values()), key=self.cells.index)
        return InputError(
            f"{self._cell(second)} has another decimal mark than {quoted(spelled(first))} "
            f"({self._place(first)}). Write the whole column with one mark."
        )

    def _not_a_number(self, cell: Cell) -> InputError:
        text = spelled(cell)
        if _LEDGER_NEGATIVE.fullmatch(text):
            return InputError(f"{self._cell(cell)} is not a number. If it is negative, write it with a leading minus.")
        side, number = numerals.split_limit(text)
        if side and numerals.is_numeric(number):
            return InputError(
                f"{self._cell(cell)} is not a number but a limit, which cannot be used here. Limits are read in the "
                "outcome of `riqite benefit`, `bounds` and `test`."
            )
        if side or _TELLS_SOMETHING.fullmatch(text) or (is_a_grade(text) and not means_no_answer(text)):
            return NotANumber(
                f"{self._cell(cell)} is not a number, yet says something about the value. Write it as a number, or "
                'as the limit that the value lies beyond, such as "<0.5" or ">120".'
            )
        cause = _cause_and_remedy(text) if self.may_hold_codes else "is not a number. Fix the cell."
        return NotANumber(f"{self._cell(cell)} {cause}")

    def _missing_numbers(self, mark: str) -> list[float]:
        """--na-value -99 also means -99.0, and the typed number."""
        found = []
        for text in self.options.na_values:
            numeral, _ = numerals.tidy(text)
            if usable := [m for m in (mark, numerals.other_mark(mark)) if numerals.fits(numeral, m)]:
                found.append(float(numerals.plain(numeral, usable[0])))
            elif text.lower() in ("inf", "-inf"):
                found.append(float(text))
        return found

    def _check_sizes(self, values: NDArray[np.float64], written: Mapping[Cell, str], mark: str) -> None:
        for row in np.flatnonzero(np.abs(values) >= _EXACT_INTEGERS):
            cell, value = self.cells[row], float(values[row])
            if abs(value) > LARGEST:
                cause = "is not finite" if math.isinf(value) and cell == value else f"is beyond ±{LARGEST:g}"
                raise InputError(f"{self._cell(cell)} {cause}. Fix the cell. {_if_missing(spelled(cell))}")
            digits = numerals.plain(written[cell], mark) if cell in written else spelled(cell)
            if "e" not in digits.lower() and Decimal(digits) not in (Decimal(value), Decimal(repr(value))):
                raise InputError(
                    f"{self._cell(cell)} has more digits than a number can keep, so it could tie with "
                    "another. Subtract a constant from the column, or round it to 15 digits."
                )

    def _place(self, cell: Cell) -> str:
        return self.contents.places.of(self.cells.index(cell))

    def _cell(self, cell: Cell) -> str:
        return f"{self._place(cell)}: {self.header} {quoted(spelled(cell))}"


def _cause_and_remedy(text: str) -> str:
    """--na-value discards what a cell says, so it is advised outright only for one that says nothing."""
    if means_no_answer(text):
        return f"is not a number. Fix the cell, or pass --na-value {quoted(text)} to count it as missing."
    cause = "is not a number. Write the number alone" if re.search(r"\d", text) else "is not a number. Fix the cell"
    if text in SPREADSHEET_ERRORS:
        cause = "is a spreadsheet error. Fix the formula"
    elif text.lstrip("+-−").lower() in ("inf", "infinity", "∞"):
        cause = "is not finite. Fix the cell"
    elif _DATE_OR_TIME.fullmatch(text):
        cause = "is a date or time, not a number. Format the cell as a number and check its value"
    return f"{cause}. {_if_missing(text)}"


def _if_missing(text: str) -> str:
    return f"Only if it means that the value is missing, pass --na-value {quoted(text)}."


def _first_misfit(written: Mapping[Cell, str], mark: str) -> Cell | None:
    return next((cell for cell, numeral in written.items() if not numerals.fits(numeral, mark)), None)
