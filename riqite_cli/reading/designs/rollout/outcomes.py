"""From a roll-out's rows to one outcome for each unit and period: a mean, or the interval in which it lies."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import quoted, spelled
from riqite_cli.reading.designs.periods.calendar import Calendar
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reading.study.losses import check_losses
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table


@dataclass(frozen=True)
class Totals:
    """The sum and the number of the values, by (unit, period)."""

    sums: Floats
    counts: Ints

    @classmethod
    def of_rows(cls, steps: Floats, cells: Ints, shape: tuple[int, int]) -> "Totals":
        """`cells` is each row's place in the flattened table. NaN is passed over."""
        seen = np.flatnonzero(~np.isnan(steps))
        # Adding in rising order gives the same sum whatever the order of the rows.
        seen = seen[np.argsort(steps[seen])]
        sums, counts = (np.bincount(cells[seen], weights, shape[0] * shape[1]) for weights in (steps[seen], None))
        return cls(sums.astype(float).reshape(shape), counts.reshape(shape))

    def filled(self, gaps: Bools, value: float) -> "Totals":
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


def row_intervals(table: Table, outcome: OutcomeColumn, unused: Bools, given: tuple[float, float] | None) -> Outcomes:
    """An entry for each row, and a last one for a unit with no row. `given` is the range of the outcome's scale."""
    scale = given or outcome.coding.ends
    if (rows := np.flatnonzero(~unused & ((outcome.values < scale[0]) | (outcome.values > scale[1])))).size:
        raise InputError(
            f"{table.place(rows[0])}: {outcome.asked.column} is {spelled(outcome.values[rows[0]].item())}, outside "
            "--outcome-range. Give the whole range that the outcome could have, or fix the cell."
        )
    values = np.append(np.where(unused, np.nan, outcome.values), np.nan)
    sides = None if outcome.open_side is None else np.append(outcome.open_side, 0)
    grid = find_grid(values, np.array(scale))
    return Outcomes.of_values(grid, values, open_side=sides, scale=scale, better=outcome.asked.better)


def cell_ends(
    table: Table, rows: Outcomes, cells: Ints, gaps: Bools, missing: Missing, baseline: int | None
) -> Floats | None:
    """(2, unit, period): the least and the most that each mean can be. None if all that are analysed are exact."""
    fills = missing is Missing.WORST_CASE
    inexact = rows.inexact[:-1]
    if not (inexact.any() or (fills and (gaps.any() or rows.lost[:-1].any()))):
        return None
    open_ended = np.isinf(rows.worst) | np.isinf(rows.best)
    remedy = 'If the outcome has a lowest and a highest possible value, give them, as in --outcome-range "0,100"'
    if (unbounded := inexact & open_ended[:-1]).any():
        raise InputError(
            f"{table.place(int(unbounded.argmax()))}: the outcome is known only by a limit. This test compares "
            f"means, which one value beyond an open limit could move any distance. {remedy}."
        )
    if fills and open_ended[-1] and (gaps.any() or rows.lost[:-1].any()):
        raise InputError(
            f"{table.name}: --missing worst-case needs the ends of the outcome's scale. This test compares means, "
            f"which one lost value on an open scale could move any distance. {remedy}, or name its --levels. "
            "Otherwise pass --missing drop."
        )
    shape = (gaps.shape[0], gaps.shape[1])
    low, high = (
        Totals.of_rows(np.where(rows.lost & (not fills), np.nan, end)[:-1], cells, shape).filled(gaps & fills, end[-1])
        for end in (rows.worst, rows.best)
    )
    return np.array([low.means(baseline, high), high.means(baseline, low)])


def account_for_gaps(
    study: Study, gaps: Bools, lost: Bools, beside_others: Bools, units: Labels, calendar: Calendar
) -> None:
    """`lost` marks rows, and `beside_others` those of them whose unit has other outcomes in the period."""
    table, missing = study.table, study.missing
    if gaps.any() and missing is Missing.ERROR:
        unit, period = np.argwhere(gaps)[0].tolist()
        raise InputError(
            f"{table.name}: unit {quoted(units.names[unit])} has no outcome in period "
            f"{quoted(calendar.name(period))}. Supply it, or pass --missing drop."
        )
    check_losses(study, lost, "outcome")
    if beside_others.any() and missing is Missing.DROP:
        message = (
            f"Rows with no outcome ({beside_others.sum():,}) are left out of their unit's mean for the period. This "
            "assumes that treatment does not change which outcomes go missing."
        )
        table.warn(Caution("missing-rows", message))
