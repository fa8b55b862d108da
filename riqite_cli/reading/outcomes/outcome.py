"""Reading an outcome: its cells, the flags beside them, its baseline, and any later components."""

from dataclasses import replace

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.number_column import NotANumber
from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.options.rows import as_options
from riqite_cli.reading.outcomes.coding import (
    Coding,
    Scale,
    as_text_outcome,
    coding_of_numbers,
    read_levels,
    read_yes_no,
    starts_with_yes_or_no,
)
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.outcomes.flags import check_time_flags, flagged_units, open_times, without_flag
from riqite_cli.reading.outcomes.responders import as_responders
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.table import Table


def read_outcome(units: UnitTable, asked: AskedOutcome, missing: Missing) -> OutcomeColumn:
    """`asked` must be among the outcomes that `units` was read for."""
    first = _component(units, asked, "--outcome")
    check_time_flags(units, asked)
    outcome = replace(first, later=tuple(_component(units, each, "--then") for each in asked.then))
    if missing in (Missing.WORST_CASE, Missing.ERROR):
        return outcome
    # A bad event needs no baseline. But were such units kept and the rest lost, treatment would decide who is lost.
    spared = outcome.lacks_baseline & ~outcome.lost
    return _as_lost(outcome, spared) if spared.any() else outcome


def _as_lost(outcome: OutcomeColumn, units: Bools) -> OutcomeColumn:
    return replace(
        outcome,
        values=np.where(units, np.nan, outcome.values),
        marked_lost=outcome.marked_lost | units,
        bad=None if outcome.bad is None else outcome.bad & ~units,
        before_cut=outcome.before_cut and _as_lost(outcome.before_cut, units),
    )


def _component(units: UnitTable, asked: AskedOutcome, flag: str) -> OutcomeColumn:
    header = units.at_visit.column_name(asked.column, flag)
    outcome = _as_recorded(units, replace(asked, column=header))
    if asked.baseline is not None:
        before = units.table.column_name(asked.baseline, "--baseline")
        # Any number fixed before treatment leaves the effects as they are, so a limit may stand for a baseline.
        baseline, _, _ = _read_cells(units.table, before, "--baseline", asked.levels)
        outcome = replace(outcome, asked=replace(outcome.asked, baseline=before), baseline=baseline)
    return outcome if asked.responder is None else as_responders(outcome, asked.responder, units.table)


def _as_recorded(units: UnitTable, asked: AskedOutcome) -> OutcomeColumn:
    """The outcome's cells, with the flags beside them."""
    header, bad = asked.column, flagged_units(units, asked.worst)
    marked = flagged_units(units, asked.lost) & ~bad
    units = _without_outcomes(units, header, marked | bad)
    table = units.at_visit
    is_one_of_several = len({*units.named_by("--outcome"), *units.named_by("--then")}) > 1
    values, open_side, coding = _read_cells(table, header, "--outcome", asked.levels, is_one_of_several)
    if (unknown := without_flag(units, asked.worst, ~np.isnan(values))).any():
        values, marked = np.where(unknown, np.nan, values), marked | unknown
        open_side = None if open_side is None else open_side * ~unknown
    if asked.ended and coding.is_declared:
        raise InputError(
            f"{table.name}: --ended needs times to an event, but {quoted(header)} holds {listed(coding.levels)}. Name "
            "the column of times, or put the outcome that the option is for first, as in --ended TIME=FLAG=VALUE."
        )
    censored = ended = None
    if asked.censored or asked.ended:
        censored, ended = open_times(units, asked, ~np.isnan(values), excused=marked | bad | units.no_visit)
        open_side = _with_lower_limits(table, asked, open_side, censored | ended)
    if not coding.is_declared:
        coding = coding_of_numbers(units, header, values, asked.better)
        if open_side is not None:
            coding = Coding(value_labels=coding.value_labels)
    elif coding.scale is Scale.YES_NO:
        _warn_of_bare_marks(table, header, values[~bad], coding)
    ended = ended if asked.ended else None
    outcome = OutcomeColumn(asked, coding, values, open_side, None, marked, ended=ended, censored=censored)
    if not asked.worst:
        return outcome
    return replace(outcome, values=np.where(bad, -asked.better.sign * np.inf, values), bad=bad)


def _with_lower_limits(table: Table, asked: AskedOutcome, open_side: Ints | None, flagged: Bools) -> Ints:
    if open_side is None:
        return flagged.astype(np.int64)
    if (both := flagged & (open_side < 0)).any():
        conditions = asked.censored or asked.ended
        raise InputError(
            f"{table.place(int(both.argmax()))}: {asked.column} is given as an upper limit, but "
            f"{as_options(conditions)} makes it a lower one. The cell says enough by itself: leave out "
            f"{conditions[0].flag}."
        )
    return np.where(flagged, 1, open_side)


def _without_outcomes(units: UnitTable, header: str, lost: Bools) -> UnitTable:
    """Empty the lost units' cells, so that a word, a zero or a value carried forward in them is not read."""
    if not lost.any():
        return units
    rows = np.arange(len(lost))
    return replace(units, at_visit=units.at_visit.take(rows, {header: np.where(lost, -1, rows)}))


def _read_cells(
    table: Table, header: str, flag: str, levels: tuple[str, ...], is_one_of_several: bool = False
) -> tuple[Floats, Ints | None, Coding]:
    if levels:
        return read_levels(Distinct(table, header, flag), levels), None, Coding(Scale.LEVELS, levels)
    if starts_with_yes_or_no(table, header, flag) and (answers := read_yes_no(Distinct(table, header, flag))):
        return answers[0], None, answers[1]
    try:
        values, open_side = table.numbers_or_limits(header, flag)
    except NotANumber as error:
        column = Distinct(table, header, flag)
        if answers := read_yes_no(column):
            return answers[0], None, answers[1]
        of_text = as_text_outcome(column, is_one_of_several=is_one_of_several) if flag == "--outcome" else None
        raise of_text or error from None
    return values, open_side, Coding()


def _warn_of_bare_marks(table: Table, header: str, values: Floats, coding: Coding) -> None:
    """A flag that is "Y" or empty."""
    if np.isnan(values).any() and (values == 1).any() and not (values == 0).any():
        message = (
            f"{header} holds only {quoted(coding.levels[1])} and empty cells, which count as lost. If empty means "
            "no, write that in those cells."
        )
        table.warn(Caution("yes-or-empty", message))
