"""Bets on how the arms compare within each small stratum.

Matched units may be alike in ways that no covariate records. No rule can learn that from earlier blocks, since a pair
has none of its own, but a comparison within the pair cancels it. These bets learn nothing and need no order.
"""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.counts.bets.allowance import Allowance
from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK
from riqite_cli.engine.counts.bets.units import n_bet_on
from riqite_cli.engine.design import Design

COMPARED_SHARE = 0.3
"""The share of the starting wealth that these bets get, where they are placed at all."""
LARGEST_STRATUM = 6
FEWEST_UNITS = 2001
"""A smaller trial gives more of alpha to the direct route, which compares within strata too."""


def compared_strata(design: Design) -> Bools:
    """Which strata get these bets. None does, unless units were assigned singly and most lie in small strata."""
    sizes, none = design.stratum_sizes, np.zeros(design.n_strata, bool)
    if design.has_own_chances or design.lots.n < design.n or design.n < FEWEST_UNITS:
        return none
    small = design.has_both_arms & (sizes <= LARGEST_STRATUM)
    return small if 2 * sizes[small].sum() > n_bet_on(design) else none


def bet_on_comparisons(values: Floats, design: Design, strata: Bools, stakes: Floats) -> tuple[Floats, Allowance]:
    """The log wealth at each stake. A stratum's factor is 1 + λ · the mean sign of treated less control.

    Two units of which neither benefits add at most 0 to the mean of that sign, whichever is treated. So its mean is at
    most the share of the stratum's pairs that hold a unit which does.
    """
    log_wealth, steps = np.zeros(len(stakes)), []
    for size in np.unique(design.stratum_sizes[strata]):
        chosen = (strata & (design.stratum_sizes == size))[design.stratum]
        rows, treated = values[chosen].reshape(-1, size), design.treated[chosen].reshape(-1, size)
        apart = treated[:, :, None] & ~treated[:, None]
        signs = (rows[:, :, None] > rows[:, None]).astype(np.int8) - (rows[:, :, None] < rows[:, None])
        mean_signs = (signs * apart).sum(axis=(1, 2)) / apart.sum(axis=(1, 2))
        own_stakes = np.minimum(stakes * size / 2, MOST_AT_RISK)
        log_wealth += np.log1p(mean_signs[:, None] * own_stakes).sum(axis=0)
        others = np.arange(size, -1, -1)
        touched = 1 - others * (others - 1) / (size * (size - 1))
        steps.append((np.diff(np.log1p(touched[:, None] * own_stakes), axis=0), np.full(size, len(rows))))
    return log_wealth, Allowance.of_steps(steps)
