"""A study as comparisons, one for each outcome, subgroup and treated arm. Each is a trial of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.label_column import label_key
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.refusals import total_loss
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

MOST_SUBGROUPS = 100
NO_LABEL = "(empty)"


class Obstacle(Enum):
    """Why nothing can be compared."""

    NO_OUTCOMES = auto()
    NO_TREATED = auto()
    NO_CONTROLS = auto()
    NO_MIXED_STRATUM = auto()


@dataclass(frozen=True)
class Subgroup:
    """The units that have one value in a column of --by."""

    column: str
    name: str
    units: Bools


@dataclass(frozen=True)
class Comparison:
    """One outcome, in one subgroup, of one treated arm against the controls. None stands for all of them."""

    study: Study
    group: Subgroup | None = None
    arm: str | None = None

    @property
    def outcome(self) -> OutcomeColumn:
        return self.study.outcome

    @property
    def pooled_labels(self) -> dict[str, tuple[str, ...]]:
        """The labels of each arm that has several, by the flag that names them. Spellings of one label are one."""
        arms = {"--treated": self.study.treated_labels, "--control": self.study.control_labels}
        return {flag: labels for flag, labels in arms.items() if len(set(map(label_key, labels))) > 1}

    @cached_property
    def obstacle(self) -> Obstacle | None:
        if total_loss(self.study):
            return Obstacle.NO_OUTCOMES
        if not self.study.design.n_treated:
            return Obstacle.NO_TREATED
        if not self.study.design.n_control:
            return Obstacle.NO_CONTROLS
        return None if self.study.has_evidence else Obstacle.NO_MIXED_STRATUM


@dataclass(frozen=True)
class Family:
    """The comparisons that share one error rate."""

    studies: Sequence[Study]
    """For each outcome, all subgroups and arms together."""
    subgroups: Mapping[str, Sequence[Subgroup]]
    """For each column of --by."""
    comparisons: Sequence[Comparison]

    @property
    def study(self) -> Study:
        return self.studies[0]


def family_of(study: Study, by: Sequence[str], *, overall: bool) -> Family:
    """The columns of `by` are taken in turn, and not crossed. With `overall`, all the units together come first."""
    table, included = study.units.table, study.assignment.included
    subgroups = {header: _read_subgroups(table, header, included) for header in table.column_names(by, "--by")}
    studies = [study.for_outcome(outcome) for outcome in study.outcome_columns]

    def compare(whole: Study, group: Subgroup | None) -> list[Comparison]:
        within = whole if group is None else whole.among(group.units)
        if not study.options.each_arm:
            return [Comparison(within, group)]
        arms = within.assignment.each_arm()
        return [Comparison(replace(within, assignment=arm), group, min(arm.arms.treated_labels)) for arm in arms]

    groups: list[Subgroup | None] = [None] if overall or not by else []
    groups += [group for own in subgroups.values() for group in own]
    comparisons = [each for whole in studies for group in groups for each in compare(whole, group)]
    return Family(studies, subgroups, comparisons)


def _read_subgroups(table: Table, header: str, included: Bools) -> list[Subgroup]:
    """The subgroups in the order of what is stored, numbers first. Units with no label form the last."""
    column = Distinct(table, header, "--by")
    codes = column.label_codes(column.empty)
    present = np.unique(codes[included]).tolist()
    if len(present) > MOST_SUBGROUPS:
        raise InputError(
            f"{table.name}: --by {quoted(header)} has {len(present):,} different values, and each would get its own "
            f"share of alpha. Group them into at most {MOST_SUBGROUPS}, or give the column to --covariate."
        )
    labelled = sorted((isinstance(column.keys[code], str), column.keys[code], code) for code in present if code >= 0)
    groups = [
        Subgroup(header, min(column.names[each] for each in np.unique(column.codes[codes == code])), codes == code)
        for *_, code in labelled
    ]
    return [*groups, Subgroup(header, NO_LABEL, codes < 0)] if -1 in present else groups
