"""One p-value from the p-values of a lag's tests (Zhang and Zhao, section 4.3), and the limits that it gives."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import starmap

import numpy as np

from riqite_cli.choices import Combiner
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.mean_difference import ShiftTest
from riqite_cli.engine.p_value import bonferroni
from riqite_cli.engine.rollout.trial import StartComparison

# A p-value of 1 has an infinite Z score, and one such test would overrule all others. It is read as
# 1 − _CAP instead. That matters only where a uniform p-value would have exceeded 1 − _CAP, so adding
# _CAP for each test to the combined p-value keeps the level.
_CAP = 1e-9


@dataclass(frozen=True)
class CombinedTest:
    """A lag's combined test as a function of the hypothesized effect, which can be inverted (appendix B)."""

    tests: Sequence[ShiftTest]
    combiner: Combiner
    weights: Floats | None

    def p_value(self, shift: float, sign: int) -> Fraction:
        """Sign 1 tests for an effect above `shift`, -1 below."""
        return combine([test.p_value(shift, sign) for test in self.tests], self.combiner, self.weights)

    def smallest_p_value(self) -> Fraction:
        return self.p_value(-math.inf, 1)

    def limit(self, alpha: Fraction, sign: int) -> float:
        """The lower (sign 1) or upper (sign -1) limit: exactly the shifts beyond it are rejected."""
        if self.smallest_p_value() > alpha:
            return -sign * math.inf
        # The p-value moves only at a root, and is 1 from the last root on.
        roots = np.sort(np.concatenate([test.roots for test in self.tests]))[::sign]
        first = bisect.bisect_left(
            range(len(roots)), True, key=lambda index: self.p_value(roots.item(index), sign) > alpha
        )
        return float(roots[min(first, len(roots) - 1)])


def weighting(comparisons: Sequence[StartComparison], combiner: Combiner) -> tuple[Combiner, Floats | None]:
    """The rule that can be used, and its weights if it adds up Z scores. Those of z-size need only the sizes."""
    if combiner in (Combiner.FISHER, Combiner.BONFERRONI):
        return combiner, None
    precisions = _estimated_precisions(comparisons) if combiner is Combiner.Z else None
    if precisions is None:
        combiner, precisions = Combiner.Z_SIZE, np.array([each.assigned_precision for each in comparisons])
    return combiner, np.sqrt(precisions / precisions.sum())


def _estimated_precisions(comparisons: Sequence[StartComparison]) -> Floats | None:
    """From the estimated variances (eq. 17 and 18), or None if some test's can't be estimated."""
    if any(each.worst_cases or min(len(arm) for pair in each.strata for arm in pair) < 2 for each in comparisons):
        return None
    if any(all(np.ptp(arm) == 0 for pair in each.strata for arm in pair) for each in comparisons):
        return None
    variances = np.array([each.shares**2 @ list(starmap(_permutation_variance, each.strata)) for each in comparisons])
    return np.asarray(variances.min() / variances)


def _permutation_variance(treated: Floats, control: Floats) -> float:
    """Each arm's variance is divided by the other arm's size."""
    return float(treated.var(ddof=1) / len(control) + control.var(ddof=1) / len(treated))


def combine(p_values: Sequence[Fraction], combiner: Combiner, weights: Floats | None = None) -> Fraction:
    """One p-value from several. It never falls when one of them rises."""
    if combiner is Combiner.BONFERRONI or len(p_values) == 1:
        return bonferroni(p_values)
    from scipy.special import chdtrc, ndtr, ndtri

    values = np.array(p_values, dtype=float)
    if combiner is Combiner.FISHER:
        combined = chdtrc(2 * len(values), -2 * np.log(values).sum())
    else:
        assert weights is not None, "a Z combination has weights"
        combined = ndtr(weights @ ndtri(np.minimum(values, 1 - _CAP))) + len(values) * _CAP
    return Fraction(float(np.clip(combined, np.finfo(float).tiny, 1.0)))


def holm(p_values: Sequence[Fraction]) -> list[Fraction]:
    """Holm's adjustment, which keeps the chance of any false rejection at alpha under any dependence."""
    adjusted, highest = list(p_values), Fraction(0)
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - place) * p_values[index])
        adjusted[index] = min(highest, Fraction(1))
    return adjusted
