"""A trial as a family of comparisons, one for each outcome, subgroup and treated arm. Each is a trial of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.average import Average, average_effect
from riqite_cli.engine.counts.routes import Evidence
from riqite_cli.engine.design import Design
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.assignment import Assignment
from riqite_cli.reading.designs.family.groupings import Subgroup, read_cluster_codes, read_subgroups
from riqite_cli.reading.designs.family.predictors import Predictor, as_covariates, read_predictors
from riqite_cli.reading.designs.trial import Study, make_study
from riqite_cli.reading.outcomes.outcome import OutcomeColumn, read_outcome
from riqite_cli.reading.roles import Role, refuse_second_role
from riqite_cli.reading.rows.selection import AskedOutcome


@dataclass(frozen=True)
class FamilyColumns:
    covariates: tuple[str, ...] = ()
    cluster: str | None = None
    by: str | None = None
    each_arm: bool = False

    def roles(self) -> list[Role]:
        return [*(("--covariate", name) for name in self.covariates), ("--cluster", self.cluster), ("--by", self.by)]


@dataclass(frozen=True)
class Sample:
    """A study, with what else the count engines take."""

    study: Study
    predictors: Sequence[Predictor]
    clusters: Ints | None
    """By row of the table of units."""

    @cached_property
    def design(self) -> Design:
        study = self.study
        return Design.of(study.treated, study.stratum, None if self.clusters is None else self.clusters[study.rows])

    def evidence(self, claim: Claim) -> Evidence:
        study, yes_no = self.study, self.study.outcome.is_yes_no(claim.threshold)
        values = study.outcomes.claim_values(study.treated, claim)
        return Evidence(
            study.outcomes.claim_yes(study.treated, claim).astype(float) if yes_no else values,
            self.design,
            as_covariates(self.predictors, study.rows),
            yes_no,
            self._most_shown(values),
        )

    def _most_shown(self, values: Floats) -> int | None:
        """Where losses are ranked alike in both arms they alone may reject, which speaks only against that rule."""
        study, seen = self.study, ~self.study.outcomes.lost
        if study.columns.missing not in (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES) or seen.all():
            return None
        best, worst = (
            values[seen & study.treated].max(initial=-np.inf),
            values[seen & ~study.treated].min(initial=np.inf),
        )
        return int(seen.sum()) if best > worst else 0

    def average(self, alpha: float) -> Average | None:
        """As an improvement. A mean of censored values is no mean of outcomes, so there is then none."""
        outcomes = self.study.outcomes
        if outcomes.inexact.any():
            return None
        return average_effect(outcomes.grid.from_steps(outcomes.stated), self.design, alpha)


class Obstacle(Enum):
    NO_OUTCOMES = auto()
    NO_TREATED = auto()
    NO_CONTROLS = auto()
    NO_MIXED_STRATUM = auto()


@dataclass(frozen=True)
class Comparison:
    """It has a sample, or else an obstacle."""

    outcome: OutcomeColumn
    group: str | None
    arm: str | None
    n_treated: int
    n_control: int
    n_lost: int
    sample: Sample | None
    obstacle: Obstacle | None

    @property
    def n(self) -> int:
        return self.n_treated + self.n_control


@dataclass(frozen=True)
class Family:
    columns: FamilyColumns
    """As the file spells them."""
    wholes: Sequence[Sample]
    """For each outcome, all subgroups and arms together."""
    subgroups: Sequence[Subgroup]
    comparisons: Sequence[Comparison]


def read_family(
    assignment: Assignment, asked: Sequence[AskedOutcome], given: FamilyColumns, missing: Missing, unit_name: str
) -> Family:
    table = assignment.units.table
    outcomes = [read_outcome(assignment.units, each) for each in asked]
    columns = _as_spelled(given, assignment, outcomes)
    arms = assignment.each_arm() if columns.each_arm else [assignment]
    clusters = None if columns.cluster is None else read_cluster_codes(columns.cluster, arms)
    predictors = read_predictors(table, columns.covariates)
    subgroups = [] if columns.by is None else read_subgroups(table, columns.by, assignment.included)

    def sample(units: Assignment, outcome: OutcomeColumn) -> Sample:
        return Sample(make_study(units, outcome, missing, unit_name=unit_name), predictors, clusters)

    def compare(whole: Sample) -> Iterator[Comparison]:
        outcome = whole.study.outcome
        groups: Sequence[Subgroup | None] = [*subgroups] or [None]
        for group in groups:
            for arm in arms:
                units = arm if group is None else arm.among(group.units)
                kept = units.included & ~outcome.lost if missing is Missing.DROP else units.included
                obstacle = _obstacle(units, kept, outcome.lost)
                yield Comparison(
                    outcome=outcome,
                    group=None if group is None else group.name,
                    arm=min(arm.arms.treated_labels) if columns.each_arm else None,
                    n_treated=int((kept & units.treated).sum()),
                    n_control=int((kept & ~units.treated).sum()),
                    n_lost=int((units.included & outcome.lost).sum()),
                    sample=None if obstacle else whole if units is assignment else sample(units, outcome),
                    obstacle=obstacle,
                )

    wholes = [sample(assignment, outcome) for outcome in outcomes]
    return Family(columns, wholes, subgroups, [each for whole in wholes for each in compare(whole)])


def _as_spelled(given: FamilyColumns, assignment: Assignment, outcomes: Sequence[OutcomeColumn]) -> FamilyColumns:
    table = assignment.units.table
    columns = FamilyColumns(
        table.column_names(given.covariates, "--covariate"),
        None if given.cluster is None else table.column_name(given.cluster, "--cluster"),
        None if given.by is None else table.column_name(given.by, "--by"),
        given.each_arm,
    )
    refuse_second_role(table, assignment.treatment, "--treatment", columns.roles())
    results = {each.asked.column: "an outcome" for each in outcomes}
    for condition in (condition for each in outcomes for condition in (*each.asked.censored, *each.asked.lost)):
        results.setdefault(
            table.column_name(condition.column, condition.flag), f"part of an outcome, by {condition.flag}"
        )
    for flag, name in (*columns.roles(), *(("--baseline", each.asked.baseline) for each in outcomes)):
        if name in results:
            raise InputError(
                f"{table.name}: column {quoted(name)} is {results[name]}, which treatment may have changed, so it "
                f"can't be given to {flag}. Name a column that was fixed before treatment."
            )
    return columns


def _obstacle(units: Assignment, kept: Bools, lost: Bools) -> Obstacle | None:
    in_treated, in_control = units.strata.arm_sizes(units.treated, kept)
    if units.included.any() and lost[units.included].all():
        return Obstacle.NO_OUTCOMES
    if not in_treated.any():
        return Obstacle.NO_TREATED
    if not in_control.any():
        return Obstacle.NO_CONTROLS
    return None if np.minimum(in_treated, in_control).any() else Obstacle.NO_MIXED_STRATUM
