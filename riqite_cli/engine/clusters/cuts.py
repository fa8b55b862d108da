"""The check for unequal arms where shuffles won't do: cutting the larger sample down to the smaller.

Two samples of one size from clusters that are alike have a symmetric difference, so each cut gives an exact test.
Twice their mean p-value is valid by Rüschendorf's inequality, which covers the pairings at no further cost.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.pairings import Pairings
from riqite_cli.engine.clusters.quantiles import quantile_ranks
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterTrial

_STREAM = 4
# Under one seed a cut picks the same order statistics in every trial. A mean over this many is close to that over all.
_FEWEST_CUTS = 100


def cut_curves(values: ClusterTrial, pairings: Pairings, quantiles: Sequence[Fraction], seed: int) -> Floats:
    """(2, cut, pair, quantile): the least and the most that each difference can be. Each cut has a pairing."""
    generator = np.random.default_rng([seed, _STREAM])
    repeats = -(-_FEWEST_CUTS // len(pairings.treated))
    members = [places.repeat(repeats, axis=0) for places in (pairings.treated, pairings.control)]
    kept = np.minimum(*(sizes[places] for sizes, places in zip(values.sizes, members, strict=True)))
    distinct, which = np.unique(kept, return_inverse=True)
    ranks = np.array([quantile_ranks(size, quantiles) for size in distinct.tolist()])[which.reshape(kept.shape)]

    def quantiles_of(arm: Sequence[ClusterArm], places: Ints) -> Floats:
        sizes = np.array(list(map(len, arm)))
        ends = np.hstack([sample.sorted_ends for sample in arm])
        firsts = (np.cumsum(sizes) - sizes)[places]
        return ends[:, firsts[..., None] + ranks_before_cut(ranks, kept, sizes[places], generator) - 1]

    return quantiles_of(values.treated, members[0]) - quantiles_of(values.control, members[1])[::-1]


def ranks_before_cut(ranks: Ints, kept: Ints, sizes: Ints, generator: np.random.Generator) -> Ints:
    """Keep at random `kept` of `sizes` units: the rank among all of the one with each of the rising `ranks`.

    Think of all units as uniform points. The kept ones at those ranks split the line into Dirichlet pieces, and
    the others fall into the pieces independently. So the cost does not grow with the sizes.
    """
    found, cut = ranks.copy(), sizes > kept
    steps = np.diff(ranks[cut], axis=-1, prepend=0, append=kept[cut][:, None] + 1)
    pieces = generator.standard_gamma(steps)
    others = generator.multinomial((sizes - kept)[cut], pieces / pieces.sum(axis=1, keepdims=True))
    found[cut] += others.cumsum(axis=1)[:, :-1]
    return found
