"""A table of totals, in which each row stands for many units."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.weights import units_by_code
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.checks.chance import FALSE_ALARMS
from riqite_cli.reading.checks.columns import Column, SurveyedUnits
from riqite_cli.reading.label_column import crossed, first_disagreement

_MOST_DIMENSIONS = 6
# The share of a table's cells that must have a row. Cells that hold nobody are often left out.
_NEARLY_FULL, _FULL_IF_NAMED = 0.9, 0.6
_TAKE_COUNTS = ("benefit", "bounds")
_MOST_UNITS_JUDGED = 20_000
# With fewer units, one group may equal the sum of the others by chance.
_FEWEST_IN_SUBTOTALS = 100


def rows_of_totals(units: SurveyedUnits) -> Caution | None:
    """Look for a row for each arm and outcome, or else for each arm, within every segment, day and so on."""
    study = units.study
    named = [header for header in study.units.unused_columns if names.is_count(header) and _may_count(header, units)]
    if not units.outcomes or not (named or any(each.holds_counts for each in units.unused)):
        return None
    if count := _count_by_outcome(units, named):
        evidence, remedy = "no two rows have the same arm, outcome and grouping", f"pass --count {quoted(count)}"
        if study.command not in _TAKE_COUNTS:
            remedy = f"export one row a unit, or use `riqite benefit` with --count {quoted(count)}"
    elif named and _has_a_row_for_each_arm(units):
        count, evidence = named[0], "there is one row for each arm in each grouping"
        remedy = (
            f"export one row a unit, or one for each arm and outcome with its number of {study.unit_name}, for --count"
        )
    else:
        return None
    return Caution(
        "rows-are-totals",
        f"Column {quoted(count)} looks like the number of {study.unit_name} that each row stands for: {evidence}. "
        f"Each row is counted as one unit, so the result is not about those {study.unit_name}. If the rows are "
        f"totals, {remedy}.",
    )


def _may_count(header: str, units: SurveyedUnits) -> bool:
    """A column that the survey passed over may be constant, or have thousands separators."""
    return all(each.holds_counts for each in units.unused if each.name == header)


def _count_by_outcome(units: SurveyedUnits, named: Sequence[str]) -> str | None:
    """The column of counts, if the rows are the cells of a table of arms by outcomes."""
    outcome = crossed(*(each.codes for each in units.outcomes))
    table = _dimensions(units, crossed(units.arm_labels, outcome))
    if table is None or not outcome.any():
        return None
    dimensions, groups = table
    arm_in_group = crossed(groups, units.arm_labels)
    filled = len(outcome) / (_variety(groups) * _variety(units.arm_labels) * _variety(outcome))
    is_table = filled >= (_FULL_IF_NAMED if named else _NEARLY_FULL)
    if not is_table and _chance_of_no_repeat(arm_in_group, outcome) >= FALSE_ALARMS / _MOST_DIMENSIONS:
        return None
    may_count = (each for each in units.unused if each.holds_counts and each.name not in dimensions)
    counts = (
        each.name for each in may_count if first_disagreement(arm_in_group, each.codes) and not _numbers_rows(each)
    )
    return next(iter(named), None) or next(counts, None)


def _has_a_row_for_each_arm(units: SurveyedUnits) -> bool:
    """Pairs of clusters with one row each look the same, and are rightly analysed as they stand."""
    table = _dimensions(units, units.arm_labels)
    if table is None or not all(map(names.is_time_of_entry, units.study.stratifying_columns)):
        return False
    dimensions, groups = table
    filled = len(groups) / (_variety(groups) * _variety(units.arm_labels))
    return filled >= _NEARLY_FULL and not any(names.is_stratum(name) or names.is_person(name) for name in dimensions)


def _dimensions(units: SurveyedUnits, kind_of_row: Ints) -> tuple[list[str], Ints] | None:
    """The columns that, with the strata, split the rows into groups where no kind of row repeats; and those groups."""
    recurring = [each for each in units.unused if 2 * each.levels <= len(kind_of_row) and not names.is_count(each.name)]
    # The margins of a table are words, or numbers that occur about equally often.
    recurring.sort(key=lambda each: (each.numbers is not None, each.sizes.max() / each.sizes.mean()))
    used: list[str] = []
    groups = crossed(units.strata)
    for column in recurring[:_MOST_DIMENSIONS]:
        if _variety(crossed(groups, kind_of_row)) == len(groups):
            break
        # A column that follows from the arm and the outcome would only thin the table out.
        if _variety(crossed(kind_of_row, column.codes)) > _variety(kind_of_row):
            used, groups = [*used, column.name], crossed(groups, column.codes)
    return (used, groups) if _variety(crossed(groups, kind_of_row)) == len(groups) else None


def _chance_of_no_repeat(groups: Ints, outcome: Ints) -> float:
    """About how likely it is that no two rows of a group share an outcome, if each row is a unit."""
    agreeing = _pairs_within(outcome) / math.comb(len(outcome), 2)
    return math.exp(-agreeing * _pairs_within(groups))


def _pairs_within(codes: Ints) -> int:
    sizes = np.bincount(codes)
    return int((sizes * (sizes - 1)).sum()) // 2


def _variety(codes: Ints) -> int:
    """How many different codes there are."""
    return int(np.count_nonzero(np.bincount(codes)))


def _numbers_rows(column: Column) -> bool:
    return names.is_identifier(column.name) or (column.holds_consecutive_numbers and column.sizes.max() == 1)


def units_of_totals(rows: SurveyedUnits) -> SurveyedUnits:
    """The units that rows of totals stand for, or a random sample of them, with the columns that describe units."""
    assert rows.weights is not None
    share = min(1.0, _MOST_UNITS_JUDGED / int(rows.weights.sum()))
    units = np.repeat(np.arange(len(rows.weights)), np.random.default_rng(0).binomial(rows.weights, share))
    sample = rows.take(units, filter(_describes_units, rows.unused))
    return replace(sample, is_sample=share < 1, things=rows.study.unit_name)


def _describes_units(column: Column) -> bool:
    """A row's number, or a sum over its units, would pass for a cluster once it is repeated for each of them."""
    if names.is_place(column.name) or names.is_person(column.name) or names.is_stratum(column.name):
        return True
    is_sum = column.numbers is not None and not (
        column.holds_consecutive_numbers or names.is_time_of_entry(column.name)
    )
    return not is_sum and 2 * column.levels <= len(column.codes)


def subtotals(rows: SurveyedUnits) -> Caution | None:
    """Look for a label whose rows hold the sums of all the others, as SQL's ROLLUP and CUBE add."""
    assert rows.weights is not None
    cell = crossed(rows.arm_labels, *(each.codes for each in rows.outcomes))
    whole = units_by_code(cell, rows.weights)
    for column in rows.unused:
        if column.levels + (not column.filled.all()) < 3 or whole.sum() < _FEWEST_IN_SUBTOTALS:
            continue
        # With ROLLUP over several columns, the rows of the last hold each unit more than once.
        largest = int(units_by_code(column.codes + 1, rows.weights).argmax()) - 1
        own = column.codes == largest
        sums = units_by_code(cell[own], rows.weights[own], len(whole))
        if any((sums == times * (whole - sums)).all() for times in range(1, _MOST_DIMENSIONS)):
            label = column.labels[largest] if largest >= 0 else ""
            return Caution(
                "subtotal-rows",
                f"The rows where {quoted(column.name)} is {quoted(label) if label else 'empty'} hold the sums of the "
                f"other rows, for every arm and outcome. Their {rows.study.unit_name} are then counted twice, which "
                f"claims too much. Leave them out with --where {quoted(f'{column.name}!={label}')}.",
            )
    return None
