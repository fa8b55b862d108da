"""The linear relaxation of a statistic with one total, found without an LP solver.

Putting a price on the total splits the problem by stratum, and any price gives a valid lower bound on
the exempt units (Lagrangian duality). The best price is the slope at which a greedy walk along the
strata's lower convex hulls reaches the critical value.
"""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop
from riqite_cli.engine.ranks.solvers.options_table import Stratified

# More than rounding can add to a bound. Taking it off can only weaken a rejection.
SLACK = 1e-7
_MOST_ROUNDS = 200


def round_up(bound: float) -> int:
    return math.ceil(bound - SLACK)


class Hull(Stratified):
    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        return round_up(self._relax(critical)[0])

    def _relax(self, critical: Floats) -> tuple[float, float, Ints]:
        """The relaxed minimum, its price, and the two choices between which it lies."""
        choices = np.empty((3, len(self.starts) - 1), np.int64)
        bound, price = _walk(self.table, self.starts, critical[0], choices)
        return bound, price, choices


@hot_loop
def cheapest_choice(costs: Floats, price: float, starts: Ints, choice: Ints) -> tuple[int, float]:
    """In each stratum choose the e that minimizes e + price × cost. Returns Σ e and Σ cost."""
    exempt, total = 0, 0.0
    for stratum in range(len(choice)):
        first = starts[stratum]
        best, lowest = 0, price * costs[np.uint64(first)]
        for option in range(1, starts[stratum + 1] - first):
            priced = option + price * costs[np.uint64(first + option)]
            best = option if priced < lowest else best
            lowest = min(lowest, priced)
        choice[stratum] = best
        exempt += best
        total += costs[np.uint64(first + best)]
    return exempt, total


@hot_loop
def _walk(table: Floats, starts: Ints, critical: float, choices: Ints) -> tuple[float, float]:
    """Leaves in choices[0] a choice that still rejects, and in choices[1] one that does not."""
    costs = table.ravel()
    few, few_total, many, many_total = 0, 0.0, 0, 0.0
    for stratum in range(len(starts) - 1):
        choices[0, stratum] = 0
        choices[1, stratum] = starts[stratum + 1] - starts[stratum] - 1
        few_total += costs[starts[stratum]]
        many_total += costs[starts[stratum + 1] - 1]
        many += choices[1, stratum]
    bound, best_price = 0.0, 0.0
    for _ in range(_MOST_ROUNDS if many_total <= critical < few_total else 0):
        price = (many - few) / (few_total - many_total)
        exempt, total = cheapest_choice(costs, price, starts, choices[2])
        if exempt + price * (total - critical) > bound:
            bound, best_price = exempt + price * (total - critical), price
        # Nothing lies under the chord between the two choices: the chord is part of the hull.
        if not few < exempt < many or few + price * (few_total - critical) - bound < SLACK / 100:
            break
        if total > critical:
            few, few_total = exempt, total
        else:
            many, many_total = exempt, total
        for stratum in range(len(starts) - 1):
            choices[0 if total > critical else 1, stratum] = choices[2, stratum]
    return bound, best_price
