"""Which stakes to average over, and with what weights. They follow from the design and alpha alone."""

import math
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.units import n_bet_on, strata_bet_on
from riqite_cli.engine.design import Design

STAKE_RATIOS = (1.0, 1.3, 1.7, 2.2, 3.0, 4.5, 8.0, 20.0)
"""The stakes that are tried, as multiples of `base_stake`."""
LIKELIEST_RATIO = 1.25
"""The ratio that is most often best where few benefit. It gets the most weight."""
LEAST_CORRELATION = 0.02
"""How alike the returns of a cluster's units are taken to be, where few benefit."""
LARGEST_STAKE = 0.8
"""The most that is staked on a unit, at the greatest emphasis."""
LEAST_PRECISION = 8.0
"""With independent chances, a lot counts as at least this over √n times as precise as one with an even chance."""
WINDOW_SHARE = 0.75
"""Rules are steeper than is best for one order, because the mean over orders smooths them again."""


@dataclass(frozen=True)
class Stakes:
    """The stakes that a trial is bet at. The wealth is a weighted average over them."""

    sizes: Floats
    """λ: the most that one unit's benefit can add to a block's mean factor, at an emphasis of 1."""
    windows: Floats
    """Rules are made to span this much, and then scaled to span λ. Wider ones are smoother."""
    ratios: Floats
    """Each stake over the base stake, before any was capped."""
    n_units: int
    cluster_size: float
    """The size of the cluster that a typical unit is in."""

    @classmethod
    def of(cls, design: Design, alpha: float, most_emphasis: float) -> "Stakes":
        """Choose a range: large effects and rare outcomes call for large stakes, and clusters for small ones."""
        base = base_stake(design, alpha)
        cluster_size = effective_size(design) / effective_size(design, whole_clusters=True)
        smaller = 1.5 ** -np.arange(round(math.log(cluster_size) / 2 / math.log(1.5)), 0.0, -1)
        ratios = np.append(smaller, STAKE_RATIOS)
        largest = LARGEST_STAKE / most_emphasis
        sizes = np.unique(np.minimum(base * ratios, largest))
        return cls(sizes, WINDOW_SHARE * np.clip(base, sizes, 1), ratios, n_bet_on(design), cluster_size)

    def weights(self, benefited: Ints) -> Floats:
        """Each stake's weight, as (number, stake). The more units benefit, the larger the best stake is.

        In clusters it is the other way round: a common effect makes the returns of a cluster's units alike.
        """
        share = benefited[:, None] / self.n_units
        design_effect = 1 + (self.cluster_size - 1) * np.minimum(LEAST_CORRELATION + 2 * share, 1)
        distance = np.log(self.ratios * np.sqrt((1 - 0.8 * share) * design_effect) / LIKELIEST_RATIO)
        # A large ratio suits returns that are mostly near 0, and those cannot show a large share.
        for_rare_returns = (distance > 0) & (share * self.ratios**2 < 1)
        weights = np.exp(-((distance / 0.15) ** 2) / 2) + 0.04 * (for_rare_returns | (self.ratios < 1))
        # Ratios beyond the largest stake all mean that stake.
        merged = np.add.reduceat(weights, np.arange(len(self.sizes)), axis=1)
        return np.asarray(merged / merged.sum(axis=1, keepdims=True))


def base_stake(design: Design, alpha: float) -> float:
    """The stake that is best when the returns vary as much as they can."""
    return math.sqrt(-2 * math.log(alpha) * effective_size(design)) / n_bet_on(design)


def effective_size(design: Design, *, whole_clusters: bool = False) -> float:
    """The size of a balanced trial as precise as this one, if a cluster's units are unrelated, or else all alike."""
    bet_on = strata_bet_on(design)[design.lots.stratum]
    sizes, chance = design.lot_sizes[bet_on], design.lot_chances[bet_on]
    precision = 4 * chance * (1 - chance)
    if design.has_own_chances:
        # A rule stays near its unit's chance, so a chance near 0 or 1 is hardly bet on, and adds little noise.
        precision = np.maximum(precision, min(1, LEAST_PRECISION / math.sqrt(len(sizes))))
    return float(n_bet_on(design) ** 2 / (sizes ** (2 if whole_clusters else 1) / precision).sum())
