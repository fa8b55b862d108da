"""From a file's rows to its units, with an account of every row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import folded, quoted
from riqite_cli.reading.designs.conditions import cells_meeting, rows_meeting
from riqite_cli.reading.designs.merging import RowsByUnit
from riqite_cli.reading.designs.selection import AskedOutcome, Condition, Selection
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options import ReadOptions
from riqite_cli.reading.source import read_table
from riqite_cli.reading.table import Table

Role = tuple[str, str | None]
"""A flag, and the column that it names if it was given."""


@dataclass(frozen=True)
class RowAccount:
    """`read` is the sum of `left_out`, `at_other_visits` and `used`."""

    read: int
    left_out: Mapping[Condition, int] = field(default_factory=dict)
    """Rows by the first --where that they fail."""
    at_other_visits: int = 0

    @property
    def used(self) -> int:
        return self.read - sum(self.left_out.values()) - self.at_other_visits


@dataclass(frozen=True)
class UnitTable:
    file: Table
    """Every row that was read."""
    table: Table
    """One row for each unit that --where keeps, in the order in which they first appear."""
    selection: Selection
    account: RowAccount
    used: Mapping[str, str]
    """The flag that names each column, by its header."""
    at_visit: Table
    """As `table`, but its places are those of the outcomes' rows."""
    no_visit: Bools
    """Units with no row that meets --at. Their outcomes are empty."""
    excluded: RowsByUnit | None = None
    """The rows of the units that --where leaves out."""
    growing: bool = False
    """More rows are to come, so a value that an option names may be in none yet."""


def read_units(
    source: object,
    options: ReadOptions,
    selection: Selection,
    roles: Iterable[Role],
    outcomes: Sequence[AskedOutcome] = (),
    *,
    at_visit: Iterable[Role] = (),
    growing: bool = False,
) -> UnitTable:
    """`roles` are the columns with one value a unit. Outcomes, and columns `at_visit`, come from the --at row."""
    measured = [*(("--outcome", each.column) for each in outcomes), *at_visit]
    measured += [(flag.flag, flag.column) for each in outcomes for flag in each.censored]
    steady = [*roles, *(("--baseline", each.baseline) for each in outcomes)]
    choosing = [("--id", selection.id), *((each.flag, each.column) for each in (*selection.where, *selection.at))]
    file = read_table(source, options, [name for _, name in (*steady, *measured, *choosing) if name is not None])
    of_unit, of_visit = _headers(file, steady), _headers(file, measured)
    _warn_of_selection_by_outcome(file, selection, of_visit)
    used = _headers(file, choosing) | of_visit | of_unit

    units = None if selection.id is None else RowsByUnit.of_column(file, selection.id)
    kept, left_out = _apply_where(file, selection.where, units)
    if units is None:
        table = file if kept.all() else file.take(np.flatnonzero(kept))
        excluded = None if kept.all() else RowsByUnit.each_alone(file).only(~kept)
        account, no_visit = RowAccount(file.n_rows, left_out), np.zeros(table.n_rows, bool)
        return UnitTable(file, table, selection, account, used, table, no_visit, excluded, growing)

    chosen = units.only(kept)
    chosen.refuse_unnamed()
    visit = kept.copy()
    for condition in selection.at:
        visit &= rows_meeting(file, condition, may_be_absent=growing)
    if not visit.any() and not growing:
        raise InputError(f"{file.name}: no row of the chosen units meets {_all(selection.at)}. Check each --at.")
    own_rows = _own_rows(chosen, visit, of_unit, of_visit, selection)
    first, first_at_visit = chosen.first(kept), chosen.first(visit)
    return UnitTable(
        file,
        file.take(first, own_rows),
        selection,
        RowAccount(file.n_rows, left_out, int((kept & ~visit).sum())),
        used,
        file.take(np.where(first_at_visit < 0, first, first_at_visit), own_rows),
        first_at_visit < 0,
        units.only(~units.any_row(kept)) if not units.any_row(kept).all() else None,
        growing,
    )


def _headers(file: Table, roles: Iterable[Role]) -> dict[str, str]:
    """A column that the file lacks is reported by whoever reads it, since some are only defaults."""
    return {file.column_name(name, flag): flag for flag, name in roles if name is not None and file.has(name)}


def _own_rows(
    units: RowsByUnit, visit: Bools, of_unit: Mapping[str, str], of_visit: Mapping[str, str], selection: Selection
) -> dict[str, Ints]:
    """For each column, the row that holds each unit's value."""
    own_rows = {}
    for header, flag in {**of_unit, **of_visit}.items():
        column = Distinct(units.file, header, flag)
        # With a row for each parameter and visit, the baseline is that of the chosen parameter.
        by_parameter = flag == "--baseline" and len(selection.at) > 1 and units.disagreement(column) is not None
        if header in of_unit and not by_parameter:
            own_rows[header] = units.row_of_value(column, flag)
        else:
            own_rows[header] = units.row_of_value(column, flag, visit)
    return own_rows


def _apply_where(
    file: Table, where: Sequence[Condition], units: RowsByUnit | None
) -> tuple[Bools, dict[Condition, int]]:
    """A column with one value a unit chooses units, even if only one of a unit's rows has it. Any other, rows."""
    kept, left_out, of_rows = np.ones(file.n_rows, bool), {}, []

    def keep(condition: Condition, rows: Bools) -> None:
        left_out[condition] = int((kept & ~rows).sum())
        kept[~rows] = False

    for condition in where:
        column = Distinct(file, condition.column, condition.flag)
        rows = cells_meeting(column, condition)[column.codes]
        if units is None:
            keep(condition, rows)
        elif units.disagreement(column) is None:
            keep(condition, rows[units.row_of_value(column, condition.flag)][units.unit])
        else:
            of_rows.append((condition, rows))
    for condition, rows in of_rows:
        assert units is not None
        if (vanishing := kept & ~units.any_row(kept & rows)).any():
            raise InputError(
                f"{file.place(int(vanishing.argmax()))}: {units.name(int(vanishing.argmax()))} has no row that meets "
                f"{condition}. As {condition.column} differs between a unit's rows, that may be a dropout, which "
                "must count as lost. Give the condition to --at instead."
            )
        keep(condition, rows)
    if not kept.any():
        raise InputError(f"{file.name}: no row meets {_all(where)}. Leave out fewer.")
    return kept, left_out


def _warn_of_selection_by_outcome(file: Table, selection: Selection, measured: Iterable[str]) -> None:
    headers = set(map(folded, measured))
    for condition in selection.where:
        if folded(condition.column) in headers:
            message = (
                f"{condition} chooses units by {quoted(condition.column)}, which treatment may have changed. The "
                "claim holds only if the same units would be chosen in either arm. Without it, a unit with no "
                "outcome counts as lost, which needs no such assumption."
            )
            file.warn(Caution("chosen-by-outcome", message))


def _all(conditions: Iterable[Condition]) -> str:
    return " ".join(map(str, conditions))
