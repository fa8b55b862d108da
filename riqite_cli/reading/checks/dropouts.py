"""Dropouts that leave no trace: their rows are filtered away with --where, or were filled in from other visits."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, quoted, spelled
from riqite_cli.reading.options.rows import as_options
from riqite_cli.reading.rows.conditions import rows_meeting_all
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.study.assignment import Assignment
from riqite_cli.reading.survey import is_measurement
from riqite_cli.reading.table import Table

# The last, baseline or worst observation carried forward, as CDISC's DTYPE spells them.
_CARRIED_FORWARD = ("LOCF", "BOCF", "WOCF")


def vanished_dropouts(units: UnitTable) -> list[Caution]:
    where = units.selection.where_conditions
    occasions = [condition for condition in where if condition.among and names.is_occasion(condition.column)]
    if units.selection.id is not None or not occasions:
        return []
    survey, rows = units.file.survey()
    if (person := _person_column(survey)) is None:
        return []
    people = _labels(survey, person)
    chosen = rows_meeting_all(units.file, [each for each in where if each not in occasions])[rows] & (people != "")
    at_visit = rows_meeting_all(units.file, occasions)[rows]
    present, elsewhere = set(people[chosen & at_visit]), set(people[chosen & ~at_visit])
    # In a sample of the rows, someone's visit may only have been missed by the sample.
    is_whole = len(rows) == units.file.n_rows
    if not present & elsewhere or (is_whole and elsewhere <= present):
        return []
    at = as_options(replace(condition, flag="--at") for condition in occasions)
    message = (
        f"{as_options(occasions)} picks among the rows of each {quoted(person)}, so "
        f"{f'the {len(elsewhere - present):,}' if is_whole else 'any'} with no such row drop out unseen, which can "
        f"bias the claim. To count them as lost, pass --id {quoted(person)} {at} instead."
    )
    return [Caution("visit-chosen-by-where", message)]


def later_rows_left_out(assignment: Assignment) -> list[Caution]:
    """Where only the first visit's row has the arm, keeping the rows with an arm takes that visit for the outcome."""
    units = assignment.units
    by_arm = [each for each in units.selection.where_conditions if folded(each.column) == folded(assignment.treatment)]
    if units.selection.id is not None or not by_arm:
        return []
    survey, rows = units.file.survey()
    if (person := _person_column(survey)) is None or not any(map(names.is_visit, survey.headers)):
        return []
    people, kept = _labels(survey, person), rows_meeting_all(units.file, by_arm)[rows]
    armless = ~kept & np.isin(_labels(survey, assignment.treatment), ("", "NA"))
    if not set(people[kept]) & set(people[armless]) - {""}:
        return []
    message = (
        f"{as_options(by_arm)} keeps the row of each {quoted(person)} that has the arm, and leaves out its other "
        f"visits. If the outcome is in one of those, add --id {quoted(person)} and choose it with --at COL=VALUE."
    )
    return [Caution("visit-chosen-by-where", message)]


def imputed_outcomes(assignment: Assignment) -> list[Caution]:
    if not any(map(names.is_visit, assignment.units.file.headers)):
        return []
    survey, rows = assignment.units.at_visit.survey()
    analysed = (assignment.included & ~assignment.units.no_visit)[rows]
    chosen = {folded(each.column) for each in assignment.units.selection.conditions}
    for header in survey.headers:
        cells = survey.cells(header, "")
        if folded(header) in chosen or is_measurement(cells):
            continue
        for mark in sorted(set(_CARRIED_FORWARD).intersection(cells)):
            if (analysed & (_labels(survey, header) == mark)).any():
                message = (
                    f"Column {quoted(header)} is {quoted(mark)} in some of the rows analysed, so their outcomes were "
                    "carried forward, and are read as if seen. To count those units as lost, pass "
                    f"--at {quoted(f'{header}!={mark}')}{' with --id' * (assignment.units.selection.id is None)}."
                )
                return [Caution("imputed-outcomes", message)]
    return []


def _person_column(survey: Table) -> str | None:
    """Of those so named, the one with most values: STUDYID names the patient in REDCap, and the trial in CDISC."""
    named = filter(names.is_person, survey.headers)
    return max(named, key=lambda header: len(set(survey.cells(header, "--id"))), default=None)


def _labels(survey: Table, header: str) -> NDArray[np.object_]:
    return np.array([spelled(cell) for cell in survey.cells(header, "")], dtype=object)
