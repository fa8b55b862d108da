"""A bound on the tail of a matched study's statistic under hidden bias that holds for any number of sets.

Let an adversary choose each set's confounder after seeing how the earlier sets came out. That can only raise the
tail, and its best play follows by backward induction: a larger contribution never hurts it, so it gives weight Γ to
the a largest, for some a. At Γ = 1, and where each set has two possible contributions, nothing is given away.
"""

import math
from collections.abc import Sequence

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints

_STEPS = 4096
# A contribution this little above a whole step is on it, but for rounding. The totals are raised to match.
_SLACK = 1e-9


def worst_tail(sets: Sequence[tuple[Floats, int]], gamma: float) -> tuple[Floats, Floats]:
    """Rising totals, and for each a bound on the chance of exceeding it.

    `sets` holds each shape's contributions, falling and not all equal, and its copies.
    """
    lowest, step = sum(copies * values[-1] for values, copies in sets), _step(sets)
    exceeding = np.zeros(1)
    for values, copies in sets:
        # Rounding contributions up to whole steps can only raise the tail.
        gains, units = np.unique(np.ceil((values - values[-1]) / step - _SLACK).astype(int), return_counts=True)
        for _ in range(copies):
            exceeding = _with_one_more_set(exceeding, gains[::-1], units[::-1], gamma)
    slack = _SLACK * sum(copies for _, copies in sets)
    return lowest + step * (np.arange(len(exceeding)) + slack), exceeding


def _step(sets: Sequence[tuple[Floats, int]]) -> float:
    """A step that divides the commonest shape's range, so that most contributions need little rounding or none."""
    if not sets:
        return 1.0
    wanted = sum(copies * np.ptp(values) for values, copies in sets) / _STEPS
    values, _ = max(sets, key=lambda shape: shape[1])
    spacing = float(np.ptp(values)) / (len(np.unique(values)) - 1)
    return float(spacing / math.ceil(spacing / wanted) if spacing > wanted / 16 else wanted)


def _with_one_more_set(exceeding: Floats, gains: Ints, units: Ints, gamma: float) -> Floats:
    """The chances of exceeding each total after one more set, in which `units` bring each of the falling `gains`."""
    top = int(gains[0])
    padded = np.concatenate([np.ones(top), exceeding, np.zeros(top)])
    # (gain, total): the chance that the other sets make up the rest, summed over the units with this gain or more.
    reach = np.array(
        [count * padded[top - gain : len(padded) - gain] for gain, count in zip(gains, units, strict=True)]
    )
    reach, favoured = reach.cumsum(axis=0), units.cumsum()[:, None]
    worst: Floats = ((reach[-1] + (gamma - 1) * reach) / (favoured[-1] + (gamma - 1) * favoured)).max(axis=0)
    return worst
