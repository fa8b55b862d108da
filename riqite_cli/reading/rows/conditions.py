"""Which rows meet a condition such as site=North, and what --where keeps: whole units, or some of their rows."""

from collections.abc import Iterable, Sequence

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.rows import Condition, as_options
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.table import Table


def rows_meeting(table: Table, condition: Condition, *, may_be_absent: bool = False) -> Bools:
    column = Distinct(table, condition.column, condition.flag)
    return cells_meeting(column, condition, may_be_absent=may_be_absent)[column.codes]


def rows_meeting_all(table: Table, conditions: Iterable[Condition], *, may_be_absent: bool = False) -> Bools:
    rows = np.ones(table.n_rows, bool)
    for condition in conditions:
        rows &= rows_meeting(table, condition, may_be_absent=may_be_absent)
    return rows


def cells_meeting(column: Distinct, condition: Condition, *, may_be_absent: bool = False) -> Bools:
    """One answer for each distinct cell. A value that no row has is taken for a slip, unless it `may_be_absent`."""
    column.refuse_unreadable()
    meets = np.full(len(column.stored), not condition.among)
    for value in condition.among:
        meets |= column.named_by(value)
    if not meets.any() and not may_be_absent:
        raise InputError(f"{_absent(column, condition, condition.among[0])}{column.table.encoding_hint()}")
    for value in condition.excluded:
        meets &= ~column.named_by(value)
    # A value to leave out may well be absent, and is doubted only if it resembles one that is there.
    doubted = [*condition.among, *filter(column.suggestion, condition.excluded)]
    for value in () if may_be_absent else doubted:
        if value and not column.named_by(value).any():
            column.table.warn(Caution("value-not-found", _absent(column, condition, value)))
    return meets


def _absent(column: Distinct, condition: Condition, value: str) -> str:
    remedy = column.suggestion(value) or f" Give {condition.flag} one of them."
    return f"{column.table.name}: no row has {quoted(value)} for {condition.flag}; {column.inventory()}.{remedy}"


def apply_where(
    file: Table, where: Sequence[Condition], units: RowsByUnit | None
) -> tuple[Bools, dict[Condition, int]]:
    """The rows kept, and how many each condition is the first to leave out. Units are chosen before rows."""
    kept, left_out, of_rows = np.ones(file.n_rows, bool), {}, []

    def keep(condition: Condition, rows: Bools) -> None:
        left_out[condition] = int((kept & ~rows).sum())
        kept[~rows] = False

    for condition in where:
        column = Distinct(file, condition.column, condition.flag)
        meets = cells_meeting(column, condition)
        rows = meets[column.codes]
        if units is None:
            keep(condition, rows)
        elif _describes_rows(units, column, condition, meets):
            of_rows.append((condition, rows))
        else:
            keep(condition, rows[units.row_of_value(column, condition.flag)][units.unit])
    for condition, rows in of_rows:
        assert units is not None
        _refuse_vanishing(units, condition, kept & ~units.any_row(kept & rows))
        keep(condition, rows)
    if not kept.any():
        raise InputError(f"{file.name}: no row meets {as_options(where)}. Leave out fewer.")
    return kept, left_out


def _describes_rows(units: RowsByUnit, column: Distinct, condition: Condition, meets: Bools) -> bool:
    """A fact about a unit may stand on one of its rows alone. But so may a mark, such as that of an imputed row."""
    if units.disagreement(column) is not None:
        return True
    filled = column.filled[column.codes]
    marked = filled & units.any_row(~filled)
    if not marked.any():
        return False
    if (meets & column.filled).any():
        is_flag = len({column.keys[code] for code in np.flatnonzero(column.filled)}) == 1
        return is_flag and bool(np.bincount(units.unit[marked]).max() > 1)
    if condition.among:
        return True
    row = int(marked.argmax())
    raise InputError(
        f"{units.file.place(row)}: {units.name(row)} has {column.header} {quoted(column.name_at(row))} "
        f"here and nothing in another row, so {condition} could leave out the row or the whole unit. For the row, "
        "give the condition to --at; for the unit, fill in all its rows."
    )


def _refuse_vanishing(units: RowsByUnit, condition: Condition, vanishing: Bools) -> None:
    if vanishing.any():
        row = int(vanishing.argmax())
        raise InputError(
            f"{units.file.place(row)}: {units.name(row)} has no row that meets {condition}. As {condition.column} "
            "differs between a unit's rows, that may be a dropout, which must count as lost. Give the condition to "
            "--at instead."
        )
