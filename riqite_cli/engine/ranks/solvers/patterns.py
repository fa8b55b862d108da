"""The relaxation for many small strata, such as pairs, at a cost that does not grow with their number.

A stratum's options depend only on its *pattern*: its shape, and which of its ranks the focal units hold. To the
relaxation, strata with one pattern are a single stratum whose exempt units and costs are multiplied by their number.
"""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.hull import fewest_relaxed
from riqite_cli.engine.ranks.statistics.statistic import Statistic

# A pattern's ranks are the bits of one positive integer.
_LARGEST_STRATUM = 62


def has_few_patterns(strata_sizes: StrataSizes) -> bool:
    """Whether all possible patterns together have fewer options than the design has strata."""
    if any(shape.size > _LARGEST_STRATUM for shape in strata_sizes.shapes):
        return False
    return sum(math.comb(size, focal) * (focal + 1) for size, focal, _ in strata_sizes.shapes) <= strata_sizes.n_strata


class Patterns:
    """The patterns of an arm with no pinned units. At each difference of outcomes, one stratum changes its pattern."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        shifts, paths, tables = [], [], []
        stratum = n_patterns = 0
        for index, shape in enumerate(statistic.strata_sizes.shapes):
            focal, other = (
                group.outcome[group.starts[stratum] : group.starts[stratum + shape.copies]].reshape(shape.copies, -1)
                for group in (arm.focal, arm.other)
            )
            differences, held = _moves(focal, other)
            distinct, path = np.unique(held, return_inverse=True)
            shifts.append(differences.ravel())
            paths.append(path.reshape(held.shape) + n_patterns)
            tables.append(_costs(statistic, index, distinct))
            stratum, n_patterns = stratum + shape.copies, n_patterns + len(distinct)

        order = np.argsort(np.concatenate(shifts))
        self._shifts = np.concatenate(shifts)[order]
        self._leaves = np.concatenate([path[:, :-1].ravel() for path in paths])[order]
        self._enters = np.concatenate([path[:, 1:].ravel() for path in paths])[order]
        self._made = 0
        self._strata = np.bincount(np.concatenate([path[:, 0] for path in paths]), minlength=n_patterns)
        """How many have each pattern, after the moves that have been made."""

        widths = np.concatenate([np.full(len(table), table.shape[1]) for table in tables])
        self._starts, self._pattern = np.append(0, widths.cumsum()), np.repeat(np.arange(n_patterns), widths)
        self._exempt = np.arange(self._starts[-1]) - self._starts[self._pattern]
        self._costs = np.concatenate([table.ravel() for table in tables])

    def count_rejected(self, shift: float, levels: Ints, critical: float) -> int:
        made = int(self._shifts.searchsorted(shift, side="right"))
        moves, n_patterns = slice(*sorted((self._made, made))), len(self._strata)
        gained, lost = (np.bincount(ends[moves], minlength=n_patterns) for ends in (self._enters, self._leaves))
        self._strata += gained - lost if made > self._made else lost - gained
        self._made = made
        copies = self._strata[self._pattern]
        fewest, _ = fewest_relaxed(self._starts, copies * self._exempt, copies * self._costs, critical, int(levels[-1]))
        return int(levels.searchsorted(fewest, side="right"))

    def differences(self, low: float, high: float) -> tuple[Floats, bool]:
        """The shifts between these two at which ranks change, and that they are all."""
        return np.unique(self._shifts[self._shifts.searchsorted(low, "right") : self._shifts.searchsorted(high)]), True


def _moves(focal: Floats, other: Floats) -> tuple[Floats, Ints]:
    """Each stratum's differences, rising, and the ranks that its focal units hold before, between and after them."""
    (copies, n_focal), n_other = focal.shape, other.shape[1]
    # Among equal differences, lower focal units go first, and each passes the higher others first.
    unit, partner = np.repeat(np.arange(n_focal), n_other), np.tile(np.arange(n_other)[::-1], n_focal)
    with np.errstate(invalid="ignore"):
        differences = np.fmax(focal[:, unit] - other[:, partner], -np.inf)  # two that are lost at one end tie
    order = np.argsort(differences, axis=1, kind="stable")
    # A focal unit that falls below its partner goes from rank unit + partner + 1 to the one under it.
    falls = np.column_stack([np.zeros(copies, np.int64), (1 << (unit + partner))[order]])
    return np.take_along_axis(differences, order, axis=1), ((2**n_focal - 1) << n_other) - falls.cumsum(axis=1)


def _costs(statistic: Statistic, index: int, held: Ints) -> Floats:
    """The costs of the shape at `index`: (pattern, number of exempt units)."""
    size, n_focal, _ = statistic.strata_sizes.shapes[index]
    ranks = np.nonzero(held[:, None] >> np.arange(size) & 1)[1].reshape(len(held), n_focal)
    values = statistic.score_values(index)
    sums = (values[:e].sum(axis=0) + values[ranks[:, : n_focal - e] + e].sum(axis=1) for e in range(n_focal + 1))
    return np.hstack([statistic.contributions(index, own - statistic.centre[index]) for own in sums])
