"""The direct route for a yes/no outcome, which has one cut. docs/proofs/direct.md has the argument.

K, the number of units with a yes under control, is unknown. The p-value is the largest over a confidence set for
K, plus the chance that the set misses (Berger and Boos, 1994).
"""

import math
from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.gap import CautiousGap
from riqite_cli.engine.counts.hypergeometric import hypergeometric, reach_of_law
from riqite_cli.engine.counts.search import Shown, first_not_rejected
from riqite_cli.engine.design import StrataSizes

GAMMA = 1e-4
# A confidence set with twice this many values of K, or more, is searched in about this many ranges.
_RANGES = 128
# Added to a p-value, this covers the rounding of the logarithms of factorials. Above ten million units more is added.
_ROUNDING = 1e-7


# Simulations meet the same table again and again.
@lru_cache(maxsize=2**12)
def direct_yes_no_count(sizes: StrataSizes, treated_yes: int, control_yes: int, alpha: Fraction) -> Shown:
    """How many benefit, by the direct test of a yes/no outcome."""
    test = YesNoTest(sizes, treated_yes, control_yes, min(GAMMA, float(alpha) / 10))
    return Shown.of(test.count(alpha), test.p_value(0), alpha)


class YesNoTest:
    """The test for one table of yeses by arm. `gamma` is the chance that the confidence set for K misses."""

    def __init__(self, sizes: StrataSizes, treated_yes: int, control_yes: int, gamma: float = GAMMA) -> None:
        self.sizes, self.gamma = sizes, gamma
        self._rounding = max(_ROUNDING, 1e-15 * math.lgamma(sizes.n + 1))
        gap = CautiousGap(sizes)
        self.statistic = float(gap.at(np.array([treated_yes]), np.array([control_yes]))[0])
        self._plausible = totals = _plausible_totals(sizes, control_yes, gamma)
        reach = reach_of_law(math.sqrt(min(totals.stop, sizes.n - totals.start)) / 2) + 2
        self._fewest_control_yes = max(0, totals.start * sizes.n_control // sizes.n - reach)
        most_control_yes = min(sizes.n_control, totals.stop * sizes.n_control // sizes.n + reach)
        control_yeses = np.arange(self._fewest_control_yes, most_control_yes + 1)
        self._needed = gap.treated_needed(self.statistic, control_yeses, of_all=False)

    def p_value(self, at_most: int) -> Fraction:
        """The p-value for the hypothesis that at most so many units would have a yes if treated and a no if not."""
        as_one_range = self._p_value_in(self._plausible, at_most)
        if as_one_range < self.gamma + 2 * self._rounding:
            return as_one_range
        return max(self._p_value_in(totals, at_most) for totals in self._ranges())

    def count(self, alpha: Fraction) -> int:
        """The smallest number of units that benefit which is not rejected."""
        # Few ranges lower the count if the ends of the set come first, and the rest in no order.
        ranges = self._ranges()
        count = first_not_rejected(
            partial(self._p_value_in, ranges[0]), alpha, self.sizes.n, self.statistic * self.sizes.n
        )
        for place in [-1, *np.random.default_rng(0).permutation(len(ranges))]:
            p_value = partial(self._p_value_in, ranges[place])
            if count and p_value(count - 1) > alpha:
                count = first_not_rejected(p_value, alpha, count - 1, count - 2)
        return count

    def _ranges(self) -> list[range]:
        width = max(1, len(self._plausible) // _RANGES)
        return [self._plausible[start : start + width] for start in range(0, len(self._plausible), width)]

    def _p_value_in(self, totals: range, at_most: int) -> Fraction:
        # Turning an always-yes unit into one that is helped raises the gap, so a range of K has one worst case.
        chance = self._chance_of_gap(totals.start, min(at_most + len(totals) - 1, self.sizes.n - totals.start))
        return min(Fraction(self.gamma + chance + self._rounding), Fraction(1))

    def _chance_of_gap(self, always: int, helped: int) -> float:
        """The chance of the observed gap or more, if so many are always yes, so many helped, and the rest never yes."""
        first, chances = hypergeometric(self.sizes.n, always, self.sizes.n_control)
        control_yes = first + np.arange(len(chances))
        always_treated = always - control_yes
        needed = np.clip(self._needed[control_yes - self._fewest_control_yes] - always_treated, 0, helped + 1)
        tails = self._tails(self.sizes.n - always, helped, self.sizes.n_treated - always_treated, needed)
        return float(chances @ tails)

    def _tails(self, total: int, marked: int, drawn: Ints, needed: Ints) -> Floats:
        """P(at least needed[j] marked units among drawn[j]), where `drawn` rises by 1 and `needed` never falls.

        Each follows from the one before: a further draw may supply the last unit needed, and then more are needed.
        """
        first, chances = hypergeometric(total, marked, int(drawn[0]))
        start = chances[max(0, needed[0] - first) :].sum()
        one_short, before = needed[:-1] - 1, drawn[:-1]
        gained = _chances(total, marked, before, one_short) * (marked - one_short) / (total - before)
        step = np.repeat(np.arange(len(before)), np.diff(needed))
        passed = _chances(total, marked, drawn[1:][step], np.arange(needed[0], needed[-1]))
        tails: Floats = np.append(start, gained - np.bincount(step, passed, len(before))).cumsum()
        return tails


def _chances(total: int, marked: int, drawn: Ints, counts: Ints) -> Floats:
    """P(just counts[j] marked units among drawn[j])."""
    from scipy.special import gammaln

    cells = np.array([counts, marked - counts, drawn - counts, total - marked - drawn + counts])
    possible = (cells >= 0).all(axis=0)
    if not possible.any():
        return np.zeros(len(counts))
    cells, drawn = cells[:, possible], drawn[possible]
    fixed = math.lgamma(marked + 1) + math.lgamma(total - marked + 1) - math.lgamma(total + 1)
    logs = fixed + gammaln(drawn + 1.0) + gammaln(total - drawn + 1.0) - sum(gammaln(cells + 1.0))
    chances = np.zeros(len(counts))
    chances[possible] = np.exp(logs)
    return chances


def _plausible_totals(sizes: StrataSizes, control_yes: int, gamma: float) -> range:
    """The values of K at which both tails of the controls' yeses exceed gamma / 2."""

    def tails(always: int) -> tuple[float, float]:
        first, chances = hypergeometric(sizes.n, always, sizes.n_control)
        counts = first + np.arange(len(chances))
        return chances[counts <= control_yes].sum(), chances[counts >= control_yes].sum()

    possible = range(control_yes, control_yes + sizes.n_treated + 1)
    start = bisect_left(possible, True, key=lambda always: tails(always)[1] > gamma / 2)
    stop = bisect_left(possible, True, key=lambda always: tails(always)[0] <= gamma / 2)
    return possible[start:stop]
