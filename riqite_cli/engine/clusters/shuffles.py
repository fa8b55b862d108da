"""The check for unequal arms where each cluster or pair holds both: shuffling treatment within it.

Each cluster gets a pool of curves: its own, and those of some shuffles. If its units are exchangeable, its own is
a random member of the pool, so picking one curve from every pool gives an exact null, at any sizes. The statistic is
divided by the curves' own spread, as flipping signs in effect does, so that it stays near its null where units
depend on each other.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.quantiles import quantile_ranks
from riqite_cli.engine.clusters.signs import Sides
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterTrial, treatment_of
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.work import watcher

_STREAM = 3
# The level is exact for any number of shuffles. More of them only make the p-value depend less on the seed.
_FEWEST_SHUFFLES, _MOST_SHUFFLES = 40, 1000
_MOST_WORK = 30_000_000
_DRAWS_A_BATCH = 2048
_NOISE = 1e-9


def shuffled_p_values(values: ClusterTrial, quantiles: Sequence[Fraction], size: NullSize, seed: int) -> Sides:
    """The p-values from shuffling treatment among `values`, which come from `untreated_values`."""
    generator = np.random.default_rng([seed, _STREAM])
    work = sum(len(sample) + 2 * len(quantiles) for sample in values.samples)
    shuffles = max(_FEWEST_SHUFFLES, min(_MOST_SHUFFLES, size.draws // 10, _MOST_WORK // work))
    pairs = zip(values.treated, values.control, strict=True)
    pools = np.array([_pool(*pair, quantiles, shuffles, generator) for pair in pairs])  # (cluster, member, quantile)
    observed = _statistics(pools, np.zeros((len(pools), 1), dtype=np.int64))
    as_extreme = np.zeros(2, dtype=np.int64)
    with watcher.get().task("Shuffling arms", size.draws) as advance:
        for first in range(0, size.draws, _DRAWS_A_BATCH):
            picks = generator.integers(0, shuffles + 1, (len(pools), min(_DRAWS_A_BATCH, size.draws - first)))
            as_extreme += np.count_nonzero(_statistics(pools, picks) >= observed - _NOISE, axis=1)
            advance(picks.shape[1])
    return {1: size.p_value(int(as_extreme[0])), -1: size.p_value(int(as_extreme[1]))}


def _statistics(pools: Floats, picks: Ints) -> Floats:
    """(side, draw): the peak of the sum of the curves that `picks` (cluster, draw) names, over their spread."""
    sums, squares = np.zeros((2, picks.shape[1], pools.shape[2]))
    for pool, members in zip(pools, picks, strict=True):
        curves = pool.take(members, axis=0)
        sums += curves
        squares += curves * curves
    spread = np.sqrt(squares.max(axis=1))
    return np.asarray(np.array([sums.max(axis=1), -sums.min(axis=1)]) / np.where(spread > 0, spread, 1.0))


def _pool(
    treated: ClusterArm,
    control: ClusterArm,
    quantiles: Sequence[Fraction],
    shuffles: int,
    generator: np.random.Generator,
) -> Floats:
    """(member, quantile), the observed curve first."""
    values = np.concatenate([treated.outcomes[:, 0], control.outcomes[:, 0]])
    order = np.argsort(values, kind="stable")
    # It is the observed assignment that is shuffled. Subsets drawn from the seed alone would pick the same order
    # statistics in every trial.
    assignments = np.tile(treatment_of(treated, control)[order], (shuffles + 1, 1))
    generator.permuted(assignments[1:], axis=1, out=assignments[1:])
    curves = quantile_differences if treated.doses is None else dose_scores
    return curves(values[order], assignments, quantiles)


def quantile_differences(values: Floats, arms: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """(assignment, quantile), for rising `values` and `arms` (assignment, unit) of 1 and 0."""

    def quantiles_of(arm: int) -> Floats:
        cells = np.flatnonzero(arms == arm).reshape(len(arms), -1)
        return np.asarray(values[cells[:, quantile_ranks(cells.shape[1], quantiles) - 1] % len(values)])

    return quantiles_of(1) - quantiles_of(0)


def dose_scores(values: Floats, doses: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """(assignment, quantile): the slope on dose of lying above each quantile of the rising `values`.

    In large clusters it is proportional to the quantile regression's slope, and it needs no solver.
    """
    centred = doses - doses[0].mean()
    below = np.searchsorted(values, values[quantile_ranks(len(values), quantiles) - 1], "right")
    grid = np.array(quantiles, dtype=float)
    return np.asarray(-centred.cumsum(axis=1)[:, below - 1] / (centred[0] @ centred[0]) / np.sqrt(grid * (1 - grid)))
