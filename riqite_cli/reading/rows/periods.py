"""The two periods of a crossover trial: which of a unit's rows lies in which."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.table import Table


def read_periods(file: Table, header: str, kept: Bools) -> Labels:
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


def warn_of_values_from_second_period(file: Table, period: Labels, of_unit: Mapping[str, str]) -> None:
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
