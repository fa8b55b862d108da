"""A table of totals, in which a column says how many units each row stands for."""

import numpy as np

from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted, spelled
from riqite_cli.reading.limits import MAX_COUNTED_UNITS
from riqite_cli.reading.table import Table


def with_counts(file: Table, column: str) -> Table:
    """The same table, whose `weights` are the numbers in this column."""
    header = file.column_name(column, "--count")
    counts = file.numbers_with_no_codes(header, "--count")
    if (unfit := ~((counts >= 0) & (counts == np.floor(counts)))).any():
        row = int(unfit.argmax())
        cell = spelled(file.cells(header, "--count")[row])
        raise InputError(
            f"{file.place(row)}: {header} is {quoted(cell) if cell else 'empty'}, which is no number of units. "
            "--count needs a whole number from 0 up in every row. A survey weight or a share will not do."
        )
    if not counts.any():
        raise InputError(f"{file.name}: {header} is 0 in every row, so there are no units. Check --count.")
    if counts.sum() > MAX_COUNTED_UNITS:
        raise InputError(
            f"{file.name}: {header} adds up to more than {MAX_COUNTED_UNITS:,} units, which is the limit. Check that "
            "--count names the number of units that were randomized, and not of their visits or events."
        )
    return file.weighted(counts.astype(np.int64))
