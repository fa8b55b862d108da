"""From a long table to a stepped-wedge trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.rollout.trial import Rollout
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed
from riqite_cli.reading.designs.periods.calendar import Calendar, read_periods
from riqite_cli.reading.designs.rollout.outcomes import Totals, account_for_gaps, cell_ends, row_intervals
from riqite_cli.reading.designs.rollout.starts import (
    Starts,
    check_starts,
    find_baseline,
    starts_from_column,
    starts_from_exposure,
    two_values,
)
from riqite_cli.reading.identifiers import first_disagreement, read_identifiers
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.options.periods import RolloutOptions
from riqite_cli.reading.options.study import ArmLabels
from riqite_cli.reading.roles import Resolved, refuse_shared_columns, resolve
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

_MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class RowUse:
    """Each has an entry for each row that was chosen."""

    left_out: Bools
    """Its exposure is in neither arm, or its unit's start is hidden."""
    lost: Bools
    exposed: Bools


@dataclass(frozen=True, kw_only=True)
class RolloutData:
    """A study, arranged by unit and period."""

    study: Study
    unit_labels: Labels
    periods: Ints
    """Each row's period."""
    starts: Starts
    stratum: Ints | None
    rows: RowUse
    rollout: Rollout
    unadjusted: Rollout
    """The means of the values given, without the baseline subtracted."""
    calendar: Calendar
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
        return ~self.rows.left_out & self.study.outcome.limited

    def start_name(self, start: int) -> str:
        return self.calendar.labels.get(start) or self.starts.names[start]


def rollout_data(study: Study, options: RolloutOptions) -> RolloutData:
    table, outcome = study.units.table, study.outcome
    if not study.assignment.treatment and options.start is None and not options.never:
        _require_default_start(table, options.labels)
    roles = [*options.roles(table.has), ("--outcome", outcome.asked.column)]
    refuse_shared_columns(table, roles)
    resolved = resolve(table, roles)
    resolved["stratum"] = list(table.column_names(options.stratum, "--stratum"))
    units = read_identifiers(table, options.unit, "--unit")
    calendar, periods, starts, unused = _read_timing(study, options, units, resolved)
    check_starts(table, starts, units, calendar, options.missing)
    baseline = None
    if options.baseline_period is not None:
        baseline = find_baseline(table, options.baseline_period, starts, units, calendar)
    if len(units.names) * calendar.n_periods > _MOST_CELLS:
        raise InputError(
            f"{table.name} has {len(units.names):,} units in {calendar.n_periods:,} periods, which is too "
            "many. Check that --unit names what was randomized, or group the periods."
        )

    known, cells = starts.known, units.codes * calendar.n_periods + periods
    intervals = row_intervals(table, outcome, unused, options.scale_ends())
    totals = Totals.of_rows(intervals.stated[:-1], cells, (len(units.names), calendar.n_periods))
    gaps = (totals.counts == 0) & known[:, None]
    gaps[:, calendar.absent] = False
    lost = intervals.lost[:-1]
    account_for_gaps(study, gaps, lost, lost & (totals.counts.ravel()[cells] > 0), units, calendar)
    ends = cell_ends(table, intervals, cells, gaps, options.missing, baseline)
    stratum = _read_strata(table, options.stratum, units)
    exposed = periods >= starts.period[units.codes]

    unadjusted = Rollout(
        totals.means()[known], starts.period[known], intervals.grid, None if stratum is None else stratum[known]
    )
    if ends is None:
        rollout = replace(unadjusted, outcomes=totals.means(baseline)[known])
    else:
        rollout = replace(unadjusted, outcomes=ends.mean(axis=0)[known], ends=ends[:, known])
    left_out = unused | ~known[units.codes]
    return RolloutData(
        study=study,
        unit_labels=units,
        periods=periods,
        starts=starts,
        stratum=stratum,
        rows=RowUse(left_out, lost & ~left_out, exposed),
        rollout=rollout,
        unadjusted=unadjusted,
        calendar=calendar,
        baseline=baseline,
        n_averaged=int((totals.counts[known] > 1).sum()),
        n_missing=int(gaps.sum()),
        rowless=(gaps & (np.bincount(cells, minlength=gaps.size) == 0).reshape(gaps.shape))[known],
        n_left_out=int((~known).sum()),
        resolved=resolved,
    )


def _read_timing(
    study: Study, options: RolloutOptions, units: Labels, resolved: Resolved
) -> tuple[Calendar, Ints, Starts, Bools]:
    """The calendar, each row's period, the starts, and the rows in neither arm. Adds the arms' labels to `resolved`."""
    table, arms = study.units.table, study.assignment.arms
    if (start := resolved["start"]) is not None:
        labels = table.labels(str(start), "--start")
        calendar, periods = read_periods(table, options.period, options.order, labels.names)
        starts = starts_from_column(table, str(start), labels, options.never, units, calendar)
        resolved |= {"treated": [], "control": []}
        return calendar, periods, starts, np.zeros(table.n_rows, bool)
    calendar, periods = read_periods(table, options.period, options.order)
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
        within = "" if rollout.stratum is None else " of their stratum"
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


def _require_default_start(table: Table, labels: ArmLabels) -> None:
    if not table.has("start") or labels.treated or labels.control:
        raise InputError(
            f'{table.name} has no column "treatment" or "start". Name the column of 0/1 exposures with '
            "--treatment, or the column of first treated periods with --start."
        )
