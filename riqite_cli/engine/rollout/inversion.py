"""A lag's combined test as a function of the hypothesized effect, and its inversion (appendix B)."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.mean_difference import ShiftTest
from riqite_cli.engine.rollout.choices import Combiner
from riqite_cli.engine.rollout.combination import combine


@dataclass(frozen=True)
class CombinedTest:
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
