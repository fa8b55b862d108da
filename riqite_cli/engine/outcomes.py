"""Outcomes as intervals, and the one number of each that a claim may rest on.

A seen outcome is a point, a censored one is open at one end, and a lost one is the whole scale.
"""

from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.choices import Better, Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.decimal_grid import DecimalGrid, past_rounding

# Li, Sheng and Yu (2025). With lost units at one end in both arms, a unit that is lost in either arm is
# never higher if treated, so whatever is shown holds for units whose outcomes would be seen in both.
_LOST_IN_BOTH_ARMS = {Missing.TREATMENT_RETAINS: np.inf, Missing.TREATMENT_LOSES: -np.inf}
# Beyond any outcome, and within what the bets tell from infinity.
_NEARLY_INFINITE = 1e299


@dataclass(frozen=True)
class Outcomes:
    """Each unit's interval: in steps of the grid, less any baseline, and turned so that more is better."""

    grid: DecimalGrid
    stated: Floats
    """The outcome, or the limit that is given for it. NaN where it was lost."""
    worst: Floats
    best: Floats
    missing: Missing = Missing.WORST_CASE
    better: Better = Better.HIGHER
    is_ordinal: bool = False
    """The numbers only order the units, as ranks do. Their gaps may depend on other units, so no bet uses those."""

    @classmethod
    def of_steps(cls, grid: DecimalGrid, steps: Floats) -> "Outcomes":
        """Points, or NaN for an outcome that could be anything."""
        return cls(grid, steps, _or_else(steps, -np.inf), _or_else(steps, np.inf))

    @classmethod
    def of_values(
        cls,
        grid: DecimalGrid,
        values: Floats,
        *,
        open_side: Ints | None = None,
        scale: tuple[float, float] = (-np.inf, np.inf),
        baseline: Floats | None = None,
        better: Better = Better.HIGHER,
        missing: Missing = Missing.WORST_CASE,
    ) -> "Outcomes":
        """`open_side` is 1 where the outcome is at least its value and -1 where at most, up to the `scale`'s end."""
        stated = grid.to_steps(values)
        bottom, top = grid.to_steps(np.array(scale))
        low, high = _or_else(stated, bottom), _or_else(stated, top)
        if open_side is not None:
            low, high = np.where(open_side < 0, bottom, low), np.where(open_side > 0, top, high)
        if baseline is not None:
            start = grid.to_steps(baseline)
            stated, low, high = stated - start, _or_else(low - start, -np.inf), _or_else(high - start, np.inf)
        if better is Better.LOWER:
            stated, low, high = 0.0 - stated, 0.0 - high, 0.0 - low
        return cls(grid, stated, low, high, missing, better)

    @property
    def lost(self) -> Bools:
        return np.isnan(self.stated)

    @property
    def inexact(self) -> Bools:
        """The outcomes that are censored, or known only by a limit. Lost outcomes are not among these."""
        return (self.worst < self.best) & ~self.lost

    @property
    def has_mean(self) -> bool:
        """Whether every outcome that is not lost is a number on a scale."""
        return not (self.is_ordinal or self.inexact.any() or np.isinf(self.stated).any())

    def is_constant(self, treated: Bools, stratum: Ints) -> bool:
        """Whether no stratum with both arms holds two different outcomes. Strata are numbered with no gaps."""
        share = np.bincount(stratum, treated) / np.bincount(stratum)
        low, high = np.full(len(share), np.inf), np.full(len(share), -np.inf)
        seen = ~self.lost
        np.minimum.at(low, stratum[seen], self.stated[seen])
        np.maximum.at(high, stratum[seen], self.stated[seen])
        return not ((low < high) & (share > 0) & (share < 1)).any()

    def take(self, units: Ints | Bools) -> "Outcomes":
        stated = self.stated[units]
        worst, best = (stated if end is self.stated else end[units] for end in (self.worst, self.best))
        return replace(self, stated=stated, worst=worst, best=best)

    def claim_values(self, treated: Bools, claim: Claim) -> Floats:
        """One number a unit, such that any unit whose number would be strictly higher if treated counts for the claim.

        They are in steps of the grid, may be infinite, and are never NaN.
        """
        values = claim.worst_case(self.worst, self.best, treated)
        if self.missing in _LOST_IN_BOTH_ARMS:
            values[self.lost] = _LOST_IN_BOTH_ARMS[self.missing]
        if claim.bound:
            steps = self.grid.exact_threshold(claim.bound)
            # On a grid, rounding can at worst make a tie, and only where the threshold lies between two steps.
            is_safe = self.grid.decimals is not None and (steps.is_integer() or not claim.ties_count)
            values[treated] -= steps if is_safe else past_rounding(steps)
        return self._with_ties_for_treated(values, treated) if claim.ties_count else values

    def _with_ties_for_treated(self, values: Floats, treated: Bools) -> Floats:
        """Put each treated unit just above the controls that it ties with, by a rule that looks at no other unit.

        Infinite values that stand for unknown outcomes stay as they are, so their ties still count against the claim.
        """
        values = np.where(treated & np.isfinite(values), np.nextafter(values, np.inf), values)
        is_known = (self.worst == self.best) & ~self.lost
        values[is_known & treated & (values == -np.inf)] = -_NEARLY_INFINITE
        values[is_known & ~treated & (values == np.inf)] = _NEARLY_INFINITE
        return values

    def claim_yes(self, treated: Bools, claim: Claim) -> Bools:
        """Of outcomes that can only be 0 or 1, with no baseline: who counts as having the one that the claim is for."""
        middle = claim.sign * self.better.sign * self.grid.exact_threshold(0.5)
        return self.claim_values(treated, Claim(claim.direction)) > middle


def excess_of_losses(lost: Bools, arm: Bools, stratum: Ints, weights: Ints | None = None) -> float:
    """By how many standard deviations one arm lost more than its share (Mantel and Haenszel's statistic)."""
    units = np.ones(len(lost)) if weights is None else weights
    size, in_arm, losses = (np.bincount(stratum, units * rows) for rows in (True, arm, lost))
    expected = losses * in_arm / size
    variance = (expected * (size - in_arm) * (size - losses) / (size * np.maximum(size - 1, 1))).sum()
    return float((units[lost & arm].sum() - expected.sum() - 0.5) / np.sqrt(variance)) if variance else 0.0


def _or_else(values: Floats, end: float) -> Floats:
    """The same array where nothing is NaN, so that a large trial of points is held once."""
    unknown = np.isnan(values)
    return np.where(unknown, end, values) if unknown.any() else values
