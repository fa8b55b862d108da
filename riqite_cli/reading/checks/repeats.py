"""Rows that are counted as units of their own, and are not: visits, copies, and controls in several sets."""

import math
import re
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
_MOST_PERIODS = 6
_FEWEST_PATIENTS = 4
# Where the column's name does not say that it names units.
_FEWEST_IN_BOTH_ARMS = 4
_SHARED_IF_RESTARTED = 0.7


def reused_controls(units: SurveyedUnits) -> Caution | None:
    """Matching with replacement: a control's row is copied into each set that uses it."""
    if not units.study.stratifying_columns:
        return None
    for column in [*units.unused, *(units.outcomes if units.study.assignment.matched else ())]:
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


def repeated_units(units: SurveyedUnits, groupings: list[Column]) -> Caution | None:
    """A warning that several rows are one unit. `groupings` are the columns within which the arm never varies."""
    grouped = {column.name for column in groupings}
    repeating = [column for column in units.unused if column.sizes.max() > 1 and column.is_mostly_filled]
    for column in sorted(repeating, key=lambda each: (not names.is_person(each.name), -each.levels)):
        if _stand_in_both_arms(column, units):
            return _caution(column, _occasions(column, units), units)
        if column.name not in grouped and not _identifies(column):
            continue
        occasions = _occasions(column, units)
        if _are_one_unit(column, occasions, units, column.name in grouped):
            return _caution(column, occasions, units)
    return None


def crossover_as_strata(units: SurveyedUnits) -> Caution | None:
    """Each stratum is one patient, seen once in each period, so that the rows are counted in place of the patients."""
    if len(units.study.stratifying_columns) != 1:
        return None
    (patient,) = units.study.stratifying_columns
    if names.is_stratum(patient) or names.is_time_of_entry(patient):
        return None
    patients = Column(patient, units.strata, [""] * (int(units.strata.max()) + 1))
    most_rows = int(patients.sizes.max())
    if not 1 < most_rows <= _MOST_PERIODS or patients.levels < _FEWEST_PATIENTS:
        return None
    for column in sorted(units.unused, key=lambda each: not _tells_time(each)):
        if has_one_arm_each(column, units) or not _tells_apart(patients, column.codes):
            continue
        is_period = column.levels == most_rows and _tells_time(column)
        if names.is_person(patient) and not names.is_side(column.name):
            is_period |= column.holds_dates or (column.levels == most_rows and _counts_from_one(column))
        if is_period:
            return Caution(
                "possible-crossover",
                f"Each {quoted(patient)} has one row for each {quoted(column.name)}, as in a crossover trial. The "
                f"result then counts {len(units.treated):,} rows, and not the {patients.levels:,} who were randomized. "
                f"In place of --stratum, {_crossover_remedy(patient, column.name, units.study.command)}.",
            )
    return None


def _counts_from_one(column: Column) -> bool:
    """Whether the labels are 1, 2 and so on, perhaps after a prefix as in P1, or I, II and so on."""
    numbers = {re.sub(r"^\D+(?=\d)", "", label) for label in column.labels}
    return numbers in ({str(k + 1) for k in range(column.levels)}, set(["I", "II", "III", "IV"][: column.levels]))


def _crossover_remedy(patient: str, period: str, command: str) -> str:
    options = f"--id {quoted(patient)} --period {quoted(period)}"
    return f"pass {options}" if command == "benefit" else f"use `riqite benefit` with {options}"


def _stand_in_both_arms(column: Column, units: SurveyedUnits) -> bool:
    """Whether the column names units, of which some have a row in each arm and none has two in one."""
    if column.sizes.max() > 2 or not _tells_apart(column, units.treated.astype(np.int64)) or _restarts(column, units):
        return False
    if names.is_person(column.name):
        return True
    if names.is_place(column.name) or names.is_stratum(column.name):
        return False
    is_numbered = column.holds_consecutive_numbers and not names.is_time_of_entry(column.name)
    names_units = names.is_identifier(column.name) or column.holds_hashes or is_numbered
    repeats = int((column.sizes > 1).sum())
    return names_units and _FEWEST_IN_BOTH_ARMS <= repeats <= column.levels / 5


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


def _caution(column: Column, occasions: list[Column], units: SurveyedUnits) -> Caution:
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
        if len(occasions) == 1 and _tells_time(occasions[0]) and np.median(column.sizes) > 1:
            crossover = _crossover_remedy(column.name, occasions[0].name, units.study.command)
            remedy = f"its arm differs between them. Mend the file or, if this is a crossover trial, {crossover}"
    elif not names.is_person(column.name):
        remedy += f". If they are members of one cluster, {cluster_remedy(column, units.study.command)}"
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
    """Whether the labels may be numbers that were given out afresh in each stratum, place or arm."""
    places = (each.codes for each in units.unused if names.is_place(each.name))
    if any(_tells_apart(column, codes) for codes in (units.strata, *places)):
        return True
    # If each arm counts from the start, most numbers of the smaller arm are in the larger one too.
    treated, controls = column.count(units.treated), column.count(~units.treated)
    shared = np.minimum(treated, controls).sum() / max(min(treated.sum(), controls.sum()), 1)
    return _tells_apart(column, units.treated.astype(np.int64)) and bool(shared >= _SHARED_IF_RESTARTED)


def _tells_apart(column: Column, codes: Ints) -> bool:
    """Whether no two rows with one label have the same code."""
    return bool((column.variety(codes) == column.sizes).all())


def _tells_time(column: Column) -> bool:
    return names.is_occasion(column.name) or names.is_occasion(column.labels[-1]) or column.holds_dates


def _commonest(column: Column) -> str:
    return quoted(column.labels[int(column.sizes.argmax())])
