"""The direct route without strata: a test of "at most N units benefit". docs/proofs/direct.md has the argument.

Moving the N to the top if treated, and to the bottom if not, can only raise the largest cautious gap, and leaves
a statistic whose law no outcome enters.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.counts.gap import CautiousGap, Cuts
from riqite_cli.engine.counts.hypergeometric import hypergeometric, standard_deviation
from riqite_cli.engine.counts.search import Shown, first_not_rejected, safe_p_value
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.work import parallel_map

if TYPE_CHECKING:
    from riqite_cli.engine.counts.crossing import Boundary

MOST_UNITS_EXACT = 2000
MOST_UNITS_BY_PATHS = 10_000
# In a large trial the many middle cuts would set the critical value. So many standard errors favour the tails.
_LARGE_TRIAL_STANDARD_ERRORS = 2.6
# Ends of the ranges into which the treated among the N are grouped, in standard deviations.
_RANGES = np.sinh(np.linspace(-2.55, 2.55, 36))


@dataclass(frozen=True)
class DirectTest:
    """The test for arms of given sizes. It depends on nothing else, so one serves every threshold."""

    sizes: StrataSizes

    @property
    def is_exact(self) -> bool:
        """Whether p-values are exact. If not, they are upper bounds."""
        return self.sizes.n <= MOST_UNITS_EXACT

    @property
    def gap(self) -> CautiousGap:
        if self.sizes.n <= MOST_UNITS_BY_PATHS:
            return CautiousGap(self.sizes)
        return CautiousGap(self.sizes, _LARGE_TRIAL_STANDARD_ERRORS)

    def statistic(self, cuts: Cuts) -> float:
        """The largest cautious gap, with the cut above all units among those tried."""
        return float(self.gap.at(np.append(0, cuts.treated_above), np.append(0, cuts.control_above)).max())

    def p_value(self, statistic: float, at_most: int) -> Fraction:
        """The p-value for the hypothesis that at most so many units would have a higher value if treated."""
        return _p_value(self.gap, statistic, at_most) if at_most < self.sizes.n else Fraction(1)

    def count(self, statistic: float, alpha: Fraction) -> int:
        """The smallest number of units that benefit which is not rejected."""
        n_units = self.sizes.n
        return first_not_rejected(lambda at_most: self.p_value(statistic, at_most), alpha, n_units, statistic * n_units)


def direct_count(cuts: Cuts, alpha: Fraction) -> Shown:
    """How many benefit, by the direct test of the arms' distributions."""
    test = DirectTest(cuts.sizes)
    statistic = test.statistic(cuts)
    return Shown.of(test.count(statistic, alpha), test.p_value(statistic, 0), alpha)


class _Split(NamedTuple):
    """With this chance, at most `top` of the exempt units are treated and at most `bottom` are controls."""

    chance: float
    top: int
    bottom: int


def _splits(sizes: StrataSizes, exempt: int) -> list[_Split]:
    """The ways in which the exempt units fall into the arms. Beyond the exact size, near ways are taken together."""
    first, chances = hypergeometric(sizes.n, exempt, sizes.n_treated)
    edges = np.arange(len(chances) + 1)
    if sizes.n > MOST_UNITS_EXACT:
        spread = standard_deviation(sizes.n, exempt, sizes.n_treated)
        ends = np.ceil(exempt * sizes.n_treated / sizes.n + spread * _RANGES).astype(int) - first
        edges = np.union1d(ends.clip(0, len(chances)), [0, len(chances)])
    return [
        _Split(float(chances[start:stop].sum()), first + stop - 1, exempt - first - start)
        for start, stop in pairwise(edges.tolist())
    ]


# Simulations meet the same statistic again and again.
@lru_cache(maxsize=2**14)
def _p_value(gap: CautiousGap, statistic: float, exempt: int) -> Fraction:
    sizes, splits = gap.sizes, _splits(gap.sizes, exempt)
    if sizes.n > MOST_UNITS_BY_PATHS:
        line = _broken_line(gap, statistic)
        below = [1 - line.chance_of_crossing(split.top, split.bottom) for split in splits]
    else:
        below = _chances_by_paths(_treated_needed(gap, statistic), sizes, splits)
    staying_below = math.fsum(split.chance * chance for split, chance in zip(splits, below, strict=True))
    return safe_p_value(1 - staying_below, sizes)


def _chances_by_paths(boundary: Ints, sizes: StrataSizes, splits: list[_Split]) -> list[float]:
    # This loads numba, which a larger trial does not need.
    from riqite_cli.engine.counts.lattice import chance_of_staying_below

    def staying_below(split: _Split) -> float:
        return chance_of_staying_below(boundary, sizes.n_treated, split.top, split.bottom)

    return list(map(staying_below, splits)) if sizes.n <= MOST_UNITS_EXACT else parallel_map(staying_below, splits)


@lru_cache(maxsize=8)
def _treated_needed(gap: CautiousGap, statistic: float) -> Ints:
    return gap.treated_needed(statistic, np.arange(gap.sizes.n + 1), of_all=True)


@lru_cache(maxsize=8)
def _broken_line(gap: CautiousGap, statistic: float) -> "Boundary":
    from riqite_cli.engine.counts.crossing import Boundary

    return Boundary.of(gap, statistic)
