"""Whether a covariate differs between the arms by far more than the randomization could explain."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.allocation import Allocation

FALSE_ALARM = 0.001
# Labels rarer than this are not compared, which keeps a column of names or dates cheap.
_RAREST_LABEL = 0.02


def unbalanced(columns: Sequence[Floats | Ints], allocation: Allocation) -> list[int]:
    """The positions of such columns. One of floats holds numbers, NaN for a gap; one of integers holds labels.

    If all were fixed before the assignment, the chance that any is named is below about FALSE_ALARM.
    """
    found = []
    for position, column in enumerate(columns):
        chances = [_chance(scores, allocation) for scores in _scores(column)]
        if chances and min(chances) * len(chances) * len(columns) <= FALSE_ALARM:
            found.append(position)
    return found


def _scores(column: Floats | Ints) -> Iterator[Floats]:
    if column.dtype.kind != "f":
        labels, counts = np.unique(column, return_counts=True)
        common = labels[counts >= _RAREST_LABEL * len(column)]
        yield from ((column == label).astype(float) for label in common[: 1 if len(labels) == 2 else None])
        return
    gaps = np.isnan(column)
    _, place, counts = np.unique(column[~gaps], return_inverse=True, return_counts=True)
    centred_ranks = np.zeros(len(column))
    centred_ranks[~gaps] = (counts.cumsum() - counts / 2 - counts.sum() / 2)[place]
    yield centred_ranks
    if gaps.any():
        yield gaps.astype(float)


def _chance(scores: Floats, allocation: Allocation) -> float:
    """Of so large a total among the treated: a tail of Bernstein's form, with the randomization's own variance.

    The normal tail would cry wolf over rare labels and a few large clusters.
    """
    lots = allocation.lots
    treated, control = lots.arm_sizes
    size = treated + control
    totals = allocation.by_lot(scores - scores.mean())
    centred = (totals - (lots.by_stratum(totals) / size)[lots.stratum]) * lots.has_both_arms[lots.stratum]
    variance = float(lots.by_stratum(centred**2) @ (treated * control / (size * np.maximum(size - 1, 1))))
    largest_term = float((np.abs(centred) * (np.maximum(treated, control) / size)[lots.stratum]).max())
    if largest_term < 1e-6:
        return 1.0
    excess = abs(float(centred @ lots.treated))
    return 2 * math.exp(-(excess**2) / (2 * (variance + largest_term * excess / 3)))
