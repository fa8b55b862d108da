"""The two periods of a crossover trial: which of a unit's rows lies in which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.rows.units import Periods, UnitTable
from riqite_cli.reading.table import Table


def with_periods(
    merged: UnitTable,
    units: RowsByUnit,
    column: str,
    of_unit: Mapping[str, str],
    of_visit: Mapping[str, str],
    visit: Bools,
) -> UnitTable:
    """Give each unit a row for each period, which holds its arm and its outcomes there."""
    file, header = merged.file, merged.file.column_name(column, "--period")
    period = _read_periods(file, header, units.unit >= 0)
    _warn_of_values_from_second_period(file, period, of_unit)
    in_period, own_rows = [period.codes == 0, period.codes == 1], {}

    def stacked(pair: Sequence[Ints]) -> Ints:
        """Where a unit has no row for one period, that of its other stands in."""
        return np.concatenate([np.where(own < 0, other, own) for own, other in (pair, pair[::-1])])

    for name, flag in of_visit.items():
        outcomes = Distinct(file, name, flag)
        own_rows[name] = np.concatenate([units.row_of_outcome(outcomes, visit & rows) for rows in in_period])
    for name in merged.named_by("--treatment"):
        arms = Distinct(file, name, "--treatment")
        own_rows[name] = stacked([units.row_of_value(arms, "--treatment", rows) for rows in in_period])
    first = [units.first(rows) for rows in in_period]
    at_visit = np.concatenate([units.first(visit & rows) for rows in in_period])
    table = file.take(np.where(at_visit < 0, stacked(first), at_visit), own_rows)
    by_period = replace(merged, table=table, at_visit=table, no_visit=at_visit < 0)
    return replace(merged, periods=Periods(header, period.names, by_period, np.concatenate(first) >= 0))


def _read_periods(file: Table, header: str, kept: Bools) -> Labels:
    """Each row's period, 0 or 1, or -1 if it is not kept. Labels go by their numbers, or else by the alphabet.

    The guarantee holds whichever is taken for the first.
    """
    table = file.take(kept)
    labels = table.identifiers(header, "--period")
    if len(labels.names) == 1:
        raise InputError(
            f"{file.name}: {header} has only {listed(labels.names)}, and a crossover has two periods. Export both, or "
            "leave out --period."
        )
    if len(labels.names) > 2:
        raise InputError(
            f"{file.name}: --period is for two periods, but {header} has {listed(labels.names)}. Number each unit's "
            "periods 1 and 2. Of a longer trial, choose two with --where, in which every unit was to get both arms."
        )
    codes = np.full(file.n_rows, -1)
    is_reversed = _numbers(labels.stored[0]) > _numbers(labels.stored[1]) > []
    codes[kept] = 1 - labels.codes if is_reversed else labels.codes
    return Labels(codes, labels.names[::-1], labels.stored[::-1]) if is_reversed else replace(labels, codes=codes)


def _numbers(label: str) -> list[float]:
    """So that "week 4" comes before "week 12"."""
    return [float(digits) for digits in re.findall(r"\d+", label)]


def _warn_of_values_from_second_period(file: Table, period: Labels, of_unit: Mapping[str, str]) -> None:
    """`of_unit` has the flag of each column that must have been fixed before the first period, by its header."""
    if not all(map(_numbers, period.stored)):  # nothing says which came later
        return
    for header, flag in of_unit.items():
        column = Distinct(file, header, flag)
        if set(period.codes[column.filled[column.codes]].tolist()) - {-1} == {1}:
            message = (
                f"{flag} {quoted(header)} has values only in the rows of period {quoted(period.names[1])}. Unless it "
                "was fixed before the first period, the claim does not hold: leave it out."
            )
            file.warn(Caution("measured-with-outcome", message))
