"""Covariates for bets, each as numbers or as labels, with its gaps. No reading of them can make a count invalid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.number_column import NotANumber
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.table import Table

if TYPE_CHECKING:
    from riqite_cli.engine.covariates import Covariates

# A column with more different numbers than this, and few words, holds measurements and a slip.
_MOST_NUMBERED_LABELS = 20
_MOST_SLIPS = 5


@dataclass(frozen=True)
class Predictor:
    header: str
    values: Floats | Ints
    """By row: numbers with NaN for a gap, or the codes of labels with -1."""

    @property
    def is_labels(self) -> bool:
        return self.values.dtype.kind != "f"

    @property
    def gaps(self) -> int:
        return int((self.values < 0 if self.is_labels else np.isnan(self.values)).sum())

    @property
    def varies(self) -> bool:
        return len(np.unique(self.values)) > 1

    def take(self, rows: Ints) -> "Predictor":
        return Predictor(self.header, self.values[rows])


def read_predictors(table: Table, columns: Sequence[str]) -> list[Predictor]:
    headers = sorted(table.column_names(columns, "--covariate"))
    return [Predictor(header, _values(table, header)) for header in headers]


def as_covariates(predictors: Sequence[Predictor], rows: Ints) -> "Covariates | None":
    if not predictors:
        return None
    from riqite_cli.engine.covariates import Covariates

    def matrix(labels: bool) -> Floats:
        columns = [each.values[rows] for each in predictors if each.is_labels == labels]
        return np.column_stack([np.zeros((len(rows), 0)), *columns])

    return Covariates(matrix(False), matrix(True).astype(np.int64))


def _values(table: Table, header: str) -> Floats | Ints:
    if table.value_labels(header, "--covariate"):
        column = Distinct(table, header, "--covariate")
        named = (name != stored for name, stored in zip(column.names, column.stored, strict=True))
        if all(has_label or gap for has_label, gap in zip(named, column.missing, strict=True)):
            return column.label_codes(column.missing)
    try:
        # A limit such as "<0.5" predicts as its number does.
        return table.numbers_or_limits(header, "--covariate")[0]
    except NotANumber:
        column = Distinct(table, header, "--covariate")
        numbers = sum(map(is_numeric, column.stored))
        if numbers > _MOST_NUMBERED_LABELS and (~column.missing).sum() - numbers <= _MOST_SLIPS:
            raise
        return column.label_codes(column.missing)
