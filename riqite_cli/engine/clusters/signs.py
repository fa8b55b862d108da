"""The null distribution of the largest mean of some curves, from flipping whole curves' signs."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.work import watcher

_SIGNS_A_BATCH = 2048
# Sums held at once: few enough to stay in the processor's cache.
_SUMS_A_BATCH = 200_000
_STREAM = 1

Sides = dict[int, Fraction]
"""One-sided p-values: 1 for effects above the hypothesis, -1 below."""


def sign_null(n_curves: int, draws: int) -> NullSize:
    """All sign changes if there are no more than `draws`, and otherwise that many at random."""
    return NullSize(True, 2**n_curves) if 2**n_curves <= draws else NullSize(False, draws)


def mean_p_values(curves: Floats, size: NullSize, seed: int, tolerance: float) -> Sides:
    """Hagemann's eq. 3.7, averaged over sets of curves (set, curve, quantile), for signs 1 and -1.

    Sign -1 is the test of the negated curves. Sums within `tolerance` count as equal.
    """
    n_sets, n_curves, n_quantiles = curves.shape
    by_quantile = np.ascontiguousarray(curves.transpose(0, 2, 1))
    observed = curves.sum(axis=1)
    high = observed.max(axis=1, keepdims=True) - tolerance
    low = observed.min(axis=1, keepdims=True) + tolerance
    sets_a_batch = max(1, _SUMS_A_BATCH // (n_quantiles * min(size.draws, _SIGNS_A_BATCH)))
    as_extreme = {1: 0, -1: 0}
    with watcher.get().task("Flipping signs", size.draws) as advance:
        for signs in _sign_batches(n_curves, size, seed):
            for first in range(0, n_sets, sets_a_batch):
                some = slice(first, first + sets_a_batch)
                sums = by_quantile[some] @ signs.T  # (set, quantile, draw)
                as_extreme[1] += int(np.count_nonzero(sums.max(axis=1) >= high[some]))
                as_extreme[-1] += int(np.count_nonzero(sums.min(axis=1) <= low[some]))
            advance(len(signs))
    return {sign: Fraction(count + n_sets * size.added, n_sets * size.total) for sign, count in as_extreme.items()}


def worst_p_values(ends: Floats, size: NullSize, seed: int, tolerance: float) -> Sides:
    """At least `mean_p_values` of any curves that lie between `ends` (2, set, curve, quantile)."""
    finite = np.abs(ends[np.isfinite(ends)])
    # An open end only ever raises a flipped sum, so one that outweighs all the rest decides as infinity would.
    beyond = 4 * ends.shape[2] * float(finite.max(initial=0.0)) + 1
    least, most = np.clip(ends, -beyond, beyond)
    return {
        1: _worst_p_value(least, most, size, seed, tolerance),
        -1: _worst_p_value(-most, -least, size, seed, tolerance),
    }


def _worst_p_value(least: Floats, most: Floats, size: NullSize, seed: int, tolerance: float) -> Fraction:
    """Flipped curves can match the observed statistic at a quantile only if two things hold there: the curves
    that were flipped add up to at most 0, and the highest possible sum reaches the lowest possible statistic."""
    as_extreme = 0
    with watcher.get().task("Flipping signs", size.draws) as advance:
        for signs in _sign_batches(least.shape[1], size, seed):
            flipped = (1 - signs) / 2
            for low, high in zip(least, most, strict=True):
                lost = flipped @ low  # (draw, quantile)
                reaches = (1 - flipped) @ high - lost >= low.sum(axis=0).max() - tolerance
                as_extreme += int(np.count_nonzero((reaches & (lost <= tolerance)).any(axis=1)))
            advance(len(signs))
    return Fraction(as_extreme + len(least) * size.added, len(least) * size.total)


def _sign_batches(n_curves: int, size: NullSize, seed: int) -> Iterator[Floats]:
    """(draw, curve) arrays of 1 and -1."""
    generator = np.random.default_rng([seed, _STREAM])
    for first in range(0, size.draws, _SIGNS_A_BATCH):
        count = min(_SIGNS_A_BATCH, size.draws - first)
        if size.exact:
            flipped = (np.arange(first, first + count)[:, None] >> np.arange(n_curves)) % 2 == 1
        else:
            flipped = generator.random((count, n_curves)) < 0.5
        yield 1.0 - 2.0 * flipped
