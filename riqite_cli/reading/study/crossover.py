"""A two-period crossover, reshaped so that the unit is the patient and its arm is that of its first period.

The units' own table has a row for each patient. `UnitTable.periods` has two: all first periods, then all second ones.
"""

from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.codings import period_difference
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import listed, quoted, spelled
from riqite_cli.reading.label_column import label_key
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.rows.units import Periods
from riqite_cli.reading.study.arms import Arms


def arms_by_period(as_read: Arms, periods: Periods, treatment: str) -> Arms:
    """Refuse what is no crossover of two arms. A period that has no row gets the arm that the other lacks."""
    table, labels = periods.units.table, as_read.labels
    if len(set(map(label_key, labels.names))) > 2:
        raise InputError(
            f"{table.name}: --period is for a crossover of two arms, but {treatment} has {listed(labels.names)}. "
            "Spell each arm in one way. If there are more arms, and each unit was to get two, choose one pair's units "
            "by their planned sequence, with --where."
        )
    first, second = np.split(as_read.arm, 2)
    has_both = np.logical_and(*np.split(periods.has_row, 2))
    if (twice := has_both & (first == second)).any():
        unit = int(twice.argmax())
        id_column = str(periods.units.selection.id)
        raise InputError(
            f"{table.place(len(first) + unit)}: {id_column} {quoted(spelled(table.cells(id_column, '--id')[unit]))} "
            f"has {treatment} {quoted(labels.name_at(unit))} in both periods (see also {table.place(unit)}). In a "
            "crossover each unit gets each arm once. Give the arms as they were assigned, not as they were received."
        )
    other_label = np.where(as_read.arm == 1, as_read.arm_of_label.argmin(), as_read.arm_of_label.argmax())
    return replace(as_read, labels=replace(labels, codes=np.where(periods.has_row, labels.codes, other_label)))


def sequences(by_period: Arms) -> Arms:
    """Each patient's arm in the first period."""
    return replace(by_period, labels=replace(by_period.labels, codes=np.split(by_period.labels.codes, 2)[0]))


@dataclass(frozen=True, kw_only=True)
class PeriodDifference(OutcomeColumn):
    """Each patient's first outcome less the second."""

    by_period: OutcomeColumn
    """The outcomes of all first periods, and then of all second ones."""

    @classmethod
    def of(cls, by_period: OutcomeColumn) -> "PeriodDifference":
        first, second = np.split(by_period.values, 2)
        marked = np.logical_or(*np.split(by_period.marked_lost, 2))
        return cls(by_period.asked, by_period.coding, first - second, None, None, marked, by_period=by_period)

    def is_yes_no(self, threshold: float = 0.0) -> bool:
        return False

    def intervals(
        self, rows: Ints | Bools, missing: Missing, also_on_grid: Floats | None = None, threshold: float = 0.0
    ) -> Outcomes:
        first = np.arange(len(self.values))[rows]
        both = self.by_period.intervals(np.append(first, first + len(self.values)), missing)
        return period_difference(*map(both.take, np.split(np.arange(2 * len(first)), 2)))
