"""Two exact tests that stand behind the published one where the arms differ in size: shuffles and cuts.

Both work on one value for each unit that, under the hypothesis, says nothing about its treatment, so they serve every
estimator. Shuffles need both arms in each cluster or pair. Cuts serve where shuffles will not do.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.curves import quantile_ranks
from riqite_cli.engine.clusters.pairings import Pairings
from riqite_cli.engine.clusters.regression import orthogonal_basis
from riqite_cli.engine.clusters.signs import Sides
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterQuestion, ClusterTrial, Mode, treatment_of
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.work import watcher

# Outcomes beyond these quantiles are pulled in before a slope is fitted, so that an outlier can't set it.
_INNER = (0.05, 0.95)

_SHUFFLES_STREAM = 3
# The level is exact for any number of shuffles. More of them only make the p-value depend less on the seed.
_FEWEST_SHUFFLES, _MOST_SHUFFLES = 40, 1000
_MOST_WORK = 30_000_000
_DRAWS_A_BATCH = 2048
_NOISE = 1e-9

_CUTS_STREAM = 4
# Under one seed a cut picks the same order statistics in every trial. A mean over this many is close to that over all.
_FEWEST_CUTS = 100


def untreated_values(trial: ClusterTrial, question: ClusterQuestion) -> ClusterTrial:
    """Outcomes less the hypothesized effect: in a panel their last changes, and with covariates their residuals."""
    treated = tuple(_without_effect(sample, question, 1.0) for sample in trial.treated)
    control = tuple(_without_effect(sample, question, 0.0) for sample in trial.control)
    values = ClusterTrial(trial.mode, treated, control)
    if not treated[0].covariates.shape[1]:
        return values
    if trial.mode is Mode.BETWEEN:
        samples = _residuals(values.samples)
        return ClusterTrial(trial.mode, samples[: len(treated)], samples[len(treated) :])
    return ClusterTrial(trial.mode, *zip(*map(_residuals, values.pairs), strict=True))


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


def shuffled_p_values(values: ClusterTrial, quantiles: Sequence[Fraction], size: NullSize, seed: int) -> Sides:
    """The p-values from shuffling treatment within each cluster or pair, among its `untreated_values`.

    Each cluster gets a pool of curves: its own, and those of some shuffles. If its units are exchangeable, its own is
    a random member of the pool, so picking one curve from every pool gives an exact null, at any sizes. The statistic
    is divided by the curves' own spread, as flipping signs in effect does, so that it stays near its null where units
    depend on each other.
    """
    generator = np.random.default_rng([seed, _SHUFFLES_STREAM])
    work = sum(len(sample) + 2 * len(quantiles) for sample in values.samples)
    shuffles = max(_FEWEST_SHUFFLES, min(_MOST_SHUFFLES, size.draws // 10, _MOST_WORK // work))
    # (cluster, member, quantile)
    pools = np.array([_pool(*pair, quantiles, shuffles, generator) for pair in values.pairs])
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
    """One cluster's curves as (member, quantile): the observed one, and then those of the shuffles."""
    values = np.concatenate([treated.outcomes[:, 0], control.outcomes[:, 0]])
    order = np.argsort(values, kind="stable")
    # It is the observed assignment that is shuffled. Subsets drawn from the seed alone would pick the same order
    # statistics in every trial.
    assignments = np.tile(treatment_of(treated, control)[order], (shuffles + 1, 1))
    generator.permuted(assignments[1:], axis=1, out=assignments[1:])
    curves = quantile_differences if treated.doses is None else dose_scores
    return curves(values[order], assignments, quantiles)


def quantile_differences(values: Floats, arms: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """The curve of each assignment, for rising `values` and `arms` (assignment, unit) of 1 and 0."""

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


def cut_curves(values: ClusterTrial, pairings: Pairings, quantiles: Sequence[Fraction], seed: int) -> Floats:
    """(2, cut, pair, quantile): the least and the most that each difference can be, with the larger sample cut down.

    Two samples of one size from clusters that are alike have a symmetric difference, so each cut gives an exact test.
    Each has a pairing. Twice their mean p-value is valid by Rüschendorf's inequality, which covers the pairings at no
    further cost.
    """
    generator = np.random.default_rng([seed, _CUTS_STREAM])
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
