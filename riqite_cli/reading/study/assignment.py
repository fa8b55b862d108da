"""Who was randomized to what, and within which strata. No outcome enters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import Design, FixedCounts, IndependentChances, Mechanism
from riqite_cli.engine.weights import n_units, units_by_code, weights_of
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import first_few, folded, means_missing, quoted, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.label_column import Labels, crossed, first_disagreement, first_rows
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.options.rows import as_options
from riqite_cli.reading.options.study import StudyOptions
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.study.arms import Arms, assign_arms
from riqite_cli.reading.study.crossover import arms_by_period, sequences
from riqite_cli.reading.table import Table

_MOST_NAMED = 5


@dataclass(frozen=True)
class Strata:
    """The strata's columns, each row's stratum, and a way to name one in a message."""

    columns: tuple[str, ...]
    codes: Ints
    name: Callable[[int], str]

    def __str__(self) -> str:
        return " × ".join(self.columns)

    def arm_sizes(self, treated: Bools, rows: Bools, weights: Ints | None = None) -> tuple[Ints, Ints]:
        """How many treated units each stratum has among these rows, and how many controls."""
        in_treated, in_control = (
            units_by_code(self.codes[arm], weights_of(arm, weights), int(self.codes.max()) + 1)
            for arm in (rows & treated, rows & ~treated)
        )
        return in_treated, in_control

    def listed(self, chosen: Bools) -> str:
        return first_few(sorted(map(self.name, np.flatnonzero(chosen).tolist())), _MOST_NAMED)


@dataclass(frozen=True)
class Assignment:
    """The design, with the file's own names for its parts. Arrays have an entry for each row of `units.table`."""

    units: UnitTable
    treatment: str
    """The column of arms. Empty if there is none, and then every row counts as a control."""
    arms: Arms
    strata: Strata
    matched: bool = False
    """The strata are matched sets of an observational study."""
    cluster_column: str | None = None
    cluster: Ints | None = None
    mechanism: Mechanism = field(default_factory=FixedCounts)
    blocks: Labels | None = None
    """Each row's label in the column of permuted blocks."""

    chances: Floats | None = None
    """Each row's chance of treatment in a finished trial, if it was stated. Few chances are also among the strata."""
    period_arms: Arms | None = None
    """In a crossover, the arm of each row of `units.periods`. `arms` are then those of the first period."""
    repeats_rows: bool = False
    """The rows are totals, and the analysis needs each unit on its own."""

    def entries(self, chosen: Bools) -> Ints:
        """These rows as the engine takes them: if `repeats_rows`, each once for every unit that it stands for."""
        rows, weights = np.flatnonzero(chosen), self.units.table.weights
        return rows.repeat(weights[rows]) if self.repeats_rows and weights is not None else rows

    def design(self, rows: Ints) -> Design:
        """The design of these rows, which must come from `entries`."""
        cluster = None if self.cluster is None else self.cluster[rows]
        weights = None if self.repeats_rows else weights_of(rows, self.units.table.weights)
        return Design.of(self.treated[rows], self.strata.codes[rows], cluster, self.mechanism.take(rows), weights)

    def block_name(self, row: int) -> str:
        """The block of this row, with its stratum."""
        assert self.blocks
        name = quoted(self.blocks.name_at(row))
        if not self.strata.columns:
            return name
        return f"{name} of {self.strata} {self.strata.name(int(self.strata.codes[row]))}"

    @property
    def bets_on_chances(self) -> bool:
        """Whether the analysis rests on each unit's stated chance, and not on the numbers treated in strata."""
        return isinstance(self.mechanism, IndependentChances)

    @property
    def treated(self) -> Bools:
        return np.equal(self.arms.arm, 1)

    @property
    def included(self) -> Bools:
        """The rows that are in one of the compared arms."""
        return self.arms.arm >= 0

    def excluded_from(self, labels: Sequence[str]) -> int:
        """How many units with these treatment labels --where left out."""
        if self.units.excluded is None or self.arms.chosen is not None:
            return 0
        if self.period_arms:  # each had both arms
            return self.units.excluded.n_units
        column = Distinct(self.units.file, self.treatment, "--treatment")
        rows = self.units.excluded.likeliest_row(column, self.units.excluded.unit >= 0)
        weights = weights_of(rows, self.units.file.weights)
        return sum(n_units(column.equal_to(label)[column.codes[rows]], weights) for label in set(map(folded, labels)))

    def cut_by_where(self, rows: Bools) -> str | None:
        """The sentences to say if --where left out other units of the strata that these rows lie in."""
        if self.units.excluded is None or not self.strata.columns:
            return None
        kept, gone = (
            set(zip(*(map(spelled, table.cells(name, "--stratum")) for name in self.strata.columns), strict=True))
            for table in (self.units.table.take(rows), self.units.file.take(self.units.excluded.unit >= 0))
        )
        if not kept & gone:
            return None
        units = self.units.options.unit_name
        return (
            f"{as_options(self.units.selection.where_conditions)} cuts through the strata: it leaves out {units} that "
            f"these were randomized against. Choose by something that all {units} of a stratum share."
        )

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
        kept, others = self.strata.arm_sizes(self.included, np.ones_like(self.included), self.units.table.weights)
        sizes = kept + others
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


def read_assignment(units: UnitTable, *, matched: bool = False) -> Assignment:
    """The arms, strata and clusters. If `matched`, each stratum must have one treated unit or one control."""
    table, options = units.table, units.options
    column = options.arms_column(table.has)
    header = "" if column is None else table.column_name(column, "--treatment")
    if column is None:
        arms = Arms(Labels(np.zeros(table.n_rows, np.int64), ("",), ("",)), np.zeros(1, np.int8))
    else:
        for role in units.roles:
            table.refuse_shared_columns([("--treatment", header), role])
        arms = _read_arms(units.periods.units.table if units.periods else table, header, options)
    period_arms = arms_by_period(arms, units.periods, header) if units.periods else None
    if period_arms:
        arms = sequences(period_arms)
    columns = table.column_names(options.strata_columns(table.has), "--stratum")
    assignment = Assignment(
        units, header, arms, read_strata(table, columns, arms.arm >= 0), matched, period_arms=period_arms
    )
    if period_arms and assignment.chosen_by_arm:
        raise InputError(
            f"{table.name}: --where chooses rows by {header}, so with --period some units would keep one period "
            "and pass for dropouts. Choose whole units, by their planned sequence, or choose two periods."
        )
    if matched:
        _check_matched_sets(assignment)
    if (cluster := options.whole_clusters()) is None:
        return assignment
    cluster = table.column_name(cluster, "--cluster")
    comparisons = assignment.each_arm() if options.each_arm else [assignment]
    return replace(assignment, cluster_column=cluster, cluster=_read_clusters(cluster, comparisons))


def _read_arms(table: Table, header: str, options: StudyOptions) -> Arms:
    treated, control = options.labels.treated, options.labels.control
    try:
        return assign_arms(table, header, treated, control, growing=options.is_growing, units=options.unit_name)
    except InputError as error:
        if treated or control or not options.takes_doses:
            raise
        names = table.labels_as_spelled(header, "--treatment").names
        if len(names) < 3 or not all(map(is_numeric, names)):
            raise
        raise InputError(f"{error} If these are doses, pass --dose {quoted(header)} in place of -t.") from None


def read_strata(table: Table, names: tuple[str, ...], included: Bools) -> Strata:
    """Cross the columns. Each of the `included` rows must have a label in all of them."""
    columns = [table.labels(name, "--stratum") for name in names]
    for name, labels in zip(names, columns, strict=True):
        if (unplaced := included & (labels.codes < 0)).any():
            raise InputError(
                f'{table.first_of(unplaced)} has no stratum in column "{name}". Fill in the stratum in which the '
                f'unit was randomized; leave out units that had none with --where "{name}!="; or pass --no-stratum '
                "if there were no strata."
            )
    codes = crossed(np.zeros(table.n_rows, np.int64), *(labels.codes for labels in columns))
    first = first_rows(codes)
    return Strata(names, codes, lambda code: " × ".join(quoted(labels.name_at(first[code])) for labels in columns))


def _check_matched_sets(assignment: Assignment) -> None:
    table, strata = assignment.units.table, assignment.strata
    if not strata.columns:
        raise InputError(f"{table.name}: sensitivity needs matched sets. Name their column with -s.")
    in_treated, in_control = strata.arm_sizes(assignment.treated, assignment.included, table.weights)
    if (unfit := (in_treated != 1) & (in_control != 1) & (in_treated + in_control > 0)).any():
        raise InputError(
            f"{table.name}: a matched set needs exactly one treated unit or exactly one control, which is not so "
            f"in {strata.listed(unfit)} of {strata}. Split such sets or leave them out with --where, or use "
            "`riqite bounds` if treatment was randomized."
        )


def _read_clusters(header: str, comparisons: Sequence[Assignment]) -> Ints:
    """Each unit's cluster. In each of the comparisons, a cluster must have one arm and one stratum."""
    table, treatment, strata = comparisons[0].units.table, comparisons[0].treatment, comparisons[0].strata
    labels = table.identifiers(header, "--cluster")

    def place(pair: tuple[int, int]) -> str:
        return f"{table.place(pair[1])}: {header} {quoted(labels.name_at(pair[1]))}"

    for assignment in comparisons:
        if pair := first_disagreement(labels.codes, strata.codes, assignment.included):
            first, second = (strata.name(int(strata.codes[row])) for row in pair)
            raise InputError(
                f"{place(pair)} is in stratum {second} of {strata} here, and in {first} at {table.place(pair[0])}. "
                "A stratum holds whole clusters. If each stratum numbers its own, give them names that differ; if "
                "the column only describes units, give it to --covariate and not to --stratum."
            )
        arms = assignment.arms
        if pair := first_disagreement(labels.codes, arms.arm):
            first, second = (quoted(arms.labels.name_at(row)) for row in pair)
            raise InputError(
                f"{place(pair)} has {treatment} {second} here, and {first} at {table.place(pair[0])}. --cluster is "
                "for groups that were assigned whole. Give each unit its cluster's assigned arm; if units were "
                f"randomized within {header}, pass it to --stratum instead."
            )
    return labels.codes
