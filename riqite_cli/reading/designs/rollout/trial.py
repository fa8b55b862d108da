"""From a long table to a stepped-wedge trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.rollout.trial import Rollout
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed
from riqite_cli.reading.checks.design import warn_of_censoring
from riqite_cli.reading.designs.arms import assign_arms
from riqite_cli.reading.designs.identifiers import first_disagreement, read_identifiers
from riqite_cli.reading.designs.periods.calendar import Calendar, read_periods
from riqite_cli.reading.designs.rollout.checks import warn_of_groupings, warn_of_mistyped_units
from riqite_cli.reading.designs.rollout.outcomes import Totals, cell_ends, check_losses, row_intervals
from riqite_cli.reading.designs.rollout.starts import (
    Starts,
    check_starts,
    find_baseline,
    starts_from_column,
    starts_from_exposure,
    two_values,
)
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.options import PeriodOptions
from riqite_cli.reading.outcomes.outcome import OutcomeColumn, read_outcome
from riqite_cli.reading.roles import Resolved, Role, refuse_shared_columns, resolve
from riqite_cli.reading.rows.selection import AskedOutcome
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.table import Table

_MOST_CELLS = 100_000_000


@dataclass(frozen=True, kw_only=True)
class RolloutLayout:
    """With neither `treatment` nor `start`, the column of that name is used, `treatment` first."""

    unit: str
    period: str
    outcome: AskedOutcome
    outcome_range: tuple[float, float] | None
    treatment: str | None
    start: str | None
    strata: tuple[str, ...]
    treated: tuple[str, ...]
    control: tuple[str, ...]
    never: tuple[str, ...]
    baseline_period: str | None
    missing: Missing
    periods: PeriodOptions

    def roles(self, treatment: str | None, start: str | None) -> list[Role]:
        roles: list[Role] = [("--unit", self.unit), ("--period", self.period), ("--outcome", self.outcome.column)]
        return [*roles, ("--treatment", treatment), ("--start", start), *(("--stratum", each) for each in self.strata)]

    def wanted(self) -> list[Role]:
        return self.roles(self.treatment or "treatment", self.start or "start")


@dataclass(frozen=True)
class RowUse:
    """Each has an entry for each row that was chosen."""

    left_out: Bools
    """Its exposure is in neither arm, or its unit's start is hidden."""
    lost: Bools
    exposed: Bools


@dataclass(frozen=True, kw_only=True)
class RolloutData:
    units: UnitTable
    outcome: OutcomeColumn
    missing: Missing
    rows: RowUse
    rollout: Rollout
    unadjusted: Rollout
    """The means of the values given, without the baseline subtracted."""
    calendar: Calendar
    start_names: dict[int, str]
    baseline: int | None
    n_averaged: int
    """Unit-periods whose outcome is the mean of several rows."""
    n_missing: int
    """Unit-periods with no outcome, among the periods that the data have."""
    rowless: Bools
    """(unit, period): those of them that have no row at all."""
    n_left_out: int
    resolved: Resolved

    @property
    def limited(self) -> Bools:
        """The rows in use whose outcome is known only by a limit."""
        return ~self.rows.left_out & self.outcome.limited

    def start_name(self, start: int) -> str:
        return self.calendar.labels.get(start) or self.start_names[start]


def read_rollout(chosen: UnitTable, layout: RolloutLayout) -> RolloutData:
    table = chosen.table
    roles = layout.roles(*_timing_columns(table, layout))
    refuse_shared_columns(table, roles)
    resolved = resolve(table, roles)
    resolved["stratum"] = list(table.column_names(layout.strata, "--stratum"))
    units = read_identifiers(table, layout.unit, "--unit")
    outcome = read_outcome(chosen, layout.outcome)
    calendar, periods, starts, unused = _read_timing(table, layout, units, resolved)
    warn_of_mistyped_units(table, str(resolved["unit"]), units, periods)
    check_starts(table, starts, units, calendar, layout.missing)
    baseline = None
    if layout.baseline_period is not None:
        baseline = find_baseline(table, layout.baseline_period, starts, units, calendar)
    if len(units.names) * calendar.n_periods > _MOST_CELLS:
        raise InputError(
            f"{table.name} has {len(units.names):,} units in {calendar.n_periods:,} periods, which is too "
            "many. Check that --unit names what was randomized, or group the periods."
        )

    known, cells = starts.known, units.codes * calendar.n_periods + periods
    intervals = row_intervals(table, outcome, unused, layout.outcome_range)
    totals = Totals.of_rows(intervals.stated[:-1], cells, (len(units.names), calendar.n_periods))
    gaps = (totals.counts == 0) & known[:, None]
    gaps[:, calendar.absent] = False
    lost = intervals.lost[:-1]
    check_losses(table, layout.missing, gaps, lost, lost & (totals.counts.ravel()[cells] > 0), units, calendar)
    ends = cell_ends(table, intervals, cells, gaps, layout.missing, baseline)
    stratum = _read_strata(table, layout.strata, units)
    warn_of_groupings(table, roles, units, starts, stratum)
    exposed = periods >= starts.period[units.codes]
    warn_of_censoring(chosen, layout.outcome, exposed)

    unadjusted = Rollout(
        totals.means()[known], starts.period[known], intervals.grid, None if stratum is None else stratum[known]
    )
    if ends is None:
        rollout = replace(unadjusted, outcomes=totals.means(baseline)[known])
    else:
        rollout = replace(unadjusted, outcomes=ends.mean(axis=0)[known], ends=ends[:, known])
    left_out = unused | ~known[units.codes]
    return RolloutData(
        units=chosen,
        outcome=outcome,
        missing=layout.missing,
        rows=RowUse(left_out, lost & ~left_out, exposed),
        rollout=rollout,
        unadjusted=unadjusted,
        calendar=calendar,
        start_names=starts.names,
        baseline=baseline,
        n_averaged=int((totals.counts[known] > 1).sum()),
        n_missing=int(gaps.sum()),
        rowless=(gaps & (np.bincount(cells, minlength=gaps.size) == 0).reshape(gaps.shape))[known],
        n_left_out=int((~known).sum()),
        resolved=resolved,
    )


def _read_timing(
    table: Table, layout: RolloutLayout, units: Labels, resolved: Resolved
) -> tuple[Calendar, Ints, Starts, Bools]:
    """The calendar, each row's period, the starts, and the rows in neither arm. Adds the arms' labels to `resolved`."""
    if (start := resolved["start"]) is not None:
        labels = table.labels(str(start), "--start")
        calendar, periods = read_periods(table, layout.period, layout.periods, labels.names)
        starts = starts_from_column(table, str(start), labels, layout.never, units, calendar)
        resolved |= {"treated": [], "control": []}
        return calendar, periods, starts, np.zeros(table.n_rows, bool)
    calendar, periods = read_periods(table, layout.period, layout.periods)
    arms = assign_arms(table, str(resolved["treatment"]), layout.treated, layout.control)
    starts = starts_from_exposure(table, arms, units, periods, calendar)
    resolved |= {"treated": list(arms.treated_labels), "control": list(arms.control_labels)}
    if arms.left_out:
        message = f"Rows whose exposure is {listed(list(arms.left_out))} are in neither arm, and unused."
        table.warn(Caution("rows-left-out", message))
    return calendar, periods, starts, arms.arm < 0


def _read_strata(table: Table, columns: Sequence[str], units: Labels) -> Ints | None:
    """Each unit's stratum. Unlike other commands, this one never takes a column named stratum unasked."""
    if not columns:
        return None
    by_unit = np.zeros((len(units.names), len(columns)), dtype=np.int64)
    for index, column in enumerate(columns):
        labels = table.labels(column, "--stratum")
        if clash := first_disagreement(units.codes, labels.codes, labels.codes >= 0):
            raise InputError(
                f"{two_values(table, column, labels, units, clash)} Give each unit the one stratum in which it was "
                "randomized, and a label of its own."
            )
        np.maximum.at(by_unit[:, index], units.codes, labels.codes + 1)
        if unplaced := units.names_where(by_unit[:, index] == 0):
            raise InputError(
                f"{table.name}: {column} is empty for {listed(unplaced, 5)}. Fill in the stratum in which each "
                "unit was randomized."
            )
    return np.unique(by_unit, axis=0, return_inverse=True)[1].ravel()


def choose_lags(table: Table, rollout: Rollout, asked: Sequence[int], *, nested: bool) -> list[int]:
    testable = rollout.testable_lags(nested=nested)
    if not testable:
        within = " of their stratum" * (rollout.stratum is not None)
        raise InputError(
            f"{table.name}: no lag can be tested, as no period has outcomes both for units that have started "
            f"and for later starters{within} to compare them with. Check the outcomes, periods and starts."
        )
    if beyond := sorted(set(asked) - set(testable)):
        later = f"a multiple of {beyond[0] + 1:,}" if nested else f"more than {beyond[0]:,}"
        raise InputError(
            f"{table.name}: --lag {beyond[0]} can't be tested. It needs units that start {later} periods "
            f"after others, and outcomes for both at that lag. Choose from {', '.join(map(str, testable))}."
        )
    return sorted(set(asked)) or testable


def _timing_columns(table: Table, layout: RolloutLayout) -> tuple[str | None, str | None]:
    if layout.treatment is not None or layout.start is not None:
        return layout.treatment, layout.start
    if layout.never or (table.has("start") and not (table.has("treatment") or layout.treated or layout.control)):
        return None, "start"
    if not table.has("treatment"):
        raise InputError(
            f'{table.name} has no column "treatment" or "start". Name the column of 0/1 exposures with '
            "--treatment, or the column of first treated periods with --start."
        )
    return "treatment", None
