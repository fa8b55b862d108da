"""When each unit was enrolled: numbers, dates or times. Each cell is read by itself, never in the light of others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from riqite_cli.choices import DateOrder
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import Cell, ZonedDate, means_missing, quoted, spelled
from riqite_cli.reading.dates import TimeKind, UnreadableTime, read_time
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.table import Table

Moment = int | float | str
"""A time of enrolment as reports give it: a number, or ISO 8601 text."""

_ISO_TIME = r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?"
_ISO_TIME_AND_ZONE = re.compile(rf"{_ISO_TIME}(|Z| UTC|[+-]\d\d(?::?\d\d)?)", re.ASCII)


@dataclass(frozen=True)
class Order:
    """The order of enrolment. Units that were enrolled at the same time share a step."""

    header: str
    kind: TimeKind
    step: Ints
    """Each unit's place among `times`."""
    times: Floats | Ints
    """Rising. Numbers as they are; otherwise microseconds since 1970, in UTC if there are time zones."""

    def moment(self, step: int) -> Moment:
        """The time of a step, as a report gives it."""
        return self.moments(np.array([step]))[0]

    def moments(self, steps: Ints) -> list[Moment]:
        """The times of these steps, as a report gives them. A midnight is its date alone."""
        times = self.times[steps]
        if self.kind is TimeKind.NUMBER:
            return [int(time) if time.is_integer() and abs(time) < 2**53 else time for time in times.tolist()]
        texts = np.datetime_as_string(times.astype("datetime64[us]")).tolist()
        if self.kind is TimeKind.CLOCK:
            return [text.partition("T")[2].removesuffix(".000000") for text in texts]
        zone = "Z" if self.kind is TimeKind.ZONED else ""
        return [
            text.partition("T")[0] if text.endswith("T00:00:00.000000") else text.removesuffix(".000000") + zone
            for text in texts
        ]

    def steps_through(self, moment: Moment) -> int:
        """How many steps come no later than a moment from a report. None do, if it is of another kind."""
        if isinstance(moment, str) == (self.kind is TimeKind.NUMBER):
            return 0
        try:
            time = read_time(moment, None)[1] if isinstance(moment, str) else moment
        except UnreadableTime:
            return 0
        return int(np.searchsorted(self.times, time, side="right"))


def read_order(table: Table, column: str, date_order: DateOrder | None) -> Order:
    """When each unit was randomized, from numbers, dates or times."""
    header, cells = table.column_name(column, "--order"), table.cells(column, "--order")
    first = next((cell for cell in cells if not means_missing(spelled(cell))), 0)
    kind, times = (TimeKind.NUMBER, _numbers(table, header)) if is_numeric(first) else _times(table, header, date_order)
    distinct: Any
    distinct, step = np.unique(times, return_inverse=True)
    return Order(header, kind, step, distinct)


def _numbers(table: Table, header: str) -> Floats:
    cells = table.cells(header, "--order")
    # Whole numbers too long for a double, such as nanoseconds, may share a step with their neighbours: no harm.
    whole = (isinstance(cell, int) or (isinstance(cell, str) and cell.isdecimal() and len(cell) < 40) for cell in cells)
    if not table.options.na_values and all(whole):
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


def iso_times(cells: Sequence[Cell]) -> tuple[TimeKind, Ints] | None:
    """A shortcut for cells that are all dates with times in ISO 8601, with one zone or none. None if in doubt."""
    if set(map(type, cells)) != {str} or not (first := _ISO_TIME_AND_ZONE.fullmatch(str(cells[0]))):
        return None
    texts, zone = cast("list[str]", cells), first[1]
    lines, other_line = "\n" + "\n".join(texts), rf"\n(?!{_ISO_TIME}{re.escape(zone)}$)"
    if lines.count("\n") != len(texts) or re.search(other_line, lines, re.ASCII | re.MULTILINE):
        return None
    try:
        kind, first_time = read_time(texts[0], None)
        local = [text.removesuffix(zone) for text in texts] if zone else texts
        times = np.array(local, "datetime64[us]").view(np.int64)
    except (UnreadableTime, ValueError):
        return None
    # The first cell, read in the usual way, tells what the zone adds.
    return kind, times + (first_time - times[0])


def _times(table: Table, header: str, date_order: DateOrder | None) -> tuple[TimeKind, Ints]:
    cells = table.cells(header, "--order")
    if quickly_read := iso_times(cells):
        return quickly_read
    times: dict[Cell, int] = {}
    examples: dict[TimeKind, Cell] = {}
    for cell in dict.fromkeys(cells):
        try:
            kind, times[cell] = read_time(cell.instant if isinstance(cell, ZonedDate) else str(cell), date_order)
        except UnreadableTime as error:
            place, text = table.place(cells.index(cell)), spelled(cell)
            if means_missing(text) or text in table.options.na_values:
                raise _no_moment(f"{place}: this row", header) from None
            raise InputError(f"{place}: {header} {quoted(text)} {error}") from None
        examples.setdefault(kind, cell)
    # Spreadsheets and databases write midnight as a date alone.
    if TimeKind.CLOCK not in examples and len(examples) > 1:
        examples.pop(TimeKind.DATE, None)
    (kind, cell), *others = examples.items()
    if others:
        other_kind, other = others[0]
        raise InputError(
            f"{table.place(cells.index(other))}: {header} {quoted(spelled(other))} is {other_kind.value}, but "
            f"{quoted(spelled(cell))} is {kind.value}, so their order is unknown. Write all alike."
        )
    return kind, np.fromiter(map(times.__getitem__, cells), np.int64, len(cells))
