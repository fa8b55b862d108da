"""A column of periods, as people write them, placed on an evenly spaced calendar that keeps a place for absent ones."""

import datetime
import itertools
import math
import re
from calendar import monthrange
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from riqite_cli.choices import DateOrder
from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import folded, listed, quoted
from riqite_cli.reading.dates import GAP, SHORT_YEAR, YEAR, first_match, full_year, month_number, read_date
from riqite_cli.reading.options.periods import PeriodOptions
from riqite_cli.reading.table import Table

_PARTS_OF_A_YEAR = {
    ("quarter", 4): (rf"{YEAR}{GAP}q(?P<part>\d)", rf"q(?P<part>\d){GAP}{YEAR}"),
    ("half-year", 2): (rf"{YEAR}{GAP}h(?P<part>\d)", rf"h(?P<part>\d){GAP}{YEAR}"),
    ("month", 12): (
        rf"{YEAR}([-/]|{GAP}m)(?P<part>\d\d?)",
        r"(?P<year>(19|20)\d\d)(?P<part>\d\d)",
        rf"(?P<part>\d\d?)[-/]{YEAR}",
        rf"(?P<part>[a-z]+){GAP}{SHORT_YEAR}",
        rf"{YEAR}{GAP}(?P<part>[a-z]+)",
    ),
}
_SPLIT_YEAR = re.compile(rf"([a-z]{{2}}{GAP})?{SHORT_YEAR} ?[-–/_] ?(?P<next>\d\d|\d{{4}})")
_DAY_NUMBER = re.compile(r"([1-6]\d)[,. ]?(\d{3})(?:[.,]0+)?")
# Day 0 of Excel, of Excel on old Macs, of Stata and SAS, and of R.
_EPOCHS = tuple(map(datetime.date.fromisoformat, ("1899-12-30", "1904-01-01", "1960-01-01", "1970-01-01")))
_NUMBER = re.compile(r"[+-]?\d{1,15}([.,]\d{1,15})?")
# A dash counts as a minus only after a space: "week -1" is before "week 0", "week-1" is after it.
_NUMBERED = re.compile(r"(\D*?)((?:(?<= )-)?\d{1,15})(\D*)")

MOST_PERIODS = 5000
# A calendar emptier than this means that the spacing is uneven, or that the labels were misread.
_PLACES_A_PERIOD = 3
_LIST_THEM = "list all periods in order, one step apart, as in --period-order first,second,third."


@dataclass(frozen=True)
class TimeScale:
    """One way to read the labels of periods as points on a line."""

    unit: str
    """What a difference of 1 is called. Empty for plain numbers."""
    read: Callable[[str], Fraction | int | None]
    usual_steps: tuple[int, ...] = ()
    """Empty if a period is always 1 long. Otherwise its length is told from the spacing of the labels."""
    listed: bool = False
    """The user gave the order, so nothing about it is a guess."""

    def position(self, label: str) -> Fraction | None:
        """Where the label lies on the line, or None if this scale can't read it."""
        found = self.read(folded(label).replace("−", "-"))
        return None if found is None else Fraction(found)


def candidate_scales(labels: Sequence[str], date_order: DateOrder | None) -> list[list[TimeScale]]:
    """The ways to read these labels, likeliest first. The scales of one inner list are equally likely."""
    keys = [folded(label) for label in labels]
    return [
        # Before months: 2006-07 and 2007-08 could be July and August, but 13 months apart.
        [TimeScale("year", _split_year)],
        *([_part_of_year(*kind, patterns)] for kind, patterns in _PARTS_OF_A_YEAR.items()),
        [TimeScale("week", _iso_week)],
        [_dates(keys, order) for order in ([date_order] if date_order else DateOrder)],
        [_day_numbers(keys) or TimeScale("", _number, (1,))],
        [_numbered(keys[0])],
    ]


def listed_scale(order: Sequence[str]) -> TimeScale:
    """The scale of --period-order, on which each entry is one step after the last."""

    def key(label: str) -> Fraction | str:
        number = _number(label)
        return label if number is None else number

    places = {key(folded(label).replace("−", "-")): place for place, label in enumerate(order)}
    return TimeScale("entry of --period-order", lambda label: places.get(key(label)), listed=True)


def _part_of_year(unit: str, parts: int, patterns: Sequence[str]) -> TimeScale:
    def read(label: str) -> int | None:
        match = first_match(patterns, label)
        if not match or not 1 <= month_number(match["part"]) <= parts:
            return None
        return full_year(match["year"]) * parts + month_number(match["part"])

    return TimeScale(unit, read)


def _split_year(label: str) -> int | None:
    """A school or fiscal year, such as 2006-07, 2006/2007 or FY06/07."""
    match = _SPLIT_YEAR.fullmatch(label)
    if match and int(match["next"]) == (full_year(match["year"]) + 1) % 10 ** len(match["next"]):
        return full_year(match["year"])
    return None


def _iso_week(label: str) -> int | None:
    if match := re.fullmatch(rf"{YEAR}{GAP}w(?P<week>\d\d?)", label):
        try:
            return datetime.date.fromisocalendar(int(match["year"]), int(match["week"]), 1).toordinal() // 7
        except ValueError:
            pass
    return None


def _dates(labels: Sequence[str], order: DateOrder) -> TimeScale:
    """A scale of dates: in months if all fall on one day of the month, or on its last, and otherwise in days."""
    dates = [date for label in labels if (date := read_date(label, order))]
    usual_day = max((date.day for date in dates), default=1)

    def days_late(date: datetime.date) -> int:
        last = monthrange(date.year, date.month)[1]
        return date.day - min(usual_day, last)

    monthly = not any(map(days_late, dates))

    def read(label: str) -> Fraction | int | None:
        date = read_date(label, order)
        if date is None:
            return None
        return 12 * date.year + date.month + Fraction(days_late(date), 32) if monthly else date.toordinal()

    return TimeScale("month", read, (1, 3, 12)) if monthly else TimeScale("day", read, (1, 7))


def _day_numbers(labels: Sequence[str]) -> TimeScale | None:
    """Dates that have lost their format, if they are whole months apart. Even steps need no calendar."""
    if not all(map(_day_number, labels)):
        return None
    days = sorted(set(map(_day_number, labels)))
    if len({later - earlier for earlier, later in itertools.pairwise(days)}) < 2:
        return None
    scales = (_counted_from(epoch, labels) for epoch in _EPOCHS)
    return next((scale for scale in scales if scale.unit == "month"), None)


def _day_number(label: str) -> int:
    """A count of days such as 45016 or "45,016"; 0 if the label is not one."""
    match = _DAY_NUMBER.fullmatch(label)
    return int(match[1] + match[2]) if match else 0


def _counted_from(epoch: datetime.date, labels: Sequence[str]) -> TimeScale:
    def as_date(label: str) -> str:
        return (epoch + datetime.timedelta(days)).isoformat() if (days := _day_number(label)) else ""

    dates = _dates(list(map(as_date, labels)), DateOrder.DMY)
    return replace(dates, read=lambda label: dates.read(as_date(label)))


def _number(label: str) -> Fraction | None:
    return Fraction(label.replace(",", ".")) if _NUMBER.fullmatch(label) else None


def _numbered(example: str) -> TimeScale:
    """Labels such as "wave 3", whose words are those of the example."""

    def split(label: str) -> tuple[str, int | None]:
        match = _NUMBERED.fullmatch(label)
        return (f"{match[1].strip()}#{match[3].strip()}", int(match[2])) if match else ("", None)

    words = split(example.replace("−", "-"))[0]
    return TimeScale("", lambda label: split(label)[1] if split(label)[0] == words else None, (1,))


@dataclass(frozen=True)
class Calendar:
    """Evenly spaced periods, numbered from 0 for the first in the data."""

    scale: TimeScale
    origin: Fraction
    step: Fraction
    labels: dict[int, str]
    """The label of each period that the data have, by its number."""

    @property
    def n_periods(self) -> int:
        return max(self.labels) + 1

    @property
    def present(self) -> list[str]:
        """The labels, in order."""
        return [self.labels[index] for index in sorted(self.labels)]

    @property
    def absent(self) -> list[int]:
        return [index for index in range(self.n_periods) if index not in self.labels]

    def locate(self, label: str) -> Fraction | None:
        """Not a whole number if the label falls between periods; None if it is not written like them."""
        position = self.scale.position(label)
        return None if position is None else (position - self.origin) / self.step

    def name(self, index: int) -> str:
        """The label of a period, or for an absent one such as "2016Q1 + 2"."""
        if index in self.labels:
            return self.labels[index]
        nearest = max((known for known in self.labels if known < index), default=0)
        return f"{self.labels[nearest]} {'+' if index > nearest else '−'} {abs(index - nearest)}"

    def describe_step(self) -> str:
        count = f"{float(self.step):g}"
        return f"{count} {self.scale.unit}{'' if self.step == 1 else 's'}" if self.scale.unit else count

    def find(self, label: str, flag: str) -> int:
        """The number of the period that an option names."""
        index = self.locate(label)
        if index is None or index not in self.labels:
            raise InputError(f"{flag} {quoted(label)} is not a period of the data. Pass one of {listed(self.present)}.")
        return int(index)


def read_periods(
    table: Table, column: str, options: PeriodOptions, starts: Sequence[str] = ()
) -> tuple[Calendar, Ints]:
    """The calendar, and each row's period. `starts` may show whether dates put the day or month first."""
    labels = table.identifiers(column, "--period")
    header = table.column_name(column, "--period")

    def cell(name: str) -> str:
        row = labels.first_row(labels.names.index(name))
        return f"{table.place(row)}: {header} {quoted(name)}"

    groups = [[listed_scale(options.order)]] if options.order else candidate_scales(labels.names, options.date_order)
    unread = [[[name for name in labels.names if scale.position(name) is None] for scale in group] for group in groups]
    best = min(range(len(groups)), key=lambda index: min(map(len, unread[index])))
    scales = [scale for scale, names in zip(groups[best], unread[best], strict=True) if not names]
    if not scales:
        stray = cell(min(unread[best], key=len)[0])
        if options.order:
            raise InputError(f"{stray} is not in --period-order. Add it in its place.")
        raise InputError(
            f"{stray} can't be put in order with the other periods. Write them all alike (3, wave 3, "
            f"2016Q1, 2016-03 or 2016-03-01), or {_LIST_THEM}"
        )

    readable = [sum(scale.position(name) is not None for name in starts) for scale in scales]
    calendars = [
        _calendar(scale, labels.names) for scale, count in zip(scales, readable, strict=True) if count == max(readable)
    ]
    calendar = calendars[0]
    for name in (*labels.names, *starts):
        if any(other.locate(name) != calendar.locate(name) for other in calendars[1:]):
            place = cell(name) if name in labels.names else f"{table.name}: the start {quoted(name)}"
            raise InputError(
                f"{place} may have the day or the month first, and the periods' order or spacing depends "
                "on which. Pass --date-order dmy or --date-order mdy."
            )
    _check_spacing(table, header, calendar, certain=len({each.describe_step() for each in calendars}) == 1)
    places = np.array([int(calendar.locate(name) or 0) for name in labels.names], dtype=np.int64)
    return calendar, places[labels.codes]


def _calendar(scale: TimeScale, names: Sequence[str]) -> Calendar:
    positions = [scale.position(name) or Fraction(0) for name in names]
    origin, step = min(positions), Fraction(1)
    if scale.usual_steps and max(positions) > origin:
        common = math.lcm(*(position.denominator for position in positions))
        step = Fraction(math.gcd(*(int((position - origin) * common) for position in positions)), common)
    places = [int((position - origin) / step) for position in positions]
    return Calendar(scale, origin, step, dict(zip(places, names, strict=True)))


def _check_spacing(table: Table, header: str, calendar: Calendar, *, certain: bool) -> None:
    present = calendar.present
    if not calendar.scale.listed and calendar.n_periods > _PLACES_A_PERIOD * len(present):
        raise InputError(
            f"{table.name}: the periods in {header} are not evenly spaced, or most are absent "
            f"({listed(present, 8)}). Name a column that numbers the periods, or {_LIST_THEM}"
        )
    if calendar.n_periods > MOST_PERIODS:
        raise InputError(
            f"{table.name}: {header} spans {calendar.n_periods:,} periods, from {quoted(present[0])} to "
            f"{quoted(present[-1])}. Check those two, or group the periods into at most {MOST_PERIODS:,}."
        )
    if not certain:
        message = (
            f"The dates in {header} were read with the day first. With the month first they have the same "
            "order and spacing, so only the stated length of a period would change. Pass --date-order."
        )
        table.warn(Caution("date-order-assumed", message))
    elif calendar.scale.usual_steps and calendar.step not in calendar.scale.usual_steps:
        message = (
            f"One period is taken to be {calendar.describe_step()}, the spacing of {header} "
            f"({listed(present, 3)}). If there are periods between these, {_LIST_THEM}"
        )
        table.warn(Caution("period-length", message))
