"""A quick search for a choice that meets every constraint. Failing to find one proves nothing."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop

_STEPS_AN_OPTION = 20
_MOST_STEPS = 4000
_LONGEST_REST = 30


@dataclass(frozen=True)
class Shortlist:
    """Take one option in each stratum, so that no constraint's uses add up to more than its limit."""

    stratum: Ints
    """Of each option, rising. Every stratum has at least one."""
    exempt: Ints
    dearer: Floats
    """By how much each option costs more than its stratum's cheapest, at the relaxation's prices."""
    uses: Floats
    """(constraint, option), in units of about one treated unit's worth."""
    limits: Floats
    whole: Bools
    """The constraints in which a stratum's options differ by whole numbers."""

    @property
    def starts(self) -> Ints:
        return np.searchsorted(self.stratum, np.arange(self.stratum[-1] + 2))

    def cheapest(self) -> Ints:
        """Each stratum's cheapest option."""
        return np.lexsort((self.dearer, self.stratum))[self.starts[:-1]]

    def only(self, kept: Bools) -> "Shortlist":
        uses = np.ascontiguousarray(self.uses[:, kept])
        return Shortlist(self.stratum[kept], self.exempt[kept], self.dearer[kept], uses, self.limits, self.whole)


def search_locally(shortlist: Shortlist) -> Ints | None:
    """Each stratum's exempt units, or None."""
    taken, uses = shortlist.cheapest(), shortlist.uses
    excess = uses[:, taken].sum(axis=1) - shortlist.limits
    change = np.ascontiguousarray(uses - uses[:, taken[shortlist.stratum]])
    steps = min(_MOST_STEPS, _STEPS_AN_OPTION * uses.shape[1])
    scratch = np.ones(len(excess)), np.empty(uses.shape[1]), np.zeros(uses.shape[1], np.int64)
    found = _repair(change, shortlist.stratum, shortlist.starts, taken, excess, steps, *scratch)
    return shortlist.exempt[taken] if found else None


@hot_loop
def _repair(
    change: Floats,
    stratum: Ints,
    starts: Ints,
    taken: Ints,
    excess: Floats,
    steps: int,
    weights: Floats,
    penalty: Floats,
    rests_until: Ints,
) -> bool:
    """Tabu search. Each step takes the option that leaves the least weighted excess.

    An option that was left rests for a while, and constraints that stay broken gain weight, which leads out of
    local minima. `change` is what taking each option would add: (constraint, option).
    """
    n_constraints, n_options = change.shape
    for step in range(steps):
        current = 0.0
        for option in range(n_options):
            penalty[option] = 0.0
        for constraint in range(n_constraints):
            weight, over = weights[constraint], excess[constraint]
            current += weight * max(0.0, over)
            for option in range(n_options):
                penalty[option] += weight * max(0.0, over + change[constraint, option])
        if current == 0:
            return True
        best, lowest = -1, np.inf
        for option in range(n_options):
            allowed = rests_until[option] <= step or penalty[option] == 0
            if penalty[option] < lowest and allowed and taken[stratum[option]] != option:
                best, lowest = option, penalty[option]
        if best < 0:
            continue
        moved = stratum[best]
        for constraint in range(n_constraints):
            if lowest >= current:
                weight = weights[constraint]
                weights[constraint] = weight + 0.1 if excess[constraint] > 0 else max(0.1, 0.99 * weight)
            added = change[constraint, best]
            excess[constraint] += added
            for option in range(starts[moved], starts[moved + 1]):
                change[constraint, option] -= added
                rests_until[option] = max(rests_until[option], step + 2)
        # Rests of uneven length keep the search from going round in a circle.
        rests_until[taken[moved]] = step + 3 + step * step // 7 % _LONGEST_REST
        taken[moved] = best
    return False
