"""Covariates, each as numbers or as labels, with its gaps. Every command reads them here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.covariates import Covariates
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.number_column import NotANumber
from riqite_cli.reading.numerals import is_numeric, split_limit
from riqite_cli.reading.outcomes.coding import common_unit
from riqite_cli.reading.table import Table

# A column with more different numbers than this, and at most so many other values, holds measurements and slips.
_MOST_NUMBERED_LABELS = 20
_MOST_SLIPS = 5


@dataclass(frozen=True)
class Covariate:
    """One column, with an entry for each row. It has `numbers` or `labels`, or in a growing file both."""

    header: str
    numbers: Floats | None
    """NaN for a gap or a label."""
    labels: Ints | None = None
    """Positions in `names`, and -1 for a gap or a number."""
    names: Sequence[str] = ()
    """Sorted, so that a new label never changes the order of the others."""
    spellings: Sequence[str] = ()
    """Each of `names` as the file writes it."""

    @property
    def parts(self) -> list[Floats | Ints]:
        return [part for part in (self.numbers, self.labels) if part is not None]

    @property
    def gaps(self) -> Bools:
        gaps: Bools = np.all([np.isnan(part) if part.dtype.kind == "f" else part < 0 for part in self.parts], axis=0)
        return gaps

    @property
    def varies(self) -> bool:
        return any(len(np.unique(part)) > 1 for part in self.parts)

    def take(self, rows: Ints | Bools) -> "Covariate":
        numbers = None if self.numbers is None else self.numbers[rows]
        return replace(self, numbers=numbers, labels=None if self.labels is None else self.labels[rows])


def read_covariates(table: Table, columns: Sequence[str], *, growing: bool) -> list[Covariate]:
    """In a file that is `growing`, each cell is a number or a label by itself, whatever later rows will hold."""
    return [_read(table, header, growing) for header in sorted(table.column_names(columns, "--covariate"))]


def as_matrices(covariates: Sequence[Covariate], rows: Ints | Bools) -> Covariates | None:
    """These rows, as the engine takes them."""
    if not covariates:
        return None
    taken = [each.take(rows) for each in covariates]
    empty = Covariates.none(len(taken[0].parts[0]))
    return Covariates(
        np.column_stack([empty.numbers, *(each.numbers for each in taken if each.numbers is not None)]),
        np.column_stack([empty.labels, *(each.labels for each in taken if each.labels is not None)]),
    )


def _read(table: Table, header: str, growing: bool) -> Covariate:
    if table.value_labels(header, "--covariate"):
        column = Distinct(table, header, "--covariate")
        unlabelled = np.equal(column.names, column.stored) & ~column.missing
        if growing or not unlabelled.any():
            return _with_labels(column, growing)
    try:
        # A limit such as "<0.5" predicts as its number does.
        numbers = table.numbers_or_limits(header, "--covariate")[0]
    except NotANumber as error:
        column = Distinct(table, header, "--covariate")
        _check_for_measurements(column, error, growing)
        return _with_labels(column, growing)
    return Covariate(header, numbers, np.full(table.n_rows, -1) if growing else None)


def _check_for_measurements(column: Distinct, error: NotANumber, growing: bool) -> None:
    """Measurements that are read as labels predict next to nothing."""
    texts = [text for text, gap in zip(column.stored, column.missing, strict=True) if not gap]
    n_numbers = sum(map(is_numeric, texts))
    if n_numbers > _MOST_NUMBERED_LABELS and len(texts) - n_numbers <= _MOST_SLIPS:
        # A refusal would stop a series of looks that is under way.
        if not growing:
            raise error
        message = f"{error} Until then that cell is read as a label."
    elif len(texts) > _MOST_NUMBERED_LABELS and (unit := common_unit(texts)):
        message = (
            f"--covariate {quoted(column.header)} is read as {len(texts):,} labels, which predict next to nothing. "
            f"Write the numbers alone, without {quoted(unit)}."
        )
    else:
        return
    column.table.warn(Caution("covariate-as-labels", message))


def _with_labels(column: Distinct, growing: bool) -> Covariate:
    column.refuse_unreadable()
    is_label = ~column.missing
    if growing:
        is_label &= ~np.array(list(map(_is_number, column.names, column.stored)), bool)
    spelling = {key: str(key) for key in compress(column.keys, is_label)}
    names = sorted(set(spelling.values()))
    position = {name: code for code, name in enumerate(names)}
    codes = [position[spelling[key]] if label else -1 for key, label in zip(column.keys, is_label, strict=True)]
    labels = np.array(codes, np.int64)[column.codes]
    written = dict(sorted(zip(map(str, column.keys), column.names, strict=True), reverse=True))
    spellings = [written[name] for name in names]
    if not growing:
        return Covariate(column.header, None, labels, names, spellings)
    numbers, numeric = np.full(len(labels), np.nan), (labels < 0) & ~column.missing[column.codes]
    if numeric.any():
        numbers[numeric] = column.table.take(numeric).numbers_or_limits(column.header, "--covariate")[0]
    return Covariate(column.header, numbers, labels, names, spellings)


def _is_number(name: str, stored: str) -> bool:
    """Whether a cell has no value label, and a column of numbers would take it."""
    return name == stored and (stored.lower() in ("true", "false") or is_numeric(split_limit(stored)[1]))
