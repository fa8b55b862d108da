"""Groups of rows that share an arm more surely than chance allows: a cluster, or the rows of one unit."""

import numpy as np

from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.checks.chance import chance_of_one_arm_each, is_beyond_chance
from riqite_cli.reading.checks.columns import Column, SurveyedUnits

_CHANCE_IF_NAMED = 0.02
# With fewer, the labels are as likely the cells of a factorial design.
_FEWEST_UNNAMED_GROUPS = 5
_MOST_LEVELS_OF_A_FACTOR = 4


def one_arm_groupings(units: SurveyedUnits) -> list[Column]:
    """The columns within whose labels the arm never varies, without those that merely follow from the arm."""
    return [column for column in units.unused if _groups_the_arms(column, units)]


def has_one_arm_each(column: Column, units: SurveyedUnits) -> bool:
    treated = column.count(units.treated)
    return bool(((treated == 0) | (treated == column.sizes)).all())


def cluster_caution(groupings: list[Column], units: SurveyedUnits) -> Caution:
    """A warning that whole groups may have been assigned, naming the likeliest of `groupings`."""
    # Assignment was to the largest groups, if to any.
    column = min(groupings, key=lambda each: (not names.is_place(each.name), each.levels))
    treated = int((column.count(units.treated) > 0).sum())
    return Caution(
        "treatment-by-group",
        f"{units.subject(column)} forms {column.levels:,} groups within which the arm never varies: {treated:,} "
        f"treated and {column.levels - treated:,} control. If whole groups were assigned, this analysis claims too "
        f"much: {cluster_remedy(column, units.study.command)}. If {units.study.unit_name} were assigned one by one "
        "and grouped later, it stands.",
    )


def cluster_remedy(column: Column, command: str) -> str:
    """What to do if the column holds clusters, for a user of this command."""
    option = f"--cluster {quoted(column.name)}"
    if command == "benefit":
        return f"pass {option}"
    if command in ("monitor", "sensitivity"):
        return f"`riqite {command}` needs one row a group; `riqite benefit` takes {option}"
    return f"use `riqite benefit` or `riqite clusters`, with {option}"


def _groups_the_arms(column: Column, units: SurveyedUnits) -> bool:
    if not column.is_mostly_filled or not has_one_arm_each(column, units):
        return False
    is_treated = column.count(units.treated) > 0
    # A copy of the arm, a dose, or a finer list of arms has a single label on one side.
    if min(is_treated.sum(), (~is_treated).sum()) < 2:
        return False
    chance = chance_of_one_arm_each(column, units)
    if names.is_place(column.name) or names.is_person(column.name):
        return chance < _CHANCE_IF_NAMED
    return (
        # In matched sets nothing was randomized, so any trait may go with the arm.
        not units.study.assignment.matched
        and is_beyond_chance(chance, units)
        and column.levels >= _FEWEST_UNNAMED_GROUPS
        and not names.is_about_treatment(column.name)
        and not _is_moved_by_treatment(column, units)
        and not _is_arm_by_factor(column, units)
    )


def _is_moved_by_treatment(column: Column, units: SurveyedUnits) -> bool:
    """Numbers or dates that are high in one arm and low in the other, as a drug's level in the blood is."""
    if column.numbers is None and not column.holds_dates:
        return False
    order = np.argsort(column.labels if column.numbers is None else column.numbers)
    switches = np.count_nonzero(np.diff(column.count(units.treated)[order] > 0))
    # Clusters too may be numbered arm by arm, but then they lie together or are of a size.
    are_listed = column.is_contiguous or (column.sizes.min() > 1 and column.sizes.max() <= column.sizes.min() + 1)
    return int(switches) <= max(1, column.levels / 4) and not are_listed


def _is_arm_by_factor(column: Column, units: SurveyedUnits) -> bool:
    """Labels such as "drug, female", which cross the arm with something else."""
    arm_labels = units.study.treated_labels + units.study.control_labels
    arm_words = {word for label in arm_labels for word in names.words(label) if len(word) > 1}
    if column.levels <= 2 * _MOST_LEVELS_OF_A_FACTOR and all(arm_words & {*names.words(x)} for x in column.labels):
        return True
    return any(
        other.levels <= _MOST_LEVELS_OF_A_FACTOR
        and column.levels == 2 * other.levels
        and column.determines(other)
        and not has_one_arm_each(other, units)
        for other in units.unused
    )
