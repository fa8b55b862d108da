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


def sign_null(n_curves: int, draws: int) -> NullSize:
    return NullSize(True, 2**n_curves) if 2**n_curves <= draws else NullSize(False, draws)


def mean_p_values(curves: Floats, size: NullSize, seed: int, tolerance: float) -> dict[int, Fraction]:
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
