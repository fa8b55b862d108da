"""How far unequal sample sizes alone push the mean curve from zero.

The k-th of n values lies on average at quantile k / (n + 1), so two samples of unequal size differ at
"the same" sample quantile even without an effect. The gap fades as clusters grow, but it has the same
sign in every cluster of the same shape, and the test can't tell it from an effect.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.clusters.quantiles import matching_ranks, quantile_ranks
from riqite_cli.engine.clusters.trial import ClusterTrial, Estimator, Mode

# In standard errors. A bias of this size turns a one-sided level of 0.05 into at most about 0.09.
TOLERATED_BIAS = 0.3


def size_bias(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> float:
    """The largest bias of the mean curve, in standard errors. A rough guide, from the sizes alone."""
    treated = np.array([len(sample) for sample in trial.treated])
    control = np.array([len(sample) for sample in trial.control])
    precision = np.sqrt(trial.n_curves / (np.mean(1 / treated) + np.mean(1 / control)))
    if trial.estimator is Estimator.PANEL:
        # The treated units' places in their own distribution pick the controls' changes.
        partners = control[None] if trial.mode is Mode.BETWEEN else control[:, None]
        sizes, counts = np.unique(
            np.stack(np.broadcast_arrays(treated[:, None], partners)).reshape(2, -1),
            axis=1,
            return_counts=True,
        )
        places = [matching_ranks(np.arange(1, n + 1), n, m).mean() / (m + 1) for n, m in sizes.T.tolist()]
        return float(abs(np.average(places, weights=counts) - 0.5) * np.sqrt(12) * precision)
    high, low = (
        np.mean([quantile_ranks(size, quantiles) / (size + 1) for size in arm.tolist()], axis=0)
        for arm in (treated, control)
    )
    grid = np.array(quantiles, dtype=float)
    return float((np.abs(high - low) / np.sqrt(grid * (1 - grid))).max() * precision)
