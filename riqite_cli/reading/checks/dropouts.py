"""A visit chosen with --where, which loses the units that never came to it without a trace."""

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted, spelled
from riqite_cli.reading.checks import names
from riqite_cli.reading.designs.conditions import rows_meeting
from riqite_cli.reading.designs.selection import Condition, condition_texts
from riqite_cli.reading.designs.units import UnitTable
from riqite_cli.reading.table import Table


def vanished_dropouts(units: UnitTable) -> list[Caution]:
    where = units.selection.where
    visits = [condition for condition in where if condition.among and names.is_occasion(condition.column)]
    if units.selection.id is not None or not visits:
        return []
    survey, rows = units.file.survey()
    person = next(filter(names.is_person, survey.headers), None)
    if person is None:
        return []
    people = np.array([spelled(cell) for cell in survey.cells(person, "--id")])
    chosen = _meeting(units.file, [condition for condition in where if condition not in visits])[rows] & (people != "")
    at_visit = _meeting(units.file, visits)[rows]
    present, elsewhere = set(people[chosen & at_visit]), set(people[chosen & ~at_visit])
    # In a sample of the rows, someone's visit may only have been missed by the sample.
    is_whole = len(rows) == units.file.n_rows
    if not present & elsewhere or (is_whole and elsewhere <= present):
        return []
    at = " ".join(f'--at "{text}"' for text in condition_texts(visits))
    message = (
        f"{' '.join(map(str, visits))} picks among the rows of each {quoted(person)}, so "
        f"{f'the {len(elsewhere - present):,}' if is_whole else 'any'} with no such row drop out unseen, which can "
        f"bias the claim. To count them as lost, pass --id {quoted(person)} {at} instead."
    )
    return [Caution("visit-chosen-by-where", message)]


def _meeting(file: Table, conditions: list[Condition]) -> Bools:
    rows = np.ones(file.n_rows, bool)
    for condition in conditions:
        rows &= rows_meeting(file, condition)
    return rows
