"""What --where keeps: whole units, or in a long file some of their rows."""

from collections.abc import Sequence

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.rows import Condition, as_options
from riqite_cli.reading.rows.conditions import cells_meeting
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.table import Table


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
