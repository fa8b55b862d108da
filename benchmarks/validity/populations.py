"""Synthetic potential outcomes and assignments that several studies share. Outcomes are whole numbers."""

import numpy as np


def normal(rng, n):
    return np.rint(rng.normal(0, 1000, n))


# Each gives the outcomes under control, and the effects.
POPULATIONS = {
    "constant": lambda rng, n: (normal(rng, n), np.full(n, 500.0)),
    "unequal": lambda rng, n: (normal(rng, n), 500 + normal(rng, n) // 4),
    "rare, large": lambda rng, n: (normal(rng, n), 10_000.0 * (rng.permutation(n) < n / 20)),
    "heavy tails": lambda rng, n: (np.rint(1000 * rng.standard_t(1, n)), np.full(n, 500.0)),
    "0/1": lambda rng, n: (1.0 * (rng.permutation(n) < 0.3 * n), np.zeros(n)),
}


def stratum_labels(strata):
    """`strata` lists each stratum's (size, treated)."""
    return np.repeat(np.arange(len(strata)), [size for size, _ in strata])


def assign(rng, strata):
    return np.concatenate([rng.permutation(size) < treated for size, treated in strata])
