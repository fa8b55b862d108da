"""Estimated effects over quantiles, for each comparison of a treated with a control sample."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.regression import regression_curve
from riqite_cli.engine.clusters.trial import ClusterTrial, Estimator, Mode
from riqite_cli.engine.work import watcher


def estimate_curves(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> Floats:
    """The estimates, as (treated, control, quantile). Where each arm has its own partner, the middle axis is 1 long."""
    if trial.estimator is Estimator.DIFFERENCE:
        high, low = (
            np.array([sample_quantiles(sample.outcomes[:, 0], quantiles) for sample in arm])
            for arm in (trial.treated, trial.control)
        )
        differences: Floats = high[:, None] - (low[None] if trial.mode is Mode.BETWEEN else low[:, None])
        return differences

    comparisons = trial.pairs
    curves = np.empty((len(comparisons), len(quantiles)))
    with watcher.get().task("Estimating curves", len(comparisons)) as advance:
        for index, (treated, control) in enumerate(comparisons):
            if trial.estimator is Estimator.PANEL:
                curves[index] = quantile_did(treated.outcomes, control.outcomes, quantiles)
            else:
                curves[index] = regression_curve(treated, control, quantiles)
            advance(1)
    return curves.reshape(len(trial.treated), -1, len(quantiles))


def curve_ends(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> Floats:
    """(2, treated, control, quantile): the least and the most that each difference of sample quantiles can be."""
    high, low = (
        np.stack([sample.sorted_ends[:, quantile_ranks(len(sample), quantiles) - 1] for sample in arm], axis=1)
        for arm in (trial.treated, trial.control)
    )
    ends: Floats = high[:, :, None] - (low[::-1, None] if trial.mode is Mode.BETWEEN else low[::-1, :, None])
    return ends


def quantile_ranks(size: int, quantiles: Sequence[Fraction]) -> Ints:
    """Which value of a sorted sample stands for each quantile: ⌈size × quantile⌉, in exact arithmetic."""
    return np.array([-(-size * quantile.numerator // quantile.denominator) for quantile in quantiles])


def sample_quantiles(values: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """The inverse of the empirical distribution function."""
    return np.sort(values)[quantile_ranks(len(values), quantiles) - 1]


def matching_ranks(ranks: Ints, size: int, other_size: int) -> Ints:
    """The ranks in another sample that stand at the same quantiles."""
    return -(-ranks * other_size // size)


def quantile_did(treated: Floats, control: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """Callaway and Li's quantile effect on the treated, from (unit, 3 periods) outcomes.

    This is Hagemann's eq. 3.3 and 3.4, with the second inverse distribution taken in the treated group.
    """
    earlier, before, after = treated.T
    change = _carry_over(before - earlier, control[:, 2] - control[:, 1])
    level = _carry_over(earlier, before)
    return sample_quantiles(after, quantiles) - sample_quantiles(level + change, quantiles)


def _carry_over(values: Floats, target: Floats) -> Floats:
    """For each value, the quantile of `target` at the value's own place in its distribution."""
    ranks = np.searchsorted(np.sort(values), values, "right")
    return np.sort(target)[matching_ranks(ranks, len(values), len(target)) - 1]
