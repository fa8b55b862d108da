"""A trial that is still enrolling, and the part of it that can be used so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
from riqite_cli.engine.codings import with_bad_events
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.monitor.enrolment import Enrolment
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.reading.designs.growing.moments import Order, read_order
from riqite_cli.reading.options.study import EnrolmentOptions
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.assignment import Assignment
from riqite_cli.reading.study.covariates import Covariate, as_matrices
from riqite_cli.reading.study.study import Study


@dataclass(frozen=True)
class GrowingTrial:
    """A study in the order of its enrolment. Arrays have an entry for each row of the table of units."""

    asked: EnrolmentOptions
    enrolled: Study
    """The study of all units, whether or not they can be used yet."""
    order: Order
    enrolment: Enrolment
    awaited: Bools
    """The units whose outcome is still to come."""
    steps: int
    """How many steps are used."""

    @cached_property
    def study(self) -> Study:
        """The study of the units in the steps that are used."""
        return self.enrolled.among(self.order.step < self.steps)

    @property
    def assignment(self) -> Assignment:
        return self.enrolled.assignment

    @property
    def outcome(self) -> OutcomeColumn:
        return self.enrolled.outcome

    @property
    def waiting(self) -> Bools:
        """The units that are in a compared arm, and are not used yet."""
        return self.assignment.included & (self.enrolment.step >= self.steps)

    @cached_property
    def intervals(self) -> Outcomes:
        """The outcomes, with no decimal grid and no baseline taken off, since a later row could change a grid."""
        outcome, coding = self.outcome, self.outcome.coding
        # Only levels that were named end the scale: that an outcome is yes/no may first be seen in a later row.
        has_ends = coding.scale is Scale.LEVELS and outcome.baseline is None
        outcomes = Outcomes.of_values(
            DecimalGrid(),
            np.where(outcome.lost, np.nan, outcome.values),
            open_side=outcome.open_side,
            scale=coding.ends if has_ends else (-np.inf, np.inf),
            better=outcome.asked.better,
            missing=self.enrolled.missing,
        )
        return outcomes if outcome.bad is None else with_bad_events(outcomes, outcome.bad, outcome.dropouts)

    @cached_property
    def predictors(self) -> Covariates | None:
        """The covariates, and the strata as one more."""
        strata, everyone = self.assignment.strata, np.ones(len(self.awaited), bool)
        covariates = list(self.enrolled.covariates)
        if strata.columns:
            covariates.append(Covariate(str(strata), None, strata.codes))
        return as_matrices(covariates, everyone)


def growing_trial(study: Study, asked: EnrolmentOptions) -> GrowingTrial:
    """Put a study's units in the order of enrolment, and find whose outcomes are still awaited."""
    assignment, outcome = study.assignment, study.outcome
    order = read_order(study.units.table, asked.order, asked.date_order)
    awaited = assignment.included & np.isnan(outcome.recorded.values) & ~outcome.marked_lost
    dropped = outcome.lost & ~awaited & (study.missing is Missing.DROP)
    design = assignment.design(np.arange(len(awaited)))
    enrolment = Enrolment(order.step, assignment.included & ~dropped, design)
    return GrowingTrial(asked, study, order, enrolment, awaited, enrolment.steps_ready(awaited, final=asked.final))
