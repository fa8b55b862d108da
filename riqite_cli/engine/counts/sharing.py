"""The largest tail of a sum over strata, among all ways to share the exempt units. docs/proofs/strata.md argues it.

A tail is an integral of the sum's moment generating function along a line in the complex plane. That function is a
product over the strata, so at each point of the line a greedy walk finds the worst sharing.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop

_N_FREQUENCIES = 300
# The sum is blurred by normal noise, whose standard deviation is this much over the highest frequency.
_BLUR = 3.0
# The blurred sum has to reach a value that is lower by this many of those standard deviations.
_ALLOWANCE = 2.2
# Beyond this many standard deviations a tail is too small to matter.
_FURTHEST = 7.0
_ROUNDING = 1e-6


class Terms(NamedTuple):
    """What one stratum may add to the sum, for each of some numbers of exempt units."""

    exempt: Ints
    """They rise from 0."""
    log_moduli: Floats
    """As (frequency, number exempt): at least log |E exp((tilt + i · frequency) · term)|."""
    copies: int
    """How many strata are like this one."""


@dataclass(frozen=True)
class Line:
    """The points tilt + i · frequency. Any line gives a valid bound, and one that suits the tail gives a close one."""

    tilt: float
    frequencies: Floats
    """They rise from 0 in equal steps."""

    @classmethod
    def through(cls, excess: float, spread: float) -> "Line":
        """The line for a sum with this standard deviation, and a value that exceeds its mean by `excess`."""
        score = min(max(excess / spread, 0.0), _FURTHEST)
        tilt, period = (score + math.hypot(score, 2)) / (2 * spread), (score / 2 + 5) * spread
        return cls(tilt, 2 * math.pi / period * np.arange(_N_FREQUENCIES, dtype=np.float64))

    @classmethod
    def at_level(cls, alpha: Fraction, spread: float) -> "Line":
        """The line for a tail of about alpha."""
        return cls.through(-NormalDist().inv_cdf(float(alpha)) * spread, spread)

    def log_moduli(self, firsts: Floats, step: float, laws: Floats) -> Floats:
        """`Terms.log_moduli`, for terms that take the value firsts[j] + step · k with the chance laws[j, k]."""
        taken = np.flatnonzero(laws.any(axis=0))
        values = step * taken
        with np.errstate(divide="ignore"):
            logs = np.log(laws[:, taken]) + self.tilt * values
        largest = logs.max(axis=1)
        tilted, turns = np.exp(logs.T - largest), np.exp(1j * self.frequencies[1] * values)
        waves = np.vander(turns, len(self.frequencies), increasing=True).T
        # The small constant covers rounding where the waves cancel.
        squares = (waves.real.copy() @ tilted) ** 2 + (waves.imag.copy() @ tilted) ** 2 + 1e-20
        log_moduli: Floats = np.log(squares) / 2 + largest + self.tilt * firsts
        return log_moduli

    def tail_bound(self, strata: Iterable[Terms], value: float, ramp: float = math.inf) -> Callable[[int], float]:
        """For a number of exempt units, at least the largest P(sum ≥ value) + E max(0, sum − value − ramp) / ramp."""
        at_none, gains, lengths = self._log_weights(ramp) - self.tilt * value, [], []
        for exempt, log_moduli, copies in strata:
            at_none += copies * log_moduli[:, 0]
            gains.append(_concave_slopes(exempt, np.ascontiguousarray(log_moduli)))
            lengths.append(copies * np.diff(exempt))
        gain = np.maximum(np.hstack(gains), 0)
        steepest_first = np.argsort(-gain, axis=1, kind="stable")
        gain, length = np.take_along_axis(gain, steepest_first, axis=1), np.concatenate(lengths)[steepest_first]
        before = length.cumsum(axis=1) - length

        def bound(exempt: int) -> float:
            logs = at_none + (gain * np.clip(exempt - before, 0, length)).sum(axis=1)
            return min(1.0, float(np.exp(np.minimum(logs, 0)).sum()) * (1 + _ROUNDING))

        return bound

    def _log_weights(self, ramp: float) -> Floats:
        """The weight of each frequency with its negative. The first also stands for all those beyond the last."""
        points, highest = self.tilt + 1j * self.frequencies, self.frequencies[-1]
        blur, transform = _BLUR / highest, 1 / points
        if ramp < math.inf:
            transform += np.exp(-points * ramp) / (ramp * points**2)
        weights = np.abs(transform) * np.exp(-((blur * self.frequencies) ** 2) / 2) * self.frequencies[1] / math.pi
        beyond = (1 + 1 / (ramp * highest)) * math.exp(-(_BLUR**2) / 2) / (math.pi * _BLUR**2)
        weights[0] = weights[0] / 2 + beyond
        lowered = self.tilt * blur * _ALLOWANCE + (self.tilt * blur) ** 2 / 2
        log_weights: Floats = np.log(weights / NormalDist().cdf(_ALLOWANCE)) + lowered
        return log_weights


@hot_loop
def _concave_slopes(places: Ints, heights: Floats) -> Floats:
    """For each row of heights, the slope between each two places of the least concave function above it."""
    slopes, corners = np.empty((len(heights), len(places) - 1)), np.zeros(len(places), np.int64)
    for row in range(len(heights)):
        height, last = heights[row], 0
        for new in range(1, len(places)):
            while last > 0:
                left, middle = corners[last - 1], corners[last]
                to_middle = (height[middle] - height[left]) * (places[new] - places[left])
                if to_middle > (height[new] - height[left]) * (places[middle] - places[left]):
                    break
                last -= 1
            last += 1
            corners[last] = new
        for corner in range(last):
            left, right = corners[corner], corners[corner + 1]
            for place in range(left, right):
                slopes[row, place] = (height[right] - height[left]) / (places[right] - places[left])
    return slopes
