"""Signs that the arms were not assigned as declared. None of them changes a count."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import PermutedBlocks
from riqite_cli.engine.monitor.enrolment import NEVER, Enrolment

# The checks run at every look, so these are small.
_FALSE_ALARMS_EVER = 0.005
_FALSE_ALARMS_A_LOOK = 1e-4
# With this, the boundary for a surplus is tightest at some hundreds of units.
_MIXING_VARIANCE = 10
_FEWEST_STRETCHES, _MOST_STRETCHES, _UNITS_A_STRETCH = 8, 40, 20
# In standard deviations of a sum that, over few steps, is as skewed as a chi-square.
_CLEAR_RUNS = 7
_FEWEST_STALE_BLOCKS, _STALE_SHARE = 5, 0.25


@dataclass(frozen=True)
class Surplus:
    """Too many or too few treated by the end of `step`.

    It concerns the units whose chance is below a half (`side` −1), a half (0) or above (1).
    """

    step: int
    units: int
    treated: int
    expected: float
    side: int


def surplus(enrolment: Enrolment) -> Surplus | None:
    """Where the number treated strays furthest past Robbins's normal-mixture boundary, if it ever does."""
    chance, found = enrolment.design.lot_chances, {}
    for side in (-1, 0, 1):
        own = enrolment.compared & (np.sign(chance - 0.5) == side)
        units, treated, expected, variance = (
            _by_step(enrolment, own, each).cumsum()
            for each in (own, enrolment.design.treated, chance, chance * (1 - chance))
        )
        spread = variance + _MIXING_VARIANCE
        excess = (treated - expected) ** 2 / (spread * np.log(spread / _MIXING_VARIANCE / _FALSE_ALARMS_EVER**2))
        step = int(excess.argmax())
        found[float(excess[step])] = Surplus(step, int(units[step]), int(treated[step]), float(expected[step]), side)
    return found[max(found)] if max(found) > 1 else None


def is_too_balanced(enrolment: Enrolment) -> bool:
    """Whether stretches of enrolment match their chances more closely than independent draws could."""
    chance, compared = enrolment.design.lot_chances, enrolment.compared
    so_far = enrolment.units_by_step(enrolment.n_steps)
    stretch = np.maximum(so_far - 1, 0) // max(_UNITS_A_STRETCH, so_far[-1] // _MOST_STRETCHES)
    excess, variance = (
        np.bincount(stretch, _by_step(enrolment, compared, each))
        for each in (enrolment.design.treated - chance, chance * (1 - chance))
    )
    telling = variance >= _UNITS_A_STRETCH / 8
    if telling.sum() < _FEWEST_STRETCHES:
        return False
    from scipy.special import chdtr

    return bool(chdtr(telling.sum(), (excess[telling] ** 2 / variance[telling]).sum()) < _FALSE_ALARMS_A_LOOK)


def comes_in_runs(enrolment: Enrolment) -> bool:
    """Whether units of one step, or of neighbouring steps, share an arm far more often than by chance."""
    chance = enrolment.design.lot_chances

    def over_near_pairs(values: Floats) -> float:
        sums, squares = (_by_step(enrolment, enrolment.compared, each) for each in (values, values**2))
        return float((sums**2 - squares).sum() / 2 + sums[1:] @ sums[:-1])

    agreement, variance = over_near_pairs(enrolment.design.treated - chance), over_near_pairs(chance * (1 - chance))
    return variance >= 1 and agreement > _CLEAR_RUNS * variance**0.5


def _by_step(enrolment: Enrolment, units: Bools, values: Floats | Bools) -> Floats:
    """Each step's total of these units' values."""
    return np.bincount(enrolment.step[units], values[units], enrolment.n_steps).astype(float)


@dataclass(frozen=True)
class BlockCensus:
    """What each permuted block holds, and whether that fits the declared design. Arrays run by block."""

    held: Ints
    treated: Ints
    overfull: Bools
    uneven: Bools
    """Full, with one arm or with another share treated than is usual."""
    stale: Bools
    """Open, and joined by no unit in the later half of enrolment. None is, unless such blocks hold many units."""


def block_census(enrolment: Enrolment) -> BlockCensus:
    """Count what each permuted block holds, and mark those that do not fit the design."""
    assert isinstance(enrolment.design.mechanism, PermutedBlocks)
    block, size = enrolment.design.mechanism.block, enrolment.design.mechanism.size
    held, treated = np.bincount(block), np.bincount(block[enrolment.design.treated], minlength=len(size))
    full, share = (held == size) & (enrolment.filled_at != NEVER), treated / held
    shares, counts = np.unique(share[full], return_counts=True)
    uneven = full & ((share != (shares[counts.argmax()] if full.any() else 0)) | (share == 0) | (share == 1))
    stale = held < size
    stale[block[enrolment.step >= np.median(enrolment.step)]] = False
    many = stale.sum() >= _FEWEST_STALE_BLOCKS and held[stale].sum() > _STALE_SHARE * len(block)
    return BlockCensus(held, treated, held > size, uneven, stale & many)
