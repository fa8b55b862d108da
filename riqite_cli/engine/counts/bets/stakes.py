"""Which stakes to average over, and with what weights. They follow from the design and alpha alone."""

import math
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK
from riqite_cli.engine.counts.bets.units import Units

MULTIPLES = (1.0, 1.3, 1.7, 2.2, 3.0, 4.5, 8.0, 20.0)
CENTRE = 1.25
WIDTH = 0.2
TAIL = 0.05
SLOPE = 1.0
LARGEST = 0.9
SOFT = 0.75


@dataclass(frozen=True)
class Stakes:
    sizes: Floats
    """λ: the most that one unit's benefit can add to a block's mean factor."""
    windows: Floats
    """Rules are made to span this much, and then scaled to span λ. Wider ones are smoother."""
    multiples: Floats
    n_units: int

    @classmethod
    def of(cls, units: Units, alpha: float, most_emphasis: float) -> "Stakes":
        """Multiples of the stake that is best when the returns vary most.

        Large effects, smooth rules and rare outcomes call for more. Clusters whose units are alike call for less,
        with rules as smooth as in a trial of that many units.
        """
        base = base_stake(units, alpha)
        design_effect = effective_size(units) / effective_size(units, whole_clusters=True)
        shrunk = 1.5 ** -np.arange(round(math.log(design_effect) / 2 / math.log(1.5)), 0.0, -1)
        sizes = np.unique(np.minimum(base * np.append(shrunk, MULTIPLES), LARGEST / most_emphasis))
        windows = np.minimum(SOFT * np.maximum(sizes, base**2 / sizes), MOST_AT_RISK)
        return cls(sizes, windows, np.append(shrunk, MULTIPLES), units.n_bet_on)

    def weights(self, benefited: Ints) -> Floats:
        """As (number, stake). Each number is a test of its own: the more that benefit, the less is left to chance."""
        share = benefited[:, None] / self.n_units
        distance = np.log(self.multiples * np.sqrt(np.maximum(1 - SLOPE * share, 0.05)) / CENTRE)
        weights = (
            np.exp(-((distance / WIDTH) ** 2) / 2)
            + TAIL * (distance > 0) * (share * self.multiples**2 < 1)
            + 0.6 * (self.multiples < 1)
        )
        # Multiples beyond the largest stake all mean that stake.
        return np.add.reduceat(weights, np.arange(len(self.sizes)), axis=1) / weights.sum(axis=1, keepdims=True)


def base_stake(units: Units, alpha: float) -> float:
    return math.sqrt(-2 * math.log(alpha) * effective_size(units)) / units.n_bet_on


def effective_size(units: Units, *, whole_clusters: bool = False) -> float:
    """The size of a balanced trial as precise as this one, if a cluster's units are unrelated, or else all alike."""
    strata = units.strata[units.first_units]
    bet_on = units.has_both_arms[strata]
    sizes, chance = units.cluster_sizes[bet_on], (units.stratum_treated / units.stratum_clusters)[strata[bet_on]]
    return float(units.n_bet_on**2 / (sizes ** (2 if whole_clusters else 1) / (4 * chance * (1 - chance))).sum())
