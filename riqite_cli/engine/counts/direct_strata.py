"""The direct route in strata, with two cuts near the middle of each. docs/proofs/strata.md has the argument.

The statistic is a weighted count of the treated above the cuts. Moving the N units that may benefit to the top if
treated, and to the bottom if not, can only raise it, and leaves a law that no outcome enters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.search import Shown, first_not_rejected, safe_p_value
from riqite_cli.engine.counts.sharing import Line, Terms
from riqite_cli.engine.design import Design, Shape, StrataSizes
from riqite_cli.engine.jit import hot_loop, inner_loop

_MOST_APART = 0.25
# In a larger stratum the cuts coincide, since a second would gain little and take long.
_LARGEST_WITH_TWO_CUTS = 400
# What a treated unit scores above each cut. Unequal scores let the statistic move in finer steps.
_UPPER_SCORE, _LOWER_SCORE = 3, 2
_BOTH_SCORES = _UPPER_SCORE + _LOWER_SCORE
# Sharing ties between the arms costs the statistic this many standard deviations.
_RAMP = 0.7
_NEGLIGIBLE = 1e-18


class Band(NamedTuple):
    """Where the cuts stand for the hypotheses up to some share of the units."""

    up_to: float
    lean: float
    """The cuts' centre is this far from half of a stratum to the number of its treated."""
    apart: float
    """The cuts lie this share of a stratum apart, over the root of the trial's size."""


# The larger the effect, the narrower is the peak of the gap between the arms, and the nearer to the number treated.
BANDS = (Band(0.25, 0.25, 2.8), Band(0.6, 0.5, 0.6), Band(1.0, 0.75, 0.6))


def direct_strata_count(values: Floats, design: Design, alpha: Fraction, most: int | None = None) -> Shown:
    """The smallest number of units that its own band's test does not reject. The search ends once it passes `most`."""
    sizes = design.sizes.informative()
    first = StrataTest(sizes, BANDS[0])
    statistic = first.statistic(values, design)
    p_value = first.p_values(statistic, Line.through(statistic, first.spread), 0)(0)
    count = int(p_value <= alpha)
    for band in BANDS:
        if not count or (most is not None and count >= most):
            break
        test, stop = StrataTest(sizes, band), math.ceil(band.up_to * sizes.n)
        count = max(count, test.count(test.statistic(values, design), alpha, stop))
        if count < stop:
            break
    return Shown(count, p_value)


@dataclass(frozen=True)
class StrataTest:
    """The test for strata of given sizes, each of which has both arms."""

    sizes: StrataSizes
    band: Band

    def cuts(self, size: Ints, treated: Ints) -> tuple[Ints, Ints]:
        """How many units stand above each cut."""
        middle = size / 2 + self.band.lean * (treated - size / 2)
        share_apart = min(self.band.apart / math.sqrt(self.sizes.n), _MOST_APART)
        apart = np.where(size > _LARGEST_WITH_TWO_CUTS, 0, size * share_apart)
        upper, lower = (np.floor(middle + side * apart + 0.5).astype(np.int64) for side in (-0.5, 0.5))
        return np.maximum(upper, 1), np.maximum(lower, 1)

    @cached_property
    def spread(self) -> float:
        """The statistic's standard deviation if treatment does nothing."""
        size, treated, copies = np.array(self.sizes.shapes).T
        upper, lower = self.cuts(size, treated)
        scores = _UPPER_SCORE * upper + _LOWER_SCORE * lower
        squares = _BOTH_SCORES**2 * upper + _LOWER_SCORE**2 * (lower - upper) - scores**2 / size
        return math.sqrt(math.fsum(copies * _weight(size, treated) * squares / _BOTH_SCORES))

    @property
    def ramp(self) -> float:
        """What the statistic gives up where it shares tied units between the arms."""
        return _RAMP * self.spread

    def statistic(self, values: Floats, design: Design) -> float:
        """The better of two: with tied controls first, and the mean over all orders of tied units less the ramp."""
        size, treated = design.stratum_sizes, design.stratum_treated
        rising, informative = values[np.lexsort((values, design.stratum))], design.has_both_arms
        fewest, mean = np.zeros((2, len(size)))
        for cut, score in zip(self.cuts(size, treated), (_UPPER_SCORE, _LOWER_SCORE), strict=True):
            at_cut = rising[size.cumsum() - cut][design.stratum]
            above, tied = values > at_cut, values == at_cut
            excess = design.by_stratum(above & design.treated) - cut * treated / size
            places = cut - design.by_stratum(above)
            fewest += score * (excess + np.maximum(places - design.by_stratum(tied & ~design.treated), 0))
            mean += score * (excess + places * design.by_stratum(tied & design.treated) / design.by_stratum(tied))
        weights = _weight(size[informative], treated[informative])
        return max(math.fsum(weights * fewest[informative]), math.fsum(weights * mean[informative]) - self.ramp)

    def count(self, statistic: float, alpha: Fraction, stop: int) -> int:
        """The smallest number of units that benefit which is not rejected, or `stop` if that is less."""
        # The normal curve tells about where the count is, and so which line will bound the p-values closely there.
        score, spread = -NormalDist().inv_cdf(float(alpha)), self.spread
        for _ in range(4):
            guess = min(max(statistic - score * spread, 0), stop - 1)
            spread = self.spread * math.sqrt(1 - guess / self.sizes.n)
        stop = min(math.ceil(guess + 2 * self.spread), stop)
        return first_not_rejected(self.p_values(statistic, Line.at_level(alpha, spread), stop), alpha, stop, guess)

    def p_values(self, statistic: float, line: Line, most: int) -> Callable[[int], Fraction]:
        """Upper bounds, for the hypotheses that at most 0, 1, … `most` units would have a higher value if treated."""
        bound = line.tail_bound((self._terms(shape, line, most) for shape in self.sizes.shapes), statistic, self.ramp)
        return lambda at_most: safe_p_value(bound(at_most), self.sizes)

    def _terms(self, shape: Shape, line: Line, most: int) -> Terms:
        size, treated, exempt = np.array(shape.size), np.array(shape.treated), np.arange(min(most, shape.size) + 1)
        (upper, lower), weight = map(int, self.cuts(size, treated)), float(_weight(size, treated))
        firsts, laws = laws_above_cuts(shape.size, shape.treated, upper, lower, exempt)
        expected = (_UPPER_SCORE * upper + _LOWER_SCORE * lower) * shape.treated / shape.size
        return Terms(exempt, line.log_moduli(weight * (firsts - expected), weight, laws), shape.copies)


def _weight(size: Ints, treated: Ints) -> Floats:
    """A stratum's weight, at which an exempt unit adds at most 1 to the statistic's mean."""
    weight: Floats = size / treated * (size - 1) / (size - treated) / _BOTH_SCORES
    return weight


@hot_loop
def laws_above_cuts(size: int, treated: int, upper: int, lower: int, exempt: Ints) -> tuple[Ints, Floats]:
    """The law of the treated units' total score, for each number of units moved to the ends.

    Returns each law's first total, and the chances from there up.
    """
    most = _UPPER_SCORE * upper + _LOWER_SCORE * lower
    firsts, laws = np.zeros(len(exempt), np.int64), np.zeros((len(exempt), min(most + 1, 30 * int(size**0.5) + 300)))
    splits, above, between, width = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1), 1
    for row in range(len(exempt)):
        law, rest = np.zeros(most + 1), size - exempt[row]
        for moved_up in _fill_hypergeometric(splits, size, exempt[row], treated):
            moved = _UPPER_SCORE * min(moved_up, upper) + _LOWER_SCORE * min(moved_up, lower)
            n_above = min(max(upper - moved_up, 0), rest)
            n_between = min(max(lower - moved_up, 0), rest) - n_above
            for first in _fill_hypergeometric(above, rest, treated - moved_up, n_above):
                chance, total = splits[moved_up] * above[first], moved + _BOTH_SCORES * first
                if not n_between:
                    law[total] += chance
                elif chance > _NEGLIGIBLE:
                    for second in _fill_hypergeometric(between, rest - n_above, treated - moved_up - first, n_between):
                        law[total + _LOWER_SCORE * second] += chance * between[second]
        low, high = 0, most
        while law[high] < _NEGLIGIBLE:
            high -= 1
        # Totals that are too low for the table join its first, which can only raise a tail.
        while law[low] < _NEGLIGIBLE or high - low >= laws.shape[1]:
            law[low + 1] += law[low]
            low += 1
        for count in range(low, high + 1):
            laws[row, count - low] = law[count]
        firsts[row], width = low, max(width, high - low + 1)
    return firsts, laws[:, :width]


@inner_loop
def _fill_hypergeometric(chances: Floats, total: int, marked: int, drawn: int) -> range:
    """Write the chance of each count of marked units among those drawn, and return the counts that were written."""
    low = high = (marked + 1) * (drawn + 1) // (total + 2)
    chances[low], others, whole = 1.0, total - marked - drawn, 1.0
    while high < min(marked, drawn) and chances[high] > _NEGLIGIBLE:
        chances[high + 1] = chances[high] * ((marked - high) * (drawn - high) / ((high + 1) * (others + high + 1)))
        high += 1
        whole += chances[high]
    while low > max(0, -others) and chances[low] > _NEGLIGIBLE:
        chances[low - 1] = chances[low] * (low * (others + low) / ((marked - low + 1) * (drawn - low + 1)))
        low -= 1
        whole += chances[low]
    for count in range(low, high + 1):
        chances[count] *= 1 / whole
    return range(low, high + 1)
