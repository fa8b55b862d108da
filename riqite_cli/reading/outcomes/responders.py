"""An outcome made yes/no by the cut of --responder."""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.codings import side_of_cut
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import listed, quoted, spelled
from riqite_cli.reading.distinct import value_key
from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.options.responder import Cut
from riqite_cli.reading.outcomes.coding import Coding, Scale
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.table import Table

_RESPONSE = Coding(Scale.YES_NO, ("no response", "response"))


def as_responders(outcome: OutcomeColumn, cut: Cut, table: Table) -> OutcomeColumn:
    """A unit with a bad event is no responder. One whose interval holds the cut may be either, but is not lost."""
    values = np.where(outcome.measured, outcome.values, np.nan)
    if outcome.baseline is None:
        sign = cut.sign
        side = side_of_cut(values, _value_of(cut, outcome), 0.0, sign)
    else:
        sign = outcome.asked.better.sign
        side = side_of_cut(values, outcome.baseline, _improvement_needed(cut, outcome, table), sign)
    responds, unsure = side >= 0 if cut.takes_equal else side > 0, np.zeros(len(values), bool)
    if outcome.open_side is not None:
        may_do_better, may_do_worse = outcome.open_side == sign, outcome.open_side == -sign
        if outcome.ended is not None:
            # With no event by the close of follow-up, the event comes after that time, and not at it.
            responds = np.where(outcome.ended & (side == 0), may_do_better, responds)
        unsure = outcome.measured & np.where(responds, may_do_worse | outcome.dropouts, may_do_better)
    return OutcomeColumn(
        AskedOutcome(column=outcome.asked.column, name=outcome.asked.name),
        _RESPONSE,
        values=np.where(outcome.lost, np.nan, responds & ~unsure),
        open_side=unsure.astype(np.int64) if unsure.any() else None,
        baseline=None,
        marked_lost=outcome.marked_lost,
        before_cut=outcome,
    )


def _value_of(cut: Cut, outcome: OutcomeColumn) -> float:
    """The cut on the outcome's own scale, where a level stands for its score."""
    if outcome.coding.is_declared:
        levels = [value_key(level) for level in outcome.coding.levels]
        if value_key(cut.value) not in levels:
            raise InputError(
                f"--responder {quoted(str(cut))} names no level of {quoted(outcome.asked.column)}. Give it one of "
                f"{listed(outcome.coding.levels)}."
            )
        return levels.index(value_key(cut.value))
    if cut.is_percentage:
        raise InputError(
            f"--responder {quoted(str(cut))} is a percentage of the baseline, so it needs --baseline. If "
            f"{quoted(outcome.asked.column)} is itself in percent, leave out the %."
        )
    return _number(cut)


def _improvement_needed(cut: Cut, outcome: OutcomeColumn, table: Table) -> Floats | float:
    """A percentage is of the baseline as recorded, whichever way is good."""
    if not cut.is_percentage:
        return _number(cut)
    assert outcome.baseline is not None
    if outcome.coding.is_declared:
        raise InputError(
            f"--responder {quoted(str(cut))} is a percentage, which the levels of {quoted(outcome.asked.column)} do "
            'not have. Give a number of levels, as in --responder ">=2".'
        )
    if (rows := outcome.baseline <= 0).any():
        row = int(rows.argmax())
        raise InputError(
            f"{table.place(row)}: the baseline, {outcome.asked.baseline}, is {spelled(float(outcome.baseline[row]))}, "
            f"but --responder {quoted(str(cut))} needs it to be positive. Give the cut without %, or leave out such "
            "units with --where."
        )
    return outcome.baseline * _number(cut) / 100


def _number(cut: Cut) -> float:
    try:
        number = float(cut.value.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f'--responder {quoted(str(cut))} has no number. Write it as ">=30" or "<7.5". To name a level, pass '
            "--levels and no --baseline."
        )
    return number
