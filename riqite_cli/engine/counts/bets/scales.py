"""Earlier outcomes on the scales that they are modelled on, and the bins that later ones will fall in."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.features import fences

N_SCALES = 2
"""Normal scores, and the outcome itself with outliers clipped. An ordinal outcome stands as its rank."""
N_EDGES = 33


@dataclass(frozen=True)
class ScaledOutcomes:
    """Earlier outcomes on each scale, as (order, scale, unit or edge).

    A tied outcome stands for an interval of normal scores, from its low to its high.
    """

    points: Floats
    lows: Floats
    highs: Floats
    edges: Floats
    """In the outcome's own units, as (order, edge)."""
    scaled_edges: Floats
    reliability: Floats
    """The share of the variance that ties leave, as (order, scale)."""


def scale_outcomes(values: Floats, *, is_ordinal: bool) -> ScaledOutcomes:
    """Put each order's outcomes on the scales, and cut their range into bins.

    Ordinal values are only compared, never added. They may be ranks in the whole file, whose gaps tell of later units.
    """
    n_units = values.shape[1]
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    below, through = _tie_spans(ordered)
    cuts = _cuts(below, through)
    padded = np.concatenate([np.nextafter(ordered[:, :1], -np.inf), ordered, ordered[:, -1:]], axis=1)
    under, over = (np.take_along_axis(padded, cuts + side, axis=1) for side in (0, 1))
    edges = under if is_ordinal else np.where((under + over) / 2 < over, (under + over) / 2, under)

    quantiles = ndtri((np.arange(n_units + 1) + 0.5) / (n_units + 1))
    density = np.exp(-(quantiles**2) / 2) * (n_units + 1) / np.sqrt(2 * np.pi)
    starts, stops = np.empty_like(below), np.empty_like(below)
    np.put_along_axis(starts, order, below, axis=1)
    np.put_along_axis(stops, order, through, axis=1)
    scores = (density[starts] - density[stops]) / (stops - starts)
    reliability = (scores.var(axis=1) + 0.5 / n_units) / (np.diff(density).var() + 0.5 / n_units)

    if is_ordinal:
        plain, plain_edges = _clipped((starts + stops) / 2, (below + through) / 2, cuts.astype(float))
    else:
        plain, plain_edges = _clipped(values, ordered, edges)
    return ScaledOutcomes(
        points=np.stack([scores, plain], axis=1),
        lows=np.stack([quantiles[starts], plain], axis=1),
        highs=np.stack([quantiles[stops], plain], axis=1),
        edges=edges,
        scaled_edges=np.stack([quantiles[cuts], plain_edges], axis=1),
        reliability=np.column_stack([reliability, np.ones(len(values))]),
    )


def _clipped(values: Floats, ordered: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The values from 0 to 5, with outliers clipped, and the bins' edges on that scale."""
    low, high = (fence[:, None] for fence in fences(ordered))
    width = np.where(high - low > 1e-300, high - low, 1.0) / 5
    return (np.clip(values, low, high) - low) / width, (np.clip(edges, low - width, high + width) - low) / width


def _tie_spans(ordered: Floats) -> tuple[Ints, Ints]:
    """How many values lie below each, and how many at or below."""
    n_units = ordered.shape[1]
    changes = np.ones((len(ordered), n_units + 1), bool)
    changes[:, 1:-1] = ordered[:, 1:] > ordered[:, :-1]
    place = np.arange(n_units + 1)
    below = np.maximum.accumulate(place * changes, axis=1)[:, :-1]
    through = np.minimum.accumulate(np.where(changes, place, n_units)[:, ::-1], axis=1)[:, -2::-1]
    return below, through


def _cuts(below: Ints, through: Ints) -> Ints:
    """How many values lie under each edge. Bins are finer in the tails, and a common value gets one to itself."""
    n_units = below.shape[1]
    even = np.linspace(0, 1, N_EDGES)
    wanted = np.unique(np.round(n_units * (even + np.sin(even * np.pi / 2) ** 2) / 2).astype(int))
    if n_units < N_EDGES:
        wanted = np.arange(n_units + 1)
    starts, stops = below[:, wanted[1:] - 1], through[:, wanted[1:] - 1]
    shares_a_tie = np.diff(starts, axis=1, append=-1) == 0
    return np.sort(np.column_stack([np.zeros(len(below), np.int64), np.where(shares_a_tie, starts, stops)]), axis=1)
