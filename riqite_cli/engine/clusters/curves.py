"""Estimated effects over quantiles, for each comparison of a treated with a control sample."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.quantiles import quantile_did, sample_quantiles
from riqite_cli.engine.clusters.regression import regression_curve
from riqite_cli.engine.clusters.trial import ClusterTrial, Estimator, Mode
from riqite_cli.engine.work import watcher


def estimate_curves(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> Floats:
    """(treated, control, quantile). Where each sample has its own partner, the middle axis has length 1."""
    crossed = trial.mode is Mode.BETWEEN
    if trial.estimator is Estimator.DIFFERENCE:
        high, low = (
            np.array([sample_quantiles(sample.outcomes[:, 0], quantiles) for sample in arm])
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
