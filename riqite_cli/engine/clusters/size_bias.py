"""How far unequal sample sizes alone push the mean curve from zero.

The k-th of n values lies on average at quantile k / (n + 1), so two samples of unequal size differ at
"the same" sample quantile even without an effect. The gap fades as clusters grow, but it has the same
sign in every cluster of the same shape, and the test can't tell it from an effect.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.quantiles import matching_ranks, quantile_ranks
from riqite_cli.engine.clusters.trial import ClusterQuestion, ClusterTrial, Estimator, Mode

# In standard errors. A bias of this size turns a one-sided level of 0.05 into about 0.06.
_HARMLESS = 0.1


def size_bias(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> float:
    """The largest bias of the mean curve, in standard errors, if outcomes were uniform. A rough guide."""
    if trial.has_doses:
        return 0.0
    treated, control = trial.sizes
    if trial.estimator is Estimator.PANEL:
        # The treated units' places in their own distribution pick the controls' changes.
        partners = control[None] if trial.mode is Mode.BETWEEN else control[:, None]
        sizes, counts = np.unique(
            np.stack(np.broadcast_arrays(treated[:, None], partners)).reshape(2, -1),
            axis=1,
            return_counts=True,
        )
        places = [matching_ranks(np.arange(1, n + 1), n, m).mean() / (m + 1) for n, m in sizes.T.tolist()]
        return float(abs(np.average(places, weights=counts) - 0.5) * np.sqrt(12) * _precision(trial))
    high, low = (_offsets(arm, quantiles).mean(axis=0) for arm in (treated, control))
    return float(np.abs(high - low).max() * _precision(trial))


def sizes_are_safe(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> bool:
    """Whether the arms are so alike in size that the published test keeps its level, however skewed the outcome.

    A skewed outcome adds a bias, and a skew that flipping signs does not allow for. The allowance for each is
    its leading term at the outermost quantile of a tail as heavy as Cauchy's.
    """
    treated, control = trial.sizes
    if trial.mode is Mode.BETWEEN:
        # These clusters are taken to be alike, so only the arms' lists of sizes matter.
        def gap(measure: Floats, other: Floats) -> Floats:
            return np.asarray(np.abs(measure.mean(axis=0) - other.mean(axis=0)))
    else:
        # One cluster may outweigh the others, so biases of opposite signs are not trusted to cancel.
        def gap(measure: Floats, other: Floats) -> Floats:
            return np.asarray(np.abs(measure - other).mean(axis=0))

    tail = float(min(quantiles[0], 1 - quantiles[-1]))
    reach, precision = np.sqrt((1 - tail) / tail), _precision(trial)
    shift = gap(_offsets(treated, quantiles), _offsets(control, quantiles)).max() * precision
    bend = reach * gap(1 / treated, 1 / control) * precision
    skew = 6 * reach * gap(1 / treated**2, 1 / control**2) * precision**3 / trial.n_curves**2
    return bool(shift + bend + skew <= _HARMLESS)


def null_curve_slack(trial: ClusterTrial, question: ClusterQuestion) -> Floats:
    """How far a hypothesis that varies by quantile moves over one unit's share of the smaller arm, at each quantile.

    A sample quantile stands for a place up to that far from its own, even where the arms are equal.
    """
    slopes = np.abs(np.diff(question.null_curve) / np.diff(np.array(question.quantiles, dtype=float)))
    steeper = np.maximum(np.r_[slopes[0], slopes], np.r_[slopes, slopes[-1]])
    return np.asarray(steeper * max(np.mean(1 / sizes) for sizes in trial.sizes))


def _offsets(sizes: Ints, quantiles: Sequence[Fraction]) -> Floats:
    """(sample, quantile): where each sample quantile lies on average, over the spread of a single unit."""
    grid = np.array(quantiles, dtype=float)
    distinct, which = np.unique(sizes, return_inverse=True)
    places = np.array([quantile_ranks(size, quantiles) / (size + 1) for size in distinct.tolist()])
    return np.asarray(places[which] / np.sqrt(grid * (1 - grid)))


def _precision(trial: ClusterTrial) -> float:
    treated, control = trial.sizes
    return float(np.sqrt(trial.n_curves / (np.mean(1 / treated) + np.mean(1 / control))))
