"""From a population's quantiles to a random sample's: how many of its large effects the sample may hold.

If at most `most[j]` sampled units lie above the population's j-th quantile, the sample's effect at level
most[j] + 1 is no larger than that quantile. Chen and Li, Theorems 5, 8 and 9 and Remark 5.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints

# Added to a probability of failure, this covers rounding and the far tails that are left out.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Sampling:
    """A simple random sample of `size` from `population` units, or independent draws if that is None.

    Counts in disjoint parts of the population are hypergeometric or multinomial. Both are independent
    counts (binomial or Poisson) given their total, so joint probabilities are convolutions.
    """

    size: int
    population: int | None

    def _with_rest(self, first: int, weights: Floats, share: Fraction) -> Floats:
        """Weights of counts in the top `share`, times the chance that the rest make up the sample."""
        rest_first, rest = _counts(self, 1 - share)
        places = self.size - first - np.arange(len(weights)) - rest_first
        inside = (places >= 0) & (places < len(rest))
        return np.where(inside, weights * rest[np.clip(places, 0, len(rest) - 1)], 0.0)

    def tails(self, share: Fraction) -> tuple[int, Floats]:
        """For counts from the first one up: the chance that more than that many fall in the top `share`."""
        first, weights = _counts(self, share)
        chances = self._with_rest(first, weights, share)
        return first, np.append(np.cumsum(chances[:0:-1])[::-1], 0.0) / chances.sum()

    def failure(self, shares: Sequence[Fraction], most: Sequence[int]) -> float:
        """The chance that for some j more than most[j] fall in the top shares[j], which must rise."""
        first, weights = 0, np.ones(1)
        for (above, share), cap in zip(pairwise([Fraction(0), *shares]), most, strict=True):
            part_first, part = _counts(self, share - above)
            first += part_first
            weights = np.convolve(weights, part)[: max(0, cap - first + 1)]
            if not weights.any():
                return 1.0
            # Dropping what is negligible keeps the convolutions short, and counts as failure.
            negligible = int(np.argmax(weights > 1e-30 * weights.max()))
            first, weights = first + negligible, weights[negligible:]
        whole_first, whole = _counts(self, Fraction(1))
        return max(0.0, 1 - float(self._with_rest(first, weights, shares[-1]).sum() / whole[self.size - whole_first]))

    def levels(self, shares: Sequence[Fraction], budget: Fraction) -> tuple[Ints, Fraction]:
        """The sample level that stands for each top share, and the chance (at most `budget`) that any fails.

        Each share gets the same chance of failure on its own: the largest that the budget allows.
        """
        rising = sorted(set(shares))
        tails = [self.tails(share) for share in rising]

        def most_at(chance: float) -> list[int]:
            return [first + int(np.argmax(tail <= chance)) for first, tail in tails]

        def failure_at(chance: float) -> float:
            most = most_at(chance)
            union = sum(float(tail[cap - first]) for (first, tail), cap in zip(tails, most, strict=True))
            return min(union, self.failure(rising, most)) + _ROUNDING if union else 0.0

        every = np.unique(np.concatenate([tail for _, tail in tails]))
        chances = [0.0, *every[(every > 0) & (every <= float(budget))].tolist()]
        chance = chances[bisect_right(chances, float(budget) + 2 * _ROUNDING, key=failure_at) - 1]
        most = dict(zip(rising, most_at(chance), strict=True))
        return np.array([most[share] + 1 for share in shares]), Fraction(failure_at(chance))


@lru_cache(maxsize=256)
def _counts(sampling: Sampling, share: Fraction) -> tuple[int, Floats]:
    """The independent count for this share of the population: its first value, and its probabilities."""
    from scipy import stats

    size, population = sampling.size, sampling.population
    mean = float(share * size)
    reach = 12 * math.sqrt(mean) + 40
    values = np.arange(max(0, int(mean - reach)), min(size, int(mean + reach)) + 1)
    if population is None:
        return int(values[0]), stats.poisson.pmf(values, mean)
    return int(values[0]), stats.binom.pmf(values, int(share * population), size / population)
