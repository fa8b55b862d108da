"""A check of the randomization: before anyone is treated, early and late starters should look alike."""

from fractions import Fraction

import numpy as np

from riqite_cli.choices import Combiner
from riqite_cli.engine.mean_difference import shift_test
from riqite_cli.engine.p_value import bonferroni
from riqite_cli.engine.rollout.combination import combine
from riqite_cli.engine.rollout.trial import Rollout

_DRAWS = 9999
_STREAM = 2


def check_balance(rollout: Rollout, seed: int) -> tuple[int, Fraction] | None:
    """The last period before the first start in which starts can be compared, and a p-value for it.

    Each start is compared with all later ones of its stratum, two-sided. These are the nested tests of lag 0, so
    Fisher's rule combines them.
    """
    starts = np.unique(rollout.starts).tolist()
    for period in reversed(range(starts[0])):
        p_values = []
        for index, start in enumerate(starts):
            comparison = rollout.compare(start, 0, period)
            if comparison.testable:
                test = shift_test(comparison.strata, draws=_DRAWS, seed=seed, purpose=(_STREAM, index))
                p_values.append(bonferroni(test.p_value(0.0, sign) for sign in (1, -1)))
        if p_values:
            return period, combine(p_values, Combiner.FISHER)
    return None
