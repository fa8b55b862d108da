"""Refusing a study that can't be analysed: a loss under --missing error, or nothing left to compare."""

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import InputError
from riqite_cli.reading.study.study import Study


def require_comparison(study: Study) -> None:
    """Refuse a whole study in which nothing can be compared."""
    check_losses(study.as_measured, study.as_measured.lost)
    if reason := total_loss(study):
        raise InputError(reason)
    name, strata = study.table.name, study.assignment.strata
    if study.has_evidence:
        return
    if study.units.periods:
        within = f" of any stratum of {strata}" if strata.columns else ""
        raise InputError(
            f"{name}: all the analysed units{within} had the arms in one order, so the effect of treatment can't be "
            "told from that of the period. A crossover needs units in both orders, drawn at random."
        )
    if strata.columns:
        remedy = study.assignment.cut_by_where(study.assignment.included) or (
            "Check --stratum; if whole clusters were assigned, use `riqite benefit --cluster` or `riqite clusters`."
        )
        raise InputError(f"{name}: no stratum of {strata} holds both arms, so nothing can be compared. {remedy}")
    if study.design.n == study.units.table.n_units(study.assignment.included):
        raise InputError(f"{name}: these units are all in one arm, so nothing can be compared.")
    raise InputError(f"{name}: --missing drop leaves one arm empty, as all its outcomes were lost. Check the file.")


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
