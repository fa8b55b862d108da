"""The randomization test of a difference in means, for every hypothesized shift at once.

Under a shift c, an assignment's statistic is at least the observed one exactly when c is at least
that assignment's *root*. So the sorted roots give every p-value and every limit, with no search.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.subsets import (
    SubsetSampler,
    count_assignments,
    every_subset_sum,
    every_total,
    in_batches,
    stream_key,
)

# Roots keep this many digits of the outcomes' spread, so that those equal in exact arithmetic tie.
_DIGITS = 11


@dataclass(frozen=True)
class ShiftTest:
    size: NullSize
    roots: Floats
    """Rising. A draw that repeats the observed assignment has no root: it is as extreme at any shift."""

    def as_extreme(self, shift: float, sign: int) -> int:
        """Draws at least as extreme as the observed: sign 1 tests for effects above `shift`, -1 below."""
        if sign > 0:
            return self.size.draws - len(self.roots) + int(np.searchsorted(self.roots, shift, "right"))
        return self.size.draws - int(np.searchsorted(self.roots, shift, "left"))

    def p_value(self, shift: float, sign: int) -> Fraction:
        return self.size.p_value(self.as_extreme(shift, sign))

    def limit(self, alpha: Fraction, sign: int) -> float:
        """The lower (sign 1) or upper (sign -1) limit: shifts strictly beyond it are rejected."""
        spare = self.size.most_extreme(alpha) - (self.size.draws - len(self.roots))
        if spare < 0:
            return -sign * math.inf
        return float(self.roots[spare if sign > 0 else -1 - spare])


def shift_test(
    strata: Sequence[tuple[Floats, Floats]], *, draws: int, seed: int, purpose: tuple[int, ...] = ()
) -> ShiftTest:
    """Test strata of (treated, control) finite outcomes, each stratum weighted by its size.

    Tests that must have independent draws under one seed each give their own `purpose`.
    """
    columns, treated_counts, observed = [], [], np.zeros(2)
    spread = 0.0
    for treated, control in strata:
        outcomes = np.concatenate([treated, control])
        order = np.argsort(outcomes, kind="stable")
        # Subtracting one of the outcomes keeps whole numbers whole and large ones small.
        centred = outcomes[order] - outcomes[order[len(order) // 2]]
        spread = max(spread, float(centred[-1] - centred[0]))
        pair = np.column_stack([centred, order < len(treated)])
        if len(strata) > 1:
            pair *= len(outcomes) ** 2 / (len(treated) * len(control))
        observed += pair[order < len(treated)].sum(axis=0)
        columns.append(pair)
        treated_counts.append(len(treated))

    count = count_assignments(zip(map(len, columns), treated_counts, strict=True), draws)
    if count <= draws:
        sums = every_total(map(every_subset_sum, columns, treated_counts))
    else:
        samplers = list(map(SubsetSampler, columns, treated_counts))
        keys = [stream_key(seed, *purpose, index) for index in range(len(samplers))]

        def add(first: int, batch: Floats) -> None:
            for sampler, key in zip(samplers, keys, strict=True):
                batch += sampler.draw(key, first, len(batch))

        sums = in_batches(draws, 2, sum(map(len, columns)), add)

    gap, moved = (observed - sums).T
    # Any other assignment moves at least one unit, whose weight is at least 1.
    roots = gap[moved > 0.5] / moved[moved > 0.5]
    if spread > 0:
        roots = np.round(roots, _DIGITS - math.ceil(math.log10(spread)))
    return ShiftTest(NullSize(count <= draws, len(sums)), np.sort(roots) + 0.0)
