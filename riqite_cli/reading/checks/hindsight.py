"""Signs that treatment had a say in who is analysed, or in a column that must be fixed before it.

Dropouts leave no trace where --where filters their rows away, or where those were filled in from other visits.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.outcomes import excess_of_losses
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, quoted, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.rows import Condition, as_options
from riqite_cli.reading.rows.conditions import rows_meeting_all
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.survey import is_measurement
from riqite_cli.reading.table import Table

# The last, baseline or worst observation carried forward, as CDISC's DTYPE spells them.
_CARRIED_FORWARD = ("LOCF", "BOCF", "WOCF")

# In standard deviations: about once in 10,000 trials.
_BEYOND_CHANCE = 3.9
_FIXED_BEFORE = ("--baseline", "--covariate", "--by")


def vanished_dropouts(units: UnitTable) -> list[Caution]:
    """A --where that picks one visit, so that those who missed it are not counted as lost."""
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


def later_rows_left_out(study: Study) -> list[Caution]:
    """Where only the first visit's row has the arm, keeping the rows with an arm takes that visit for the outcome."""
    units, treatment = study.units, study.assignment.treatment
    by_arm = [each for each in units.selection.where_conditions if folded(each.column) == folded(treatment)]
    if units.selection.id is not None or not by_arm:
        return []
    survey, rows = units.file.survey()
    if (person := _person_column(survey)) is None or not any(map(names.is_visit, survey.headers)):
        return []
    people, kept = _labels(survey, person), rows_meeting_all(units.file, by_arm)[rows]
    armless = ~kept & np.isin(_labels(survey, treatment), ("", "NA"))
    if not set(people[kept]) & set(people[armless]) - {""}:
        return []
    message = (
        f"{as_options(by_arm)} keeps the row of each {quoted(person)} that has the arm, and leaves out its other "
        f"visits. If the outcome is in one of those, add --id {quoted(person)} and choose it with --at COL=VALUE."
    )
    return [Caution("visit-chosen-by-where", message)]


def imputed_outcomes(study: Study) -> list[Caution]:
    """Rows that the file marks as carried forward from another visit."""
    units = study.units
    if not any(map(names.is_visit, units.file.headers)):
        return []
    survey, rows = units.at_visit.survey()
    analysed = (study.assignment.included & ~units.no_visit)[rows]
    chosen = {folded(each.column) for each in units.selection.conditions}
    for header in survey.headers:
        cells = survey.cells(header, "")
        if folded(header) in chosen or is_measurement(cells):
            continue
        for mark in sorted(set(_CARRIED_FORWARD).intersection(cells)):
            if (analysed & (_labels(survey, header) == mark)).any():
                with_id = " with --id" if units.selection.id is None else ""
                message = (
                    f"Column {quoted(header)} is {quoted(mark)} in some of the rows analysed, so their outcomes were "
                    f"carried forward, and are read as if seen. To count those {study.unit_name} as lost, pass "
                    f"--at {quoted(f'{header}!={mark}')}{with_id}."
                )
                return [Caution("imputed-outcomes", message)]
    return []


def _person_column(survey: Table) -> str | None:
    """Of those so named, the one with most values: STUDYID names the patient in REDCap, and the trial in CDISC."""
    named = filter(names.is_person, survey.headers)
    return max(named, key=lambda header: len(set(survey.cells(header, "--id"))), default=None)


def _labels(survey: Table, header: str) -> NDArray[np.object_]:
    return np.array([spelled(cell) for cell in survey.cells(header, "")], dtype=object)


def unequal_selection(study: Study) -> list[Caution]:
    """A --where that keeps far more of one arm than of the other."""
    assignment, units = study.assignment, study.units
    # Whole clusters, matched sets and units with chances of their own are not split evenly by chance.
    # In a crossover, those who were left out had both arms.
    if assignment.matched or units.periods or units.named_by("--cluster") or units.named_by("--probability"):
        return []
    effective = [condition for condition, rows in units.account.left_out.items() if rows]
    where = [condition for condition in effective if folded(condition.column) != folded(assignment.treatment)]
    if not where or any(_explains_unequal_arms(condition, study) for condition in where):
        return []
    n_treated, n_units = map(units.table.n_units, (assignment.treated, assignment.included))
    kept = np.array([n_treated, n_units - n_treated])
    arms = assignment.arms
    gone = np.array([assignment.excluded_from(labels) for labels in (arms.treated_labels, arms.control_labels)])
    is_gone, treated = np.array([[False, False, True, True], [True, False, True, False]])
    stratum, sizes = np.zeros(len(treated), np.int64), np.append(kept, gone)
    if max(excess_of_losses(is_gone, arm, stratum, sizes) for arm in (treated, ~treated)) < _BEYOND_CHANCE:
        return []
    message = (
        f"{as_options(where)} keeps {kept[0]:,} of {kept[0] + gone[0]:,} treated {study.unit_name} and {kept[1]:,} of "
        f"{kept[1] + gone[1]:,} controls, which differ far beyond chance. If treatment has a say in who is kept, the "
        "claim does not hold: leave that --where out. If the rest were randomized in other shares, it stands."
    )
    return [Caution("where-imbalance", message)]


def _explains_unequal_arms(condition: Condition, study: Study) -> bool:
    """A choice of strata, studies or doses; or one that has a warning of its own."""
    kinds = (names.is_place, names.is_stratum, names.is_study, names.is_about_treatment, names.follows_treatment)
    taken = map(folded, (*study.stratifying_columns, *study.units.named_by("--outcome")))
    return folded(condition.column) in taken or any(is_kind(condition.column) for is_kind in kinds)


def measured_with_outcome(units: UnitTable) -> list[Caution]:
    """In a long file, a column such as the change from baseline has values only at the outcome's visit."""
    visits = [condition for condition in units.selection.at_conditions if names.is_visit(condition.column)]
    columns = {header: flag for header, flag in units.used.items() if flag in _FIXED_BEFORE}
    if not visits or not columns:
        return []
    elsewhere, cautions = ~rows_meeting_all(units.file, visits, may_be_absent=True), []
    for header, flag in columns.items():
        column = Distinct(units.file, header, flag)
        filled = column.filled[column.codes]
        if elsewhere.any() and filled.any() and not filled[elsewhere].any():
            message = (
                f"{flag} {quoted(header)} has values only in the rows of {as_options(visits)}, where the outcome was "
                "measured. Unless it was fixed before treatment, the claim does not hold: leave it out."
            )
            cautions.append(Caution("measured-with-outcome", message))
    return cautions
