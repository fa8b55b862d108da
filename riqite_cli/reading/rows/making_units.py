"""From a file to its units: the columns that are read, the rows that are kept, and how several become one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, quoted, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.limits import MAX_COUNTED_UNITS
from riqite_cli.reading.options.rows import Condition, as_options
from riqite_cli.reading.options.study import HasColumn, Role, StudyOptions
from riqite_cli.reading.rows.baseline_rows import FROM_BASELINE_ROW, baseline_rows
from riqite_cli.reading.rows.conditions import apply_where, rows_meeting_all
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.rows.periods import with_periods
from riqite_cli.reading.rows.units import RowAccount, UnitTable
from riqite_cli.reading.table import Table

_MAY_DIFFER_BY_PARAMETER = ("--baseline", "--covariate", "--by")


@dataclass(frozen=True)
class _Columns:
    """The flag of each column that the options name, by its header, and by where a unit's value is to be found."""

    of_unit: dict[str, str]
    """Those with one value for each unit, in any of its rows."""
    of_visit: dict[str, str]
    """Outcomes and their flags, in the row of --at."""
    of_baseline: dict[str, str]
    """Those in the row of --baseline-at."""
    used: dict[str, str]
    roles: list[Role]


def read_units(options: StudyOptions, more_roles: Sequence[Role] = ()) -> UnitTable:
    """Read the columns that the options name, and any `more_roles`. Outcomes come from a unit's --at row."""
    selection, (file, columns) = options.selection, _read_columns(options, more_roles)
    units = None if selection.id is None else RowsByUnit.of_column(file, selection.id)
    kept, left_out = apply_where(file, selection.where_conditions, units)
    _warn_of_selection_by_outcome(file, left_out, columns.of_visit, options.unit_name)
    filled = kept if file.weights is None else kept & (file.weights > 0)
    if not filled.any():
        raise InputError(f"{file.name}: --count is 0 in every row that --where keeps. Leave out fewer.")
    account = RowAccount(file.n_rows, left_out, of_nobody=int((kept & ~filled).sum()))
    unit_table = partial(UnitTable, file, options, columns.used, columns.roles)
    if units is None:
        table = file if filled.all() else file.take(filled)
        excluded = None if kept.all() else RowsByUnit.each_alone(file).only(~kept)
        return unit_table(table, table, np.zeros(table.n_rows, bool), account, excluded)

    chosen, period = units.only(kept), options.crossover_periods()
    chosen.refuse_unnamed()
    visit = kept & rows_meeting_all(file, selection.at_conditions, may_be_absent=options.is_growing)
    if not visit.any() and not options.is_growing:
        raise InputError(
            f"{file.name}: no row of the chosen units meets {as_options(selection.at_conditions)}. Check each --at."
        )
    own_rows, before = _own_rows(chosen, options, columns, visit), {}
    if selection.baseline_at:
        before = baseline_rows(chosen, selection, columns.of_baseline, columns.of_visit, options.is_growing)
    first, first_at_visit, is_kept = chosen.first(kept), chosen.first(visit), units.any_row(kept)
    merged = unit_table(
        table=file.take(first, own_rows | before),
        at_visit=file.take(np.where(first_at_visit < 0, first, first_at_visit), before | own_rows),
        no_visit=first_at_visit < 0,
        account=replace(account, at_other_visits=int((kept & ~visit).sum())),
        excluded=None if is_kept.all() else units.only(~is_kept),
    )
    return merged if period is None else with_periods(merged, chosen, period, columns.of_unit, columns.of_visit, visit)


def _read_columns(options: StudyOptions, more_roles: Sequence[Role]) -> tuple[Table, _Columns]:
    selection, period, asked = options.selection, options.crossover_periods(), options.asked_outcomes()
    outcomes = [component for each in asked for component in each.components]
    outcome_roles: list[Role] = [("--then", later.column) for each in asked for later in each.then]
    outcome_roles += [("--outcome", each.column) for each in asked]
    measured: list[Role] = [*((mark.flag, mark.column) for each in outcomes for mark in each.flags), *outcome_roles]
    choosing = [("--id", selection.id), ("--period", period)]
    choosing += [(each.flag, each.column) for each in selection.conditions]

    def steady_roles(has: HasColumn) -> list[Role]:
        return [*more_roles, *options.roles(has), *(("--baseline", each.baseline) for each in outcomes)]

    wanted = [name for _, name in (*steady_roles(lambda _: False), *measured, *choosing) if name is not None]
    file = read_table(options.file, options.reading, [*wanted, *options.default_columns])
    steady = steady_roles(file.has)
    from_baseline = [role for role in steady if selection.baseline_at and role[0] in FROM_BASELINE_ROW]
    of_unit = _headers(file, [role for role in steady if role not in from_baseline])
    of_visit, of_baseline = _headers(file, measured), _headers(file, from_baseline)
    used = _headers(file, choosing) | of_baseline | of_visit | of_unit
    for role in _present(file, (*steady, *measured, *choosing)):
        file.refuse_shared_columns([("--count", options.count), role])
        if role[0] != "--where":
            file.refuse_shared_columns([("--period", period), role])
    if period is not None:  # a unit's arm differs between its periods
        of_unit = {header: flag for header, flag in of_unit.items() if flag != "--treatment"}
    columns = _Columns(of_unit, of_visit, of_baseline, used, [*_present(file, (*steady, *outcome_roles))])
    return file if options.count is None else _with_counts(file, options.count), columns


def _present(file: Table, roles: Iterable[Role]) -> list[tuple[str, str]]:
    """A column that the file lacks is reported by whoever reads it, since some are only defaults."""
    return [(flag, name) for flag, name in roles if name is not None and file.has(name)]


def _own_rows(units: RowsByUnit, options: StudyOptions, columns: _Columns, visit: Bools) -> dict[str, Ints]:
    """For each column, the row that holds each unit's value. A crossover's outcomes wait for its periods."""
    file, own_rows = units.file, {}
    # With a row for each parameter and visit, a baseline is that of the chosen parameter. It is never taken from
    # the outcome's row alone, where it may have been measured after treatment or be empty because of a dropout.
    parameters = [condition for condition in options.selection.at_conditions if names.is_parameter(condition.column)]
    for header, flag in columns.of_unit.items():
        column = Distinct(file, header, flag)
        by_parameter = parameters and flag in _MAY_DIFFER_BY_PARAMETER and units.disagreement(column) is not None
        rows = rows_meeting_all(file, parameters, may_be_absent=True) if by_parameter else None
        own_rows[header] = units.row_of_value(column, flag, rows)
    for header, flag in columns.of_visit.items():
        if header not in own_rows and options.crossover_periods() is None:
            own_rows[header] = units.row_of_outcome(Distinct(file, header, flag), visit)
    return own_rows


def _headers(file: Table, roles: Iterable[Role]) -> dict[str, str]:
    return {file.column_name(name, flag): flag for flag, name in _present(file, roles)}


def _warn_of_selection_by_outcome(
    file: Table, left_out: Mapping[Condition, int], measured: Iterable[str], units: str
) -> None:
    headers = set(map(folded, measured))
    for condition, rows in left_out.items():
        if folded(condition.column) in headers or (rows and names.follows_treatment(condition.column)):
            message = (
                f"{condition} chooses {units} by {quoted(condition.column)}, which treatment may have changed. The "
                f"claim holds only if the same {units} would be chosen in either arm. Without it, a unit with no "
                "outcome counts as lost, which needs no such assumption."
            )
            file.warn(Caution("chosen-by-outcome", message))


def _with_counts(file: Table, column: str) -> Table:
    """The same table, whose `weights` are the numbers in this column."""
    header = file.column_name(column, "--count")
    counts = file.numbers_with_no_codes(header, "--count")
    if (unfit := ~((counts >= 0) & (counts == np.floor(counts)))).any():
        row = int(unfit.argmax())
        cell = spelled(file.cells(header, "--count")[row])
        raise InputError(
            f"{file.place(row)}: {header} is {quoted(cell) if cell else 'empty'}, which is no number of units. "
            "--count needs a whole number from 0 up in every row. A survey weight or a share will not do."
        )
    if not counts.any():
        raise InputError(f"{file.name}: {header} is 0 in every row, so there are no units. Check --count.")
    if counts.sum() > MAX_COUNTED_UNITS:
        raise InputError(
            f"{file.name}: {header} adds up to more than {MAX_COUNTED_UNITS:,} units, which is the limit. Check that "
            "--count names the number of units that were randomized, and not of their visits or events."
        )
    return replace(file, weights=counts.astype(np.int64))
