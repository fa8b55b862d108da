"""The exact answer for any number of totals.

Choose one number of exempt units for each stratum, keep every total at or under its critical value, and use as
few as possible. The relaxation bounds the answer from below and rules out most options; a local search often
finds a choice that meets the bound; CP-SAT decides what is left. Two strata need only one walk, and in a small
design a short branch and bound comes first.
"""

from collections import deque

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.branching import fewest_by_branching
from riqite_cli.engine.ranks.solvers.hull import SLACK, round_up
from riqite_cli.engine.ranks.solvers.lp import LinearProgram
from riqite_cli.engine.ranks.solvers.shortlist import Shortlist, search_locally
from riqite_cli.engine.ranks.statistics.statistic import Statistic

_MOST_RETRIES = 100
_REMEMBERED = 24
# A relaxation this close to its minimum rules out nearly all the options that it ever would.
_CLOSE_ENOUGH = 0.02
# In strata times options. Beyond it, GLOP's small model is quicker than a tableau of them all.
LARGEST_TABLEAU = 100_000


class ConstraintProgram(LinearProgram):
    """Finds the fewest exempt units exactly, for any number of totals."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        super().__init__(arm, statistic)
        sizes = np.diff(self.starts)
        self._stratum = np.repeat(np.arange(len(sizes)), sizes)
        self._found: deque[Ints] = deque(maxlen=_REMEMBERED)
        # A step score's total moves in whole units if every stratum weights it alike.
        scale, largest = statistic.scale, statistic.scale.max(axis=0)
        whole = ((scale == largest) | (scale == 0)).all(axis=0) & [score.is_step for score in statistic.scores]
        self._whole = whole & (largest > 0) if statistic.n_totals == len(whole) else np.array([False])
        self._units = np.where(self._whole, largest[: statistic.n_totals], float(np.median(largest)) or 1.0)

    @property
    def is_slow(self) -> bool:
        return True

    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        if len(self.starts) == 3:
            return _fewest_in_two_strata(self.table[: self.starts[1]], self.table[self.starts[1] :], critical, ceiling)
        # A choice that was found at a nearby shift often serves again.
        found = np.array(self._found, np.int64).reshape(-1, len(self._all_exempt))
        stopping = (self.table[self.starts[:-1] + found].sum(axis=1) <= critical).all(axis=1)
        enough = int(found[stopping].sum(axis=1).min(initial=ceiling))
        if enough <= floor:
            return enough
        tight = self._tightened(critical)
        if len(self._all_exempt) * len(self.table) <= LARGEST_TABLEAU:
            choice = np.empty_like(self._all_exempt)
            floor, finished = fewest_by_branching(self.starts, self.table, tight, floor, enough, choice)
            if floor >= enough:
                return enough
            if finished and choice.sum() <= floor and self._stops(choice, critical):
                self._found.append(choice)
                return floor
        return self._fewest_by_or_tools(critical, tight, floor, enough)

    def _fewest_by_or_tools(self, critical: Floats, tight: Floats, floor: int, enough: int) -> int:
        def settled(lower: float, upper: float) -> bool:
            return round_up(lower) >= enough or (upper - lower < _CLOSE_ENOUGH and round_up(lower) == round_up(upper))

        bound, prices, _ = self._relax(tight, settled)
        priced = self.exempt + self.table @ prices
        dearer = priced - np.minimum.reduceat(priced, self.starts[:-1])[self._stratum]
        for budget in range(max(floor, round_up(bound)), enough):
            # Within the budget, the chosen options together can be dearer than the cheapest by this at most.
            room = budget - bound + 2 * SLACK
            uses = np.vstack([(self.table / self._units).T, self.exempt, 2 * dearer])
            limits, whole = np.append(tight / self._units, [budget, 2 * room]), np.append(self._whole, [True, False])
            everything = Shortlist(self._stratum, self.exempt, dearer, uses, limits, whole)
            if self._may_stop(everything.only(dearer <= room), everything.only(dearer <= room / 2), critical):
                return budget
        return enough

    def _stops(self, choice: Ints, critical: Floats) -> bool:
        return bool((self.totals(choice) <= critical).all())

    def _tightened(self, critical: Floats) -> Floats:
        """A total that moves in whole units can't use a part of one that lies under its critical value."""
        lowest, tolerance = self.totals(self._all_exempt), self.statistic.tolerance
        reachable = lowest + np.floor((critical - lowest + tolerance) / self._units) * self._units + 2 * tolerance
        return np.where(self._whole, np.minimum(critical, reachable), critical)

    def _may_stop(self, shortlist: Shortlist, likeliest: Shortlist, critical: Floats) -> bool:
        """False only where it is proved that no choice on the shortlist stops the rejection."""
        choice = search_locally(likeliest)
        if choice is None or not self._stops(choice, critical):
            # The import takes half a second, which runs that never get here need not spend.
            from riqite_cli.engine.ranks.solvers.cp_sat_model import GroupedModel

            model = GroupedModel(shortlist)
            for _ in range(_MOST_RETRIES):
                finished, choice = model.solve()
                if finished and choice is None:
                    return False
                if choice is None or self._stops(choice, critical):
                    break
                # Rounding to integers let through a choice that is just over a critical value.
                model.exclude_last()
                choice = None
        if choice is None:
            self.shortfalls += 1
        else:
            self._found.append(choice)
        return True


@hot_loop
def _fewest_in_two_strata(first: Floats, second: Floats, critical: Floats, ceiling: int) -> int:
    """No total rises with the exempt units, so the more that the first stratum exempts, the fewer the second must."""
    fewest, own, other = ceiling, 0, len(second) - 1
    while own < len(first) and other >= 0:
        total = 0
        while total < len(critical) and first[own, total] + second[other, total] <= critical[total]:
            total += 1
        if total == len(critical):
            fewest, other = min(fewest, own + other), other - 1
        else:
            own += 1
    return fewest
