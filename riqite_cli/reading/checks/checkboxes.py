"""A checkbox as the outcome: exports write 0 both for "no" and for a question that nobody answered."""

import re
from collections.abc import Iterator

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.checks.chance import is_beyond_chance
from riqite_cli.reading.checks.columns import Column, SurveyedUnits
from riqite_cli.reading.vocabulary import as_answer, unnumbered

# REDCap's wound___1 and "Wound (choice=Healed)", and LimeSurvey's wound[SQ001].
_SURELY_A_BOX = re.compile(r"(.+?)(?:___\w+|\s*\(choice=.*\)|\s*\[.+\])")
# Qualtrics's Q3_1, KoboToolbox's wound/healed, and the like.
_PERHAPS_A_BOX = re.compile(r"(.+)[_./:-].+")
# The share of a mark's rows in which no box may be ticked, and of such rows that an unnamed mark must cover.
_MOSTLY = 0.75


def unanswered_checkboxes(units: SurveyedUnits) -> list[Caution]:
    """Warn where no box of the outcome's question is ticked, and another column shows that the form was not filled."""
    cautions = []
    for outcome in filter(_is_yes_or_no, units.outcomes):
        boxes = [each for each in (*units.outcomes, *units.unused) if _is_box_beside(each, outcome)]
        is_sure = bool(_SURELY_A_BOX.fullmatch(outcome.name)) or "unchecked" in map(unnumbered, outcome.labels)
        if len(boxes) < 2 and not is_sure:
            continue
        blank = outcome.filled & ~np.any([_ticked(each) for each in boxes], axis=0)
        others = [each for each in units.unused if all(each is not box for box in boxes)]
        marks = [mark for each in others for mark in _marks_of_no_answer(each, blank, units, is_sure)]
        if marks:
            rows, _, condition = max(marks)
            message = (
                f"{units.subject(outcome)} looks like a checkbox, which is exported as unticked where the question "
                f"was never answered. In {rows:,} rows no box of the question is ticked and {quoted(condition)} "
                f"holds, yet they count as a no. To count them as lost, pass --lost {quoted(condition)}."
            )
            cautions.append(Caution("unanswered-checkbox", message))
    return cautions


def _is_yes_or_no(column: Column) -> bool:
    return 0 < column.levels <= 2 and None not in map(as_answer, column.labels)


def _is_box_beside(column: Column, outcome: Column) -> bool:
    """Whether it is the outcome, or another box of the same question."""
    if column is outcome:
        return True
    return (
        _question(column.name) == _question(outcome.name)
        and _is_yes_or_no(column)
        and not names.is_form_status(column.name)
    )


def _question(header: str) -> str:
    match = _SURELY_A_BOX.fullmatch(header) or _PERHAPS_A_BOX.fullmatch(header)
    return match[1] if match else header


def _ticked(box: Column) -> Bools:
    return np.isin(box.codes, [code for code, label in enumerate(box.labels) if as_answer(label)])


def _marks_of_no_answer(
    column: Column, blank: Bools, units: SurveyedUnits, is_sure: bool
) -> Iterator[tuple[int, bool, str]]:
    """Each value that marks unfilled forms: its number of blank rows, whether its name says so, and COL=VALUE."""
    is_status = names.is_form_status(column.name)
    # Position 0 is the empty cell.
    sizes = np.bincount(column.codes + 1, minlength=column.levels + 1)
    blanks = np.bincount(column.codes[blank] + 1, minlength=column.levels + 1)
    for position in np.flatnonzero((blanks > 0) & (blanks >= _MOSTLY * sizes)).tolist():
        label, rows = column.labels[position - 1] if position else "", int(blanks[position])
        is_named = names.says_unfilled(label) or (is_status and (not label or as_answer(label) == 0))
        is_shown = (
            is_sure
            and rows == sizes[position] >= _MOSTLY * blank.sum()
            and is_beyond_chance(float(blank.mean()) ** rows, units)
            and not names.is_summary_of_answers(column.name)
            and _question(column.name) not in (_question(each.name) for each in units.outcomes)
        )
        if is_named or is_shown:
            yield rows, is_named, f"{column.name}={label}"
