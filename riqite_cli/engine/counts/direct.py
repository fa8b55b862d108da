"""The direct route: a test of "at most N units benefit" in a completely randomized trial. docs/benefit.md argues it.

Moving the N to the top if treated, and to the bottom if not, can only raise the largest cautious gap, and leaves
a statistic whose law no outcome enters.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.gap import ArmSizes
from riqite_cli.engine.counts.hypergeometric import hypergeometric, standard_deviation
from riqite_cli.engine.counts.lattice import chance_of_staying_below
from riqite_cli.engine.counts.search import Shown, first_not_rejected, safe_p_value
from riqite_cli.engine.work import parallel_map

MOST_UNITS_EXACT = 2000
# Ends of the ranges into which a large trial groups the treated among the N, in standard deviations.
_RANGES = np.sinh(np.linspace(-2.55, 2.55, 36))


@dataclass(frozen=True)
class DirectTest:
    """It depends on the arms' sizes alone, so one serves every threshold."""

    sizes: ArmSizes

    @property
    def is_exact(self) -> bool:
        """If not, p-values are upper bounds."""
        return self.sizes.n <= MOST_UNITS_EXACT

    def statistic(self, controls_below: Ints) -> float:
        """The largest cautious gap, from the number of controls strictly below each treated unit, in rising order."""
        places, cuts = np.arange(len(controls_below)) + controls_below, _cuts(self.sizes.n)
        treated_above = len(places) - np.searchsorted(places, self.sizes.n - cuts)
        return float(self.sizes.cautious_gap(treated_above, cuts - treated_above).max())

    def p_value(self, statistic: float, at_most: int) -> Fraction:
        """For the hypothesis that at most so many units would have a higher value if treated."""
        return _p_value(self.sizes, statistic, at_most) if at_most < self.sizes.n else Fraction(1)

    def count(self, statistic: float, alpha: Fraction) -> int:
        n_units = self.sizes.n
        return first_not_rejected(lambda at_most: self.p_value(statistic, at_most), alpha, n_units, statistic * n_units)


def direct_count(values: Floats, treated: Bools, alpha: Fraction) -> Shown:
    test = DirectTest(ArmSizes.of(treated))
    controls_below = np.searchsorted(np.sort(values[~treated]), np.sort(values[treated]))
    statistic = test.statistic(controls_below)
    return Shown.of(test.count(statistic, alpha), test.p_value(statistic, 0), alpha)


@lru_cache(maxsize=8)
def _cuts(n_units: int) -> Ints:
    """How many units stand above each cut. Up to 10,000 units that is every number; beyond, the tails stay dense."""
    spacing = min(1 / 128, n_units / 25e6)
    upper = [0]
    while upper[-1] < n_units // 2:
        upper.append(upper[-1] + max(1, int(spacing * upper[-1])))
    return np.union1d(upper, n_units - np.array(upper))


@lru_cache(maxsize=8)
def _boundary(sizes: ArmSizes, statistic: float) -> Ints:
    return sizes.treated_needed(statistic, _cuts(sizes.n), of_all=True)


# Simulations meet the same statistic again and again.
@lru_cache(maxsize=2**14)
def _p_value(sizes: ArmSizes, statistic: float, exempt: int) -> Fraction:
    cuts, boundary = _cuts(sizes.n), _boundary(sizes, statistic)
    first, chances = hypergeometric(sizes.n, exempt, sizes.treated)

    def staying_below(span: tuple[int, int]) -> float:
        # Exempting a few more units gives a whole range of h one worst case.
        start, stop = span
        top, bottom = first + stop - 1, exempt - first - start
        return float(chances[start:stop].sum()) * chance_of_staying_below(cuts, boundary, sizes.treated, top, bottom)

    if sizes.n <= MOST_UNITS_EXACT:
        below = [staying_below((start, start + 1)) for start in range(len(chances))]
    else:
        spread = standard_deviation(sizes.n, exempt, sizes.treated)
        ends = np.ceil(exempt * sizes.treated / sizes.n + spread * _RANGES).astype(int) - first
        edges = np.union1d(ends.clip(0, len(chances)), [0, len(chances)]).tolist()
        below = parallel_map(staying_below, pairwise(edges))
    return safe_p_value(1 - math.fsum(below), [(sizes.n, sizes.treated)])
