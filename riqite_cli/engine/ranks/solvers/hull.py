"""The linear relaxation of a statistic with one total, found without an LP solver.

Putting a price on the total splits the problem by stratum, and any price gives a valid lower bound on
the exempt units (Lagrangian duality). The best price is the slope at which a greedy walk along the
strata's lower convex hulls reaches the critical value.

A *choice* names one option in each stratum, by its place among all options.
"""

import math

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.ranks.solvers.costs import InPlay

# More than rounding can add to a bound. Taking it off can only weaken a rejection.
SLACK = 1e-7
_MOST_ROUNDS = 200
# Steps towards each end of the prices that matter. Any number is safe, and later brackets go on from there.
_NEWTON_STEPS = 3


def round_up(bound: float) -> int:
    """Round a bound up to a whole number of units, allowing for a rounding error just above one."""
    return math.ceil(bound - SLACK)


@hot_loop
def fewest_relaxed(starts: Ints, exempt: Ints, costs: Floats, critical: float, ceiling: int) -> tuple[int, float]:
    """The relaxed minimum of exempt units, rounded up and at most `ceiling`, and its price."""
    bound, price = walk(starts, exempt, costs, critical, np.empty((3, len(starts) - 1), np.int64))
    return math.ceil(min(bound, ceiling) - SLACK), price


@hot_loop
def cheapest_choice(starts: Ints, exempt: Ints, costs: Floats, price: float, choice: Ints) -> tuple[int, float]:
    """In each stratum choose the option that minimizes exempt + price × cost. Returns Σ exempt and Σ cost."""
    count, total = 0, 0.0
    for stratum in range(len(choice)):
        best, lowest = np.uint64(starts[stratum]), np.inf
        for index in range(starts[stratum], starts[stratum + 1]):
            option = np.uint64(index)
            priced = exempt[option] + price * costs[option]
            best = option if priced < lowest else best
            lowest = priced if priced < lowest else lowest
        choice[stratum] = best
        count += exempt[best]
        total += costs[best]
    return count, total


@inner_loop
def _extremes(starts: Ints, choices: Ints) -> None:
    """Into choices[0] and choices[1]: the fewest exempt units in every stratum, and the most."""
    for stratum in range(len(starts) - 1):
        choices[0, stratum], choices[1, stratum] = starts[stratum], starts[stratum + 1] - 1


@inner_loop
def choice_sums(exempt: Ints, costs: Floats, choice: Ints) -> tuple[int, float]:
    """The exempt units of a choice, and its total cost."""
    count, total = 0, 0.0
    for option in choice:
        count += exempt[np.uint64(option)]
        total += costs[np.uint64(option)]
    return count, total


@inner_loop
def walk(starts: Ints, exempt: Ints, costs: Floats, critical: float, choices: Ints) -> tuple[float, float]:
    """The relaxed minimum, infinite if no choice stops the rejection, and its price.

    Leaves in choices[0] a choice that still rejects, and in choices[1] one that does not.
    """
    _extremes(starts, choices)
    few, few_total = choice_sums(exempt, costs, choices[0])
    many, many_total = choice_sums(exempt, costs, choices[1])
    if not many_total <= critical < few_total:
        return (float(few) if few_total <= critical else np.inf), 0.0
    bound, best_price = float(few), 0.0
    for _ in range(_MOST_ROUNDS):
        price = (many - few) / (few_total - many_total)
        count, total = cheapest_choice(starts, exempt, costs, price, choices[2])
        if count + price * (total - critical) > bound:
            bound, best_price = count + price * (total - critical), price
        # Nothing lies under the chord between the two choices: the chord is part of the hull.
        if not few < count < many or few + price * (few_total - critical) - bound < SLACK / 100:
            break
        if total > critical:
            few, few_total = count, total
        else:
            many, many_total = count, total
        for stratum in range(len(starts) - 1):
            choices[0 if total > critical else 1, stratum] = choices[2, stratum]
    return bound, best_price


@inner_loop
def _outer_price(
    starts: Ints, exempt: Ints, costs: Floats, critical: float, floor: int, choice: Ints, side: int
) -> float:
    """A price below which (side 1) or above which (side −1) the bound is at most `floor`; `choice` is cheapest there.

    The bound is concave in the price, and each choice gives a line above it, so Newton's method stays outside.
    """
    count, total = choice_sums(exempt, costs, choice)
    price = 0.0 if side > 0 else np.inf
    for _ in range(_NEWTON_STEPS):
        if side * (total - critical) <= 0 or side * (floor - count) <= 0:
            break
        price = (floor - count) / (total - critical)
        count, total = cheapest_choice(starts, exempt, costs, price, choice)
    return price


@inner_loop
def keep_near_hull(options: InPlay, critical: float, floor: int, kept: Bools) -> None:
    """Keep the options that may be their stratum's cheapest at a price whose bound can exceed `floor`.

    Such prices lie between two outer ones, found at the low end, where costs are highest. An option goes if even
    at its lowest cost it is never cheaper, at a price between, than both of the options that are cheapest at those.
    """
    starts, exempt, at_low, at_high, _ = options
    ends = np.empty((2, len(starts) - 1), np.int64)
    _extremes(starts, ends)
    low_price = _outer_price(starts, exempt, at_low, critical, floor, ends[0], 1)
    high_price = _outer_price(starts, exempt, at_low, critical, floor, ends[1], -1)
    for stratum in range(len(starts) - 1):
        left, right = ends[0, stratum], ends[1, stratum]
        for option in range(starts[stratum], left):
            kept[option] = exempt[option] - exempt[left] < low_price * (at_low[left] - at_high[option])
        run, fall = exempt[right] - exempt[left], at_low[left] - at_low[right]
        for option in range(left, right):
            kept[option] = (exempt[option] - exempt[left]) * fall < run * (at_low[left] - at_high[option])
        for option in range(right, starts[stratum + 1]):
            kept[option] = exempt[option] - exempt[right] < high_price * (at_low[right] - at_high[option])
        kept[left] = kept[right] = True
