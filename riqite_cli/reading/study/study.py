"""The one Study that every command works on, and the one way to read it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.limits import MAX_ROWS
from riqite_cli.reading.options.study import StudyOptions
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.outcomes.outcome import read_outcome
from riqite_cli.reading.rows.baseline_rows import FROM_BASELINE_ROW
from riqite_cli.reading.rows.making_units import read_units
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.study.assignment import Assignment, read_assignment
from riqite_cli.reading.study.covariates import Covariate, read_covariates
from riqite_cli.reading.study.crossover import PeriodDifference
from riqite_cli.reading.study.randomization import with_mechanism
from riqite_cli.reading.table import Table

_NEVER_A_MARK = ("--covariate", "--cluster", "--by", "--baseline")


@dataclass(frozen=True)
class Study:
    """A file's units with their arms, outcomes and covariates. Its properties speak of the one `outcome`."""

    assignment: Assignment
    outcome: OutcomeColumn
    outcome_columns: Sequence[OutcomeColumn]
    """Every outcome that was asked for. `for_outcome` turns to another."""
    covariates: Sequence[Covariate]
    threshold_column: str | None = None
    """The column of each unit's own threshold, if there is one."""

    def for_outcome(self, outcome: OutcomeColumn) -> "Study":
        return self if outcome is self.outcome else replace(self, outcome=outcome)

    def among(self, units: Bools) -> "Study":
        """The trial within a subgroup."""
        return replace(self, assignment=self.assignment.among(units))

    @cached_property
    def as_measured(self) -> "Study":
        """For checks and descriptions of the outcomes: a whole crossover with each period as a unit, or this study."""
        periods, arms = self.units.periods, self.assignment.period_arms
        if not (periods and arms and isinstance(self.outcome, PeriodDifference)):
            return self
        outcome = self.outcome.by_period
        if self.missing is Missing.DROP:
            outcome = replace(outcome, values=np.where(np.tile(self.outcome.lost, 2), np.nan, outcome.values))
        strata = replace(self.assignment.strata, codes=np.tile(self.assignment.strata.codes, 2))
        assignment = replace(self.assignment, units=periods.units, arms=arms, strata=strata, cluster=None)
        return Study(assignment, outcome, [outcome], ())

    @property
    def options(self) -> StudyOptions:
        return self.units.options

    @property
    def table(self) -> Table:
        """The whole file, as it was read."""
        return self.units.file

    @property
    def units(self) -> UnitTable:
        return self.assignment.units

    @property
    def command(self) -> str:
        """The command whose options a warning's remedy may name."""
        return "sensitivity" if self.assignment.matched else self.options.command

    @property
    def stratifying_columns(self) -> tuple[str, ...]:
        """The columns of strata, matched sets and permuted blocks."""
        return (*self.assignment.strata.columns, *self.units.named_by("--block"))

    @property
    def unit_name(self) -> str:
        return self.options.unit_name

    @property
    def missing(self) -> Missing:
        return self.options.missing

    @property
    def left_out(self) -> dict[str, int]:
        """Units in other arms, by label."""
        return self.assignment.arms.left_out

    @property
    def covariate_columns(self) -> tuple[str, ...]:
        """The covariates' headers, in the order in which they were named."""
        return self.units.table.column_names(self.options.covariate, "--covariate")

    @property
    def treated_labels(self) -> tuple[str, ...]:
        return tuple(sorted(self.assignment.arms.treated_labels))

    @property
    def control_labels(self) -> tuple[str, ...]:
        return tuple(sorted(self.assignment.arms.control_labels))

    @cached_property
    def rows(self) -> Ints:
        """The units analysed, as rising rows of `units.table`. `design` and `outcomes` are in this order.

        A row of totals is here once for each of its units, unless `design` has weights.
        """
        included = self.assignment.included
        return self.assignment.entries(included & ~self.outcome.lost if self.missing is Missing.DROP else included)

    @cached_property
    def design(self) -> Design:
        return self.assignment.design(self.rows)

    @property
    def treated(self) -> Bools:
        return self.design.treated

    @property
    def has_evidence(self) -> bool:
        """Whether the arms can be compared: within some stratum or, with stated chances, anywhere."""
        # A subgroup may hold so few of the trial's chances that they become strata.
        design = self.design.with_few_chances_as_strata()
        if design.has_own_chances:
            return 0 < design.n_treated < design.n
        return bool(design.has_both_arms.any())

    @cached_property
    def outcomes(self) -> Outcomes:
        return self.outcome.intervals(self.rows, self.missing, self._own_thresholds)

    @property
    def inexact(self) -> Bools:
        """The units analysed whose outcome is known only by a limit. What a composite lacks after a death is not."""
        if not self.outcome.later:
            return self.outcomes.inexact
        return self.outcomes.inexact & ~self.outcome.had_bad_event[self.rows]

    def outcomes_for(self, threshold: float) -> Outcomes:
        """As `outcomes`, for a claim with this threshold, on which the meaning of --ended depends."""
        if self.outcome.ended is None or not threshold:
            return self.outcomes
        return self.outcome.intervals(self.rows, self.missing, threshold=threshold)

    @property
    def own_threshold(self) -> Floats | None:
        """Each unit's own threshold, in steps of the outcomes' grid."""
        return None if self._own_thresholds is None else self.outcomes.grid.to_steps(self._own_thresholds)

    @cached_property
    def _own_thresholds(self) -> Floats | None:
        if self.threshold_column is None:
            return None
        return self.units.table.numbers(self.threshold_column, "--threshold-column")[self.rows]

    @cached_property
    def trial(self) -> Trial:
        """The analysed units, in the rank engine's own order."""
        return Trial.of_outcomes(self.outcomes, self.treated, self.design.stratum, self.own_threshold)

    @property
    def lost(self) -> Bools:
        """For each row of `units.table`, whether it is in a compared arm and has no outcome."""
        return self.outcome.lost & self.assignment.included

    @property
    def n_lost(self) -> int:
        return self.units.table.n_units(self.lost)

    @property
    def n_dropped(self) -> int:
        return self.n_lost if self.missing is Missing.DROP else 0

    @property
    def lost_treated(self) -> int:
        return self.units.table.n_units(self.lost & self.assignment.treated)

    @property
    def lost_control(self) -> int:
        return self.n_lost - self.lost_treated


def read_study(options: StudyOptions, *, matched: bool = False, threshold_column: str | None = None) -> Study:
    """Read the file, its units, their arms, their outcomes and their covariates, in that order.

    If `matched`, the strata are the matched sets of an observational study.
    """
    units = read_units(options, [("--threshold-column", threshold_column)])
    assignment = read_assignment(units, matched=matched)
    if randomization := options.randomization_options():
        assignment = with_mechanism(assignment, randomization)
    if options.count is not None:
        assignment = _with_units_where_needed(assignment, options)
    measured = units.periods.units if units.periods else units
    outcomes = [read_outcome(measured, asked, options.missing) for asked in options.asked_outcomes()]
    if units.periods:
        outcomes = [PeriodDifference.of(by_period) for by_period in outcomes]
    _refuse_outcomes_as_causes(units, outcomes)
    covariates = read_covariates(units.table, options.covariate, growing=options.is_growing)
    if threshold_column is None:
        return Study(assignment, outcomes[0], outcomes, covariates)
    header = units.table.column_name(threshold_column, "--threshold-column")
    study = Study(assignment, outcomes[0], outcomes, covariates, header)
    empty = np.zeros(units.table.n_rows, bool)
    empty[study.rows] = np.isnan(units.table.numbers(header, "--threshold-column")[study.rows])
    if empty.any():
        raise InputError(f'{units.table.first_of(empty)} has no bound in column "{header}". Give every unit its bound.')
    return study


def _with_units_where_needed(assignment: Assignment, options: StudyOptions) -> Assignment:
    """Rows of totals stay as they are for the direct route. Every other test takes the units one by one."""
    if not options.works_from_counts:
        cause, remedy = "this command", "Use `riqite benefit`, which works from the totals themselves"
    elif assignment.bets_on_chances:
        cause, remedy = "so many different chances", "Give their column to --by in place of --probability"
    elif assignment.strata.columns:
        cause = f"the strata of {assignment.strata}"
        remedy = "Give their column to --by in its place, with --no-stratum, to count within each stratum"
    elif assignment.cluster_column is not None:
        cause, remedy = "--cluster", "Export a random sample of each cluster's units"
    elif options.covariate:
        cause, remedy = "--covariate", "Leave it out"
    else:
        return assignment
    table = assignment.units.table
    if (n_units := table.n_units(assignment.included)) > MAX_ROWS:
        raise InputError(
            f"{table.name}: --count gives {n_units:,} units. For {cause} they must be taken one by one, and the limit "
            f"for that is {MAX_ROWS:,}. {remedy}."
        )
    return replace(assignment, repeats_rows=True)


def _refuse_outcomes_as_causes(units: UnitTable, outcomes: Sequence[OutcomeColumn]) -> None:
    """Every other column that has a role must have been fixed before treatment."""
    table = units.table
    described = [component.recorded.asked for outcome in outcomes for component in outcome.components]
    results = {asked.column: "an outcome" for asked in described}
    # In a growing file a mark of loss may be a site or a name, and those are fixed beforehand.
    marks = {
        table.column_name(mark.column, mark.flag): f"part of an outcome, by {mark.flag}"
        for asked in described
        for mark in asked.flags
        if not (units.options.is_growing and mark in asked.lost)
    }
    may_name_outcomes = ("--outcome", "--then", *(FROM_BASELINE_ROW if units.selection.baseline_at else ()))
    for flag, name in units.roles:
        header = table.column_name(str(name), flag)
        kind = results.get(header) or (marks.get(header) if flag in _NEVER_A_MARK else None)
        if kind and flag not in may_name_outcomes:
            raise InputError(
                f"{table.name}: column {quoted(header)} is {kind}, which treatment may have changed, so it "
                f"can't be given to {flag}. Name a column that was fixed before treatment."
            )
