"""Figures of rows that each stand for several units. They equal those of a table with one row a unit.

`weights` says how many units each row stands for. None means one each.
"""

import math
from collections.abc import Sequence

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints


def n_units(rows: Bools, weights: Ints | None) -> int:
    """How many units the chosen rows stand for."""
    return int(rows.sum() if weights is None else weights[rows].sum())


def units_by_code(codes: Ints, weights: Ints | None, n_codes: int = 0) -> Ints:
    """How many units have the code 0, the code 1, and so on."""
    return np.bincount(codes, weights, n_codes).astype(np.int64, copy=False)


def units_below(cuts: Floats | Ints, values: Floats | Ints, weights: Ints | None) -> Ints:
    """How many units have a value below each cut."""
    if weights is None:
        return np.searchsorted(np.sort(values), cuts)
    order = np.argsort(values)
    return np.append(0, weights[order].cumsum())[np.searchsorted(values[order], cuts)]


def weights_of(rows: Ints | Bools, weights: Ints | None) -> Ints | None:
    """The weights of these rows, or None if every row is one unit."""
    return None if weights is None else weights[rows]


def mean(values: Floats, weights: Ints | None) -> float:
    parts = values / len(values) if weights is None else values * (weights / weights.sum())
    return math.fsum(parts.data)  # the array itself would be walked three times as slowly


def standard_deviation(values: Floats, weights: Ints | None) -> float:
    """The standard deviation of a sample of two units or more."""
    n, scale = n_units(np.ones(len(values), bool), weights), float(np.abs(values).max()) or 1.0
    # Working on a scale near 1 keeps the squares in range.
    return scale * math.sqrt(mean(((values - mean(values, weights)) / scale) ** 2, weights) * n / (n - 1))


def quantiles(values: Floats, weights: Ints | None, shares: Sequence[float]) -> Floats:
    """The quantiles by numpy's default rule, which goes between two units in proportion."""
    if weights is None:
        return np.quantile(values, shares)
    order = np.argsort(values)
    units_so_far = weights[order].cumsum()
    place = np.array(shares) * (units_so_far[-1] - 1)
    below, above = (values[order][np.searchsorted(units_so_far, end(place), "right")] for end in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (place % 1))
