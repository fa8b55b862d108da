"""One arm's view of a trial, and its units' ranks when a shift is taken off their outcomes.

Every question reduces to one: are the effects of the *focal* units large? For controls the labels are
swapped and the outcomes negated; for upper limits the outcomes are negated again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.jit import hot_loop
from riqite_cli.engine.trial import Trial

_MOST_DIFFERENCES = 32_768
Groups = tuple[Floats, Floats, Ints, Floats, Floats, Ints]


@dataclass(frozen=True)
class SortedOutcomes:
    """Outcomes stratum by stratum, rising within each. Among equals the higher priority ranks higher."""

    outcome: Floats
    priority: Floats
    starts: Ints

    @classmethod
    def of_blocks(cls, blocks: Sequence[tuple[Floats, Floats]]) -> "SortedOutcomes":
        """Sort blocks of outcomes and their priorities, each (stratum, unit)."""
        outcomes, priorities, sizes = [], [], []
        for outcome, priority in blocks:
            order = np.lexsort((priority, outcome), axis=1)
            outcomes.append(np.take_along_axis(outcome, order, axis=1).ravel())
            priorities.append(np.take_along_axis(priority, order, axis=1).ravel())
            sizes.append(np.full(len(outcome), outcome.shape[1]))
        starts = np.concatenate([[0], *sizes]).cumsum()
        return cls(np.concatenate(outcomes), np.concatenate(priorities), starts)

    def finite_extreme(self, extreme: np.ufunc) -> Floats:
        """Each stratum's np.fmin or np.fmax of its finite outcomes; NaN if it has none."""
        found: Floats = extreme.reduceat(np.where(np.isfinite(self.outcome), self.outcome, np.nan), self.starts[:-1])
        return found


@dataclass(frozen=True)
class Arm:
    """The units whose effects are in question, and the units that they are ranked against."""

    focal: SortedOutcomes
    other: SortedOutcomes

    @classmethod
    def of_trial(cls, trial: Trial, swapped: Sequence[bool], sign: int, priority: Floats) -> "Arm":
        """The arm of one test. `swapped` says, for each shape with both arms, whether its controls are focal."""
        values, focal, other = trial.outcomes.claim_values(trial.treated, Claim.beyond(sign)), [], []
        columns = map(trial.by_arm, (values, priority, trial.own_threshold))
        for swap, outcome, order, bound in zip(swapped, *columns, strict=True):
            near, far, turn = (1, 0, -1) if swap else (0, 1, 1)
            focal.append((turn * outcome[near] - sign * bound[near], turn * sign * order[near]))
            other.append((turn * outcome[far], turn * sign * order[far]))
        return cls(SortedOutcomes.of_blocks(focal), SortedOutcomes.of_blocks(other))

    @cached_property
    def size(self) -> int:
        return len(self.focal.outcome)

    @cached_property
    def pinned(self) -> Ints:
        """How many of each stratum's focal units are lost and rank highest.

        Under the rule that put them there they would be lost in either arm, so they are never exempt.
        """
        counts: Ints = np.add.reduceat(self.focal.outcome == np.inf, self.focal.starts[:-1], dtype=np.int64)
        return counts

    @cached_property
    def highest_level(self) -> int:
        """The most focal units that can be shown to pass a threshold."""
        return self.size - int(self.pinned.sum())

    @cached_property
    def ceiling(self) -> float:
        """The shift from which nothing is claimed. It is infinite unless some losses count for the claim.

        Those alone may reject at every shift, which speaks against their rule and not for an infinite effect.
        """
        if not self.pinned.any() and self.other.outcome.min() > -np.inf:
            return np.inf
        widest = self.focal.finite_extreme(np.fmax) - self.other.finite_extreme(np.fmin)
        return float(np.fmax.reduce(widest, initial=-np.inf))

    def others_below(self, shift: float, random_ties: bool) -> Ints:
        """For each focal unit, how many others of its stratum rank below its outcome less `shift`."""
        below = np.empty(self.size, np.int64)
        count_below(*self.groups, shift, random_ties, below)
        return below

    @cached_property
    def groups(self) -> Groups:
        """Both groups as plain arrays. numba is so slow to receive a named tuple that small trials would feel it."""
        focal, other = self.focal, self.other
        return focal.outcome, focal.priority, focal.starts, other.outcome, other.priority, other.starts

    def differences(self, low: float, high: float) -> tuple[Floats, bool]:
        """Distinct focal-minus-other differences strictly between two shifts, and whether that is all.

        Ranks change only at these. Where there are many, an even spread of them comes back.
        """
        first = self.others_below(np.nextafter(high, -np.inf), False)
        widths = self.others_below(low, False) - first
        ends = widths.cumsum()
        total = int(ends[-1])
        picked = np.arange(0, total, total // _MOST_DIFFERENCES + 1)
        unit = np.searchsorted(ends, picked, side="right")
        stratum = np.searchsorted(self.focal.starts, unit, side="right") - 1
        partner = self.other.starts[stratum] + first[unit] + picked - (ends[unit] - widths[unit])
        return np.unique(self.focal.outcome[unit] - self.other.outcome[partner]), len(picked) == total


@hot_loop
def count_below(
    focal: Floats,
    focal_priority: Floats,
    focal_starts: Ints,
    other: Floats,
    other_priority: Floats,
    other_starts: Ints,
    shift: float,
    random_ties: bool,
    below: Ints,
) -> None:
    """Fill `below` in one walk along both groups, since a unit passes all that the one before it passed."""

    def passes(unit: int, partner: int) -> bool:
        # Between two units lost at the same end the gap is NaN, so the focal one stays below.
        gap = focal[np.uint64(unit)] - other[np.uint64(partner)]
        return bool(gap > shift or (random_ties and gap == shift and focal_priority[unit] > other_priority[partner]))

    for stratum in range(len(focal_starts) - 1):
        partner = first = other_starts[stratum]
        stop = other_starts[stratum + 1]
        for unit in range(focal_starts[stratum], focal_starts[stratum + 1]):
            while partner < stop and passes(unit, partner):
                partner += 1
            below[np.uint64(unit)] = partner - first
