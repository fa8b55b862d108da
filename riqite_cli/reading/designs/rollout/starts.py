"""When each unit of a stepped-wedge trial starts treatment: from a column of starts, or of exposures."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import folded, listed, means_missing, quoted
from riqite_cli.reading.designs.arms import Arms
from riqite_cli.reading.designs.identifiers import first_disagreement
from riqite_cli.reading.designs.periods.calendar import MOST_PERIODS, Calendar
from riqite_cli.reading.label_column import label_key
from riqite_cli.reading.table import Labels, Table

_NEVER = frozenset({"never", "never treated", "none", "inf", "+inf", "infinity"})


@dataclass(frozen=True)
class Starts:
    period: Ints
    """For each unit. One not treated within the data has the period after the last."""
    known: Bools
    names: dict[int, str] = field(default_factory=dict)
    """How the file writes each start, which may be a period that the data do not have."""


def starts_from_column(
    table: Table, header: str, labels: Labels, never: Sequence[str], units: Labels, calendar: Calendar
) -> Starts:
    end, blank = calendar.n_periods, MOST_PERIODS + 1
    never_keys = _NEVER | {label_key(label) for label in never}

    def locate(code: int, name: str) -> int:
        if label_key(name) in never_keys or folded(name) in never_keys:
            return end
        if means_missing(name):
            return blank
        index = calendar.locate(name)
        # Many panels write 0 for never.
        doubtful = label_key(name) == 0 and not calendar.scale.listed
        if index is None or index < -MOST_PERIODS or (index < 0 and doubtful):
            problem = (
                "may mean a start before the data, or no start"
                if index is not None
                else f"is not written like the periods (such as {quoted(calendar.name(0))})"
            )
            remedy = f"If it means never treated, pass --never {quoted(name)}. Otherwise fix the cell, or"
        elif index < end and index.denominator > 1:
            problem = f"falls between two periods, which are {calendar.describe_step()} apart"
            remedy = "Give the first period that the unit spent in treatment, or"
        else:
            return min(int(index), end)
        raise InputError(
            f"{table.place(int(np.argmax(labels.codes == code)))}: {header} {quoted(name)} {problem}. "
            f"{remedy} list it among the periods with --period-order."
        )

    places = [locate(code, name) for code, name in enumerate(labels.names)]
    by_row = np.array([*places, blank], dtype=np.int64)[labels.codes]
    given = by_row != blank
    if clash := first_disagreement(units.codes, by_row, given):
        first, second = (quoted(labels.names[labels.codes[row]]) for row in clash)
        raise InputError(
            f"{table.place(clash[1])}: unit {quoted(units.names[units.codes[clash[1]]])} has {header} "
            f"{second} here and {first} before ({table.place(clash[0])}). Give each unit one start, and "
            "each unit its own label."
        )
    period = np.full(len(units.names), blank, dtype=np.int64)
    period[units.codes[given]] = by_row[given]
    if unstated := _names(units, period == blank):
        message = (
            f"Units with no {header} are taken as never treated: {listed(unstated, 5)}. If a start is "
            'unknown, remove the unit. Write "never" to confirm.'
        )
        table.warn(Caution("start-blank", message))
    names = {place: name for place, name in zip(places, labels.names, strict=True) if place < end}
    return Starts(np.minimum(period, end), np.ones(len(period), dtype=bool), names)


def starts_from_exposure(table: Table, arms: Arms, units: Labels, periods: Ints, calendar: Calendar) -> Starts:
    end = calendar.n_periods
    exposed, unexposed = arms.arm == 1, arms.arm == 0
    first_exposed = np.full(len(units.names), end, dtype=np.int64)
    np.minimum.at(first_exposed, units.codes[exposed], periods[exposed])
    last_unexposed = np.full(len(units.names), -1, dtype=np.int64)
    np.maximum.at(last_unexposed, units.codes[unexposed], periods[unexposed])

    if (rows := np.flatnonzero(unexposed & (periods >= first_exposed[units.codes]))).size:
        row, unit = rows[0], units.codes[rows[0]]
        now, start = (quoted(calendar.name(int(index))) for index in (periods[row], first_exposed[unit]))
        if now == start:
            raise InputError(
                f"{table.place(row)}: unit {quoted(units.names[unit])} is both treated and untreated in "
                f"period {now}. Name with --unit what was randomized, or fix the cell."
            )
        raise InputError(
            f"{table.place(row)}: unit {quoted(units.names[unit])} leaves treatment: it is treated in period "
            f"{start} and untreated in {now}. In a stepped wedge, treatment stays on. Fix the cell, or give "
            "the assigned starts with --start to analyse by intention to treat."
        )
    if early := _names(units, first_exposed == 0):
        message = (
            f"Units already treated in the first period, {quoted(calendar.name(0))}, are taken to start in "
            f"it: {listed(early, 5)}. If they started earlier their lags are wrong: pass --start."
        )
        table.warn(Caution("start-assumed", message))
    return Starts(first_exposed, first_exposed == last_unexposed + 1)


def _names(units: Labels, chosen: Bools) -> list[str]:
    return [units.names[unit] for unit in np.flatnonzero(chosen)]
