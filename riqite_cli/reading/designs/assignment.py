"""Who was randomized to what, and within which strata. No outcome enters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import folded, means_missing, quoted
from riqite_cli.reading.designs.arms import Arms, assign_arms
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.roles import Role, refuse_second_role
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.table import Table

DEFAULT_STRATUM = "stratum"
_MOST_NAMED = 5


@dataclass(frozen=True)
class Strata:
    columns: tuple[str, ...]
    codes: Ints
    name: Callable[[int], str]

    def __str__(self) -> str:
        return " × ".join(self.columns)

    def arm_sizes(self, treated: Bools, rows: Bools) -> tuple[Ints, Ints]:
        count = int(self.codes.max()) + 1
        in_treated, in_control = (np.bincount(self.codes[rows & arm], minlength=count) for arm in (treated, ~treated))
        return in_treated, in_control

    def listed(self, chosen: Bools) -> str:
        names = sorted(map(self.name, np.flatnonzero(chosen).tolist()))
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        return ", ".join(names[:_MOST_NAMED]) + more


@dataclass(frozen=True)
class Assignment:
    """Arrays have an entry for each row of `units.table`."""

    units: UnitTable
    treatment: str
    arms: Arms
    strata: Strata
    matched: bool = False

    @property
    def treated(self) -> Bools:
        return np.equal(self.arms.arm, 1)

    @property
    def included(self) -> Bools:
        """In one of the arms that are compared."""
        return self.arms.arm >= 0

    def excluded_from(self, labels: Sequence[str]) -> int:
        """How many units with these treatment labels --where left out."""
        if self.units.excluded is None or self.arms.chosen is not None:
            return 0
        column = Distinct(self.units.file, self.treatment, "--treatment")
        rows = self.units.excluded.likeliest_row(column, self.units.excluded.unit >= 0)
        return sum(int(column.equal_to(label)[column.codes[rows]].sum()) for label in set(map(folded, labels)))

    @property
    def chosen_by_arm(self) -> bool:
        """Whether units were left out for the arm that they are in."""
        return bool(self.arms.left_out) or self._filtered_by_arm

    @property
    def arm_shares_differ(self) -> bool:
        """Whether leaving out arms may have kept different shares of the strata's units."""
        if not self.chosen_by_arm or not self.strata.columns:
            return False
        # The strata of rows that --where removes are never read.
        if self._filtered_by_arm:
            return True
        sizes, kept = np.bincount(self.strata.codes), np.bincount(self.strata.codes, self.included).astype(np.int64)
        return bool((kept * sizes.sum() != sizes * kept.sum()).any())

    @property
    def _filtered_by_arm(self) -> bool:
        """Leaving out rows that have no arm, and so were never randomized, does not count."""
        return any(
            rows and folded(condition.column) == folded(self.treatment)
            for condition, rows in self.units.account.left_out.items()
            if condition.among or not all(map(means_missing, condition.excluded))
        )

    def among(self, units: Bools) -> "Assignment":
        """The trial within a subgroup."""
        return replace(self, arms=self.arms.among(units))

    def each_arm(self) -> list["Assignment"]:
        """One trial for each treated arm, of that arm and the controls."""
        return [replace(self, arms=arms) for arms in self.arms.each_treated()]


def read_assignment(
    units: UnitTable,
    treatment: str,
    treated: Sequence[str],
    control: Sequence[str],
    strata: Sequence[str] | None,
    *,
    matched: bool = False,
) -> Assignment:
    """`strata` None: the default column, if the file has it. If `matched`, each has one treated unit or one control."""
    table = units.table
    header = table.column_name(treatment, "--treatment")
    arms = assign_arms(table, header, treated, control, growing=units.growing)
    columns = stratum_columns(table, strata)
    refuse_second_role(table, header, "--treatment", [("--stratum", name) for name in columns])
    assignment = Assignment(units, header, arms, read_strata(table, columns, arms.arm >= 0), matched)
    if matched:
        _check_matched_sets(assignment)
    return assignment


def stratum_roles(strata: Sequence[str] | None) -> list[Role]:
    """The columns to read for `stratum_columns`."""
    return [("--stratum", name) for name in ((DEFAULT_STRATUM,) if strata is None else strata)]


def stratum_columns(table: Table, strata: Sequence[str] | None) -> tuple[str, ...]:
    """As the file spells them. `strata` None: the default column, if the file has it."""
    if strata is None:
        strata = [DEFAULT_STRATUM] if table.has(DEFAULT_STRATUM) else []
    return table.column_names(strata, "--stratum")


def read_strata(table: Table, names: tuple[str, ...], included: Bools) -> Strata:
    columns = [table.labels(name, "--stratum") for name in names]
    codes, first_rows = np.zeros(table.n_rows, np.int64), np.zeros(1, np.int64)
    for name, labels in zip(names, columns, strict=True):
        if (unplaced := included & (labels.codes < 0)).any():
            raise InputError(
                f'{table.first_of(unplaced)} has no stratum in column "{name}". Fill in the stratum in which the '
                f'unit was randomized; leave out units that had none with --where "{name}!="; or pass --no-stratum '
                "if there were no strata."
            )
        crossed = codes * (len(labels.names) + 1) + labels.codes + 1
        _, first_rows, codes = np.unique(crossed, return_index=True, return_inverse=True)
    return Strata(
        names,
        codes,
        lambda code: " × ".join(quoted(labels.name_at(first_rows[code])) for labels in columns),
    )


def _check_matched_sets(assignment: Assignment) -> None:
    table, strata = assignment.units.table, assignment.strata
    if not strata.columns:
        raise InputError(f"{table.name}: sensitivity needs matched sets. Name their column with -s.")
    in_treated, in_control = strata.arm_sizes(assignment.treated, assignment.included)
    if (unfit := (in_treated != 1) & (in_control != 1) & (in_treated + in_control > 0)).any():
        raise InputError(
            f"{table.name}: a matched set needs exactly one treated unit or exactly one control, which is not so "
            f"in {strata.listed(unfit)} of {strata}. Split such sets or leave them out with --where, or use "
            "`riqite bounds` if treatment was randomized."
        )
