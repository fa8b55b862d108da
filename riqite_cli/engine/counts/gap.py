"""The gap between the arms' distribution functions, plain and less twice its standard error."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints

# Gaps that are equal in exact arithmetic must count as equal.
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class ArmSizes:
    treated: int
    control: int

    @classmethod
    def of(cls, treated: Bools) -> "ArmSizes":
        return cls(int(treated.sum()), int((~treated).sum()))

    @property
    def n(self) -> int:
        return self.treated + self.control

    def cautious_gap(self, treated_above: Ints, control_above: Ints) -> Floats:
        """It rises with the treated above a cut, and falls with the controls."""
        variance = _variance(treated_above, self.treated) + _variance(control_above, self.control)
        gap: Floats = treated_above / self.treated - control_above / self.control - 2 * np.sqrt(variance)
        return gap

    def treated_needed(self, gap: float, above: Ints, *, of_all: bool) -> Ints:
        """The fewest treated above a cut that reach `gap`, or one more than is possible if none do.

        `above` counts all the units above each cut if `of_all`, and otherwise the controls.
        """
        low = np.maximum(above - self.control, 0) if of_all else np.zeros_like(above)
        high = 1 + (np.minimum(above, self.treated) if of_all else np.full_like(above, self.treated))
        while (open_ := np.flatnonzero(low < high)).size:
            middle = (low[open_] + high[open_]) // 2
            reached = self.cautious_gap(middle, above[open_] - of_all * middle) >= gap - _TOLERANCE
            high[open_[reached]] = middle[reached]
            low[open_[~reached]] = middle[~reached] + 1
        return low


def _variance(above: Ints, size: int) -> Floats:
    share = (above + 1) / (size + 2)
    return share * (1 - share) / size


def largest_gap(values: Floats, treated: Bools) -> float:
    """The most by which the share of the treated above some value exceeds the share of the controls."""
    ones, zeros = np.sort(values[treated]), np.sort(values[~treated])
    gaps = np.searchsorted(zeros, ones) / len(zeros) - np.searchsorted(ones, ones) / len(ones)
    return max(0.0, float(gaps.max()))
