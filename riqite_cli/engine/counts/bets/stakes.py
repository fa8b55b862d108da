"""Which stakes to average over. They follow from the design and alpha alone."""

import math

import numpy as np

from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK
from riqite_cli.engine.counts.bets.units import Units
from riqite_cli.engine.counts.bets.wealth import Stakes

MULTIPLES = (1.1, 1.6, 2.4, 4.0, 8.0, 20.0)
WEIGHTS = (0.3, 0.4, 0.2, 0.06, 0.03, 0.01)


def effective_size(units: Units, *, whole_clusters: bool = False) -> float:
    """The size of a balanced trial as precise as this one, if a cluster's units are unrelated, or else all alike."""
    first_unit = np.flatnonzero(np.diff(units.clusters, prepend=-1))
    sizes = np.diff(first_unit, append=len(units.clusters)).astype(float)
    strata = units.strata[first_unit]
    chance = (np.bincount(strata, units.treated[first_unit]) / np.bincount(strata))[strata]
    sizes, chance = sizes[chance % 1 > 0], chance[chance % 1 > 0]
    if not len(sizes):
        return 1.0
    return float(sizes.sum() ** 2 / (sizes ** (2 if whole_clusters else 1) / (4 * chance * (1 - chance))).sum())


def stakes_for(units: Units, alpha: float) -> Stakes:
    """Multiples of the stake that is best when the returns vary most.

    Large effects, smooth rules and rare outcomes call for more. Clusters whose units are alike call for less, with
    rules as smooth as in a trial of that many units.
    """
    size = effective_size(units)
    base = math.sqrt(-2 * math.log(alpha) * size) / _n_bet_on(units)
    design_effect = size / effective_size(units, whole_clusters=True)
    shrunk = 1.1 / 1.6 ** np.arange(1, 1 + round(math.log(design_effect) / 2 / math.log(1.6)))
    multiples = np.concatenate([shrunk, MULTIPLES])
    weights = np.concatenate([np.full(len(shrunk), 0.3), WEIGHTS])
    sizes, merged = np.unique(np.minimum(base * multiples, 0.8), return_inverse=True)
    windows = np.minimum(np.maximum(sizes, (1.1 * base) ** 2 / sizes), MOST_AT_RISK)
    return Stakes(sizes, windows, np.bincount(merged, weights) / weights.sum())


def _n_bet_on(units: Units) -> int:
    sizes = np.bincount(units.strata)
    return max(1, int(sizes[np.bincount(units.strata, units.treated) % sizes > 0].sum()))
