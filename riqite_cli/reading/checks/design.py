"""All the warnings about a design, in the order in which one would mend them."""

from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.checks.censoring import negative_durations, unused_censoring
from riqite_cli.reading.checks.checkboxes import unanswered_checkboxes
from riqite_cli.reading.checks.columns import SurveyedUnits, surveyed_units
from riqite_cli.reading.checks.groups import cluster_caution, one_arm_groupings
from riqite_cli.reading.checks.hindsight import (
    imputed_outcomes,
    later_rows_left_out,
    measured_with_outcome,
    unequal_selection,
    vanished_dropouts,
)
from riqite_cli.reading.checks.repeats import crossover_as_strata, repeated_units, reused_controls
from riqite_cli.reading.checks.split import broken_split
from riqite_cli.reading.checks.strata import missing_strata, unnamed_folders, unused_strata
from riqite_cli.reading.checks.totals import rows_of_totals, subtotals, units_of_totals
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.options.study import TrialOptions
from riqite_cli.reading.study.arms import Arms
from riqite_cli.reading.study.refusals import require_comparison
from riqite_cli.reading.study.study import Study, read_study

# After one of these, the rows are not the units that were randomized, or the arms' sizes are already explained.
_EXPLAIN_THE_SPLIT = ("where-imbalance", "rows-are-totals", "subtotal-rows", "repeated-units", "treatment-by-group")


def read_and_check(options: TrialOptions, *, matched: bool = False, threshold_column: str | None = None) -> Study:
    """Read a trial, refuse it if nothing can be compared, and add the warnings about its design to its table."""
    study = read_study(options, matched=matched, threshold_column=threshold_column)
    # A trial that is still enrolling may have no outcome yet, or one arm.
    if not options.is_growing:
        for outcome in study.outcome_columns:
            require_comparison(study.for_outcome(outcome))
    study.table.warn(*design_cautions(study))
    return study


def check_pilot(study: Study) -> None:
    """Strata that are ignored make a pilot's arms differ, which resampling takes for an effect."""
    about_strata = ("possible-strata", "unnamed-folders", "missing-stratum")
    study.table.warn(*(each for each in design_cautions(study) if each.code in about_strata))


def one_armed_strata(study: Study) -> list[Caution]:
    """A warning of the strata whose analysed units are all in one arm."""
    # More units may yet join them; or a stated chance is evidence, whoever shares the stratum.
    if study.options.is_growing or study.assignment.bets_on_chances:
        return []
    strata = study.assignment.strata
    analysed = np.zeros(study.units.table.n_rows, bool)
    analysed[study.rows] = True
    in_treated, in_control = strata.arm_sizes(study.assignment.treated, analysed, study.units.table.weights)
    one_armed = (in_treated == 0) != (in_control == 0)
    if not one_armed.any():
        return []
    units = int((in_treated + in_control)[one_armed].sum())
    message = (
        f"Only one arm is present in {strata.listed(one_armed)} of {strata}. Such a stratum carries no evidence: its "
        f"{study.unit_name} ({units:,} in all) stay in the total, and nothing is shown of them."
    )
    if cut := study.assignment.cut_by_where(analysed & one_armed[strata.codes]):
        message += f" {cut}"
    return [Caution("one-arm-stratum", message)]


def design_cautions(study: Study) -> list[Caution]:
    """Every sign in the file that the trial is not what the options take it to be."""
    cautions = [
        *missing_strata(study),
        *(vanished_dropouts(study.units) or later_rows_left_out(study) or unequal_selection(study)),
        *imputed_outcomes(study.as_measured),
        *measured_with_outcome(study.units),
    ]
    if _needs_survey(study):
        units = surveyed_units(study)
        if units.treated.any() and not units.treated.all():
            if caution := _about_assignment(units):
                cautions.append(caution)
            cautions += _about_outcomes(surveyed_units(study.as_measured) if study.units.periods else units)
    if not any(caution.code in _EXPLAIN_THE_SPLIT for caution in cautions):
        cautions += broken_split(study)
    return cautions


def check_outcomes(study: Study, treated: Bools) -> None:
    """Add only the warnings about outcomes, which also fit clusters and roll-outs, whose units may repeat.

    `treated` has an entry for each row of the table of units, and stands in for the study's own arms.
    """
    if _needs_survey(study):
        arms = Arms(Labels(treated.astype(np.int64), ("0", "1"), ("0", "1")), np.array([0, 1], dtype=np.int8))
        study = replace(study, assignment=replace(study.assignment, arms=arms))
        study.table.warn(*_about_outcomes(surveyed_units(study)))


def _needs_survey(study: Study) -> bool:
    has_durations = any(names.is_length_of_time(outcome.column) for outcome in study.options.asked_outcomes())
    return bool(study.units.unused_columns) or study.assignment.matched or has_durations


def _about_outcomes(units: SurveyedUnits) -> list[Caution]:
    """Signs that some outcomes are not the exact values that they are read as."""
    asked, cautions = units.study.options.asked_outcomes(), []
    if not any(outcome.lost for outcome in asked):
        cautions += unanswered_checkboxes(units)
    if not any(outcome.censored or outcome.ended for outcome in asked):
        cautions += unused_censoring(units)
    return cautions + negative_durations(units)


def _about_assignment(units: SurveyedUnits) -> Caution | None:
    """At most one warning, since each check judges chance as if those before it had found nothing."""
    if units.weights is not None:
        # A sample of the rows is no fair sample of the units, so a long table of totals is not judged.
        return None if units.is_sample else subtotals(units) or _about_assignment(units_of_totals(units))
    study = units.study
    rows_are_units = study.units.selection.id is None and units.clusters is None and study.units.table.weights is None
    if rows_are_units and (caution := rows_of_totals(units) or reused_controls(units) or crossover_as_strata(units)):
        return caution
    units = units.as_assigned()
    groupings = one_arm_groupings(units)
    if rows_are_units and (caution := repeated_units(units, groupings)):
        return caution
    if groupings:
        return cluster_caution(groupings, units)
    if study.assignment.matched or study.options.no_stratum or study.units.named_by("--probability"):
        return None
    return unnamed_folders(units) or unused_strata(units)
