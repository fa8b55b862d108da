"""One outcome of every unit, as an interval, with a record of how its column was understood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import names
from riqite_cli.reading.cells import listed, quoted, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.number_column import NotANumber
from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.options.rows import Condition
from riqite_cli.reading.outcomes.coding import (
    Coding,
    Scale,
    as_text_outcome,
    coding_of_numbers,
    read_levels,
    read_yes_no,
    starts_with_yes_or_no,
)
from riqite_cli.reading.rows.conditions import cells_meeting, rows_meeting
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.table import Table


@dataclass(frozen=True)
class OutcomeColumn:
    """Arrays have an entry for each row of the table of units."""

    asked: AskedOutcome
    """With its columns as the file spells them."""
    coding: Coding
    values: Floats
    """On the file's own scale, or 0, 1, 2 for levels. NaN where there is none."""
    open_side: Ints | None
    """1 where the outcome is at least its value, -1 where at most. None if all are exact."""
    baseline: Floats | None
    marked_lost: Bools
    """The units that --lost names."""

    @property
    def name(self) -> str:
        return self.asked.name or self.asked.column

    @property
    def lost(self) -> Bools:
        return np.isnan(self.values if self.baseline is None else self.values - self.baseline)

    @property
    def limited(self) -> Bools:
        """Known only by a limit."""
        return np.zeros(len(self.values), bool) if self.open_side is None else self.open_side != 0

    def is_yes_no(self, threshold: float = 0.0) -> bool:
        """Whether an effect above the threshold can only be a step from one of two values to the other."""
        return len(self.coding.levels) == 2 and self.baseline is None and 0 <= threshold < 1

    def intervals(self, rows: Ints | Bools, missing: Missing, also_on_grid: Floats | None = None) -> Outcomes:
        values, baseline = self.values[rows], None if self.baseline is None else self.baseline[rows]
        return Outcomes.of_values(
            find_grid(values, baseline, also_on_grid, np.ones(1) if self.coding.levels else None),
            values,
            open_side=None if self.open_side is None else self.open_side[rows],
            scale=self.coding.ends,
            baseline=baseline,
            better=self.asked.better,
            missing=missing,
        )


def read_outcome(units: UnitTable, asked: AskedOutcome) -> OutcomeColumn:
    """`asked` must be among the outcomes that `units` was read for."""
    header = units.at_visit.column_name(asked.column, "--outcome")
    marked = _marked_lost(units, asked.lost)
    units = _without_outcomes(units, header, marked)
    table = units.at_visit
    values, open_side, coding = _read_cells(table, header, "--outcome", asked.levels)
    for condition in asked.censored:
        censored = _censored(units, condition, ~np.isnan(values))
        open_side = np.zeros(len(values), np.int64) if open_side is None else open_side
        if (both := censored & (open_side < 0)).any():
            raise InputError(
                f"{table.place(int(both.argmax()))}: {header} is given as an upper limit, but {condition} makes it "
                "a lower one. The cell says enough by itself: leave out --censored."
            )
        open_side[censored] = 1
    if not coding.is_declared:
        coding = coding_of_numbers(units, header, values, asked.better)
        if open_side is not None:
            coding = Coding(value_labels=coding.value_labels)
    elif coding.scale is Scale.YES_NO:
        _warn_of_bare_marks(table, header, values, coding)
    if asked.baseline is None:
        return OutcomeColumn(replace(asked, column=header), coding, values, open_side, None, marked)
    before = units.table.column_name(asked.baseline, "--baseline")
    # Any number fixed before treatment leaves the effects as they are, so a limit may stand for a baseline.
    baseline, _, _ = _read_cells(units.table, before, "--baseline", asked.levels)
    return OutcomeColumn(replace(asked, column=header, baseline=before), coding, values, open_side, baseline, marked)


def _marked_lost(units: UnitTable, conditions: Sequence[Condition]) -> Bools:
    """The units with a row that meets any of the conditions."""
    if not conditions:
        return np.zeros(units.table.n_rows, bool)
    table = units.table if units.selection.id is None else units.file
    marked = np.zeros(table.n_rows, bool)
    for condition in conditions:
        _refuse_absent_value(units, condition)
        marked |= rows_meeting(table, condition, may_be_absent=True)
    if units.selection.id is None:
        return marked
    ids = units.file.cells(units.selection.id, "--id")
    lost = {spelled(ids[row]) for row in np.flatnonzero(marked).tolist()}
    return np.array([spelled(name) in lost for name in units.table.cells(units.selection.id, "--id")], bool)


def _refuse_absent_value(units: UnitTable, condition: Condition) -> None:
    """A mark that no row of the file has is taken for a slip, unless rows are still to come or all are alike."""
    whole = Distinct(units.file, condition.column, condition.flag)
    cells_meeting(whole, condition, may_be_absent=units.growing or len(whole.stored) == 1)


def _without_outcomes(units: UnitTable, header: str, lost: Bools) -> UnitTable:
    """Empty the lost units' cells, so that a word, a zero or a value carried forward in them is not read."""
    if not lost.any():
        return units
    rows = np.arange(len(lost))
    return replace(units, at_visit=units.at_visit.take(rows, {header: np.where(lost, -1, rows)}))


def _read_cells(table: Table, header: str, flag: str, levels: tuple[str, ...]) -> tuple[Floats, Ints | None, Coding]:
    if levels:
        return read_levels(Distinct(table, header, flag), levels), None, Coding(Scale.LEVELS, levels)
    if starts_with_yes_or_no(table, header, flag) and (answers := read_yes_no(Distinct(table, header, flag))):
        return answers[0], None, answers[1]
    try:
        values, open_side = table.numbers_or_limits(header, flag)
    except NotANumber as error:
        column = Distinct(table, header, flag)
        if answers := read_yes_no(column):
            return answers[0], None, answers[1]
        raise (as_text_outcome(column) if flag == "--outcome" else None) or error from None
    return values, open_side, Coding()


def _warn_of_bare_marks(table: Table, header: str, values: Floats, coding: Coding) -> None:
    """A flag that is "Y" or empty."""
    if np.isnan(values).any() and (values == 1).any() and not (values == 0).any():
        message = (
            f"{header} holds only {quoted(coding.levels[1])} and empty cells, which count as lost. If empty means "
            "no, write that in those cells."
        )
        table.warn(Caution("yes-or-empty", message))


def _warn_of_censored_as_seen(flag: Distinct, named: Bools, condition: Condition) -> None:
    """--censored the wrong way round, or with only one of CDISC's numbered reasons."""
    usual = sorted(names.censored_labels(flag.header, set(compress(flag.names, ~flag.missing))))
    if doubted := sorted(set(usual).intersection(compress(flag.names, ~named))):
        options = Condition(condition.flag, flag.header, tuple(usual))
        message = (
            f"{condition} reads the rows where {flag.header} is {listed(doubted)} as exact, though that usually means "
            f"censored. If it does here, pass {options} instead."
        )
        flag.table.warn(Caution("possible-censoring", message))


def _censored(units: UnitTable, condition: Condition, seen: Bools) -> Bools:
    """A flag that names no row is taken for a slip, unless the column has but one value: then none is censored."""
    whole = Distinct(units.file, condition.column, condition.flag)
    named = cells_meeting(whole, condition, may_be_absent=units.growing or len(whole.stored) == 1)
    _warn_of_censored_as_seen(whole, named, condition)
    column = Distinct(units.at_visit, condition.column, condition.flag)
    meets = cells_meeting(column, condition, may_be_absent=True)
    # Where events have a mark of their own, an empty cell says neither. Censored is the weaker statement.
    # In a growing file it always is, since a later row may bring the first such mark.
    has_mark_for_events = units.growing or bool((~column.missing & ~meets).any())
    unknown = seen & (column.missing & ~meets)[column.codes] & has_mark_for_events
    if unknown.any():
        message = (
            f"{column.table.place(int(unknown.argmax()))}: {column.header} does not say whether the outcome is "
            f"censored ({unknown.sum():,} such in all). These count as censored, which claims less. Fill them in."
        )
        column.table.warn(Caution("censoring-unknown", message))
    return seen & meets[column.codes] | unknown
