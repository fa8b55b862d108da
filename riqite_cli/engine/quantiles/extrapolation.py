"""Limits for more units than were tested: all units from one arm (Berger–Boos), or a whole population."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.quantiles.sampling import Sampling
from riqite_cli.engine.ranks.side import Side

EVEN_SPLIT = Fraction(1, 2)


@dataclass(frozen=True)
class _Inference:
    """One sample's tests at one error rate, which speak for the quantiles at `places`."""

    side: Side
    places: Ints
    levels: Ints
    failure: Fraction
    alpha: Fraction


class Extrapolation:
    """Tests in samples that speak for a population's quantiles, each named by the share that lies above it.

    The part `split` of alpha is offered to the sampling step (γ in Chen and Li, Remark 5). What that leaves goes to
    the test.
    """

    def __init__(
        self,
        samples: Sequence[tuple[Side, Sampling]],
        shares: Sequence[Fraction],
        alpha: Fraction,
        split: Fraction,
        *,
        pointwise: bool,
    ) -> None:
        self.split = split
        self._shares, self._pointwise, self._n_samples = shares, pointwise, len(samples)
        places = np.arange(len(shares))
        each = alpha / len(samples)
        self._inferences = []
        for side, sampling in samples:
            for group in np.split(places, len(shares) if pointwise else 1):
                levels, failure = sampling.levels([shares[place] for place in group], each * split)
                self._inferences.append(_Inference(side, group, levels, failure, max(each - failure, Fraction(0))))

    @property
    def arm_alpha(self) -> Fraction:
        """The largest error rate that any arm's test gets."""
        return max(inference.alpha / len(inference.side.solvers) for inference in self._inferences)

    def tests(self) -> list[tuple[int, Fraction]]:
        """From a single sample: for each quantile, the level that stands for it and the error rate of its test."""
        assert self._n_samples == 1
        return [(level, inference.alpha) for inference in self._inferences for level in inference.levels.tolist()]

    def limits(self) -> Floats:
        """Each quantile's lower limit: the best that any sample gives."""
        limits = np.full(len(self._shares), -np.inf)
        for inference in self._inferences:
            found = inference.side.limits(inference.levels, inference.alpha)
            limits[inference.places] = np.maximum(limits[inference.places], found)
        return limits

    def share_above(self, shift: float, *, conservative: bool) -> Fraction | None:
        """The largest of the shares whose quantile is shown to exceed `shift`, if any is."""
        rejected: Bools = np.zeros(len(self._shares), bool)
        for inference in self._inferences:
            count = inference.side.count(shift, inference.alpha, conservative=conservative)
            rejected[inference.places] |= inference.levels <= count
        shown = None
        for share, is_rejected in sorted(zip(self._shares, rejected, strict=True)):
            if is_rejected:
                shown = share
            elif self._pointwise:
                break  # tests in a fixed order keep their error rate only up to the first that fails
        return shown

    def p_value(self, shift: float, size: NullSize) -> tuple[Fraction, Fraction]:
        """For a single quantile (Chen and Li, Theorem 3): the p-value, and the part of it that was tested."""
        tested = [(i.side.p_value(shift, int(i.levels[0]), size), i.failure) for i in self._inferences]
        best, failure = min(tested, key=sum)
        return min(self._n_samples * (best + failure), Fraction(1)), best


def arms_as_samples(side: Side, n_units: int | None) -> list[tuple[Side, Sampling]]:
    """Without strata, each arm is a simple random sample of all units, and of any population that they come from.

    See Chen and Li, Remark 4 and the text after Theorem 8.
    """
    return [(arm, Sampling(arm.size, n_units)) for arm in side.each_arm()]
