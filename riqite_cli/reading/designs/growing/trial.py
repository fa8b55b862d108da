"""A trial that is still enrolling, and the part of it that can be used so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design, IndependentChances, PermutedBlocks
from riqite_cli.engine.monitor.counts import counts_by_step
from riqite_cli.engine.monitor.enrolment import Enrolment
from riqite_cli.engine.monitor.values import claim_values
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.reading.designs.assignment import Assignment
from riqite_cli.reading.designs.growing.covariates import MixedColumn, read_mixed
from riqite_cli.reading.designs.growing.moments import Order, read_order
from riqite_cli.reading.designs.growing.randomization import (
    BlockNames,
    DeclaredRandomization,
    read_blocks,
    read_chances,
)
from riqite_cli.reading.designs.trial import Study, make_study
from riqite_cli.reading.options import DateOrder
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.outcome import OutcomeColumn, read_outcome
from riqite_cli.reading.roles import Role, refuse_shared_columns
from riqite_cli.reading.rows.selection import AskedOutcome


@dataclass(frozen=True, kw_only=True)
class AskedEnrolment:
    order: str
    date_order: DateOrder | None
    declared: DeclaredRandomization
    covariates: Sequence[str]
    missing: Missing
    final: bool

    def roles(self) -> list[Role]:
        """The columns that are fixed when a unit is randomized."""
        declared = self.declared
        given = {"--probability": declared.probability, "--block": declared.block, "--block-size": declared.block_size}
        columns: list[Role] = [(flag, name) for flag, name in given.items() if isinstance(name, str)]
        return [*(("--covariate", name) for name in self.covariates), ("--order", self.order), *columns]


@dataclass(frozen=True)
class GrowingTrial:
    """Arrays have an entry for each row of the table of units."""

    asked: AskedEnrolment
    assignment: Assignment
    order: Order
    enrolment: Enrolment
    blocks: BlockNames | None
    covariates: Sequence[MixedColumn]
    awaited: Bools
    steps: int
    """How many steps are used."""
    study: Study
    """Of the units in those steps."""

    @property
    def outcome(self) -> OutcomeColumn:
        return self.study.outcome

    @property
    def waiting(self) -> Bools:
        """In a compared arm, and not used yet."""
        return self.assignment.included & (self.enrolment.step >= self.steps)

    def counts(self, claim: Claim, alpha: float) -> Ints:
        """After each step that is used."""
        values = claim_values(self._outcomes, self.outcome.baseline, self.enrolment.design.treated, claim)
        return counts_by_step(
            self.enrolment, self.steps, values, covariates=self._predictors, lost=self.outcome.lost, alpha=alpha
        )

    @cached_property
    def _outcomes(self) -> Outcomes:
        outcome = self.outcome
        return Outcomes.of_values(
            DecimalGrid(),
            np.where(outcome.lost, np.nan, outcome.values),
            open_side=outcome.open_side,
            scale=self._ends,
            better=outcome.asked.better,
            missing=self.asked.missing,
        )

    @property
    def _ends(self) -> tuple[float, float]:
        """Only levels that were named end the scale: that an outcome is yes/no may first be seen in a later row."""
        coding = self.outcome.coding
        return coding.ends if coding.scale is Scale.LEVELS and self.outcome.baseline is None else (-np.inf, np.inf)

    @cached_property
    def _predictors(self) -> Covariates | None:
        strata = self.assignment.strata
        if not self.covariates and not strata.columns:
            return None
        numbers: list[Floats] = [np.empty((len(strata.codes), 0)), *(each.numbers for each in self.covariates)]
        labels = [each.labels for each in self.covariates] + [strata.codes] * bool(strata.columns)
        return Covariates(np.column_stack(numbers), np.column_stack(labels))


def read_growing_trial(
    assignment: Assignment, asked: AskedEnrolment, asked_outcome: AskedOutcome, unit_name: str
) -> GrowingTrial:
    units = assignment.units
    for role in asked.roles():
        refuse_shared_columns(units.table, [("--treatment", assignment.treatment), role])
        refuse_shared_columns(units.table, [("--outcome", asked_outcome.column), role])
    order = read_order(units.table, asked.order, asked.date_order)
    outcome = read_outcome(units, asked_outcome)
    awaited = assignment.included & np.isnan(outcome.values) & ~outcome.marked_lost

    design: IndependentChances | PermutedBlocks
    if asked.declared.block is None:
        design, blocks = read_chances(assignment, asked.declared), None
    else:
        design, blocks = read_blocks(assignment, asked.declared)
    dropped = outcome.lost & ~awaited & (asked.missing is Missing.DROP)
    enrolment = Enrolment(order.step, assignment.included & ~dropped, Design.of(assignment.treated, mechanism=design))
    steps = enrolment.steps_ready(awaited, final=asked.final)
    headers = sorted(units.table.column_names(asked.covariates, "--covariate"))
    covariates = [read_mixed(units.table, header) for header in headers]
    study = make_study(assignment.among(order.step < steps), outcome, asked.missing, unit_name=unit_name)
    return GrowingTrial(asked, assignment, order, enrolment, blocks, covariates, awaited, steps, study)
