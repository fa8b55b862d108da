"""The flags beside an outcome: which units were lost or had a bad event, and which times are only lower limits."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import listed, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.options.rows import Condition, as_options
from riqite_cli.reading.rows.conditions import cells_meeting
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.vocabulary import yes_or_no


def flagged_units(units: UnitTable, conditions: Sequence[Condition]) -> Bools:
    """The units with a row that meets any of the conditions."""
    found = np.zeros(units.table.n_rows, bool)
    for condition in conditions:
        _in_whole_file(units, condition)  # refuses a value that no row has
        flag = _in_all_rows(units, condition)
        found |= _units_with(units, flag, _named(flag, condition))
    return found


def without_flag(units: UnitTable, conditions: Sequence[Condition], seen: Bools) -> Bools:
    """Among the `seen` outcomes, those whose flag does not say whether there was a bad event.

    An empty flag means no, unless other rows spell that out. In a growing file a later row may be the first to do
    so, and there only the option can: status!=alive.
    """
    unknown = np.zeros(len(seen), bool)
    for condition in conditions:
        flag = _in_all_rows(units, condition)
        others = list(compress(flag.names, ~_named(flag, condition) & ~flag.missing))
        says_no = bool(others) and all(each == "0" or yes_or_no(each) is not None for each in others)
        if any(condition.excluded) or (says_no and not units.options.is_growing):
            unknown |= seen & ~_units_with(units, flag, ~flag.missing)
    if unknown.any():
        message = (
            f"{units.at_visit.place(int(unknown.argmax()))}: the flag of {as_options(conditions)} does not say whether "
            f"there was a bad event ({unknown.sum():,} such in all). These outcomes count as lost. Fill in the flags."
        )
        units.file.warn(Caution("bad-event-unknown", message))
    return unknown


def open_times(units: UnitTable, asked: AskedOutcome, seen: Bools, excused: Bools) -> tuple[Bools, Bools]:
    """Among the `seen` outcomes, those that are censored, and the others whose follow-up ended with no event.

    The `excused` units are not expected to have a time.
    """
    censored, ended = np.zeros(len(seen), bool), np.zeros(len(seen), bool)
    for header, conditions in _by_column(units, [asked]).items():
        flag = Distinct(units.at_visit, header, conditions[0].flag)
        named = np.zeros(len(flag.stored), bool)
        for condition in conditions:
            meets = _named(flag, condition)
            (ended if condition in asked.ended else censored)[meets[flag.codes]] = True
            named |= meets
        censored |= _unflagged(units, flag, named, seen)
    if (timeless := ended & ~censored & ~seen & ~excused).any():
        message = (
            f"{units.at_visit.place(int(timeless.argmax()))}: follow-up ended with no event, but {asked.column} is "
            f"empty ({timeless.sum():,} such in all). These count as lost. Fill in how long each was followed."
        )
        units.file.warn(Caution("ended-without-time", message))
    return seen & censored, seen & ended & ~censored


def _named(flag: Distinct, condition: Condition) -> Bools:
    """Which of the flag's values meet the condition. An empty flag shows no event and no end unless it is named."""
    meets = cells_meeting(flag, condition, may_be_absent=True)
    return meets if condition.among or condition.flag in ("--lost", "--censored") else meets & ~flag.missing


def _in_whole_file(units: UnitTable, condition: Condition) -> tuple[Distinct, Bools]:
    """The flag's column, and which of its values the condition names.

    A value that no row has is taken for a slip, unless rows are still to come or all are alike.
    """
    flag = Distinct(units.file, condition.column, condition.flag)
    return flag, cells_meeting(flag, condition, may_be_absent=units.options.is_growing or len(flag.stored) == 1)


def _in_all_rows(units: UnitTable, condition: Condition) -> Distinct:
    """The flag's column, with every row of a unit that has several."""
    return Distinct(units.table if units.selection.id is None else units.file, condition.column, condition.flag)


def _units_with(units: UnitTable, flag: Distinct, values: Bools) -> Bools:
    """The units that have one of these values of the flag in any of their rows."""
    rows: Bools = values[flag.codes]
    if units.selection.id is None:
        return rows
    ids = units.file.cells(units.selection.id, "--id")
    found = {spelled(ids[row]) for row in np.flatnonzero(rows).tolist()}
    return np.array([spelled(name) in found for name in units.table.cells(units.selection.id, "--id")], bool)


def _by_column(units: UnitTable, components: Sequence[AskedOutcome]) -> dict[str, list[Condition]]:
    """The conditions of --censored and then of --ended, by the column of their flag."""
    found: dict[str, list[Condition]] = {}
    for condition in dict.fromkeys(each for asked in components for each in (*asked.censored, *asked.ended)):
        found.setdefault(units.file.column_name(condition.column, condition.flag), []).append(condition)
    return found


def check_time_flags(units: UnitTable, asked: AskedOutcome) -> None:
    """A column's conditions may name no row, be the wrong way round, or miss some of CDISC's numbered reasons."""
    for header, conditions in _by_column(units, asked.components).items():
        flags, named = zip(*(_in_whole_file(units, condition) for condition in conditions), strict=True)
        usual = sorted(names.censored_labels(header, set(compress(flags[0].names, ~flags[0].missing))))
        if doubted := sorted(set(usual).intersection(compress(flags[0].names, ~np.any(named, axis=0)))):
            remedy = f"pass {Condition('--censored', header, tuple(usual))} instead"
            if any(condition.flag == "--ended" for condition in conditions):
                remedy = "give each such value to --ended if follow-up closed, or to --censored for a dropout"
            message = (
                f"{as_options(conditions)} reads the rows where {header} is {listed(doubted)} as exact, though that "
                f"usually means censored. If it does here, {remedy}."
            )
            units.file.warn(Caution("possible-censoring", message))


def _unflagged(units: UnitTable, flag: Distinct, named: Bools, seen: Bools) -> Bools:
    """The seen outcomes whose flag is empty, if events have a mark of their own. Censored is the weaker statement.

    In a growing file a later row may bring the first such mark, so there an empty flag never means an event.
    """
    has_mark_for_events = units.options.is_growing or bool((~flag.missing & ~named).any())
    unknown: Bools = seen & (flag.missing & ~named)[flag.codes] & has_mark_for_events
    if unknown.any():
        message = (
            f"{flag.table.place(int(unknown.argmax()))}: {flag.header} does not say whether the outcome is "
            f"censored ({unknown.sum():,} such in all). These count as censored, which claims less. Fill them in."
        )
        flag.table.warn(Caution("censoring-unknown", message))
    return unknown
