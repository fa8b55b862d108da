"""The exact chance that units in random order keep the treated above every cut below a boundary."""

import math

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.jit import hot_loop

# Paths this many standard deviations from the mean are not followed, and so count as touching the boundary.
_REACH = 7.5
# This many more steps cover the long tail of a rare count.
_MARGIN = 20


@hot_loop
def chance_of_staying_below(boundary: Ints, n_treated: int, top: int, bottom: int) -> float:
    """The first `top` units are treated, the last `bottom` are controls, and the rest stand in random order.

    A path touches if boundary[k] or more of the first k units are treated, for some k from 0 to all the units.
    """
    size, treated = len(boundary) - 1 - top - bottom, n_treated - top
    if treated <= 0 or treated >= size:
        return 0.0
    for cut in range(top + 1):
        if cut >= boundary[cut]:
            return 0.0
    for cut in range(top + size, len(boundary)):
        if n_treated >= boundary[cut]:
            return 0.0
    share = treated / size
    # Entry k + 1 is the chance of not having touched, with k treated so far among the units in random order.
    chances, spare = np.zeros(treated + 3), np.zeros(treated + 3)
    chances[1] = 1.0
    low, stop = 0, 1
    for step in range(1, size + 1):
        reach = int(_REACH * math.sqrt(step * (size - step) / size * share * (1 - share))) + _MARGIN
        low = max(low, step - (size - treated), int(step * share) - reach)
        stop = min(stop + 1, treated + 1, int(step * share) + reach, boundary[top + step] - top)
        if stop <= low:
            return 0.0
        each = 1 / (size - step + 1)
        for count in range(low, stop):
            # Unsigned places spare the check for negative ones, which lets the loop run on vectors.
            before, here = np.uint64(count), np.uint64(count + 1)
            treated_next = (treated - count) * each
            spare[here] = chances[before] * (treated_next + each) + chances[here] * (1 - treated_next)
        spare[low], spare[stop + 1] = 0.0, 0.0
        chances, spare = spare, chances
    return float(chances[treated + 1])
