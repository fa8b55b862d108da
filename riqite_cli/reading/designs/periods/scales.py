"""The ways in which people write periods, each as a reading of a label as a point in time."""

import calendar
import datetime
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from riqite_cli.choices import DateOrder
from riqite_cli.reading.cells import folded
from riqite_cli.reading.dates import GAP, SHORT_YEAR, YEAR, first_match, full_year, month_number, read_date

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
    """In months if all fall on one day of the month, or on its last. Otherwise in days."""
    dates = [date for label in labels if (date := read_date(label, order))]
    usual_day = max((date.day for date in dates), default=1)

    def days_late(date: datetime.date) -> int:
        last = calendar.monthrange(date.year, date.month)[1]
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
