"""Which stakes to average over, and with what weights. They follow from the design and alpha alone."""

import math
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.units import Units

MULTIPLES = (1.0, 1.3, 1.7, 2.2, 3.0, 4.5, 8.0, 20.0)
"""Of the stake that is best when the returns vary most."""
LIKELIEST = 1.25
LARGEST = 0.8
"""On a typical cluster, at the greatest emphasis."""
SMOOTHNESS = 0.75
"""Rules are steeper than is best for one order, because the mean over orders smooths them again."""


@dataclass(frozen=True)
class Stakes:
    sizes: Floats
    """λ: the most that one unit's benefit can add to a block's mean factor, at an emphasis of 1."""
    windows: Floats
    """Rules are made to span this much, and then scaled to span λ. Wider ones are smoother."""
    multiples: Floats
    n_units: int

    @classmethod
    def of(cls, units: Units, alpha: float, most_emphasis: float) -> "Stakes":
        """Large effects and rare outcomes call for more. Clusters whose units are alike call for less."""
        base = base_stake(units, alpha)
        design_effect = effective_size(units) / effective_size(units, whole_clusters=True)
        smaller = 1.5 ** -np.arange(round(math.log(design_effect) / 2 / math.log(1.5)), 0.0, -1)
        multiples = np.append(smaller, MULTIPLES)
        largest = LARGEST / most_emphasis * len(units.values) / (units.cluster_sizes**2).sum()
        sizes = np.unique(np.minimum(base * multiples, largest))
        return cls(sizes, SMOOTHNESS * np.clip(base, sizes, 1), multiples, units.n_bet_on)

    def weights(self, benefited: Ints) -> Floats:
        """As (number, stake). Each number is a test of its own: the more that benefit, the less is left to chance."""
        share = benefited[:, None] / self.n_units
        distance = np.log(self.multiples * np.sqrt(1 - 0.8 * share) / LIKELIEST)
        # A large multiple suits returns that are mostly near 0, and those cannot show a large share.
        for_rare_returns = (distance > 0) & (share * self.multiples**2 < 1)
        weights = np.exp(-((distance / 0.15) ** 2) / 2) + 0.04 * for_rare_returns + 0.5 * (self.multiples < 1)
        # Multiples beyond the largest stake all mean that stake.
        merged = np.add.reduceat(weights, np.arange(len(self.sizes)), axis=1)
        return np.asarray(merged / merged.sum(axis=1, keepdims=True))


def base_stake(units: Units, alpha: float) -> float:
    return math.sqrt(-2 * math.log(alpha) * effective_size(units)) / units.n_bet_on


def effective_size(units: Units, *, whole_clusters: bool = False) -> float:
    """The size of a balanced trial as precise as this one, if a cluster's units are unrelated, or else all alike."""
    strata = units.strata[units.first_units]
    bet_on = units.has_both_arms[strata]
    sizes, chance = units.cluster_sizes[bet_on], (units.stratum_treated / units.stratum_clusters)[strata[bet_on]]
    return float(units.n_bet_on**2 / (sizes ** (2 if whole_clusters else 1) / (4 * chance * (1 - chance))).sum())
