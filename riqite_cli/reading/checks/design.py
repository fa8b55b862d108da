"""All the warnings about a design, in the order in which one would mend them."""

from riqite_cli.problems import Caution
from riqite_cli.reading.checks import names
from riqite_cli.reading.checks.censoring import unused_censoring
from riqite_cli.reading.checks.columns import SurveyedUnits, surveyed_units
from riqite_cli.reading.checks.dropouts import imputed_outcomes, later_rows_left_out, vanished_dropouts
from riqite_cli.reading.checks.groups import cluster_caution, one_arm_groupings
from riqite_cli.reading.checks.hindsight import measured_with_outcome, unequal_selection
from riqite_cli.reading.checks.layout import Layout
from riqite_cli.reading.checks.repeats import repeated_units, reused_controls
from riqite_cli.reading.checks.strata import missing_strata, unnamed_folders, unused_strata


def design_cautions(layout: Layout) -> list[Caution]:
    assignment = layout.assignment
    cautions = [
        *missing_strata(layout),
        *(vanished_dropouts(assignment.units) or later_rows_left_out(assignment) or unequal_selection(layout)),
        *imputed_outcomes(assignment),
        *measured_with_outcome(assignment.units),
    ]
    if not layout.unused and not assignment.matched:
        return cautions
    units = surveyed_units(layout)
    if units.treated.all() or not units.treated.any():
        return cautions
    if caution := _about_assignment(layout, units):
        cautions.append(caution)
    if not any(outcome.censored for outcome in layout.outcomes):
        cautions += unused_censoring(units, layout.unused)
    return cautions


def _about_assignment(layout: Layout, units: SurveyedUnits) -> Caution | None:
    """At most one, since each check judges chance as if those before it had found nothing."""
    assignment = layout.assignment
    rows_are_units = assignment.units.selection.id is None and units.clusters is None
    if rows_are_units and layout.strata and (caution := reused_controls(units, assignment.matched)):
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
