"""When each unit of a stepped-wedge trial starts treatment: from a column of starts, or of exposures."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import folded, listed, means_missing, quoted
from riqite_cli.reading.designs.periods import MOST_PERIODS, Calendar
from riqite_cli.reading.label_column import Labels, first_disagreement, label_key
from riqite_cli.reading.study.arms import Arms
from riqite_cli.reading.table import Table

_NEVER = frozenset({"never", "never treated", "none", "inf", "+inf", "infinity"})


@dataclass(frozen=True)
class Starts:
    """The period in which each unit is first treated."""

    period: Ints
    """For each unit. One not treated within the data has the period after the last."""
    known: Bools
    names: dict[int, str] = field(default_factory=dict)
    """How the file writes each start, which may be a period that the data do not have."""


def starts_from_column(
    table: Table, header: str, labels: Labels, never: Sequence[str], units: Labels, calendar: Calendar
) -> Starts:
    """From each unit's first treated period, as the file states it."""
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
            f"{table.place(labels.first_row(code))}: {header} {quoted(name)} {problem}. "
            f"{remedy} list it among the periods with --period-order."
        )

    places = [locate(code, name) for code, name in enumerate(labels.names)]
    by_row = np.array([*places, blank], dtype=np.int64)[labels.codes]
    given = by_row != blank
    if clash := first_disagreement(units.codes, by_row, given):
        raise InputError(
            f"{two_values(table, header, labels, units, clash)} Give each unit one start, and each unit its own label."
        )
    period = np.full(len(units.names), blank, dtype=np.int64)
    period[units.codes[given]] = by_row[given]
    if unstated := units.names_where(period == blank):
        message = (
            f"Units with no {header} are taken as never treated: {listed(unstated, 5)}. If a start is "
            'unknown, remove the unit. Write "never" to confirm.'
        )
        table.warn(Caution("start-blank", message))
    names = {place: name for place, name in zip(places, labels.names, strict=True) if place < end}
    return Starts(np.minimum(period, end), np.ones(len(period), dtype=bool), names)


def starts_from_exposure(table: Table, arms: Arms, units: Labels, periods: Ints, calendar: Calendar) -> Starts:
    """From the first period in which each unit is treated. A gap just before it leaves the start unknown."""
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
    if early := units.names_where(first_exposed == 0):
        message = (
            f"Units already treated in the first period, {quoted(calendar.name(0))}, are taken to start in "
            f"it: {listed(early, 5)}. If they started earlier their lags are wrong: pass --start."
        )
        table.warn(Caution("start-assumed", message))
    return Starts(first_exposed, first_exposed == last_unexposed + 1)


def check_starts(table: Table, starts: Starts, units: Labels, calendar: Calendar, missing: Missing) -> None:
    """Refuse starts that allow no comparison, or that are unknown and may not be dropped."""
    distinct = np.unique(starts.period[starts.known]).tolist()
    if hidden := units.names_where(~starts.known):
        cause = f"gaps in the exposure hide the start of {len(hidden):,} of {len(units.names):,} units"
        remedy = "Pass --start, or add the absent rows with their exposure and no outcome."
        if missing is not Missing.DROP or len(distinct) < 2:
            raise InputError(f"{table.name}: {cause} ({listed(hidden, 5)}). {remedy}")
        message = (
            f"{cause.capitalize()} ({listed(hidden, 5)}), which are left out. Who is left out then depends "
            f"on the start, so the tests hold only if gaps are unrelated to outcomes. {remedy}"
        )
        table.warn(Caution("start-hidden", message))
    if len(distinct) < 2:
        alike = "none is treated within the data" if distinct[0] == calendar.n_periods else "all start at once"
        raise InputError(
            f"{table.name}: no unit can be compared with a later starter, as {alike}. Check the column of "
            "starts or exposures."
        )


def find_baseline(table: Table, label: str, starts: Starts, units: Labels, calendar: Calendar) -> int:
    """The number of --baseline-period, which must come before every start."""
    baseline = calendar.find(label, "--baseline-period")
    if (treated := np.flatnonzero(starts.known & (starts.period <= baseline))).size:
        raise InputError(
            f"{table.name}: unit {quoted(units.names[treated[0]])} is already treated in --baseline-period "
            f"{quoted(label)}, so subtracting it would subtract an effect. Choose a period before every "
            "start, or leave the option out."
        )
    return baseline


def two_values(table: Table, header: str, labels: Labels, units: Labels, clash: tuple[int, int]) -> str:
    """The sentence about two rows of one unit that should agree."""
    before, here = clash
    return (
        f"{table.place(here)}: unit {quoted(units.name_at(here))} has {header} {quoted(labels.name_at(here))} here "
        f"and {quoted(labels.name_at(before))} before ({table.place(before)})."
    )
