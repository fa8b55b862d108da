"""One value for each unit that, under the hypothesis, says nothing about its treatment.

The checks for unequal sizes shuffle or cut these values, so one check serves every estimator.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.regression import orthogonal_basis
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterQuestion, ClusterTrial, Mode

# Outcomes beyond these quantiles are pulled in before a slope is fitted, so that an outlier can't set it.
_INNER = (0.05, 0.95)


def untreated_values(trial: ClusterTrial, question: ClusterQuestion) -> ClusterTrial:
    """Outcomes less the hypothesized effect: in a panel their last changes, and with covariates their residuals."""
    treated = [_without_effect(sample, question, 1.0) for sample in trial.treated]
    control = [_without_effect(sample, question, 0.0) for sample in trial.control]
    if not trial.treated[0].covariates.shape[1]:
        return ClusterTrial(trial.mode, tuple(treated), tuple(control))
    if trial.mode is Mode.BETWEEN:
        samples = _residuals(treated + control)
        return ClusterTrial(trial.mode, samples[: len(treated)], samples[len(treated) :])
    return ClusterTrial(trial.mode, *zip(*map(_residuals, zip(treated, control, strict=True)), strict=True))


def _without_effect(sample: ClusterArm, question: ClusterQuestion, arm: float) -> ClusterArm:
    after = sample.outcomes[:, -1]
    values = after - _effects(after, question) * (arm if sample.doses is None else sample.doses)
    if sample.outcomes.shape[1] > 1:
        # Callaway and Li's assumption is that these changes have one distribution in both arms.
        values = values - sample.outcomes[:, -2]
    ends = None if sample.ends is None else np.sort(sample.ends - arm * _effects(sample.ends[0], question))
    return replace(sample, outcomes=values[:, None], ends=ends)


def _effects(outcomes: Floats, question: ClusterQuestion) -> Floats | float:
    """The hypothesized effect at each unit's place in its sample."""
    if question.null_is_flat:
        return float(question.null_curve[0])
    places = (outcomes.argsort(kind="stable").argsort() + 1) / (len(outcomes) + 1)
    return np.asarray(np.interp(places, np.array(question.quantiles, dtype=float), question.null_curve))


def _residuals(samples: Sequence[ClusterArm]) -> tuple[ClusterArm, ...]:
    """The fit is blind to the arms, so units that could have changed places still can."""
    outcomes = np.vstack([sample.outcomes for sample in samples])
    basis = orthogonal_basis(np.vstack([sample.covariates for sample in samples]))
    fitted = basis @ (basis.T @ np.clip(outcomes, *np.quantile(outcomes, _INNER))) / len(outcomes)
    parts = np.split(outcomes - fitted, np.cumsum([len(sample) for sample in samples])[:-1])
    return tuple(replace(sample, outcomes=part) for sample, part in zip(samples, parts, strict=True))
