"""How far the sizes of the samples alone push the mean curve from the true one.

The k-th of n values lies on average at quantile k / (n + 1), and scatters about that place. Two samples therefore
differ at "the same" sample quantile, even where their true quantiles agree, if they differ in size, spread or
skew. The gap fades as clusters grow, but it has the same sign in every cluster of the same shape, and the test
can't tell it from an effect.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.curves import estimate_curves, matching_ranks, quantile_ranks
from riqite_cli.engine.clusters.trial import ClusterQuestion, ClusterTrial, Estimator, Mode

# In standard errors. A bias of this size turns a one-sided level of 0.05 into about 0.06.
_HARMLESS = 0.1
# The same for an estimate of a bias, which has a margin of its own.
_HARMLESS_ESTIMATE = 0.15
# Where the curve's shape is measured around a quantile, in normal scores.
_NEIGHBOURS = (-1.0, -0.5, 0.0, 0.5, 1.0)
# In ranks: how far an estimate may stand from its expected place, where that is known and where it is not.
# The first covers the skew of the estimates, which flipping signs does not allow for.
_MARGIN_KNOWN, _MARGIN_UNKNOWN = 0.3, 0.8
_NORMAL = NormalDist()


def size_bias(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> float:
    """The largest bias of the mean curve, in standard errors, if outcomes were uniform. A rough guide."""
    if trial.has_doses:
        return 0.0
    if trial.estimator is Estimator.PANEL:
        # The treated units' places in their own distribution pick the controls' changes.
        counts = dict(sorted(Counter((len(treated), len(control)) for treated, control in trial.pairs).items()))
        places = [matching_ranks(np.arange(1, n + 1), n, m).mean() / (m + 1) for n, m in counts]
        return float(abs(np.average(places, weights=list(counts.values())) - 0.5) * np.sqrt(12) * _precision(trial))
    high, low = (_offsets(arm, quantiles).mean(axis=0) for arm in trial.sizes)
    return float(np.abs(high - low).max() * _precision(trial))


def sizes_are_safe(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> bool:
    """Whether the arms are so alike in size that the published test keeps its level, however skewed the outcome.

    A skewed outcome adds a bias, and a skew that flipping signs does not allow for. The allowance for each is
    its leading term at the outermost quantile of a tail as heavy as Cauchy's.
    """
    treated, control = trial.sizes

    def gap(measure: Floats, other: Floats) -> Floats:
        if trial.mode is Mode.BETWEEN:
            # These clusters are taken to be alike, so only the arms' lists of sizes matter.
            return np.asarray(np.abs(measure.mean(axis=0) - other.mean(axis=0)))
        # One cluster may outweigh the others, so biases of opposite signs are not trusted to cancel.
        return np.asarray(np.abs(measure - other).mean(axis=0))

    tail = float(min(quantiles[0], 1 - quantiles[-1]))
    reach, precision = np.sqrt((1 - tail) / tail), _precision(trial)
    shift = gap(_offsets(treated, quantiles), _offsets(control, quantiles)).max() * precision
    bend = reach * gap(1 / treated, 1 / control) * precision
    skew = 6 * reach * gap(1 / treated**2, 1 / control**2) * precision**3 / trial.n_curves**2
    return bool(shift + bend + skew <= _HARMLESS)


def panel_is_safe(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> bool:
    """Whether the bias that a panel's estimator has even with equal arms is too small to need a check."""
    # Averaging over pairings doubles the p-value, which leaves room for twice the bias.
    room = 2 if trial.mode is Mode.BETWEEN else 1
    return not is_short_panel(trial) and _panel_bias(trial, quantiles).max() <= room * _HARMLESS_ESTIMATE


def is_short_panel(trial: ClusterTrial) -> bool:
    """Whether a panel's typical arm has fewer than two units for each comparison."""
    return trial.estimator is Estimator.PANEL and bool(np.median(np.concatenate(trial.sizes)) < 2 * trial.n_curves)


def _panel_bias(trial: ClusterTrial, quantiles: Sequence[Fraction]) -> Floats:
    """A rough bound at each quantile, in standard errors. Its two constants were fitted to simulated panels.

    The estimator pairs levels with changes by rank, which loses some of their dependence in a finite sample. That
    distorts the outer quantiles: more so if levels and changes are strongly correlated, or the changes
    have heavy tails.
    """
    centred = np.vstack([arm.outcomes - np.median(arm.outcomes, axis=0) for arm in trial.samples])
    levels, changes = centred[:, 0], centred[:, 1] - centred[:, 0]
    if not (levels.std() and changes.std()):
        return np.zeros(len(quantiles))
    correlation = abs(np.corrcoef(levels, changes)[0, 1])
    # How far the standard deviation exceeds that of normal changes with the same mean distance from the median.
    heaviness = max(changes.std() / np.abs(changes).mean() / np.sqrt(np.pi / 2) - 1, 0.0)
    units = min(sizes.mean() for sizes in trial.sizes)
    bias = 1.1 * correlation * np.abs(_normal_scores(quantiles)) + 7 * heaviness
    return np.asarray(bias * np.sqrt(trial.n_curves / units))


def threshold_slack(trial: ClusterTrial, question: ClusterQuestion) -> Floats:
    """How far a hypothesis that varies by quantile moves over one unit's share of the smaller arm, at each quantile.

    A sample quantile stands for a place up to that far from its own, even where the arms are equal.
    """
    if question.null_is_flat:
        return np.zeros(len(question.quantiles))
    slopes = np.abs(np.diff(question.null_curve) / np.diff(np.array(question.quantiles, dtype=float)))
    steeper = np.maximum(np.r_[slopes[0], slopes], np.r_[slopes, slopes[-1]])
    return np.asarray(steeper * max(np.mean(1 / sizes) for sizes in trial.sizes))


def estimated_slack(trial: ClusterTrial, quantiles: Sequence[Fraction], *, sizes_alike: bool) -> dict[int, Floats]:
    """How far the mean curve may be biased upwards (1) and downwards (-1) at each quantile; 0 where that is harmless.

    A hypothesis about a few quantiles leaves the true curve free to slope and bend there, as it does where the arms
    differ in spread or skew. So a parabola is fitted to the mean curve around each quantile, on the scale of normal
    scores, and averaged over where the estimate's own order statistic falls. In `trial` each arm has its partner.
    """
    sizes = max(trial.sizes, key=lambda each: np.mean(1 / each))
    one_unit, scores = float(np.mean(1 / sizes)), _normal_scores(quantiles)
    around = [[_moved(quantile, step, one_unit) for step in _NEIGHBOURS] for quantile in quantiles]
    probes = sorted({probe for row in around for probe in row})
    curves = estimate_curves(trial, probes)[:, 0]  # (comparison, probe)
    places = _expected_scores(sizes, probes)
    columns = np.array([[probes.index(probe) for probe in row] for row in around])  # (quantile, neighbour)
    own, mean = columns[:, _NEIGHBOURS.index(0.0)], curves.mean(axis=0)
    slope, bend = np.transpose(
        [_parabola(places[row] - score, mean[row]) for row, score in zip(columns, scores, strict=True)]
    )

    # A regression's estimate is no one order statistic, and the check of unequal arms cuts or shuffles them.
    known = sizes_alike and trial.estimator is not Estimator.REGRESSION
    offset, margin = (places[own] - scores, _MARGIN_KNOWN) if known else (0.0, _MARGIN_UNKNOWN)
    grid, density = np.array(quantiles, dtype=float), np.array([_NORMAL.pdf(score) for score in scores])
    bias = slope * offset + bend * (offset**2 + grid * (1 - grid) * one_unit / density**2)
    doubt = np.abs(slope) * margin * one_unit / density
    error = curves[:, own].std(axis=0) / np.sqrt(max(len(curves) - 1, 1))
    if trial.estimator is Estimator.PANEL:
        doubt += _panel_bias(trial, quantiles) * error
    slack = {sign: sign * bias + doubt for sign in (1, -1)}
    return {sign: np.where(each > _HARMLESS_ESTIMATE * error, each, 0.0) for sign, each in slack.items()}


def _moved(quantile: Fraction, step: float, one_unit: float) -> Fraction:
    """The quantile `step` normal scores away, but no further out than a sample's extremes."""
    if not step:
        return quantile
    place = _NORMAL.cdf(_NORMAL.inv_cdf(float(quantile)) + step)
    return Fraction(min(max(place, one_unit / 2), 1 - one_unit / 2)).limit_denominator(10**9)


def _parabola(places: Floats, values: Floats) -> tuple[float, float]:
    """The linear and the quadratic coefficient of the best fit, as far as there are distinct places to fix them."""
    terms = min(3, len(np.unique(places)))
    fit = np.zeros(3)
    fit[:terms] = np.linalg.lstsq(np.vander(places, terms, increasing=True), values - values[0], rcond=None)[0]
    return fit[1], fit[2]


def _normal_scores(quantiles: Sequence[Fraction] | Floats) -> Floats:
    return np.array([_NORMAL.inv_cdf(float(quantile)) for quantile in quantiles])


def _expected_scores(sizes: Ints, quantiles: Sequence[Fraction]) -> Floats:
    """The mean normal score of each sample quantile over samples of these sizes, by Blom's formula."""
    distinct, counts = np.unique(sizes, return_counts=True)
    scores = [_normal_scores((quantile_ranks(size, quantiles) - 3 / 8) / (size + 1 / 4)) for size in distinct.tolist()]
    return np.asarray(np.average(scores, axis=0, weights=counts))


def _offsets(sizes: Ints, quantiles: Sequence[Fraction]) -> Floats:
    """(sample, quantile): where each sample quantile lies on average, over the spread of a single unit."""
    grid = np.array(quantiles, dtype=float)
    distinct, which = np.unique(sizes, return_inverse=True)
    places = np.array([quantile_ranks(size, quantiles) / (size + 1) for size in distinct.tolist()])
    return np.asarray(places[which] / np.sqrt(grid * (1 - grid)))


def _precision(trial: ClusterTrial) -> float:
    treated, control = trial.sizes
    return float(np.sqrt(trial.n_curves / (np.mean(1 / treated) + np.mean(1 / control))))
