"""Which rows meet a condition such as site=North."""

from collections.abc import Iterable

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.rows import Condition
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
