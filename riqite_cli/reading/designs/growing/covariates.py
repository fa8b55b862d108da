"""Covariates of a file that grows. Each cell is a number or a label by itself, whatever later rows will hold."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.number_column import NotANumber
from riqite_cli.reading.numerals import is_numeric, split_limit
from riqite_cli.reading.table import Table


@dataclass(frozen=True)
class MixedColumn:
    header: str
    numbers: Floats
    """NaN for a label or a gap."""
    labels: Ints
    """Positions in `names`, and -1 for a number or a gap."""
    names: list[str]
    """Sorted, so that a new label never changes the order of the others."""


def read_mixed(table: Table, header: str) -> MixedColumn:
    if not table.value_labels(header, "--covariate"):
        try:
            # A limit such as "<0.5" predicts as its number does.
            return MixedColumn(header, table.numbers_or_limits(header, "--covariate")[0], np.full(table.n_rows, -1), [])
        except NotANumber:
            pass
    distinct = Distinct(table, header, "--covariate")
    distinct.refuse_unreadable()
    keys = [
        None if gap or (name == stored and _is_number(stored)) else str(key)
        for gap, name, stored, key in zip(distinct.missing, distinct.names, distinct.stored, distinct.keys, strict=True)
    ]
    names = sorted({key for key in keys if key is not None})
    code_of: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    labels = np.array([code_of.get(key, -1) for key in keys], np.int64)[distinct.codes]
    numbers, numeric = np.full(table.n_rows, np.nan), (labels < 0) & ~distinct.missing[distinct.codes]
    if numeric.any():
        numbers[numeric] = table.take(numeric).numbers_or_limits(header, "--covariate")[0]
    return MixedColumn(header, numbers, labels, names)


def _is_number(text: str) -> bool:
    """As a column of numbers would take it."""
    return text.lower() in ("true", "false") or is_numeric(split_limit(text)[1])
