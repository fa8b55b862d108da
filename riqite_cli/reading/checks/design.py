"""All the warnings about a design, in the order in which one would mend them."""

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.checks.censoring import negative_durations, unused_censoring
from riqite_cli.reading.checks.checkboxes import unanswered_checkboxes
from riqite_cli.reading.checks.columns import SurveyedUnits, surveyed_units
from riqite_cli.reading.checks.dropouts import imputed_outcomes, later_rows_left_out, vanished_dropouts
from riqite_cli.reading.checks.groups import cluster_caution, one_arm_groupings
from riqite_cli.reading.checks.hindsight import measured_with_outcome, unequal_selection
from riqite_cli.reading.checks.layout import Layout
from riqite_cli.reading.checks.repeats import crossover_as_strata, repeated_units, reused_controls
from riqite_cli.reading.checks.split import broken_split
from riqite_cli.reading.checks.strata import missing_strata, unnamed_folders, unused_strata
from riqite_cli.reading.checks.totals import rows_of_totals
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.options.study import TrialOptions
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.study.arms import Arms
from riqite_cli.reading.study.assignment import Assignment, read_strata
from riqite_cli.reading.study.comparisons import require_comparison
from riqite_cli.reading.study.study import Study, read_study


def read_and_check(options: TrialOptions, *, matched: bool = False, threshold_column: str | None = None) -> Study:
    """Read a trial, refuse it if nothing can be compared, and add the warnings about its design to its table."""
    study = read_study(options, matched=matched, threshold_column=threshold_column)
    # A trial that is still enrolling may have no outcome yet, or one arm.
    if not options.is_growing:
        for outcome in study.outcome_columns:
            require_comparison(study.for_outcome(outcome))
    study.table.warn(*design_cautions(Layout.of(study)))
    return study


def check_pilot(study: Study) -> None:
    """Strata that are ignored make a pilot's arms differ, which resampling takes for an effect."""
    about_strata = ("possible-strata", "unnamed-folders", "missing-stratum")
    study.table.warn(*(each for each in design_cautions(Layout.of(study)) if each.code in about_strata))


def one_armed_strata(study: Study) -> list[Caution]:
    if study.options.is_growing:  # more units may yet join them
        return []
    strata = study.assignment.strata
    analysed = np.zeros(study.units.table.n_rows, bool)
    analysed[study.rows] = True
    in_treated, in_control = strata.arm_sizes(study.assignment.treated, analysed)
    one_armed = (in_treated == 0) != (in_control == 0)
    if not one_armed.any():
        return []
    units = int((in_treated + in_control)[one_armed].sum())
    message = (
        f"Only one arm is present in {strata.listed(one_armed)} of {strata}. Such a stratum "
        f"carries no evidence: its units ({units:,} in all) stay in the total, and nothing is shown of them."
    )
    return [Caution("one-arm-stratum", message)]


# After one of these, the rows are not the units that were randomized, or the arms' sizes are already explained.
_EXPLAIN_THE_SPLIT = ("where-imbalance", "rows-are-totals", "repeated-units", "treatment-by-group")


def design_cautions(layout: Layout) -> list[Caution]:
    """Every sign in the file that the trial is not what the options take it to be."""
    assignment = layout.assignment
    cautions = [
        *missing_strata(layout),
        *(vanished_dropouts(assignment.units) or later_rows_left_out(assignment) or unequal_selection(layout)),
        *imputed_outcomes(assignment),
        *measured_with_outcome(assignment.units),
    ]
    if _needs_survey(layout):
        units = surveyed_units(layout)
        if units.treated.any() and not units.treated.all():
            if caution := _about_assignment(layout, units):
                cautions.append(caution)
            cautions += _about_outcomes(layout, units)
    if not any(caution.code in _EXPLAIN_THE_SPLIT for caution in cautions):
        cautions += broken_split(layout)
    return cautions


def warn_of_censoring(units: UnitTable, asked: AskedOutcome, treated: Bools) -> None:
    """Run the checks of the outcome, which also fit clusters and roll-outs, whose units may repeat and be grouped.

    `treated` has an entry for each row of the table of units.
    """
    arms = Arms(Labels(treated.astype(np.int64), ("0", "1"), ("0", "1")), np.array([0, 1], dtype=np.int8))
    layout = Layout("", Assignment(units, "", arms, read_strata(units.table, (), treated)), [asked])
    if _needs_survey(layout):
        units.file.warn(*_about_outcomes(layout, surveyed_units(layout)))


def _needs_survey(layout: Layout) -> bool:
    has_durations = any(names.is_length_of_time(outcome.column) for outcome in layout.outcomes)
    return bool(layout.unused) or layout.assignment.matched or has_durations


def _about_outcomes(layout: Layout, units: SurveyedUnits) -> list[Caution]:
    """Signs that some outcomes are not the exact values that they are read as."""
    cautions = []
    if not any(outcome.lost for outcome in layout.outcomes):
        cautions += unanswered_checkboxes(units)
    if not any(outcome.censored for outcome in layout.outcomes):
        cautions += unused_censoring(units, layout)
    return cautions + negative_durations(units)


def _about_assignment(layout: Layout, units: SurveyedUnits) -> Caution | None:
    """At most one, since each check judges chance as if those before it had found nothing."""
    assignment = layout.assignment
    rows_are_units = assignment.units.selection.id is None and units.clusters is None
    if rows_are_units and (caution := rows_of_totals(units, layout)):
        return caution
    if rows_are_units and layout.strata and (caution := reused_controls(units, assignment.matched)):
        return caution
    if rows_are_units and (caution := crossover_as_strata(units, layout)):
        return caution
    units = units.as_assigned()
    groupings = one_arm_groupings(units, assignment.arms.treated_labels + assignment.arms.control_labels)
    if assignment.matched:
        # Nothing was randomized, so any trait may go with the arm.
        groupings = [each for each in groupings if names.is_place(each.name) or names.is_person(each.name)]
    if rows_are_units and (caution := repeated_units(units, groupings, layout.command)):
        return caution
    if groupings:
        return cluster_caution(groupings, units, layout.command)
    if assignment.matched or layout.no_stratum or layout.named_by("--probability"):
        return None
    return unnamed_folders(units, layout) or unused_strata(units, layout)
