"""The shape of each arm's residuals: a normal law, bent by as many cosines as the data support."""

import numpy as np
from scipy.special import ndtr

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.counts.bets.regression import product
from riqite_cli.engine.counts.bets.rules import REACH

_CELLS = 64
_WAVES = np.arange(1, 13)
_COSINES = np.sqrt(2) * np.cos(np.pi * _WAVES[:, None] * (np.arange(_CELLS) + 0.5) / _CELLS)
_POINTS = np.linspace(-REACH, REACH, 97)
_BASE = np.diff(0.98 * ndtr(_POINTS) + 0.02 * ndtr(_POINTS / 2))
_AT_POINTS = np.sqrt(2) * np.cos(np.pi * _WAVES[:, None] * ndtr((_POINTS[1:] + _POINTS[:-1]) / 2))
SHARED_WAVE_PRIOR = (0.3, 0.3)
"""The chance that a wave is present in both arms, and its likely height."""
ARM_WAVE_PRIOR = (0.1, 0.3)
"""The same for a difference between the arms."""


def residual_laws(lows: Floats, highs: Floats, treated: Bools) -> Floats:
    """Distribution functions as (order, scale, arm, point), from standardized intervals as (order, scale, unit)."""
    counts = _histograms(lows, highs, treated)
    sizes = counts.sum(axis=3, keepdims=True) + 1e-3
    waves = product(counts, _COSINES.T) / sizes
    total = sizes.sum(axis=2, keepdims=True)
    shared = _shrunk((waves * sizes).sum(axis=2, keepdims=True) / total, 1 / total, *SHARED_WAVE_PRIOR)
    apart = _shrunk(np.diff(waves, axis=2), (1 / sizes).sum(axis=2, keepdims=True), *ARM_WAVE_PRIOR)
    waves = shared + apart * (np.arange(2)[:, None] - sizes[:, :, 1:] / total)
    laws = np.zeros((*waves.shape[:3], len(_POINTS)))
    np.cumsum(_BASE * np.maximum(1 + product(waves, _AT_POINTS), 0.1), axis=3, out=laws[..., 1:])
    return np.asarray(laws / laws[..., -1:])


def _histograms(lows: Floats, highs: Floats, treated: Bools) -> Floats:
    """Each arm's counts over cells of equal normal mass, with each unit spread evenly over its interval."""
    n_orders, n_scales, _ = lows.shape
    starts = np.minimum((ndtr(lows) * _CELLS + 0.25).astype(np.int64), _CELLS - 1)
    stops = np.maximum((ndtr(highs) * _CELLS + 0.75).astype(np.int64), starts + 1)
    rows = (2 * np.arange(n_orders * n_scales).reshape(n_orders, n_scales, 1) + treated[:, None]) * (_CELLS + 1)
    heights, length = (1 / (stops - starts)).ravel(), n_orders * n_scales * 2 * (_CELLS + 1)
    steps = np.bincount((rows + starts).ravel(), heights, length) - np.bincount((rows + stops).ravel(), heights, length)
    return np.cumsum(steps.reshape(n_orders, n_scales, 2, -1), axis=3)[..., :-1]


def _shrunk(estimate: Floats, noise: Floats, chance: float, size: float) -> Floats:
    """The posterior mean, if with this chance a wave's height is normal with sd `size` / √wave, and otherwise 0."""
    shrink = size**2 / (size**2 + noise * _WAVES)
    against = (1 - chance) / chance / np.sqrt(1 - shrink) * np.exp(-shrink * estimate**2 / (2 * noise))
    return np.asarray(estimate * shrink / (1 + against))
