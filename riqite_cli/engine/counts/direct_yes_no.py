"""The direct route for a yes/no outcome, which has one cut. docs/benefit.md argues it.

K, the number of units with a yes under control, is unknown. The p-value is the largest over a confidence set for
K, plus the chance that the set misses (Berger and Boos, 1994).
"""

import math
from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.gap import ArmSizes
from riqite_cli.engine.counts.hypergeometric import hypergeometric
from riqite_cli.engine.counts.search import Shown, first_not_rejected

GAMMA = 1e-4
# A confidence set with twice this many values of K, or more, is searched in about this many ranges.
_RANGES = 128
# Added to a p-value, this covers the rounding of the logarithms of large factorials.
_ROUNDING = 1e-7


def direct_yes_no_count(yes: Bools, treated: Bools, alpha: Fraction) -> Shown:
    return _count(ArmSizes.of(treated), int(yes[treated].sum()), int(yes[~treated].sum()), alpha)


# Simulations meet the same table again and again.
@lru_cache(maxsize=2**12)
def _count(sizes: ArmSizes, treated_yes: int, control_yes: int, alpha: Fraction) -> Shown:
    test = YesNoTest(sizes, treated_yes, control_yes, min(GAMMA, float(alpha) / 10))
    count = first_not_rejected(test.p_value, alpha, sizes.n, test.statistic * sizes.n)
    return Shown.of(count, test.p_value(0), alpha)


class YesNoTest:
    def __init__(self, sizes: ArmSizes, treated_yes: int, control_yes: int, gamma: float = GAMMA) -> None:
        self.sizes, self.gamma = sizes, gamma
        self.statistic = float(sizes.cautious_gap(np.array([treated_yes]), np.array([control_yes]))[0])
        self._needed = sizes.treated_needed(self.statistic, np.arange(sizes.control + 1), of_all=False)
        self._plausible = _plausible_totals(sizes, control_yes, gamma)
        self._log_factorials = np.fromiter(map(math.lgamma, range(1, sizes.n + 2)), float, sizes.n + 1)

    def p_value(self, at_most: int) -> Fraction:
        """For the hypothesis that at most so many units would have a yes if treated and a no if not."""
        totals = self._plausible
        width = max(1, len(totals) // _RANGES)
        # Turning an always-yes unit into one that is helped raises the gap, so a range of K has one worst case.
        largest = max(
            self._chance_of_gap(always, min(at_most + min(width, totals.stop - always) - 1, self.sizes.n - always))
            for always in totals[::width]
        )
        return min(Fraction(self.gamma + largest + _ROUNDING), Fraction(1))

    def _chance_of_gap(self, always: int, helped: int) -> float:
        """Of reaching the observed gap, where all other units are never yes."""
        first, chances = hypergeometric(self.sizes.n, always, self.sizes.control)
        control_yes = first + np.arange(len(chances))
        always_treated = always - control_yes
        needed = np.clip(self._needed[control_yes] - always_treated, 0, helped + 1)
        return float(chances @ self._tails(self.sizes.n - always, helped, self.sizes.treated - always_treated, needed))

    def _tails(self, total: int, marked: int, drawn: Ints, needed: Ints) -> Floats:
        """P(at least needed[j] marked units among drawn[j]), where `drawn` rises by 1 and `needed` never falls.

        Each follows from the one before: a further draw may supply the last unit needed, and then more are needed.
        """
        first, chances = hypergeometric(total, marked, int(drawn[0]))
        start = chances[max(0, needed[0] - first) :].sum()
        one_short, before = needed[:-1] - 1, drawn[:-1]
        gained = self._chances(total, marked, before, one_short) * (marked - one_short) / (total - before)
        step = np.repeat(np.arange(len(before)), np.diff(needed))
        passed = self._chances(total, marked, drawn[1:][step], np.arange(needed[0], needed[-1]))
        tails: Floats = np.append(start, gained - np.bincount(step, passed, len(before))).cumsum()
        return tails

    def _chances(self, total: int, marked: int, drawn: Ints, counts: Ints) -> Floats:
        cells = np.array([counts, marked - counts, drawn - counts, total - marked - drawn + counts])
        possible, logs = (cells >= 0).all(axis=0), self._log_factorials
        margins = logs[marked] + logs[total - marked] + logs[drawn] + logs[total - drawn] - logs[total]
        return np.exp(np.where(possible, margins - logs[cells * possible].sum(axis=0), -np.inf))


def _plausible_totals(sizes: ArmSizes, control_yes: int, gamma: float) -> range:
    """The values of K at which both tails of the controls' yeses exceed gamma / 2."""

    def tails(always: int) -> tuple[float, float]:
        first, chances = hypergeometric(sizes.n, always, sizes.control)
        counts = first + np.arange(len(chances))
        return chances[counts <= control_yes].sum(), chances[counts >= control_yes].sum()

    possible = range(control_yes, control_yes + sizes.treated + 1)
    start = bisect_left(possible, True, key=lambda always: tails(always)[1] > gamma / 2)
    stop = bisect_left(possible, True, key=lambda always: tails(always)[0] <= gamma / 2)
    return possible[start:stop]
