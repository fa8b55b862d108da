"""Dates and times written as text. Each is read by itself, and one that could mean two things is refused.

dateutil cannot do this: it swaps day and month to make a date fit, supplies a missing year, and drops unknown zones.
"""

import datetime
import re
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

from riqite_cli.choices import DateOrder
from riqite_cli.reading.cells import folded

_SECOND = 10**6
DAY = 86_400 * _SECOND
EPOCH = datetime.datetime(1970, 1, 1)

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)}
YEAR = r"(?P<year>[12]\d{3})"
SHORT_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
GAP = r"[-_/., ]*"
_CLEAR_DATES = (
    rf"{YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<year>(19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    rf"(?P<day>\d\d?){GAP}(?P<month>[a-z]+){GAP}{SHORT_YEAR}",
    rf"(?P<month>[a-z]+){GAP}(?P<day>\d\d?)[-/, ]+{SHORT_YEAR}",
)
_ORDERED_DATES = {
    DateOrder.DMY: rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{SHORT_YEAR}",
    DateOrder.MDY: rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{SHORT_YEAR}",
}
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
_NOT_A_TIME = "is not a number, date or time. Write it as 2026-03-31 or 2026-03-31 14:05, or number the units."

# A million cells share few dates, clock readings and zones, so each part is read once.
_remembered = lru_cache(maxsize=100_000)


class TimeKind(Enum):
    """How a point in time is given. Two of different kinds cannot be put in order."""

    NUMBER = "a number"
    DATE = "a date"
    LOCAL = "a date and time with no time zone"
    ZONED = "a date and time with a time zone"
    CLOCK = "a time with no date"


class UnreadableTime(Exception):
    """A cell is no date or time. The message gives the cause and the remedy, and is worded to follow the cell."""


def read_time(text: str, order: DateOrder | None) -> tuple[TimeKind, int]:
    """Microseconds since 1970, in UTC if the text has a time zone; since midnight if it has no date."""
    date, clock, offset = _split(text)
    if clock is None:
        return TimeKind.DATE, _midnight(date, order)
    if offset is not None:
        return TimeKind.ZONED, _midnight(date, order) + clock - offset
    return (TimeKind.LOCAL, _midnight(date, order) + clock) if date else (TimeKind.CLOCK, clock)


@_remembered
def read_date(text: str, order: DateOrder) -> datetime.date | None:
    """The date that the text spells, alone or with the time of midnight. None for any other text."""
    try:
        date, clock, _ = _split(text)
        match = first_match((*_CLEAR_DATES, _ORDERED_DATES[order]), date)
        if clock or not match:
            return None
        return datetime.date(full_year(match["year"]), month_number(match["month"]), int(match["day"]))
    except (UnreadableTime, ValueError):
        return None


def first_match(patterns: Sequence[str], text: str) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(pattern, text) for pattern in patterns)), None)


def month_number(text: str) -> int:
    """The month that digits or an English name give, or 0 for any other word."""
    return int(text) if text.isdigit() else _MONTHS.get(text, 0)


def full_year(text: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return int(text) if len(text) > 2 else int(text) + (1900 if int(text) >= 69 else 2000)


def _split(text: str) -> tuple[str, int | None, int | None]:
    """The date as it is written; then in microseconds the time of day, and how far the zone is ahead of UTC."""
    text = text.strip().lower() if text.isascii() else folded(text).replace("−", "-")
    match = _DATE_AND_CLOCK.fullmatch(text if ":" in text[:16] and text[:1].isdigit() else _respelled(text))
    if not match:
        return text, None, None
    date, clock, fraction, after = match.groups()
    half_of_day, offset = _read_after_clock(after or "")
    microseconds = int(fraction[:6].ljust(6, "0")) if fraction else 0
    return date or "", _read_clock(clock, half_of_day) + microseconds, offset


@_remembered
def _midnight(text: str, order: DateOrder | None) -> int:
    text = f"{text}-01" if _YEAR_AND_MONTH.fullmatch(text) else _WEEKDAY.sub("", folded(text))
    either_way = _DAY_OR_MONTH_FIRST.fullmatch(text)
    # Only dates such as 31.03.2026 are always written day first.
    if either_way and order is None and not (either_way[1] == "." and len(either_way[2]) == 4):
        raise UnreadableTime(
            "is in a form that may put the day or the month first, and rows still to come must not be what "
            "settles it. Pass --date-order dmy or --date-order mdy."
        )
    order = order or DateOrder.DMY
    if date := read_date(text, order):
        return (date - EPOCH.date()).days * DAY
    if either_way:
        raise UnreadableTime(f"is no date with --date-order {order}. Fix the cell or the option.")
    raise UnreadableTime(_NOT_A_TIME)


def _respelled(text: str) -> str:
    """The text as a date followed by a clock reading with colons."""
    for pattern, usual in _OTHER_SPELLINGS:
        if match := pattern.fullmatch(text):
            return match.expand(usual)
    return text


@_remembered
def _read_clock(text: str, half_of_day: str | None) -> int:
    hour, minute, second = (*map(int, text.split(":")), 0)[:3]
    if hour > (12 if half_of_day else 24) or minute > 59 or second > 60:
        raise UnreadableTime(_NOT_A_TIME)
    if half_of_day:
        hour = hour % 12 + 12 * (half_of_day == "p")
    return (3600 * hour + 60 * minute + second) * _SECOND


@_remembered
def _read_after_clock(text: str) -> tuple[str | None, int | None]:
    """The a or p of a twelve-hour clock, and by how many microseconds the zone is ahead of UTC."""
    match = _AFTER_THE_CLOCK.fullmatch(text)
    if not match:
        raise UnreadableTime(_NOT_A_TIME)
    half_of_day, zone, sign, hours, minutes = match.groups()
    if sign:
        return half_of_day, int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0)) * _SECOND
    if zone and zone not in _ZONES:
        raise UnreadableTime(
            "names a time zone that is unknown or has several meanings. Write its offset, as in +05:30."
        )
    return half_of_day, _ZONES[zone] * 3600 * _SECOND if zone else None
