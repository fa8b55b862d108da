"""Why a trial's clusters may be too few, too small or too coarse for the test."""

import math
from collections.abc import Sequence

import numpy as np

from riqite_cli.engine.clusters.analysis import ClusterQuestion, ClusterResult
from riqite_cli.engine.clusters.size_bias import TOLERATED_BIAS
from riqite_cli.engine.clusters.trial import Mode, Sample
from riqite_cli.problems import Caution
from riqite_cli.reports import wording
from riqite_cli.reports.wording import listed

_LEAST_SIZE = 10
_TOLERATED_TIES = 0.25


def reach_caution(question: ClusterQuestion, result: ClusterResult) -> Caution | None:
    """Says so if no outcomes at all could have made the test reject."""
    trial, needed = result.trial, result.curves_needed
    cannot = (
        f"The test can't reject at α = {wording.as_typed(question.alpha)}, as its smallest p-value is "
        f"{wording.p_value(float(result.smallest_p_value))}."
    )
    if trial.n_curves < needed:
        remedy = {
            Mode.WITHIN: f"It needs {needed} clusters, and has {trial.n_curves}.",
            Mode.PAIRED: f"It needs {needed} pairs, and has {trial.n_curves}.",
            Mode.BETWEEN: f"It needs {needed} clusters in each arm, and has {len(trial.treated):,} treated "
            f"and {len(trial.control):,} control. With --pair, {needed - 1} pairs fixed in advance would do.",
        }[trial.mode]
        return Caution("too-few-clusters", f"{cannot} {remedy}")
    if result.signs.total <= result.draws_needed:
        return Caution("too-few-draws", f"{cannot} Pass --draws well above {result.draws_needed:,}.")
    return None


def approximation_cautions(question: ClusterQuestion, result: ClusterResult) -> list[Caution]:
    """Signs that the clusters are far from the large, continuous samples that the theory takes."""
    trial, quantiles, cautions = result.trial, question.quantiles, []
    things = "pairs" if trial.mode is Mode.PAIRED else "clusters"
    # In a smaller sample, the outermost quantile is just its minimum or maximum.
    least = max(_LEAST_SIZE, math.ceil(1 / min(quantiles[0], 1 - quantiles[-1])))
    if small := [sample for sample in trial.samples if len(sample) < least]:
        message = (
            f"The test needs large clusters, but these {things} have an arm of fewer than {least:,} units "
            f"(the smallest has {min(map(len, small)):,}): {_names(small)}. Their quantiles are "
            "poorly estimated, and the p-value may be too small or too large."
        )
        cautions.append(Caution("small-clusters", message))
    if result.size_bias > TOLERATED_BIAS:
        message = (
            "Sample quantiles are biased in small samples. At these clusters' sizes, that alone may move the "
            f"mean curve by about {wording.upper_limit(result.size_bias, 2)} standard errors, which the test "
            "can take for an effect."
        )
        if result.p_value_after_bias is not None:
            message += f" Allowing for it, p = {wording.p_value(float(result.p_value_after_bias))}."
        cautions.append(Caution("size-bias", message))
    if tied := [sample for sample in trial.samples if len(sample) >= least and _mostly_tied(sample)]:
        message = (
            f"The test takes outcomes to be continuous, but in these {things} over a quarter of an arm share "
            f"one value: {_names(tied)}. Quantiles then move in jumps, and the p-value may be too small or "
            "too large."
        )
        cautions.append(Caution("tied-outcomes", message))
    return cautions


def _mostly_tied(sample: Sample) -> bool:
    most = max(np.unique(column, return_counts=True)[1].max() for column in sample.outcomes.T)
    # A handful of equal values is what rounding leaves in any small sample.
    return bool(most > max(_TOLERATED_TIES * len(sample), _LEAST_SIZE / 2))


def _names(samples: Sequence[Sample]) -> str:
    return listed(sorted({sample.name for sample in samples}, key=lambda name: (len(name), name)), 10)
