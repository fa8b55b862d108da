"""From the units' bets to the wealth."""

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.course import Course
from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK, Bets

ROUNDING_MARGIN = 1e-6
"""Log wealth must pass its mark by this much, so that rounding never makes a claim."""


def log_factors(course: Course, bets: Bets, scales: Floats) -> Floats:
    """What each block multiplies the wealth by, as (block, stake), one order after another."""
    blocks, clusters = np.flatnonzero(course.opens_block), np.flatnonzero(course.opens_cluster)
    first_clusters, chance = np.searchsorted(clusters, blocks), course.chance.ravel()[blocks]
    factors = np.empty((len(blocks), len(scales)))
    for index, scale in enumerate(scales):
        returns, if_treated, if_control = (np.add.reduceat(part[..., index].ravel(), clusters) for part in bets)
        # The stake is lowered by what any arms and outcomes could lose, so the lowering reveals neither.
        risk = _most_lost(if_treated, if_control, first_clusters, chance)
        lowered = MOST_AT_RISK / np.maximum(risk, MOST_AT_RISK / scale)
        factors[:, index] = np.log1p(lowered * np.add.reduceat(returns, first_clusters))
    return factors


def _most_lost(if_treated: Floats, if_control: Floats, firsts: Ints, chance: Floats) -> Floats:
    """The most that each block could lose, from its clusters' risks. A block of several has a fixed number treated."""
    sizes = np.diff(firsts, append=len(if_treated))
    bound = np.add.reduceat(np.maximum(if_treated, if_control), firsts)
    for usual, other, share in ((if_control, if_treated, chance), (if_treated, if_control, 1 - chance)):
        worst = np.add.reduceat(usual, firsts) + sizes * share * np.maximum.reduceat(other - usual, firsts)
        bound = np.where(sizes > 1, np.minimum(bound, worst), bound)
    return bound


def log_mean(log_wealth: Floats, weights: Floats | float) -> Floats:
    """The weighted mean over the last axis, on the log scale."""
    top = log_wealth.max(axis=-1)
    return np.asarray(top + np.log((np.exp(log_wealth - top[..., None]) * weights).sum(axis=-1)))
