"""Putting outcomes on their decimal grid, so that 0.3 − 0.1 ties with 0.2."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.p_value import as_fraction

# Doubles hold these integers exactly, with room for the differences of differences.
_LARGEST_STEP_COUNT = 1e15
# What arithmetic upstream (a gain score, a change of unit) leaves on a value, relative to its size.
_NOISE = 1e-12
# Noise is removed only where it is this small a part of a step, and of the values' spread, so that it can't be data.
_NEGLIGIBLE = 1e-3
_SAMPLE = 64
# Relative to a threshold. It covers numbers of 15 digits that are up to 100,000 times as large.
_MARGIN = 1e-9


@dataclass(frozen=True)
class DecimalGrid:
    """Outcomes as whole steps of 10^−decimals. With `decimals` None they stay the doubles they are."""

    decimals: int | None = None

    def to_steps(self, values: Floats) -> Floats:
        return values if self.decimals is None else np.rint(_shift(values, self.decimals)) + 0.0

    def from_steps(self, steps: Floats) -> Floats:
        if self.decimals is None or abs(self.decimals) <= 22:
            # 10^22 is the last power of ten that a double holds, so this rounds only once.
            return _shift(steps, -(self.decimals or 0)) + 0.0
        unit = Fraction(10) ** -self.decimals
        values = [float(Fraction(step) * unit) if math.isfinite(step) else step for step in steps.flat]
        return np.array(values).reshape(steps.shape)

    def exact_threshold(self, value: float) -> float:
        """A threshold in steps, to be compared with numbers that may lie between steps."""
        return value if self.decimals is None else float(self._in_steps(value, self.decimals))

    def shift(self, threshold: float) -> float:
        """What a difference in steps must pass. Between two steps, a threshold acts as their midpoint."""
        if self.decimals is None:
            return past_rounding(threshold)
        steps = self._in_steps(threshold, self.decimals)
        return float(steps) if steps.denominator == 1 else math.floor(steps) + 0.5

    @staticmethod
    def _in_steps(value: float, decimals: int) -> Fraction:
        beyond_all = Fraction(10**17)
        return max(-beyond_all, min(as_fraction(value) * Fraction(10) ** decimals, beyond_all))


def past_rounding(threshold: float) -> float:
    """A little more than a threshold, so that 7/3 − 4/3 does not pass 1, as it would in doubles."""
    return threshold + _MARGIN * abs(threshold)


def find_grid(*columns: Floats | None) -> DecimalGrid:
    """The coarsest decimal grid that holds every value of every column. NaN and None are passed over."""
    signed = np.concatenate([column for column in columns if column is not None])
    signed = signed[np.isfinite(signed)]
    values = np.abs(signed[signed != 0])
    if values.size == 0:
        return DecimalGrid(0)
    largest = float(values.max())
    if largest < 1e-280:
        return DecimalGrid()
    first = -math.floor(math.log10(largest)) - 1
    candidates = [d for d in range(first, first + 17) if largest * 10.0**d <= _LARGEST_STEP_COUNT]
    noise = np.minimum(_NOISE * np.maximum(values, np.median(values)), _NEGLIGIBLE * np.ptp(signed))
    for allowed in (np.zeros_like(values), noise):
        for decimals in candidates:
            if float(allowed.max()) * 10.0**decimals > _NEGLIGIBLE:
                break
            if _fits(values[:_SAMPLE], allowed[:_SAMPLE], decimals) and _fits(values, allowed, decimals):
                return DecimalGrid(decimals)
    return DecimalGrid()


def _fits(values: Floats, allowed: Floats, decimals: int) -> bool:
    nearest = _shift(np.rint(_shift(values, decimals)), -decimals)
    return bool((np.abs(nearest - values) <= allowed).all())


def _shift(values: Floats, decimals: int) -> Floats:
    return values * 10.0**decimals if decimals >= 0 else values / 10.0**-decimals
