"""A regression for each arm, which shares slopes between the arms unless the data object.

Each slope has a prior that mixes three normals, so that one strong covariate among many useless ones is found soon,
and many weak ones are pooled. The fit is by mean-field coordinate ascent.
"""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop

SLOPE_VARIANCES = np.array([0.003, 0.12, 0.6]) ** 2
EXPECTED_SLOPES = np.array([[2.0, 1.0], [0.5, 0.1], [0.5, 0.1], [0.4, 0.1]])
"""How many slopes should be middling and large: straight and curved columns, then their products with the arm."""
PRIOR_VOTES = 8.0
"""The weight of those expectations, against one vote from each slope."""
FEWEST_SWEEPS = 5
"""More units tell similar columns apart, which takes more sweeps."""


def product(left: Floats, right: Floats) -> Floats:
    """Multiply two stacks of matrices without BLAS, whose threads change the last bits and stall on a busy machine."""
    return np.asarray(np.einsum("...ij,...jk->...ik", left, right))


def fit_slopes(columns: Floats, outcomes: Floats, arms: Floats, curved: Bools) -> tuple[Floats, Floats]:
    """The slopes as (order, scale, arm, column), and the degrees of freedom that they use as (order, scale).

    `columns` is (order, unit, column) and `outcomes` (order, scale, unit). Both are centred within arms, and the
    outcomes have variance 1. `arms` is (order, arm, unit) and `curved` (order, column).
    """
    n_units, width = columns.shape[1:]
    freedom = np.zeros(outcomes.shape[:2])
    if not width:
        return np.zeros((*freedom.shape, 2, 0)), freedom
    treated = arms[:, 1:]
    gram = _gram_with_products(columns, treated)
    cross = np.concatenate([product(outcomes, columns), product(outcomes * treated, columns)], axis=2)
    # Each column's row of EXPECTED_SLOPES.
    families = np.concatenate([np.where(curved, 1, 0), np.where(curved, 3, 2)], axis=1)
    # The strongest column goes first, or a weaker one that resembles it would take the credit.
    strength = cross**2 / (np.diagonal(gram, axis1=1, axis2=2)[:, None] + 1.0) / (1 + families[:, None])
    turns = np.argsort(-strength, axis=2, kind="stable")
    slopes, sweeps = np.zeros(cross.shape), min(FEWEST_SWEEPS + n_units // 150, 40)
    _ascend(gram, cross, max(n_units - 2.0, 1.0), families, _priors(families), turns, sweeps, slopes, freedom)
    shared = slopes[..., :width]
    return np.stack([shared, shared + slopes[..., width:]], axis=2), freedom


def _gram_with_products(columns: Floats, treated: Floats) -> Floats:
    """The cross products of the columns, followed by the columns' products with the arm."""
    n_orders, _, width = columns.shape
    by_arm = np.zeros((n_orders, 2, width, width))
    _add_lower_halves(np.ascontiguousarray(columns), np.ascontiguousarray(treated[:, 0]), by_arm)
    by_arm += np.tril(by_arm, -1).mT
    gram = np.tile(by_arm[:, 1], (1, 2, 2))
    gram[:, :width, :width] += by_arm[:, 0]
    return gram


@hot_loop
def _add_lower_halves(columns: Floats, treated: Floats, grams: Floats) -> None:
    """Add each unit's cross products to those of its arm. `grams` is (order, arm, column, column)."""
    for order in range(columns.shape[0]):
        for unit in range(columns.shape[1]):
            row, gram = columns[order, unit], grams[order, int(treated[order, unit])]
            for first in range(len(row)):
                line, value = gram[first], row[first]
                for second in range(first + 1):
                    line[second] += value * row[second]


def _priors(families: Ints) -> Floats:
    """Votes for each size of slope before any data, as (order, family, size)."""
    members = (families[..., None] == np.arange(len(EXPECTED_SLOPES))).sum(axis=1)
    shares = np.minimum(EXPECTED_SLOPES / np.maximum(members, 1)[..., None], 0.2 * EXPECTED_SLOPES.clip(max=2))
    return np.asarray(PRIOR_VOTES * np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2))


@hot_loop
def _ascend(
    gram: Floats,
    cross: Floats,
    size: float,
    families: Ints,
    priors: Floats,
    turns: Ints,
    sweeps: int,
    slopes: Floats,
    freedom: Floats,
) -> None:
    """Fill in `slopes` and `freedom`, by updating one slope at a time given the others."""
    n_orders, n_scales, width = cross.shape
    n_families, n_parts = priors.shape[1:]
    unexplained, odds, shrinks = np.empty(width), np.empty(n_parts), np.empty(n_parts)
    shares, votes = np.empty((n_families, n_parts)), np.empty((n_families, n_parts))
    for order in range(n_orders):
        for scale in range(n_scales):
            slope, noise, used = slopes[order, scale], 0.7, 0.0
            for column in range(width):
                unexplained[column] = cross[order, scale, column]
            for sweep in range(sweeps):
                for family in range(n_families):
                    for part in range(n_parts):
                        shares[family, part] = priors[order, family, part] + (votes[family, part] if sweep else 0.0)
                        votes[family, part] = 0.0
                used = 0.0
                for column in turns[order, scale]:
                    length, family = gram[order, column, column], families[order, column]
                    if length < 1e-9:
                        continue
                    score = unexplained[column] + length * slope[column]
                    evidence, total, shrink = score * score / (2 * length * noise), 0.0, 0.0
                    for part in range(n_parts):
                        shrinks[part] = length * SLOPE_VARIANCES[part] / (length * SLOPE_VARIANCES[part] + noise)
                    for part in range(n_parts):
                        fit = np.exp(evidence * (shrinks[part] - shrinks[n_parts - 1]))
                        odds[part] = shares[family, part] * np.sqrt(1 - shrinks[part]) * fit
                        total += odds[part]
                    for part in range(n_parts):
                        votes[family, part] += odds[part] / total
                        shrink += odds[part] / total * shrinks[part]
                    step = shrink * score / length - slope[column]
                    slope[column] += step
                    used += shrink
                    for other in range(width):
                        unexplained[other] -= step * gram[order, column, other]
                residual = size
                for column in range(width):
                    residual -= slope[column] * (cross[order, scale, column] + unexplained[column])
                noise = (max(residual, 0.0) + 0.5) / (max(size - used, 0.0) + 1)
            freedom[order, scale] = used
