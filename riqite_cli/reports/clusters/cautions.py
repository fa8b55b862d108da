"""Why a trial's clusters may be too few, too small or too coarse for the test."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from riqite_cli.engine.clusters.analysis import ClusterResult
from riqite_cli.engine.clusters.curves import curve_ends
from riqite_cli.engine.clusters.size_bias import is_short_panel, sizes_are_safe
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterTrial, Mode
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.clusters import ClusterData
from riqite_cli.reports import wording
from riqite_cli.reports.clusters.sentences import quantile_list
from riqite_cli.reports.losses import loss_caution
from riqite_cli.reports.wording import Words, listed

_LEAST_SIZE = 10
_TOLERATED_TIES = 0.25
# In standard errors.
_NOTABLE_BIAS = 0.3


def reach_cautions(result: ClusterResult) -> list[Caution]:
    """Says so if no outcomes at all could have made the test reject."""
    trial, question, needed = result.trial, result.question, result.curves_needed
    smallest, alpha = wording.p_and_level(result.smallest_p_value, question.alpha)
    cannot = f"No outcomes could have shown an effect at α = {alpha}, as the test's smallest p-value is {smallest}."
    if trial.n_curves < needed:
        remedy = f"It needs {needed} {trial.mode.group}s, and has {trial.n_curves}."
        if trial.mode is Mode.BETWEEN:
            remedy = (
                f"It needs {needed} clusters in each arm, and has {len(trial.treated):,} treated and "
                f"{len(trial.control):,} control. With --pair, {needed - 1} pairs fixed in advance would do."
            )
        return [Caution("too-few-clusters", f"{cannot} {remedy}")]
    if result.smallest_p_value > as_fraction(question.alpha):
        return [Caution("too-few-draws", f"{cannot} Pass --draws well above {result.draws_needed:,}.")]
    return []


def open_quantile_cautions(result: ClusterResult) -> list[Caution]:
    """A warning of quantiles at which a curve could be infinite, which decides the statistic by itself."""
    if not result.trial.is_inexact:
        return []
    quantiles = result.question.quantiles
    closed = np.asarray(np.isfinite(curve_ends(result.trial, quantiles)).all(axis=(0, 1, 2)))
    if closed.all():
        return []
    bounded, unbounded = (quantile_list(compress(quantiles, which), ",") for which in (closed, ~closed))
    remedy = f'Pass --quantiles "{bounded}".' if bounded else "No quantile that was asked for is free of them."
    message = (
        f"In some cluster, lost or censored outcomes leave the effect at quantiles {unbounded} without a limit, "
        f"which can keep the test from rejecting. {remedy}"
    )
    return [Caution("open-quantiles", message)]


def size_cautions(result: ClusterResult) -> list[Caution]:
    """A warning where the estimates' bias is large or changed the result. The p-value already allows for it."""
    published, reported = result.p_value_published, result.p_value
    weakened = not result.reject or reported > 2 * max(published, result.smallest_p_value)
    if not (published <= as_fraction(result.question.alpha) and weakened) and result.size_bias <= _NOTABLE_BIAS:
        return []
    cause = "In clusters of these sizes the estimates can be biased, which the published test takes for an effect."
    if reported == published:
        return [Caution("size-bias", f"{cause} Allowing for that leaves the result as it is.")]
    before, after = (wording.p_value(float(each)) for each in (published, reported))
    return [Caution("size-bias", f"{cause} It gives p = {before}. The p-value reported, {after}, allows for that.")]


def loss_cautions(data: ClusterData, words: Words) -> list[Caution]:
    """The warning of lost members, who may lack a covariate or a period as well as an outcome."""
    members, lost = data.members, ~data.members.complete
    who = f"{words.count(data.n_missing)} with no {members.needed(data.study)}"
    if members.doses is None:
        who += f" ({(lost & members.treated).sum():,} treated and {(lost & ~members.treated).sum():,} control)"
    return [loss_caution(data.study, who)] if lost.any() else []


def approximation_cautions(result: ClusterResult, words: Words) -> list[Caution]:
    """Signs that the clusters are far from the large, continuous samples that the theory takes."""
    trial, quantiles, cautions = result.trial, result.question.quantiles, []
    things = f"{trial.mode.group}s"
    # In a smaller sample, the outermost quantile is just its minimum or maximum.
    least = max(_LEAST_SIZE, math.ceil(1 / min(quantiles[0], 1 - quantiles[-1])))
    if not result.question.spans_distribution:
        # The bias of a minimum can't be estimated, as no outcome lies beyond it.
        least = max(least, math.floor(1 / quantiles[0]) + 1)
    samples, part = (_whole(trial), "") if trial.has_doses else (trial.samples, "an arm of ")
    if small := [sample for sample in samples if len(sample) < least]:
        message = (
            f"The test needs large clusters, but these {things} have {part}fewer than {least:,} "
            f"{words.units} (the smallest has {min(map(len, small)):,}): {_names(small)}. Their "
            "quantiles are poorly estimated, and the p-value may be too small or too large."
        )
        cautions.append(Caution("small-clusters", message))
    elif is_short_panel(trial) and sizes_are_safe(trial, quantiles):
        message = (
            f"The test needs {things} that are large beside their number, but an arm typically has "
            f"{words.count(int(np.median(np.concatenate(trial.sizes))))}, in {trial.n_curves:,} comparisons. The "
            f"estimator's bias then adds up. The p-value allows for it only if the {words.units} compared are alike."
        )
        cautions.append(Caution("small-clusters", message))
    whole = f"the {words.units}" if trial.has_doses else "an arm"
    if tied := [sample for sample in samples if len(sample) >= least and _mostly_tied(sample)]:
        message = (
            f"The test takes outcomes to be continuous, but in these {things} over a quarter of {whole} share "
            f"one value: {_names(tied)}. Quantiles then move in jumps, and the p-value may be too small or "
            "too large. `riqite benefit` suits yes/no and coarse outcomes, with --cluster where clusters were "
            "treated whole."
        )
        cautions.append(Caution("tied-outcomes", message))
    return cautions


def _whole(trial: ClusterTrial) -> tuple[ClusterArm, ...]:
    """Each cluster or pair as one sample."""
    return tuple(replace(high, outcomes=np.vstack([high.outcomes, low.outcomes])) for high, low in trial.pairs)


def _mostly_tied(sample: ClusterArm) -> bool:
    most = max(np.unique(column, return_counts=True)[1].max() for column in sample.outcomes.T)
    # A handful of equal values is what rounding leaves in any small sample.
    return bool(most > max(_TOLERATED_TIES * len(sample), _LEAST_SIZE / 2))


def _names(samples: Sequence[ClusterArm]) -> str:
    return listed(sorted({sample.name for sample in samples}, key=lambda name: (len(name), name)), 10)
