"""From a long table to a stepped-wedge trial: for each unit and period a mean, or the interval in which it lies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.rollout.trial import Rollout
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted, spelled
from riqite_cli.reading.designs.timetable import Timetable, find_baseline, read_timetable, two_values
from riqite_cli.reading.label_column import Labels, crossed, first_disagreement
from riqite_cli.reading.options.periods import RolloutOptions
from riqite_cli.reading.study.refusals import check_losses
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

_MOST_CELLS = 100_000_000


@dataclass(frozen=True, kw_only=True)
class RolloutData:
    """A study, arranged by unit and period."""

    study: Study
    timetable: Timetable
    stratum_columns: tuple[str, ...]
    stratum: Ints
    """Each unit's, whether or not its start is known."""
    rollout: Rollout
    unadjusted: Rollout
    """The means of the values given, without the baseline subtracted."""
    baseline: int | None
    lags: list[int]
    """Those that are tested."""
    left_out: Bools
    """The rows whose exposure is in neither arm, or whose unit's start is hidden."""
    n_averaged: int
    """Unit-periods whose outcome is the mean of several rows."""
    n_missing: int
    """Unit-periods with no outcome, among the periods that the data have."""
    rowless: Bools
    """(unit, period): those of them that have no row at all."""

    @property
    def lost(self) -> Bools:
        """The rows in use that have no outcome."""
        return ~self.left_out & self.study.outcome.lost

    @property
    def limited(self) -> Bools:
        """The rows in use whose outcome is known only by a limit."""
        return ~self.left_out & self.study.outcome.limited


def rollout_data(study: Study, options: RolloutOptions, lags: Sequence[int], *, nested: bool) -> RolloutData:
    """Find each unit's outcome in each period. With no `lags`, all are tested that can be, in `nested` tests or not."""
    table, timetable = study.units.table, read_timetable(study, options)
    units, calendar, known = timetable.units, timetable.calendar, timetable.known
    baseline = None if options.baseline_period is None else find_baseline(table, options.baseline_period, timetable)
    if len(units.names) * calendar.n_periods > _MOST_CELLS:
        raise InputError(
            f"{table.name} has {len(units.names):,} units in {calendar.n_periods:,} periods, which is too "
            "many. Check that --unit names what was randomized, or group the periods."
        )

    cells = units.codes * calendar.n_periods + timetable.periods
    intervals = _row_intervals(study, options.scale_ends())
    totals = Totals.of_rows(intervals.stated[:-1], cells, (len(units.names), calendar.n_periods))
    gaps = (totals.counts == 0) & known[:, None]
    gaps[:, calendar.absent] = False
    lost = intervals.lost[:-1]
    _account_for_gaps(study, timetable, gaps, lost, lost & (totals.counts.ravel()[cells] > 0))
    ends = _cell_ends(study, intervals, cells, gaps, baseline)
    stratum = _read_strata(table, options.stratum, units)

    strata = stratum[known] if options.stratum else None
    unadjusted = Rollout(totals.means()[known], timetable.starts[known], intervals.grid, strata)
    if ends is None:
        rollout = replace(unadjusted, outcomes=totals.means(baseline)[known])
    else:
        rollout = replace(unadjusted, outcomes=ends.mean(axis=0)[known], ends=ends[:, known])
    return RolloutData(
        study=study,
        timetable=timetable,
        stratum_columns=table.column_names(options.stratum, "--stratum"),
        stratum=stratum,
        rollout=rollout,
        unadjusted=unadjusted,
        baseline=baseline,
        lags=_choose_lags(table, rollout, lags, nested=nested),
        left_out=~(study.assignment.included & known[units.codes]),
        n_averaged=int((totals.counts[known] > 1).sum()),
        n_missing=int(gaps.sum()),
        rowless=(gaps & (np.bincount(cells, minlength=gaps.size) == 0).reshape(gaps.shape))[known],
    )


def _read_strata(table: Table, columns: Sequence[str], units: Labels) -> Ints:
    """Each unit's stratum. Unlike other commands, this one never takes a column named stratum unasked."""
    stratum = np.zeros(len(units.names), np.int64)
    for column in columns:
        labels = table.labels(column, "--stratum")
        if clash := first_disagreement(units.codes, labels.codes, labels.codes >= 0):
            raise InputError(
                f"{two_values(table, column, labels, units, clash)} Give each unit the one stratum in which it was "
                "randomized, and a label of its own."
            )
        by_unit = np.full(len(units.names), -1)
        np.maximum.at(by_unit, units.codes, labels.codes)
        if unplaced := units.names_where(by_unit < 0):
            raise InputError(
                f"{table.name}: {column} is empty for {listed(unplaced, 5)}. Fill in the stratum in which each "
                "unit was randomized."
            )
        stratum = crossed(stratum, by_unit)
    return stratum


def _choose_lags(table: Table, rollout: Rollout, asked: Sequence[int], *, nested: bool) -> list[int]:
    """Those that were asked for, or else all that can be tested."""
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


@dataclass(frozen=True)
class Totals:
    """The sum and the number of the values, by (unit, period)."""

    sums: Floats
    counts: Ints

    @classmethod
    def of_rows(cls, steps: Floats, cells: Ints, shape: tuple[int, ...]) -> "Totals":
        """`cells` is each row's place in the flattened table. NaN is passed over."""
        seen = np.flatnonzero(~np.isnan(steps))
        # Adding in rising order gives the same sum whatever the order of the rows.
        seen = seen[np.argsort(steps[seen])]
        sums, counts = (np.bincount(cells[seen], weights, shape[0] * shape[1]) for weights in (steps[seen], None))
        return cls(sums.astype(float).reshape(shape), counts.reshape(shape))

    def filled(self, gaps: Bools, value: float) -> "Totals":
        """With this one value in each of the gaps that has none."""
        empty = gaps & (self.counts == 0)
        return Totals(np.where(empty, value, self.sums), np.where(empty, 1, self.counts))

    def means(self, baseline: int | None = None, before: "Totals | None" = None) -> Floats:
        """Less each unit's mean in the `baseline` period, which is taken from `before` if that is given."""
        sums, counts = self.sums, self.counts
        if baseline is not None:
            # One division of whole numbers, so that changes which are equal in exact arithmetic tie.
            base_sums, base_counts = (before or self).sums[:, [baseline]], (before or self).counts[:, [baseline]]
            sums, counts = sums * base_counts - base_sums * counts, counts * base_counts
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def _row_intervals(study: Study, given: tuple[float, float] | None) -> Outcomes:
    """An entry for each row, and a last one for a unit with no row. `given` is the range of the outcome's scale."""
    table, outcome, used = study.units.table, study.outcome, study.assignment.included
    scale = given or outcome.coding.ends
    if (rows := np.flatnonzero(used & ((outcome.values < scale[0]) | (outcome.values > scale[1])))).size:
        raise InputError(
            f"{table.place(rows[0])}: {outcome.asked.column} is {spelled(outcome.values[rows[0]].item())}, outside "
            "--outcome-range. Give the whole range that the outcome could have, or fix the cell."
        )
    values = np.append(np.where(used, outcome.values, np.nan), np.nan)
    sides = None if outcome.open_side is None else np.append(outcome.open_side, 0)
    grid = find_grid(values, np.array(scale))
    return Outcomes.of_values(grid, values, open_side=sides, scale=scale, better=outcome.asked.better)


def _cell_ends(study: Study, rows: Outcomes, cells: Ints, gaps: Bools, baseline: int | None) -> Floats | None:
    """(2, unit, period): the least and the most that each mean can be. None if all that are analysed are exact."""
    table, inexact, fills = study.units.table, rows.inexact[:-1], study.missing is Missing.WORST_CASE
    has_losses_to_fill = fills and (gaps.any() or rows.lost[:-1].any())
    if not (inexact.any() or has_losses_to_fill):
        return None
    open_ended = np.isinf(rows.worst) | np.isinf(rows.best)
    remedy = 'If the outcome has a lowest and a highest possible value, give them, as in --outcome-range "0,100"'
    if (unbounded := inexact & open_ended[:-1]).any():
        raise InputError(
            f"{table.place(int(unbounded.argmax()))}: the outcome is known only by a limit. This test compares "
            f"means, which one value beyond an open limit could move any distance. {remedy}."
        )
    if has_losses_to_fill and open_ended[-1]:
        raise InputError(
            f"{table.name}: --missing worst-case needs the ends of the outcome's scale. This test compares means, "
            f"which one lost value on an open scale could move any distance. {remedy}, or name its --levels. "
            "Otherwise pass --missing drop."
        )

    def totals(ends: Floats) -> Totals:
        if fills:
            return Totals.of_rows(ends[:-1], cells, gaps.shape).filled(gaps, ends[-1])
        return Totals.of_rows(np.where(rows.lost, np.nan, ends)[:-1], cells, gaps.shape)

    low, high = totals(rows.worst), totals(rows.best)
    return np.array([low.means(baseline, high), high.means(baseline, low)])


def _account_for_gaps(study: Study, timetable: Timetable, gaps: Bools, lost: Bools, beside_others: Bools) -> None:
    """`lost` marks rows, and `beside_others` those of them whose unit has other outcomes in the period."""
    table, missing = study.table, study.missing
    if gaps.any() and missing is Missing.ERROR:
        unit, period = np.argwhere(gaps)[0].tolist()
        raise InputError(
            f"{table.name}: unit {quoted(timetable.units.names[unit])} has no outcome in period "
            f"{quoted(timetable.calendar.name(period))}. Supply it, or pass --missing drop."
        )
    check_losses(study, lost, "outcome")
    if beside_others.any() and missing is Missing.DROP:
        message = (
            f"Rows with no outcome ({beside_others.sum():,}) are left out of their unit's mean for the period. This "
            "assumes that treatment does not change which outcomes go missing."
        )
        table.warn(Caution("missing-rows", message))
