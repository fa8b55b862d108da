"""Things that must be fixed before treatment, and that the file shows to have come after it."""

import numpy as np

from riqite_cli.engine.outcomes import excess_of_losses
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, quoted
from riqite_cli.reading.checks.layout import Layout
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.options.rows import Condition, as_options
from riqite_cli.reading.rows.conditions import rows_meeting_all
from riqite_cli.reading.rows.units import UnitTable

# In standard deviations: about once in 10,000 trials.
_BEYOND_CHANCE = 3.9
_FIXED_BEFORE = ("--baseline", "--covariate", "--by")


def unequal_selection(layout: Layout) -> list[Caution]:
    """A --where that keeps far more of one arm than of the other."""
    assignment = layout.assignment
    # Whole clusters, matched sets and units with chances of their own are not split evenly by chance.
    if assignment.matched or layout.named_by("--cluster") or layout.named_by("--probability"):
        return []
    effective = [condition for condition, rows in assignment.units.account.left_out.items() if rows]
    where = [condition for condition in effective if folded(condition.column) != folded(assignment.treatment)]
    if not where or any(_explains_unequal_arms(condition, layout) for condition in where):
        return []
    n_treated = int(assignment.treated.sum())
    kept = np.array([n_treated, int(assignment.included.sum()) - n_treated])
    arms = assignment.arms
    gone = np.array([assignment.excluded_from(labels) for labels in (arms.treated_labels, arms.control_labels)])
    is_gone, treated = (np.repeat(cells, [*kept, *gone]) for cells in ([False] * 2 + [True] * 2, [True, False] * 2))
    stratum = np.zeros(len(treated), np.int64)
    if max(excess_of_losses(is_gone, arm, stratum) for arm in (treated, ~treated)) < _BEYOND_CHANCE:
        return []
    message = (
        f"{as_options(where)} keeps {kept[0]:,} of {kept[0] + gone[0]:,} treated units and {kept[1]:,} of "
        f"{kept[1] + gone[1]:,} controls, which differ far beyond chance. If treatment has a say in who is kept, the "
        "claim does not hold: leave that --where out. If the rest were randomized in other shares, it stands."
    )
    return [Caution("where-imbalance", message)]


def _explains_unequal_arms(condition: Condition, layout: Layout) -> bool:
    """A choice of strata, studies or doses; or one that has a warning of its own."""
    kinds = (names.is_place, names.is_stratum, names.is_study, names.is_about_treatment, names.follows_treatment)
    taken = map(folded, (*layout.strata, *layout.named_by("--outcome")))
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
