"""An exact check of the number treated against the chances that were stated. It changes no count."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import Design
from riqite_cli.engine.weights import units_by_code

# Below this, rounding would show.
SMALLEST_P_VALUE = 1e-10
# No p-value of a group that is this near to what is expected, in standard deviations, is below 0.003.
_NEAR = 2.5


@dataclass(frozen=True)
class Split:
    """How many of some lots were treated, against what their chances lead one to expect."""

    lots: int
    treated: int
    expected: float
    p_value: float
    """Twice the smaller tail."""


def split_of(draws: Design) -> Split:
    """Test the number treated against the stated chances. Each unit of `draws` had a draw of its own."""
    chances, codes = np.unique(draws.lot_chances, return_inverse=True)
    lots, treated = units_by_code(codes, draws.weights), draws.n_treated
    counts, law = _law_of_number_treated(chances, lots)
    tail = min(law[counts <= treated].sum(), law[counts >= treated].sum())
    return Split(draws.n, treated, float(lots @ chances), float(np.clip(2 * tail, SMALLEST_P_VALUE, 1)))


def worst_group(draws: Design, group: Ints, level: float) -> tuple[int, Split] | None:
    """The group that is furthest from its chances, if its p-value is below `level` shared among the groups."""
    chance, copies = draws.lot_chances, 1 if draws.weights is None else draws.weights
    excess = np.bincount(group, copies * (draws.treated - chance))
    variance = np.bincount(group, copies * chance * (1 - chance))
    order, sizes = np.argsort(group), np.bincount(group)
    ends = sizes.cumsum()
    found = [
        (code, split_of(draws.take(order[ends[code] - sizes[code] : ends[code]])))
        for code in np.flatnonzero(excess**2 > _NEAR**2 * variance).tolist()
    ]
    beyond = [(code, split) for code, split in found if split.p_value * np.count_nonzero(sizes) < level]
    return min(beyond, key=lambda pair: pair[1].p_value, default=None)


def _law_of_number_treated(chances: Floats, lots: Ints) -> tuple[Ints, Floats]:
    """The likely values of a sum of binomials, and their chances, by inverting its characteristic function."""
    variance, most = float(lots @ (chances * (1 - chances))), int(lots.sum())
    width = min(most + 1, int(20 * variance**0.5) + 60)
    first = int(np.clip(np.rint(lots @ chances) - width // 2, 0, most + 1 - width))
    angles = 2 * np.pi * np.arange(width // 2 + 1) / width
    transform = np.zeros(len(angles), complex)
    # The function's size is at most exp(-variance (1 - cos t)), so at the other angles it is below rounding.
    for at in np.flatnonzero(variance * (1 - np.cos(angles)) < 40):
        angle = angles[at]
        with np.errstate(divide="ignore"):
            log_size = lots @ np.log1p(-4 * chances * (1 - chances) * np.sin(angle / 2) ** 2) / 2
        phase = lots @ np.arctan2(chances * np.sin(angle), 1 - chances + chances * np.cos(angle))
        transform[at] = np.exp(log_size) * np.exp(-1j * (phase - first * angle))
    return first + np.arange(width), np.fft.irfft(transform, width)
