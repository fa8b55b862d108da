"""Estimated effects over quantiles, for each comparison of a treated with a control sample."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.quantiles import quantile_did, quantile_ranks
from riqite_cli.engine.clusters.regression import regression_curve
from riqite_cli.engine.clusters.trial import ClusterTrial, Estimator, Mode
from riqite_cli.engine.work import watcher


def estimate_curves(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> Floats:
    """(treated, control, quantile). Where each sample has its own partner, the middle axis has length 1."""
    crossed = trial.mode is Mode.BETWEEN
    if trial.estimator is Estimator.DIFFERENCE:
        ranks = cache(partial(quantile_ranks, quantiles=quantiles))
        high, low = (
            np.array([np.sort(sample.outcomes[:, 0])[ranks(len(sample.outcomes)) - 1] for sample in arm])
            for arm in (trial.treated, trial.control)
        )
        differences: Floats = high[:, None] - (low[None] if crossed else low[:, None])
        return differences

    arms = (trial.treated, trial.control)
    comparisons = list(itertools.product(*arms) if crossed else zip(*arms, strict=True))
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
