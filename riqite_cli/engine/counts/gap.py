"""The gap between the arms' distribution functions, both plain and less a few standard errors."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.weights import n_units, units_below, weights_of

# Gaps that are equal in exact arithmetic must count as equal.
TOLERANCE = 1e-12


@dataclass(frozen=True)
class Cuts:
    """How many of each arm stand above a cut, with the units sorted downwards and tied controls first.

    Only the cuts just below a treated unit's value are kept, since no other has a larger gap.
    """

    sizes: StrataSizes
    """Of the whole trial, as one stratum."""
    treated_above: Ints
    control_above: Ints

    @classmethod
    def of(cls, values: Floats, treated: Bools, weights: Ints | None = None) -> "Cuts":
        """From a value for each row. A row stands for as many units as its weight, or for one."""
        cuts, arms = np.unique(values[treated]), (treated, ~treated)
        above = (n_units(arm, weights) - units_below(cuts, values[arm], weights_of(arm, weights)) for arm in arms)
        return cls(StrataSizes.of_arms(n_units(treated, weights), n_units(~treated, weights)), *above)

    @property
    def largest_gap(self) -> float:
        """The most by which the share of the treated above some value exceeds the share of the controls."""
        treated, control = self.sizes.n_treated, self.sizes.n_control
        gaps = (control - self.control_above) / control - (treated - self.treated_above) / treated
        return max(0.0, float(gaps.max()))


@dataclass(frozen=True)
class CautiousGap:
    """The gap at a cut, less some standard errors. It rises with the treated above the cut, and falls with controls.

    The more standard errors, the more a gap in a tail counts against one in the middle.
    """

    sizes: StrataSizes
    standard_errors: float = 2.0

    def at(self, treated_above: Ints | Floats, control_above: Ints) -> Floats:
        treated, control = self.sizes.n_treated, self.sizes.n_control
        variance = self._variance(treated_above, treated) + self._variance(control_above, control)
        gap: Floats = treated_above / treated - control_above / control - self.standard_errors * np.sqrt(variance)
        return gap

    def treated_needed(self, gap: float, above: Ints, *, of_all: bool) -> Ints:
        """The fewest treated above a cut that reach `gap`, or one more than is possible if none do.

        `above` counts all the units above each cut if `of_all`, and otherwise the controls.
        """
        low = np.maximum(above - self.sizes.n_control, 0) if of_all else np.zeros_like(above)
        high = 1 + (np.minimum(above, self.sizes.n_treated) if of_all else np.full_like(above, self.sizes.n_treated))
        while (unsettled := np.flatnonzero(low < high)).size:
            middle = (low[unsettled] + high[unsettled]) // 2
            controls = above[unsettled] - middle if of_all else above[unsettled]
            reached = self.at(middle, controls) >= gap - TOLERANCE
            high[unsettled[reached]] = middle[reached]
            low[unsettled[~reached]] = middle[~reached] + 1
        return low

    def _variance(self, above: Ints | Floats, size: int) -> Floats:
        # With this many units added on each side of the cut, the standard error never grows faster than the gap.
        added = self.standard_errors**2 / 4
        share = (above + added) / (size + 2 * added)
        return share * (1 - share) / size
