"""The whole test: Hagemann's Algorithms 3.12 and 3.13."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Alternative
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.curves import estimate_curves
from riqite_cli.engine.clusters.pairings import paired_curves
from riqite_cli.engine.clusters.signs import mean_p_values, sign_null
from riqite_cli.engine.clusters.size_bias import TOLERATED_BIAS, size_bias
from riqite_cli.engine.clusters.trial import ClusterTrial, Mode
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.p_value import NullSize, as_fraction

DECILES = tuple(Fraction(tenth, 10) for tenth in range(1, 10))
# What a solver leaves on an estimate, and what subtraction leaves on an outcome, relative to their size.
_ESTIMATE_NOISE = 1e-9
_OUTCOME_NOISE = 1e-14


@dataclass(frozen=True, kw_only=True)
class ClusterQuestion:
    quantiles: tuple[Fraction, ...] = DECILES
    threshold: float = 0.0
    alternative: Alternative = Alternative.GREATER
    alpha: float = 0.05
    draws: int
    pairings: int = 1000
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class ClusterResult:
    trial: ClusterTrial
    """In the order of `curves`."""
    curves: Floats
    """(treated sample, quantile). Without partners, each is its mean curve against every control cluster."""
    estimates: Floats
    p_value: Fraction
    size_bias: float
    p_value_after_bias: Fraction | None
    """With the curves moved against the rejection by that bias. None if either is absent."""
    reject: bool
    """Both p-values are at most alpha."""
    direction: int
    """The side with the smaller p-value: 1 above the threshold, -1 below."""
    signs: NullSize
    pairings: NullSize | None
    smallest_p_value: Fraction
    curves_needed: int
    """The fewest curves with which the test can reject at this alpha."""
    draws_needed: int


def analyse_clusters(trial: ClusterTrial, question: ClusterQuestion) -> ClusterResult:
    trial = trial.in_canonical_order()
    grid = find_grid(*(sample.outcomes.ravel() for sample in trial.samples))
    in_steps = trial.map_samples(lambda sample: replace(sample, outcomes=grid.to_steps(sample.outcomes)))
    steps = estimate_curves(in_steps, question.quantiles)
    curves = grid.from_steps(steps.ravel()).reshape(steps.shape)

    # A sum of curves has a rounding error in proportion to its terms, even where they cancel.
    typical_outcome = max(float(np.median(np.abs(sample.outcomes))) for sample in trial.samples)
    largest_term = float(np.abs(curves).max()) + abs(question.threshold)
    tolerance = trial.n_curves * (_ESTIMATE_NOISE * largest_term + _OUTCOME_NOISE * typical_outcome)

    signs = sign_null(trial.n_curves, question.draws)
    # Averaging over pairings costs a factor of 2 (eq. 3.9), and so does a second side.
    factor = len(question.alternative.signs) * (2 if trial.mode is Mode.BETWEEN else 1)

    def flip(centred: Floats) -> tuple[dict[int, Fraction], NullSize | None]:
        if trial.mode is Mode.BETWEEN:
            sets, pairings = paired_curves(centred, question.pairings, question.seed)
        else:
            sets, pairings = centred.transpose(1, 0, 2), None
        one_sided = mean_p_values(sets, signs, question.seed, tolerance)
        return {sign: min(Fraction(1), factor * mean) for sign, mean in one_sided.items()}, pairings

    p_values, pairings = flip(curves - question.threshold)
    direction = min(question.alternative.signs, key=p_values.__getitem__)
    p_value, alpha = p_values[direction], as_fraction(question.alpha)

    bias, after_bias = size_bias(trial, question.quantiles), None
    if p_value <= alpha and bias > TOLERATED_BIAS:
        # Not in the paper. It can only withhold a rejection, so the paper's guarantee stands. The largest
        # bias is taken at every quantile: each quantile's own is too rough an estimate to keep the level.
        standard_errors = curves.std(axis=(0, 1)) / math.sqrt(max(trial.n_curves - 1, 1))
        after_bias = flip(curves - question.threshold - direction * bias * standard_errors)[0][direction]
    least_total = math.ceil(factor / alpha)

    means = steps.mean(axis=1)
    return ClusterResult(
        trial=trial,
        curves=grid.from_steps(means.ravel()).reshape(means.shape),
        estimates=grid.from_steps(steps.mean(axis=(0, 1))),
        p_value=p_value,
        size_bias=bias,
        p_value_after_bias=after_bias,
        reject=max(p_value, after_bias or p_value) <= alpha,
        direction=direction,
        signs=signs,
        pairings=pairings,
        smallest_p_value=min(Fraction(1), Fraction(factor, signs.total)),
        curves_needed=(least_total - 1).bit_length(),
        draws_needed=least_total - 1,
    )
