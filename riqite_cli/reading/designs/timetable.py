"""Who is treated when in a stepped-wedge trial: from a column of starts, or of exposures."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import folded, listed, means_missing, quoted
from riqite_cli.reading.designs.periods import MOST_PERIODS, Calendar, read_periods
from riqite_cli.reading.label_column import Labels, first_disagreement, label_key
from riqite_cli.reading.options.periods import RolloutOptions
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

_NEVER = frozenset({"never", "never treated", "none", "inf", "+inf", "infinity"})


@dataclass(frozen=True)
class Timetable:
    """Each row's unit and period, and the period in which each unit is first treated."""

    units: Labels
    calendar: Calendar
    periods: Ints
    starts: Ints
    """A unit that is not treated within the data has the period after the last."""
    known: Bools
    """The units whose start no gap hides."""
    start_names: dict[int, str]
    """How the file writes each start, which may be a period that the data do not have."""

    @property
    def exposed(self) -> Bools:
        """The rows under treatment."""
        return self.periods >= self.starts[self.units.codes]


def read_timetable(study: Study, options: RolloutOptions) -> Timetable:
    """Read each unit's start. Refuse starts that allow no comparison, or that are unknown and may not be dropped."""
    table, has_exposures = study.units.table, bool(study.assignment.treatment)
    start_is_default = not has_exposures and options.start is None and not options.never
    if start_is_default and (not table.has("start") or options.labels.treated or options.labels.control):
        raise InputError(
            f'{table.name} has no column "treatment" or "start". Name the column of 0/1 exposures with '
            "--treatment, or the column of first treated periods with --start."
        )
    table.refuse_shared_columns(options.roles(table.has))
    units = table.identifiers(options.unit, "--unit")
    timetable = _from_exposures(study, options, units) if has_exposures else _from_starts(table, options, units)
    _check_starts(study, timetable)
    return timetable


def _from_starts(table: Table, options: RolloutOptions, units: Labels) -> Timetable:
    """From each unit's first treated period, as the file states it."""
    header = table.column_name(options.start or "start", "--start")
    labels = table.labels(header, "--start")
    calendar, periods = read_periods(table, options.period, options.order, labels.names)
    end, blank = calendar.n_periods, MOST_PERIODS + 1
    never_keys = _NEVER | {label_key(label) for label in options.never}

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
    starts = np.full(len(units.names), blank, dtype=np.int64)
    starts[units.codes[given]] = by_row[given]
    if unstated := units.names_where(starts == blank):
        message = (
            f"Units with no {header} are taken as never treated: {listed(unstated, 5)}. If a start is "
            'unknown, remove the unit. Write "never" to confirm.'
        )
        table.warn(Caution("start-blank", message))
    names = {place: name for place, name in zip(places, labels.names, strict=True) if place < end}
    return Timetable(
        units, calendar, periods, np.minimum(starts, end), np.ones(len(starts), bool), names | calendar.labels
    )


def _from_exposures(study: Study, options: RolloutOptions, units: Labels) -> Timetable:
    """From the first period in which each unit is treated. A gap just before it leaves the start unknown."""
    table, arms = study.units.table, study.assignment.arms
    calendar, periods = read_periods(table, options.period, options.order)
    exposed, unexposed = arms.arm == 1, arms.arm == 0
    first_exposed = np.full(len(units.names), calendar.n_periods, dtype=np.int64)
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
    if arms.left_out:
        message = f"Rows whose exposure is {listed(list(arms.left_out))} are in neither arm, and unused."
        table.warn(Caution("rows-left-out", message))
    return Timetable(units, calendar, periods, first_exposed, first_exposed == last_unexposed + 1, calendar.labels)


def _check_starts(study: Study, timetable: Timetable) -> None:
    table, distinct = study.table, np.unique(timetable.starts[timetable.known]).tolist()
    if hidden := timetable.units.names_where(~timetable.known):
        cause = f"in the exposure hide the start of {len(hidden):,} of {len(timetable.known):,}"
        remedy = "Pass --start, or add the absent rows with their exposure and no outcome."
        if study.missing is not Missing.DROP or len(distinct) < 2:
            raise InputError(f"{table.name}: gaps {cause} units ({listed(hidden, 5)}). {remedy}")
        message = (
            f"Gaps {cause} {study.unit_name} ({listed(hidden, 5)}), which are left out. Who is left out then depends "
            f"on the start, so the tests hold only if gaps are unrelated to outcomes. {remedy}"
        )
        table.warn(Caution("start-hidden", message))
    if len(distinct) < 2:
        alike = (
            "none is treated within the data" if distinct[0] == timetable.calendar.n_periods else "all start at once"
        )
        raise InputError(
            f"{table.name}: no unit can be compared with a later starter, as {alike}. Check the column of "
            "starts or exposures."
        )


def find_baseline(table: Table, label: str, timetable: Timetable) -> int:
    """The number of --baseline-period, which must come before every start."""
    baseline = timetable.calendar.find(label, "--baseline-period")
    if treated := timetable.units.names_where(timetable.known & (timetable.starts <= baseline)):
        raise InputError(
            f"{table.name}: unit {quoted(treated[0])} is already treated in --baseline-period {quoted(label)}, so "
            "subtracting it would subtract an effect. Choose a period before every start, or leave the option out."
        )
    return baseline


def two_values(table: Table, header: str, labels: Labels, units: Labels, clash: tuple[int, int]) -> str:
    """The sentence about two rows of one unit that should agree."""
    before, here = clash
    return (
        f"{table.place(here)}: unit {quoted(units.name_at(here))} has {header} {quoted(labels.name_at(here))} here "
        f"and {quoted(labels.name_at(before))} before ({table.place(before)})."
    )
