"""Outcomes that were lost, where the rule for them is to stop or nothing is left."""

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import InputError
from riqite_cli.reading.study.study import Study


def check_losses(study: Study, lost: Bools, lacking: str | None = None) -> None:
    """Refuse losses under --missing error. `lost` marks rows of the table of units.

    `lacking` says what such a row has no value of, if it may be something other than its outcome or baseline.
    """
    if not lost.any() or study.missing is not Missing.ERROR:
        return
    units, first = study.units, int(lost.argmax())
    problem = f"{units.at_visit.first_of(lost)} has no {lacking or _value_lacking(study, first)}. Fill it in"
    if units.no_visit[first]:
        lacks = (
            "that meets --at" if study.options.crossover_periods() is None else "with the outcome of one of its periods"
        )
        problem = f"{units.table.place(first)}: this unit has no row {lacks}. Add the row"
    raise InputError(f"{problem}, or pass --missing worst-case (valid whatever caused the loss) or --missing drop.")


def total_loss(study: Study) -> str | None:
    """The sentence to say if every unit's outcome is lost."""
    lost, selection = study.lost, study.units.selection
    if not lost.any() or (lost != study.assignment.included).any():
        return None
    text = f"{study.table.name}: no unit has a {_value_lacking(study, int(lost.argmax()))}. Name another column"
    if study.units.periods:
        return f"{study.table.name}: no unit has {study.outcome.name} in both periods. Check --id and --period."
    if selection.where and selection.id is None:
        return f"{text}, or pass --id COL if a unit's outcome is in a row that --where leaves out."
    return f"{text}."


def _value_lacking(study: Study, row: int) -> str:
    lacking = next(each.recorded for each in study.outcome.components if each.lost[row])
    return f'value in column "{lacking.asked.column if np.isnan(lacking.values[row]) else lacking.asked.baseline}"'
