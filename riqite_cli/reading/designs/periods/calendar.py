"""A column of periods, placed on an evenly spaced calendar that keeps a place for absent ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.designs.periods.scales import TimeScale, candidate_scales, listed_scale
from riqite_cli.reading.identifiers import read_identifiers
from riqite_cli.reading.options.periods import PeriodOptions
from riqite_cli.reading.table import Table

MOST_PERIODS = 5000
# A calendar emptier than this means that the spacing is uneven, or that the labels were misread.
_PLACES_A_PERIOD = 3
_LIST_THEM = "list all periods in order, one step apart, as in --period-order first,second,third."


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
        if index in self.labels:
            return self.labels[index]
        nearest = max((known for known in self.labels if known < index), default=0)
        return f"{self.labels[nearest]} {'+' if index > nearest else '−'} {abs(index - nearest)}"

    def describe_step(self) -> str:
        count = f"{float(self.step):g}"
        return f"{count} {self.scale.unit}{'' if self.step == 1 else 's'}" if self.scale.unit else count

    def find(self, label: str, flag: str) -> int:
        index = self.locate(label)
        if index is None or index not in self.labels:
            raise InputError(f"{flag} {quoted(label)} is not a period of the data. Pass one of {listed(self.present)}.")
        return int(index)


def read_periods(
    table: Table, column: str, options: PeriodOptions, starts: Sequence[str] = ()
) -> tuple[Calendar, Ints]:
    """The calendar, and each row's period. `starts` may show whether dates put the day or month first."""
    labels = read_identifiers(table, column, "--period")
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
