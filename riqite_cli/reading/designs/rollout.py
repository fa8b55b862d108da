"""From a long table to a stepped-wedge trial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.rollout.trial import Rollout
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.designs.arms import assign_arms
from riqite_cli.reading.designs.identifiers import read_identifiers, refuse_shared_columns
from riqite_cli.reading.designs.period_options import PeriodOptions
from riqite_cli.reading.designs.periods import Calendar, read_periods
from riqite_cli.reading.designs.rollout_starts import Starts, starts_from_column, starts_from_exposure
from riqite_cli.reading.table import Labels, Table

_MOST_CELLS = 100_000_000


@dataclass(frozen=True, kw_only=True)
class RolloutLayout:
    """With neither `treatment` nor `start`, the column of that name is used, `treatment` first."""

    unit: str
    period: str
    outcome: str
    treatment: str | None
    start: str | None
    treated: tuple[str, ...]
    control: tuple[str, ...]
    never: tuple[str, ...]
    baseline_period: str | None
    missing: Missing
    periods: PeriodOptions

    def wanted(self) -> list[str]:
        return [self.unit, self.period, self.outcome, self.treatment or "treatment", self.start or "start"]


@dataclass(frozen=True, kw_only=True)
class RolloutData:
    rollout: Rollout
    unadjusted: Rollout
    """Without the baseline subtracted."""
    calendar: Calendar
    start_names: dict[int, str]
    baseline: int | None
    n_averaged: int
    """Unit-periods whose outcome is the mean of several rows."""
    n_missing: int
    """Unit-periods with no outcome, among the periods that the data have."""
    n_left_out: int
    resolved: dict[str, str | list[str] | None]
    """The columns and labels as the file spells them, by option."""

    def start_name(self, start: int) -> str:
        return self.calendar.labels.get(start) or self.start_names[start]


def read_rollout(table: Table, layout: RolloutLayout) -> RolloutData:
    treatment, start = _timing_columns(table, layout)
    roles = [("--unit", layout.unit), ("--period", layout.period), ("--outcome", layout.outcome)]
    columns: list[tuple[str, str | None]] = [*roles, ("--treatment", treatment), ("--start", start)]
    refuse_shared_columns(table, columns)
    resolved: dict[str, str | list[str] | None] = {
        flag[2:]: column and table.column_name(column, flag) for flag, column in columns
    }
    units = read_identifiers(table, layout.unit, "--unit")
    values = table.numbers(layout.outcome, "--outcome")

    if start is not None:
        labels = table.labels(start, "--start")
        calendar, periods = read_periods(table, layout.period, layout.periods, labels.names)
        starts = starts_from_column(table, str(resolved["start"]), labels, layout.never, units, calendar)
        resolved |= {"treated": [], "control": []}
    else:
        calendar, periods = read_periods(table, layout.period, layout.periods)
        arms = assign_arms(table, str(treatment), layout.treated, layout.control)
        starts = starts_from_exposure(table, arms, units, periods, calendar)
        resolved |= {"treated": list(arms.treated_labels), "control": list(arms.control_labels)}
        if arms.left_out:
            values = np.where(arms.arm < 0, np.nan, values)
            message = f"Rows whose exposure is {listed(list(arms.left_out))} are in neither arm, and unused."
            table.warn(Caution("rows-left-out", message))
    _check_starts(table, starts, units, calendar, layout.missing)

    baseline = None
    if layout.baseline_period is not None:
        baseline = _baseline(table, layout.baseline_period, starts, units, calendar)
    if len(units.names) * calendar.n_periods > _MOST_CELLS:
        raise InputError(
            f"{table.name} has {len(units.names):,} units in {calendar.n_periods:,} periods, which is too "
            "many. Check that --unit names what was randomized, or group the periods."
        )
    grid = find_grid(values)
    sums, counts = _cell_totals(grid.to_steps(values), units, periods, calendar.n_periods)
    gaps = (counts == 0) & starts.known[:, None]
    gaps[:, calendar.absent] = False
    if gaps.any() and layout.missing is Missing.ERROR:
        unit, period = np.argwhere(gaps)[0].tolist()
        raise InputError(
            f"{table.name}: unit {quoted(units.names[unit])} has no outcome in period "
            f"{quoted(calendar.name(period))}. Supply it, or pass --missing drop."
        )
    if (rows := np.flatnonzero(np.isnan(values))).size and layout.missing is Missing.ERROR:
        raise InputError(f"{table.place(rows[0])} has no outcome. Supply it, or pass --missing drop.")
    if partly := int((counts[units.codes[rows], periods[rows]] > 0).sum()):
        message = (
            f"Rows with no outcome ({partly:,}) are left out of their unit's mean for the period. This "
            "assumes that treatment does not change which outcomes go missing."
        )
        table.warn(Caution("missing-rows", message))
    if table.has("stratum"):
        message = (
            f'{table.name} has a column "stratum", which this command does not use. The tests assume that '
            "starts were randomized among all units. If they were within strata, analyse each on its own."
        )
        table.warn(Caution("strata-ignored", message))

    rollout, unadjusted = (
        Rollout(_means(sums, counts, base)[starts.known], starts.period[starts.known], grid)
        for base in (baseline, None)
    )
    return RolloutData(
        rollout=rollout,
        unadjusted=unadjusted,
        calendar=calendar,
        start_names=starts.names,
        baseline=baseline,
        n_averaged=int((counts[starts.known] > 1).sum()),
        n_missing=int(gaps.sum()),
        n_left_out=int((~starts.known).sum()),
        resolved=resolved,
    )


def choose_lags(table: Table, rollout: Rollout, asked: Sequence[int], *, nested: bool) -> list[int]:
    testable = rollout.testable_lags(nested=nested)
    if not testable:
        raise InputError(
            f"{table.name}: no lag can be tested, as no period has outcomes both for units that have started "
            "and for later starters to compare them with. Check the outcomes, periods and starts."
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


def _check_starts(table: Table, starts: Starts, units: Labels, calendar: Calendar, missing: Missing) -> None:
    distinct = np.unique(starts.period[starts.known]).tolist()
    if hidden := [units.names[unit] for unit in np.flatnonzero(~starts.known)]:
        cause = f"gaps in the exposure hide the start of {len(hidden):,} of {len(units.names):,} units"
        remedy = "Pass --start, or add the absent rows with their exposure and no outcome."
        if missing is Missing.ERROR or len(distinct) < 2:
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


def _baseline(table: Table, label: str, starts: Starts, units: Labels, calendar: Calendar) -> int:
    baseline = calendar.find(label, "--baseline-period")
    if (treated := np.flatnonzero(starts.known & (starts.period <= baseline))).size:
        raise InputError(
            f"{table.name}: unit {quoted(units.names[treated[0]])} is already treated in --baseline-period "
            f"{quoted(label)}, so subtracting it would subtract an effect. Choose a period before every "
            "start, or leave the option out."
        )
    return baseline


def _cell_totals(steps: Floats, units: Labels, periods: Ints, n_periods: int) -> tuple[Floats, Ints]:
    """The sum and the number of outcomes, by (unit, period)."""
    seen = np.flatnonzero(~np.isnan(steps))
    # Adding in rising order gives the same sum whatever the order of the rows.
    seen = seen[np.argsort(steps[seen])]
    cells = (units.codes * n_periods + periods)[seen]
    size = len(units.names) * n_periods
    sums = np.bincount(cells, steps[seen], size).astype(float)
    return sums.reshape(-1, n_periods), np.bincount(cells, minlength=size).reshape(-1, n_periods)


def _means(sums: Floats, counts: Ints, baseline: int | None) -> Floats:
    if baseline is not None:
        # One division of whole numbers, so that changes which are equal in exact arithmetic tie.
        base_sums, base_counts = sums[:, [baseline]], counts[:, [baseline]]
        sums, counts = sums * base_counts - base_sums * counts, counts * base_counts
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
