"""When each unit was enrolled: numbers, dates or times. Each cell is read by itself, never in the light of others."""

import datetime
import re
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import Cell, ZonedDate, folded, means_missing, quoted, spelled
from riqite_cli.reading.designs.periods.options import DateOrder
from riqite_cli.reading.designs.periods.scales import read_date
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.table import Table

Moment = int | float | str
"""As reports give it: a number, or ISO 8601 text."""

_SECOND = 10**6
_DAY = 86_400 * _SECOND
_EPOCH = datetime.date(1970, 1, 1)
_DATE_AND_CLOCK = re.compile(r"(?:(.*?)[t ,:_]+)??(\d\d?:\d\d(?::\d\d)?)(?:[.,](\d+))?(\D.*)?")
# ISO 8601's compact form; Oracle's clock with dots; and C's ctime, whose year comes last.
_OTHER_SPELLINGS = (
    (re.compile(r"(\d{8})t(\d\d)(\d\d)(\d\d)(.*)"), r"\1t\2:\3:\4\5"),
    (re.compile(r"(\d\S+) (\d\d?)\.(\d\d)\.(\d\d)(.*)"), r"\1 \2:\3:\4\5"),
    (re.compile(r"([a-z]{3} [a-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})"), r"\1 \2 \4 \3"),
)
_AFTER_THE_CLOCK = re.compile(r" ?(?:([ap])\.?m\.?)? ?([a-z]*) ?(?:([+-])(\d\d?):?(\d\d)?)?(?: ?[(\[].*[)\]])?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_YEAR_AND_MONTH = re.compile(r"[12]\d{3}-\d\d")
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?([-/.])\d\d?[-/.](\d\d|\d{4})")
# Hours ahead of UTC. Names that several countries use, such as IST and CST, are left out.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"edt": -4, "est": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}


class Kind(Enum):
    NUMBER = "a number"
    DATE = "a date"
    LOCAL = "a date and time with no time zone"
    ZONED = "a date and time with a time zone"
    CLOCK = "a time with no date"


@dataclass(frozen=True)
class Order:
    header: str
    kind: Kind
    step: Ints
    """Of each unit: its place among `times`."""
    times: Floats | Ints
    """Rising. Numbers as they are; otherwise microseconds since 1970, in UTC if there are time zones."""

    def moment(self, step: int) -> Moment:
        time = self.times[step].item()
        if self.kind is Kind.NUMBER:
            return int(time) if time.is_integer() and abs(time) < 2**53 else float(time)
        when = datetime.datetime(1970, 1, 1) + datetime.timedelta(microseconds=time)
        if self.kind is Kind.CLOCK:
            return when.time().isoformat()
        return when.isoformat() + "Z" * (self.kind is Kind.ZONED) if time % _DAY else when.date().isoformat()

    def steps_through(self, moment: Moment) -> int:
        """How many steps come no later than a moment from a report. None do, if it is of another kind."""
        if isinstance(moment, str) == (self.kind is Kind.NUMBER):
            return 0
        try:
            time = _Reader(None).read(moment)[1] if isinstance(moment, str) else moment
        except _Unread:
            return 0
        return int(np.searchsorted(self.times, time, side="right"))


def read_order(table: Table, column: str, date_order: DateOrder | None) -> Order:
    header, cells = table.column_name(column, "--order"), table.cells(column, "--order")
    first = next((cell for cell in cells if not means_missing(spelled(cell))), 0)
    kind, times = (Kind.NUMBER, _numbers(table, header)) if is_numeric(first) else _times(table, header, date_order)
    distinct: Any
    distinct, step = np.unique(times, return_inverse=True)
    return Order(header, kind, step, distinct)


def _numbers(table: Table, header: str) -> Floats:
    cells = table.cells(header, "--order")
    # Whole numbers too long for a double, such as nanoseconds, may share a step with their neighbours: no harm.
    whole = (isinstance(cell, int) or (isinstance(cell, str) and cell.isdecimal() and len(cell) < 40) for cell in cells)
    if not table.na_values and all(whole):
        return np.array(cells, dtype=object).astype(np.float64)
    numbers = table.numbers(header, "--order")
    if (unplaced := np.isnan(numbers)).any():
        raise _no_moment(table.first_of(unplaced), header)
    return numbers + 0.0


def _no_moment(row: str, header: str) -> InputError:
    return InputError(
        f"{row} has no value in column {quoted(header)}. Fill in when the unit was randomized, or leave out rows "
        f'that never were with --where "{header}!=".'
    )


def _times(table: Table, header: str, date_order: DateOrder | None) -> tuple[Kind, Ints]:
    cells, reader = table.cells(header, "--order"), _Reader(date_order)
    times: dict[Cell, int] = {}
    examples: dict[Kind, Cell] = {}
    for cell in dict.fromkeys(cells):
        try:
            kind, times[cell] = reader.read(cell.instant if isinstance(cell, ZonedDate) else str(cell))
        except _Unread as error:
            place, text = table.place(cells.index(cell)), spelled(cell)
            if means_missing(text) or text in table.na_values:
                raise _no_moment(f"{place}: this row", header) from None
            raise InputError(f"{place}: {header} {quoted(text)} {error}") from None
        examples.setdefault(kind, cell)
    # Spreadsheets and databases write midnight as a date alone.
    if Kind.CLOCK not in examples and len(examples) > 1:
        examples.pop(Kind.DATE, None)
    (kind, cell), *others = examples.items()
    if others:
        other_kind, other = others[0]
        raise InputError(
            f"{table.place(cells.index(other))}: {header} {quoted(spelled(other))} is {other_kind.value}, but "
            f"{quoted(spelled(cell))} is {kind.value}, so their order is unknown. Write all alike."
        )
    return kind, np.fromiter(map(times.__getitem__, cells), np.int64, len(cells))


class _Unread(Exception):
    """The cause and the remedy, to follow the cell."""


def _not_a_time() -> _Unread:
    return _Unread("is not a number, date or time. Write it as 2026-03-31 or 2026-03-31 14:05, or number the units.")


class _Reader:
    """A million cells share few dates, clock readings and zones, so each part is read once."""

    def __init__(self, date_order: DateOrder | None) -> None:
        self._date_order = date_order
        self._midnight, self._clock, self._after = cache(self._read_date), cache(_read_clock), cache(_read_after_clock)

    def read(self, text: str) -> tuple[Kind, int]:
        text = text.strip().lower() if text.isascii() else folded(text).replace("−", "-")
        match = _DATE_AND_CLOCK.fullmatch(text if ":" in text[:16] and text[:1].isdigit() else _respelled(text))
        if not match:
            return Kind.DATE, self._midnight(text)
        date, clock, fraction, after = match.groups()
        half_of_day, offset = self._after(after or "")
        time = self._clock(clock, half_of_day) + (int(fraction[:6].ljust(6, "0")) if fraction else 0)
        if not date and offset is None:
            return Kind.CLOCK, time
        return Kind.LOCAL if offset is None else Kind.ZONED, self._midnight(date or "") + time - (offset or 0)

    def _read_date(self, text: str) -> int:
        text = _WEEKDAY.sub("", folded(text)) + "-01" * bool(_YEAR_AND_MONTH.fullmatch(text))
        either_way = _DAY_OR_MONTH_FIRST.fullmatch(text)
        # Only dates such as 31.03.2026 are always written day first.
        if either_way and self._date_order is None and not (either_way[1] == "." and len(either_way[2]) == 4):
            raise _Unread(
                "is in a form that may put the day or the month first, and rows still to come must not be what "
                "settles it. Pass --date-order dmy or --date-order mdy."
            )
        order = self._date_order or DateOrder.DMY
        if date := read_date(text, order):
            return (date - _EPOCH).days * _DAY
        raise (
            _Unread(f"is no date with --date-order {order}. Fix the cell or the option.")
            if either_way
            else _not_a_time()
        )


def _respelled(text: str) -> str:
    """As a date followed by a clock reading with colons."""
    for pattern, usual in _OTHER_SPELLINGS:
        if match := pattern.fullmatch(text):
            return match.expand(usual)
    return text


def _read_clock(text: str, half_of_day: str | None) -> int:
    hour, minute, second = (*map(int, text.split(":")), 0)[:3]
    if hour > (12 if half_of_day else 24) or minute > 59 or second > 60:
        raise _not_a_time()
    if half_of_day:
        hour = hour % 12 + 12 * (half_of_day == "p")
    return (3600 * hour + 60 * minute + second) * _SECOND


def _read_after_clock(text: str) -> tuple[str | None, int | None]:
    """The a or p of a twelve-hour clock, and by how many microseconds the zone is ahead of UTC."""
    match = _AFTER_THE_CLOCK.fullmatch(text)
    if not match:
        raise _not_a_time()
    half_of_day, zone, sign, hours, minutes = match.groups()
    if sign:
        return half_of_day, int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0)) * _SECOND
    if zone and zone not in _ZONES:
        raise _Unread("names a time zone that is unknown or has several meanings. Write its offset, as in +05:30.")
    return half_of_day, _ZONES[zone] * 3600 * _SECOND if zone else None
