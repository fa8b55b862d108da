"""Columns that say where a row belongs, and facts that must hold for all rows of a unit or cluster."""

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import means_missing, quoted
from riqite_cli.reading.label_column import Labels
from riqite_cli.reading.table import Table


def read_identifiers(table: Table, column: str, flag: str) -> Labels:
    """Labels of which every row must have one."""
    labels = table.labels(column, flag)
    # "NA" may be a state or a site, but rows pooled under it would more often be strangers to each other.
    blank = [-1, *(code for code, name in enumerate(labels.names) if means_missing(name))]
    if (rows := np.flatnonzero(np.isin(labels.codes, blank))).size:
        code = labels.codes[rows[0]]
        cell = "is empty" if code < 0 else f"is {quoted(labels.names[code])}, which reads as missing"
        raise InputError(
            f"{table.place(rows[0])}: {table.column_name(column, flag)} {cell}. Every row needs its "
            f"{flag.removeprefix('--')}: fill in or rename the label, or delete the row."
        )
    return labels


def first_disagreement(groups: Ints, values: Ints, rows: Bools) -> tuple[int, int] | None:
    """Two of the chosen rows that are in one group and have different values."""
    chosen = np.flatnonzero(rows)
    _, first, group = np.unique(groups[chosen], return_index=True, return_inverse=True)
    leaders = chosen[first][group]
    differing = np.flatnonzero(values[chosen] != values[leaders])
    return (int(leaders[differing[0]]), int(chosen[differing[0]])) if differing.size else None
