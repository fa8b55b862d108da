"""The row of a long file from which --baseline-at reads each unit's baseline and covariates."""

import re
from collections.abc import Mapping

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.rows import Selection, as_options
from riqite_cli.reading.rows.conditions import rows_meeting_all
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.table import Table

FROM_BASELINE_ROW = ("--baseline", "--covariate")
_NUMBERED = re.compile(r"(\D*?)(-?\d+(?:\.\d+)?)(\D*)")


def baseline_rows(
    units: RowsByUnit, selection: Selection, columns: Mapping[str, str], measured: Mapping[str, str], growing: bool
) -> dict[str, Ints]:
    """For each of the `columns`, the row that holds each unit's value, or -1. `measured` are the outcomes' columns."""
    file, conditions = units.file, selection.baseline_conditions
    if not columns:
        raise InputError("--baseline-at has nothing to read. Name a column with --baseline or --covariate.")
    # With a row for each parameter and visit, the baseline is that of the outcome's parameter.
    named = {folded(condition.column) for condition in conditions}
    parameters = [
        each for each in selection.at_conditions if names.is_parameter(each.column) and folded(each.column) not in named
    ]
    rows = (units.unit >= 0) & rows_meeting_all(file, (*conditions, *parameters), may_be_absent=growing)
    if not rows.any() and not growing:
        raise InputError(f"{file.name}: no row of the chosen units meets {as_options(conditions)}. Check the option.")
    if selection.at or columns.keys() & measured.keys():
        both = rows & rows_meeting_all(file, selection.at_conditions, may_be_absent=True)
        if both.any():
            raise InputError(
                f"{file.place(int(both.argmax()))}: this row would hold both the baseline and the outcome. Give --at "
                "the visit of the outcome, and --baseline-at one from before treatment."
            )
    _warn_if_later(file, selection)
    return {header: units.row_of_value(Distinct(file, header, flag), flag, rows) for header, flag in columns.items()}


def _warn_if_later(file: Table, selection: Selection) -> None:
    """Two visits that are swapped would turn harm into benefit. "Week 12" is later than "Week 0"."""
    outcome_visits = {folded(each.column): each.among for each in selection.at_conditions}
    for condition in selection.baseline_conditions:
        visits = outcome_visits.get(folded(condition.column), ())
        if any(_is_later(before, after) for before in condition.among for after in visits):
            message = (
                f"{condition} looks later than the outcome's visit, {as_options(selection.at_conditions)}. A baseline "
                "must be from before treatment: swap the two."
            )
            file.warn(Caution("baseline-after-outcome", message))


def _is_later(visit: str, other: str) -> bool:
    one, two = _NUMBERED.fullmatch(folded(visit)), _NUMBERED.fullmatch(folded(other))
    if one and two and (one[1], one[3]) == (two[1], two[3]):
        return float(one[2]) > float(two[2])
    return folded(other) in ("baseline", "screening", "pre", "before")
