"""Covariates as a matrix: a column of numbers as it is, a column of words as one indicator a word."""

from collections.abc import Sequence

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import means_missing
from riqite_cli.reading.table import Table

_MOST_CATEGORIES = 50


def read_covariates(table: Table, columns: Sequence[str]) -> tuple[Floats, list[str]]:
    """(row, column) with NaN where a value is missing, and the headers that were read as categories."""
    parts, categorical = [np.zeros((table.n_rows, 0))], []
    for header in sorted(table.column_names(columns, "--covariate")):
        labels = table.labels_as_spelled(header, "--covariate")
        present = [code for code, name in enumerate(labels.names) if not means_missing(name)]
        # One stray word among numbers is a slip, which reading them as numbers will point out.
        if not present or not all(labels.names[code][0].isalpha() for code in present):
            parts.append(table.numbers(header, "--covariate")[:, None])
            continue
        if len(present) > _MOST_CATEGORIES:
            raise InputError(
                f"{table.name}: --covariate {header} has {len(present):,} different words, too many for a "
                f"regression in each cluster. Group them into at most {_MOST_CATEGORIES}."
            )
        codes = table.labels(header, "--covariate").codes[:, None]
        parts.append(np.where(np.isin(codes, present), codes == np.array(present), np.nan))
        categorical.append(header)
    return np.hstack(parts), categorical
