"""The chance that units in random order keep the treated above every cut below a boundary."""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop

# Paths this many standard deviations from the mean are not followed, and so count as touching the boundary.
_REACH = 7.5


@hot_loop
def chance_of_staying_below(cuts: Ints, boundary: Ints, n_treated: int, top: int, bottom: int) -> float:
    """The first `top` units are treated, the last `bottom` are controls, and the rest stand in random order.

    A path touches if boundary[j] or more of the first cuts[j] units are treated. The last cut is below all units.
    Random order is a run of independent coins given their total, so each stretch between cuts is a convolution.
    """
    size, treated = cuts[-1] - top - bottom, n_treated - top
    if treated <= 0 or treated >= size:
        return 0.0
    share = treated / size
    weights, spare = np.zeros(treated + 1), np.zeros(treated + 1)
    weights[0] = 1.0
    low, stop, walked, stretch = 0, 1, 0, 0
    first, coins = _binomial(stretch, share)
    for cut in range(len(cuts)):
        step = min(max(cuts[cut] - top, 0), size)
        if step - walked != stretch:
            stretch = step - walked
            first, coins = _binomial(stretch, share)
        reach = _reach(step * (size - step) / size, share)
        new_low = max(low + first, step - (size - treated), int(step * share) - reach)
        new_stop = min(stop + first + len(coins) - 1, treated + 1, int(step * share) + reach)
        new_stop = min(new_stop, boundary[cut] - min(top, cuts[cut]))
        if new_stop <= new_low:
            return 0.0
        for count in range(new_low, new_stop):
            spare[np.uint64(count)] = 0.0
        for coin in range(len(coins)):
            heads, chance = first + coin, coins[coin]
            start = max(new_low, low + heads)
            to, of = np.uint64(start), np.uint64(start - heads)
            for offset in range(min(new_stop, stop + heads) - start):
                spare[to + np.uint64(offset)] += chance * weights[of + np.uint64(offset)]
        weights, spare, low, stop, walked = spare, weights, new_low, new_stop, step
    first, coins = _binomial(size, share)
    return float(weights[treated] / coins[treated - first])


@inner_loop
def _reach(coins: float, share: float) -> int:
    """The constant covers the long tail of a rare count."""
    return int(_REACH * math.sqrt(coins * share * (1 - share))) + 20


@inner_loop
def _binomial(coins: int, share: float) -> tuple[int, Floats]:
    """The first count of heads, and the chances from there up."""
    mode, reach, odds = int(coins * share), _reach(coins, share), share / (1 - share)
    first, last = max(0, mode - reach), min(coins, mode + reach)
    chances, total = np.zeros(last - first + 1), 1.0
    chances[mode - first] = 1.0
    for heads in range(mode, last):
        chances[heads + 1 - first] = chances[heads - first] * odds * (coins - heads) / (heads + 1)
        total += chances[heads + 1 - first]
    for heads in range(mode, first, -1):
        chances[heads - 1 - first] = chances[heads - first] / odds * heads / (coins - heads + 1)
        total += chances[heads - 1 - first]
    for place in range(len(chances)):
        chances[place] /= total
    return first, chances
