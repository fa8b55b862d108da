"""The randomization test of a difference in means, for every hypothesized shift at once.

Under a shift c, an assignment's statistic is at least the observed one exactly when c is at least
that assignment's *root*. So the sorted roots give every p-value and every limit, with no search.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.subsets import (
    SubsetSampler,
    every_subset_sum,
    every_total,
    in_batches,
    stream_key,
)

# Sums are exact, but a root is their rounded ratio. So that equal roots tie, each keeps every whole digit, and this
# many of its own size or of the outcomes' scale. The scale is their spread, held down so that no outlier can set it.
_DIGITS = 11
_MOST_GAPS_A_SCALE = 1e5
# Weights are scaled to whole numbers where a factor up to this does it, so that ties across strata are exact.
_LARGEST_FACTOR = 2**30


@dataclass(frozen=True)
class ShiftTest:
    """The test of a difference in means, from which the p-value of any shift can be read."""

    size: NullSize
    roots: Floats
    """Rising. A draw that repeats the observed assignment has no root: it is as extreme at any shift."""
    scale: float = 0.0

    def as_extreme(self, shift: float, sign: int) -> int:
        """Draws at least as extreme as the observed: sign 1 tests for effects above `shift`, -1 below."""
        # A root that was rounded past the shift still counts as a tie.
        slack = min(max(abs(shift), self.scale) * 10.0 ** (1 - _DIGITS), 1.0) / 2
        if sign > 0:
            return self.size.draws - len(self.roots) + int(np.searchsorted(self.roots, shift + slack, "right"))
        return self.size.draws - int(np.searchsorted(self.roots, shift - slack, "left"))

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
    sizes, treated_counts = [len(t) + len(c) for t, c in strata], [len(treated) for treated, _ in strata]
    outcomes, is_treated = map(np.concatenate, zip(*(_in_rising_order(*stratum) for stratum in strata), strict=True))
    weights = np.repeat(_weights(sizes, treated_counts), sizes)
    outcome_parts = exact_parts(outcomes, weights)
    columns = np.hstack([outcome_parts, exact_parts(is_treated.astype(float), weights)])
    size, sums = _null_sums(np.split(columns, np.cumsum(sizes)[:-1]), treated_counts, draws, (seed, *purpose))

    # What no assignment moved, an outlier included, cancels here without a trace.
    changes = columns[is_treated].sum(axis=0) - sums
    gap, moved = (part.sum(axis=1) for part in np.hsplit(changes, [outcome_parts.shape[1]]))
    spread = max(max(t.max(), c.max()) - min(t.min(), c.min()) for t, c in strata)
    scale = float(min(spread, _MOST_GAPS_A_SCALE * np.diff(np.unique(outcomes)).min(initial=np.inf)))
    return ShiftTest(size, np.sort(_rounded(gap[moved > 0] / moved[moved > 0], scale)) + 0.0, scale)


def _in_rising_order(treated: Floats, control: Floats) -> tuple[Floats, Bools]:
    outcomes = np.concatenate([treated, control])
    order = np.argsort(outcomes, kind="stable")
    return outcomes[order], order < len(treated)


def _weights(sizes: list[int], treated_counts: list[int]) -> list[float]:
    """Each stratum's weight for its sum of treated outcomes. The test is exact for any fixed weights."""
    weights = [Fraction(n * n, m * (n - m)) for n, m in zip(sizes, treated_counts, strict=True)]
    relative = [weight / weights[0] for weight in weights]
    factor = math.lcm(*{weight.denominator for weight in relative})
    return [float(weight * (factor if factor <= _LARGEST_FACTOR else 1)) for weight in relative]


def _null_sums(
    strata: list[Floats], treated_counts: list[int], draws: int, stream: tuple[int, ...]
) -> tuple[NullSize, Floats]:
    """Column sums over the treated, (assignment, column), from each stratum's (unit, column)."""
    count = StrataSizes.of_strata(zip(map(len, strata), treated_counts, strict=True)).count_assignments(draws)
    if count <= draws:
        return NullSize(True, count), every_total(map(every_subset_sum, strata, treated_counts))
    samplers = list(map(SubsetSampler, strata, treated_counts))
    keys = [stream_key(*stream, index) for index in range(len(samplers))]

    def add(first: int, batch: Floats) -> None:
        for sampler, key in zip(samplers, keys, strict=True):
            batch += sampler.draw(key, first, len(batch))

    return NullSize(False, draws), in_batches(draws, strata[0].shape[1], sum(map(len, strata)), add)


def _rounded(roots: Floats, scale: float) -> Floats:
    magnitude = np.ceil(np.log10(np.maximum(np.abs(roots), max(scale, 1e-290))))
    factor = 10.0 ** np.maximum(_DIGITS - magnitude, 0)
    rounded: Floats = np.rint(roots * factor) / factor
    return rounded


def exact_parts(values: Floats, weights: Floats) -> Floats:
    """Split each value × weight into parts whose sums are exact, so that an outlier can't swallow others' digits.

    The result is (unit, part). Each row adds up to its product, and any rows of one column add up without rounding.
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
