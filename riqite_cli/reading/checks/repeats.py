"""Rows that are counted as units of their own, and are not: visits, copies, and controls in several sets."""

import math
from itertools import combinations

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.checks.chance import FALSE_ALARMS, chance_of_agreeing, is_beyond_chance
from riqite_cli.reading.checks.columns import Column, SurveyedUnits
from riqite_cli.reading.checks.groups import cluster_remedy, has_one_arm_each

_MOST_OCCASION_COLUMNS = 8


def reused_controls(units: SurveyedUnits, matched: bool) -> Caution | None:
    """Matching with replacement: a control's row is copied into each set that uses it."""
    for column in [*units.unused, *(units.outcomes if matched else ())]:
        again = column.sizes > 1
        if not again.any() or column.count(units.treated)[again].any() or not column.is_mostly_filled:
            continue
        same_outcome = all(map(column.determines, units.outcomes))
        if not same_outcome or (column.variety(units.strata)[again] < 2).any():
            continue
        rows = int(column.sizes[again].sum())
        by_chance = float(1 - units.treated.mean()) ** rows
        if _identifies(column) or (again.sum() > 1 and _could_be_copies(column) and is_beyond_chance(by_chance, units)):
            return Caution(
                "reused-controls",
                f"{units.subject(column)} shows controls that serve in several sets: {rows:,} rows hold "
                f"{int(again.sum()):,} of them, such as {_commonest(column)}. The method needs each unit in one set, "
                "so the result claims too much, and no option mends that. Match again without replacement.",
            )
    return None


def repeated_units(units: SurveyedUnits, groupings: list[Column], command: str) -> Caution | None:
    """`groupings` are the columns within which the arm never varies."""
    grouped = {column.name for column in groupings}
    repeating = [column for column in units.unused if column.sizes.max() > 1 and column.is_mostly_filled]
    for column in sorted(repeating, key=lambda each: (not names.is_person(each.name), -each.levels)):
        if column.name not in grouped and not _identifies(column):
            continue
        occasions = _occasions(column, units)
        if _are_one_unit(column, occasions, units, column.name in grouped):
            return _caution(column, occasions, units, command)
    return None


def _are_one_unit(column: Column, occasions: list[Column], units: SurveyedUnits, is_grouping: bool) -> bool:
    timed = any(map(_tells_time, occasions))
    if is_grouping:
        return names.is_person(column.name) or timed or (bool(occasions) and not names.is_place(column.name))
    nearly_unique = column.levels > 0.7 * column.filled.sum()
    if not names.is_person(column.name):
        return nearly_unique and _are_copies(column, units)
    if has_one_arm_each(column, units):
        return (timed or nearly_unique) and not _restarts(column, units)
    # The arm changes: a crossover, or a slip. Or the numbering starts again at each site or in each arm.
    return (timed and column.levels > 3) or (nearly_unique and not _restarts(column, units))


def _caution(column: Column, occasions: list[Column], units: SurveyedUnits, command: str) -> Caution:
    last = np.flatnonzero(column.codes == column.sizes.argmax())[-1]
    remedy = f"pass --id {quoted(column.name)}"
    if occasions:
        choices = (quoted(f"{each.name}={each.labels[each.codes[last]]}") for each in occasions)
        remedy += f" and choose the outcome's row, as with --at {' --at '.join(choices)}"
    elif not all(map(column.determines, units.outcomes)):
        remedy += ", with --at COL=VALUE to choose the outcome's row"
    if not has_one_arm_each(column, units):
        remedy = (
            f"its arm differs between them. Mend the file or, if arms were drawn within each, "
            f"pass --stratum {quoted(column.name)}"
        )
    elif not names.is_person(column.name):
        remedy += f". If they are members of one cluster, {cluster_remedy(column, command)}"
    return Caution(
        "repeated-units",
        f"{units.subject(column)} has {column.levels:,} values on {int(column.filled.sum()):,} rows, and each row "
        f"counts as a unit: {_commonest(column)} is on {column.sizes.max():,}. If those rows are one unit, {remedy}.",
    )


def _identifies(column: Column) -> bool:
    return names.is_identifier(column.name) or column.holds_serial_codes


def _could_be_copies(column: Column) -> bool:
    """Not so the few lowest scores of a scale, on which controls may well pile up."""
    if column.numbers is None:
        return True
    again = column.sizes[np.argsort(column.numbers)] > 1
    return bool((column.numbers % 1).any() or column.sizes.min() > 1 or np.count_nonzero(np.diff(again)) > 1)


def _are_copies(column: Column, units: SurveyedUnits) -> bool:
    """Whether rows with one label agree in everything, which rows of different units would hardly do."""
    others = [each for each in (*units.outcomes, *units.unused) if each is not column]
    if not has_one_arm_each(column, units) or not all(map(column.determines, others)):
        return False
    copies = int(column.filled.sum()) - column.levels
    return (math.prod(map(chance_of_agreeing, units.outcomes)) / 2) ** copies < 10 * FALSE_ALARMS


def _occasions(column: Column, units: SurveyedUnits) -> list[Column]:
    """One or two columns that tell a unit's rows apart, with labels that the units share."""
    few = [each for each in units.unused if each.levels <= 1.5 * column.sizes.max() and each.filled.all()]
    few = sorted(few, key=lambda each: (not _tells_time(each), each.numbers is not None))
    for each in few:
        if _tells_apart(column, each.codes):
            return [each]
    for first, second in combinations(few[:_MOST_OCCASION_COLUMNS], 2):
        if _tells_time(first) and _tells_apart(column, first.codes * second.levels + second.codes):
            return [first, second]
    return []


def _restarts(column: Column, units: SurveyedUnits) -> bool:
    """Whether the labels are unique within each stratum or place, and so may be numbers given out there."""
    places = (each.codes for each in units.unused if names.is_place(each.name))
    return any(_tells_apart(column, codes) for codes in (units.strata, units.treated.astype(np.int64), *places))


def _tells_apart(column: Column, codes: Ints) -> bool:
    return bool((column.variety(codes) == column.sizes).all())


def _tells_time(column: Column) -> bool:
    return names.is_occasion(column.name) or names.is_occasion(column.labels[-1]) or column.holds_dates


def _commonest(column: Column) -> str:
    return quoted(column.labels[int(column.sizes.argmax())])
