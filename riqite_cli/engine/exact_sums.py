"""Weighted values in a form whose sums are exact, so that an outlier can't swallow its neighbours' digits."""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats


def exact_parts(values: Floats, weights: Floats) -> Floats:
    """(unit, part): each row adds up to value × weight, and any rows of one column add up without rounding.

    A column holds multiples of one power of two, few enough for their total to fit a double. Columns run from the
    largest. This is the error-free extraction of Rump, Ogita and Oishi (2008).
    """
    left = np.array([value * weight for value in _halves(values) for weight in _halves(weights)])
    parts = []
    while total := float(np.abs(left).sum()):
        quantum = math.ldexp(1.0, max(math.frexp(total)[1] - 51, -1074))
        taken = np.rint(left / quantum) * quantum
        parts.append(taken.sum(axis=0))
        left -= taken
    return np.column_stack(parts or [np.zeros(len(values))])


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Two numbers of 26 bits that add up to each value. The product of two such is exact."""
    fraction, exponent = np.frexp(values)
    high = np.ldexp(np.rint(np.ldexp(fraction, 26)), exponent - 26)
    return high, values - high
