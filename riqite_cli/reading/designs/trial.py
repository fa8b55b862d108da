"""An assignment and one outcome as a validated trial, with a record of how each column was understood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import Design, without_gaps
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.designs.assignment import Assignment
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reading.roles import refuse_second_role
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.table import Table


@dataclass(frozen=True, kw_only=True)
class TrialColumns:
    """As the file spells them, with the labels that each arm turned out to have."""

    treatment: str
    outcome: str
    strata: tuple[str, ...]
    treated: tuple[str, ...]
    control: tuple[str, ...]
    baseline: str | None
    threshold: str | None
    missing: Missing


@dataclass(frozen=True)
class Study:
    assignment: Assignment
    outcome: OutcomeColumn
    columns: TrialColumns
    rows: Ints
    """The units analysed, as rising rows of `units.table`. `outcomes`, `treated` and `stratum` are in this order."""
    outcomes: Outcomes
    own_threshold: Floats | None
    unit_name: str
    own_cautions: tuple[Caution, ...]

    @property
    def table(self) -> Table:
        """The whole file, as it was read."""
        return self.units.file

    @property
    def units(self) -> UnitTable:
        return self.assignment.units

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return (*self.table.cautions, *self.own_cautions)

    @property
    def left_out(self) -> dict[str, int]:
        """Units in other arms, by label."""
        return self.assignment.arms.left_out

    @cached_property
    def treated(self) -> Bools:
        return self.assignment.treated[self.rows]

    @cached_property
    def stratum(self) -> Ints:
        """Numbered from 0 with no gaps."""
        return without_gaps(self.assignment.strata.codes[self.rows])

    @cached_property
    def design(self) -> Design:
        return Design(self.treated, self.stratum)

    @cached_property
    def trial(self) -> Trial:
        """In the rank engine's own order."""
        return Trial.of_outcomes(self.outcomes, self.treated, self.stratum, self.own_threshold)

    @property
    def lost_treated(self) -> int:
        return int((self.outcome.lost & self.assignment.treated).sum())

    @property
    def lost_control(self) -> int:
        return self.n_lost - self.lost_treated

    @property
    def n_lost(self) -> int:
        return int((self.outcome.lost & self.assignment.included).sum())


def make_study(
    assignment: Assignment,
    outcome: OutcomeColumn,
    missing: Missing,
    *,
    threshold_column: str | None = None,
    unit_name: str,
) -> Study:
    table = assignment.units.table
    columns = _columns(assignment, outcome, missing, threshold_column)
    lost = assignment.included & outcome.lost
    # A trial that is still enrolling may have no outcome yet, or one arm.
    if not assignment.units.growing:
        _check_losses(assignment, outcome, missing, lost)
    kept = assignment.included & ~lost if missing is Missing.DROP else assignment.included
    cautions = () if assignment.units.growing else _one_armed_strata(assignment, kept)
    bounds = None if columns.threshold is None else _read_thresholds(table, columns.threshold, kept)
    outcomes = outcome.intervals(kept, missing, bounds)
    in_steps = None if bounds is None else outcomes.grid.to_steps(bounds)
    return Study(assignment, outcome, columns, np.flatnonzero(kept), outcomes, in_steps, unit_name, cautions)


def _columns(assignment: Assignment, outcome: OutcomeColumn, missing: Missing, threshold: str | None) -> TrialColumns:
    table = assignment.units.table
    columns = TrialColumns(
        treatment=assignment.treatment,
        outcome=outcome.asked.column,
        strata=assignment.strata.columns,
        treated=tuple(sorted(assignment.arms.treated_labels)),
        control=tuple(sorted(assignment.arms.control_labels)),
        baseline=outcome.asked.baseline,
        threshold=None if threshold is None else table.column_name(threshold, "--threshold-column"),
        missing=missing,
    )
    others = [("--baseline", columns.baseline), ("--threshold-column", columns.threshold)]
    refuse_second_role(table, columns.treatment, "--treatment", [("--outcome", columns.outcome), *others])
    refuse_second_role(table, columns.outcome, "--outcome", [*(("--stratum", s) for s in columns.strata), *others])
    return columns


def _check_losses(assignment: Assignment, outcome: OutcomeColumn, missing: Missing, lost: Bools) -> None:
    if not lost.any():
        return
    units = assignment.units
    column = outcome.asked.column if np.isnan(outcome.values[lost.argmax()]) else outcome.asked.baseline
    if missing is Missing.ERROR:
        problem = f'{units.at_visit.first_of(lost)} has no value in column "{column}". Fill it in'
        if units.no_visit[lost.argmax()]:
            problem = f"{units.table.place(int(lost.argmax()))}: this unit has no row that meets --at. Add the row"
        raise InputError(f"{problem}, or pass --missing worst-case (valid whatever caused the loss) or --missing drop.")
    if (lost == assignment.included).all():
        merge = ", or pass --id COL if a unit's outcome is in a row that --where leaves out"
        raise InputError(
            f'{units.table.name}: no unit has a value in column "{column}". Name another column'
            f"{merge * bool(units.selection.where and units.selection.id is None)}."
        )


def _one_armed_strata(assignment: Assignment, rows: Bools) -> tuple[Caution, ...]:
    table, strata = assignment.units.table, assignment.strata
    in_treated, in_control = strata.arm_sizes(assignment.treated, rows)
    if not (in_treated * in_control).any():
        if strata.columns:
            raise InputError(
                f"{table.name}: no stratum of {strata} holds both arms, so nothing can be "
                "compared. Check --stratum; if whole clusters were assigned, use `riqite benefit --cluster` or "
                "`riqite clusters`."
            )
        if (rows == assignment.included).all():
            raise InputError(f"{table.name}: these units are all in one arm, so nothing can be compared.")
        raise InputError(
            f"{table.name}: --missing drop leaves one arm empty, as all its outcomes were lost. Check the file."
        )
    one_armed = (in_treated == 0) != (in_control == 0)
    if not one_armed.any():
        return ()
    units = int((in_treated + in_control)[one_armed].sum())
    message = (
        f"Only one arm is present in {strata.listed(one_armed)} of {strata}. Such a stratum "
        f"carries no evidence: its units ({units:,} in all) stay in the total, and nothing is shown of them."
    )
    return (Caution("one-arm-stratum", message),)


def _read_thresholds(table: Table, name: str, rows: Bools) -> Floats:
    values = table.numbers(name, "--threshold-column")
    if (empty := rows & np.isnan(values)).any():
        raise InputError(f'{table.first_of(empty)} has no bound in column "{name}". Give every unit its bound.')
    return values[rows]
