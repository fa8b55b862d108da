"""Matrix products without BLAS, whose threads change the last bits, and stall for seconds on a busy machine."""

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.jit import hot_loop


def product(left: Floats, right: Floats) -> Floats:
    """Of two stacks of matrices. It is quickest when `right` has long rows."""
    return np.asarray(np.einsum("...ij,...jk->...ik", left, right))


def grams_by_arm(columns: Floats, treated: Floats) -> Floats:
    """From (order, unit, column) and (order, unit) to (order, arm, column, column)."""
    n_orders, _, width = columns.shape
    grams = np.zeros((n_orders, 2, width, width))
    _add_lower_halves(np.ascontiguousarray(columns), np.ascontiguousarray(treated), grams)
    return grams + np.tril(grams, -1).mT


@hot_loop
def _add_lower_halves(columns: Floats, treated: Floats, grams: Floats) -> None:
    for order in range(columns.shape[0]):
        for unit in range(columns.shape[1]):
            row, gram = columns[order, unit], grams[order, int(treated[order, unit])]
            for first in range(len(row)):
                line, value = gram[first], row[first]
                for second in range(first + 1):
                    line[second] += value * row[second]
