"""From a file's rows to its units, with an account of every row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, quoted, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.limits import MAX_COUNTED_UNITS
from riqite_cli.reading.options.rows import Condition, Selection, as_options
from riqite_cli.reading.options.study import HasColumn, Role, StudyOptions
from riqite_cli.reading.rows.baseline_rows import FROM_BASELINE_ROW, baseline_rows
from riqite_cli.reading.rows.conditions import apply_where, rows_meeting_all
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.rows.periods import read_periods, warn_of_values_from_second_period
from riqite_cli.reading.table import Table

_MAY_DIFFER_BY_PARAMETER = ("--baseline", "--covariate", "--by")
_NO_PART_OF_THE_DESIGN = ("--covariate", "--by", "--where")


@dataclass(frozen=True)
class RowAccount:
    """`read` is the sum of `left_out`, `at_other_visits`, `of_nobody` and `used`."""

    read: int
    left_out: Mapping[Condition, int] = field(default_factory=dict)
    """Rows by the first --where that they fail."""
    at_other_visits: int = 0
    of_nobody: int = 0
    """Rows whose --count is 0."""

    @property
    def used(self) -> int:
        return self.read - sum(self.left_out.values()) - self.at_other_visits - self.of_nobody


@dataclass(frozen=True)
class UnitTable:
    """A file as its units, one row for each. Under --count a row is as many units as its weight."""

    file: Table
    """Every row that was read."""
    table: Table
    """One row for each unit that --where keeps, in the order in which they first appear."""
    selection: Selection
    account: RowAccount
    used: Mapping[str, str]
    """The flag that names each column, by its header."""
    roles: Sequence[Role]
    """Every flag that names a column of the file, with that column, but for those that choose rows."""
    at_visit: Table
    """As `table`, but its places are those of the outcomes' rows."""
    no_visit: Bools
    """Units with no row that meets --at. Their outcomes are empty."""
    excluded: RowsByUnit | None = None
    """The rows of the units that --where leaves out."""
    growing: bool = False
    """More rows are to come, so a value that an option names may be in none yet."""
    periods: "Periods | None" = None
    """In a crossover the arms and outcomes are there, and not in `table`."""

    def named_by(self, flag: str) -> list[str]:
        """The columns that this flag names, as the file spells them."""
        return [header for header, own in self.used.items() if own == flag]

    @property
    def unused_columns(self) -> list[str]:
        """Those that could yet prove to be a cluster, a stratum or a censoring flag."""
        taken = {header for header, flag in self.used.items() if flag not in _NO_PART_OF_THE_DESIGN}
        return [header for header in self.file.headers if header not in taken]


@dataclass(frozen=True)
class Periods:
    """The two periods of a crossover trial, or the two sides of a trial within patients."""

    header: str
    names: Sequence[str]
    units: UnitTable
    """A row for each unit's first period, and then one for each unit's second."""
    has_row: Bools
    """Which of those the file has. For the others, the arm is copied from the unit's other period."""

    @property
    def noun(self) -> str:
        return "sides" if names.is_side(self.header) else "periods"


def read_units(options: StudyOptions, more_roles: Sequence[Role] = ()) -> UnitTable:
    """Read the columns that the options name, and any `more_roles`. Outcomes come from a unit's --at row."""
    selection, growing, period = options.selection, options.is_growing, options.crossover_periods()
    asked = options.asked_outcomes()
    outcomes = [component for each in asked for component in each.components]
    outcome_roles: list[Role] = [("--then", later.column) for each in asked for later in each.then]
    outcome_roles += [("--outcome", each.column) for each in asked]
    measured: list[Role] = [*((mark.flag, mark.column) for each in outcomes for mark in each.flags), *outcome_roles]
    choosing = [("--id", selection.id), ("--period", period)]
    choosing += [(each.flag, each.column) for each in selection.conditions]

    def steady_roles(has: HasColumn) -> list[Role]:
        return [*more_roles, *options.roles(has), *(("--baseline", each.baseline) for each in outcomes)]

    named = (*steady_roles(lambda _: False), *measured, *choosing)
    wanted = [name for _, name in named if name is not None]
    file = read_table(options.file, options.reading, [*wanted, *options.default_columns])
    steady = steady_roles(file.has)
    of_unit, of_visit = _headers(file, steady), _headers(file, measured)
    of_baseline: dict[str, str] = {}
    if selection.baseline_at:
        of_baseline = _headers(file, [role for role in steady if role[0] in FROM_BASELINE_ROW])
        of_unit = _headers(file, [role for role in steady if role[0] not in FROM_BASELINE_ROW])
    used = _headers(file, choosing) | of_baseline | of_visit | of_unit
    present = [(flag, name) for flag, name in (*steady, *outcome_roles) if name is not None and file.has(name)]

    for role in (*steady, *measured, *choosing):
        if role[1] is None or not file.has(role[1]):
            continue  # some columns are only defaults
        file.refuse_shared_columns([("--count", options.count), role])
        if role[0] != "--where":
            file.refuse_shared_columns([("--period", period), role])
    if options.count is not None:
        file = _with_counts(file, options.count)

    units = None if selection.id is None else RowsByUnit.of_column(file, selection.id)
    kept, left_out = apply_where(file, selection.where_conditions, units)
    _warn_of_selection_by_outcome(file, left_out, of_visit)
    if units is None:
        filled = kept if file.weights is None else kept & (file.weights > 0)
        if not filled.any():
            raise InputError(f"{file.name}: --count is 0 in every row that --where keeps. Leave out fewer.")
        table = file if filled.all() else file.take(np.flatnonzero(filled))
        excluded = None if kept.all() else RowsByUnit.each_alone(file).only(~kept)
        account = RowAccount(file.n_rows, left_out, of_nobody=int((kept & ~filled).sum()))
        no_visit = np.zeros(table.n_rows, bool)
        return UnitTable(file, table, selection, account, used, present, table, no_visit, excluded, growing)

    chosen = units.only(kept)
    chosen.refuse_unnamed()
    visit = kept & rows_meeting_all(file, selection.at_conditions, may_be_absent=growing)
    if not visit.any() and not growing:
        raise InputError(
            f"{file.name}: no row of the chosen units meets {as_options(selection.at_conditions)}. Check each --at."
        )
    if period is not None:
        # What differs between a unit's periods is merged within each of them, further down.
        of_unit = {header: flag for header, flag in of_unit.items() if flag != "--treatment"}
    own_rows = _own_rows(chosen, selection.at_conditions, of_unit, {} if period else of_visit, visit)
    first, first_at_visit = chosen.first(kept), chosen.first(visit)
    before = baseline_rows(chosen, selection, of_baseline, of_visit, growing) if selection.baseline_at else {}
    merged = UnitTable(
        file,
        file.take(first, own_rows | before),
        selection,
        RowAccount(file.n_rows, left_out, int((kept & ~visit).sum())),
        used,
        present,
        file.take(np.where(first_at_visit < 0, first, first_at_visit), before | own_rows),
        first_at_visit < 0,
        units.only(~units.any_row(kept)) if not units.any_row(kept).all() else None,
        growing,
    )
    if period is None:
        return merged
    return _with_periods(merged, chosen, period, of_unit, of_visit, visit)


def _with_periods(
    merged: UnitTable,
    units: RowsByUnit,
    column: str,
    of_unit: Mapping[str, str],
    of_visit: Mapping[str, str],
    visit: Bools,
) -> UnitTable:
    """Give each unit a row for each period, which holds its arm and its outcomes there."""
    file, header = merged.file, merged.file.column_name(column, "--period")
    period = read_periods(file, header, units.unit >= 0)
    warn_of_values_from_second_period(file, period, of_unit)
    in_period = [period.codes == 0, period.codes == 1]

    def stacked(pair: Sequence[Ints]) -> Ints:
        """Where a unit has no row for one period, that of its other stands in."""
        return np.concatenate([np.where(own < 0, other, own) for own, other in (pair, pair[::-1])])

    outcomes = [_own_rows(units, (), {}, of_visit, visit & rows) for rows in in_period]
    own_rows = {name: np.concatenate([each[name] for each in outcomes]) for name in of_visit}
    for name in merged.named_by("--treatment"):
        arms = Distinct(file, name, "--treatment")
        own_rows[name] = stacked([units.row_of_value(arms, "--treatment", rows) for rows in in_period])
    first = [units.first(rows) for rows in in_period]
    at_visit = np.concatenate([units.first(visit & rows) for rows in in_period])
    table = file.take(np.where(at_visit < 0, stacked(first), at_visit), own_rows)
    by_period = replace(merged, table=table, at_visit=table, no_visit=at_visit < 0)
    periods = Periods(header, period.names, by_period, np.concatenate(first) >= 0)
    return replace(merged, periods=periods)


def _headers(file: Table, roles: Iterable[Role]) -> dict[str, str]:
    """A column that the file lacks is reported by whoever reads it, since some are only defaults."""
    return {file.column_name(name, flag): flag for flag, name in roles if name is not None and file.has(name)}


def _own_rows(
    units: RowsByUnit, at: Sequence[Condition], of_unit: Mapping[str, str], of_visit: Mapping[str, str], visit: Bools
) -> dict[str, Ints]:
    """For each column, the row that holds each unit's value."""
    file, own_rows = units.file, {}
    # With a row for each parameter and visit, a baseline is that of the chosen parameter. It is never taken from
    # the outcome's row alone, where it may have been measured after treatment or be empty because of a dropout.
    parameters = [condition for condition in at if names.is_parameter(condition.column)]
    for header, flag in of_unit.items():
        column = Distinct(file, header, flag)
        by_parameter = parameters and flag in _MAY_DIFFER_BY_PARAMETER and units.disagreement(column) is not None
        rows = rows_meeting_all(file, parameters, may_be_absent=True) if by_parameter else None
        own_rows[header] = units.row_of_value(column, flag, rows)
    for header, flag in of_visit.items():
        if header not in of_unit:
            own_rows[header] = units.row_of_outcome(Distinct(file, header, flag), visit)
    return own_rows


def _warn_of_selection_by_outcome(file: Table, left_out: Mapping[Condition, int], measured: Iterable[str]) -> None:
    headers = set(map(folded, measured))
    for condition, rows in left_out.items():
        if folded(condition.column) in headers or (rows and names.follows_treatment(condition.column)):
            message = (
                f"{condition} chooses units by {quoted(condition.column)}, which treatment may have changed. The "
                "claim holds only if the same units would be chosen in either arm. Without it, a unit with no "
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
    return file.weighted(counts.astype(np.int64))
