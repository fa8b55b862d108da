"""From the units' bets to the wealth, and from the wealth to a count."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.course import Course
from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK, Bets

MARGIN = 1e-6
"""Log wealth must pass its mark by this much, so that rounding never makes a claim."""


@dataclass(frozen=True)
class Stakes:
    """The bettors, whose wealths are averaged."""

    sizes: Floats
    """λ: the most that one unit's benefit can add to a block's expected factor."""
    windows: Floats
    """Rules are made to span this much, and then scaled to span λ. Wider ones are smoother."""
    weights: Floats


def log_factors(course: Course, bets: Bets, stakes: Stakes) -> Floats:
    """What each block multiplies the wealth by, as (block, stake), one order after another."""
    blocks, clusters = np.flatnonzero(course.opens_block), np.flatnonzero(course.opens_cluster)
    first_clusters = np.searchsorted(clusters, blocks)
    factors = np.empty((len(blocks), len(stakes.sizes)))
    for index, scale in enumerate(stakes.sizes / stakes.windows):
        returns, if_treated, if_control = (np.add.reduceat(part[..., index].ravel(), clusters) for part in bets)
        # The stake is lowered by what any arms and outcomes could lose, so the lowering reveals neither.
        risk = np.add.reduceat(np.maximum(if_treated, if_control), first_clusters)
        lowered = MOST_AT_RISK / np.maximum(risk, MOST_AT_RISK / scale)
        factors[:, index] = np.log1p(lowered * np.add.reduceat(returns, first_clusters))
    return factors


def log_allowance(benefited: int, block_sizes: Ints, stakes: Floats) -> Floats:
    """The largest Σ log(1 + λ k) over the ways to put `benefited` units in the blocks, k in each.

    `block_sizes` counts the blocks of each size, as (order, size). The sum is concave, so the worst way gives every
    block a first unit, then every block with room a second, and so on. Returns (order, stake).
    """
    with_room = np.cumsum(block_sizes[:, :0:-1], axis=1)[:, ::-1]
    placed = np.clip(benefited - (np.cumsum(with_room, axis=1) - with_room), 0, with_room)
    steps = np.diff(np.log1p(np.arange(block_sizes.shape[1])[:, None] * stakes), axis=0)
    return np.einsum("ok,ks->os", placed.astype(float), steps)


def log_mean(log_wealth: Floats, weights: Floats) -> Floats:
    """The weighted mean over the last axis, on the log scale."""
    top = log_wealth.max(axis=-1)
    return np.asarray(top + np.log((np.exp(log_wealth - top[..., None]) * weights).sum(axis=-1)))
