"""Each stratum's contribution for every number of exempt units: the options that solvers choose among."""

import math
from abc import abstractmethod

import numpy as np

from riqite_cli.choices import Combine
from riqite_cli.engine.arm import Arm
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.scores import Score
from riqite_cli.engine.solvers.worst_case import WorstCase
from riqite_cli.engine.statistic import Statistic

# Up to this many focal units, the plain quadratic sum is the quicker one.
_SMALL_STRATUM = 24
_HIGHEST_POWER = 40
_BINOMIALS = np.array(
    [[math.comb(n, k) for k in range(_HIGHEST_POWER + 1)] for n in range(_HIGHEST_POWER + 1)], float
)


class Stratified(WorstCase):
    """Stratum s with e exempt units contributes row `starts[s] + e` of `table` (option, total)."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        super().__init__(arm, statistic)
        shapes = statistic.design.shapes
        self.starts = arm.focal.starts + np.arange(len(arm.focal.starts))
        self.table = np.empty((self.starts[-1], statistic.n_totals))
        self._below = np.full(arm.size, -1)
        values = np.vstack([statistic.smooth_values[shape.size] for shape in shapes]).T.copy()
        self._layout = (
            arm.focal.starts,
            np.repeat(np.arange(len(shapes)), [shape.copies for shape in shapes]),
            np.cumsum([0, *(shape.size for shape in shapes)]),
            values,
            np.array([_whole_power(score) for score in statistic.scores], np.int64),
            statistic.cuts,
            statistic.scale,
            statistic.centre,
            statistic.combine is Combine.WITHIN,
            np.empty((3, max(shape.treated for shape in shapes) + 1)),
        )

    def _count_rejected(self, others_below: Ints, levels: Ints, critical: Floats) -> int:
        _refresh(others_below, self._below, self.table, *self._layout)
        self._below = others_below
        fewest = self._fewest_exempt(critical, int(levels[0]) - 1, int(levels[-1]))
        return int(levels.searchsorted(fewest, side="right"))

    @abstractmethod
    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        """The fewest exempt units that keep every total at or under its critical value, or a lower bound.

        The caller can't tell apart answers at or below `floor`, nor those at or above `ceiling`.
        """


def _whole_power(score: Score) -> int:
    """The power of a polynomial score that the binomial theorem can expand, else 0."""
    expandable = score.kind == "polynomial" and score.parameter.denominator == 1
    return int(score.parameter) - 1 if expandable and score.parameter <= _HIGHEST_POWER else 0


@inner_loop
def _smooth_sums(below: Ints, values: Floats, power: int, scratch: Floats) -> None:
    """Into scratch[0, e]: the sum of a score over ranks 1..e and e + j + below[j], j = 1..m − e."""
    focal, unit_rank = len(below), 1.0 / (len(values) + 1)
    sums, powers, moments = scratch[0], scratch[1], scratch[2]
    for exempt in range(focal + 1):
        sums[exempt] = 0.0
        powers[exempt] = 1.0
    if power and focal > _SMALL_STRATUM:
        # (e + r)^p = Σ C(p, k) e^(p−k) r^k by Horner's rule in e. Every term is positive, so it is stable.
        for k in range(power + 1):
            running = 0.0
            for unit in range(focal):
                running += powers[unit]
                moments[np.uint64(focal - 1 - unit)] = running
                powers[unit] *= (unit + 1 + below[unit]) * unit_rank
            for exempt in range(focal):
                sums[exempt] = sums[exempt] * (exempt * unit_rank) + _BINOMIALS[power, k] * moments[exempt]
    else:
        for unit in range(focal):
            lowest = np.uint64(unit + below[unit])
            for exempt in range(focal - unit):
                sums[exempt] += values[lowest + np.uint64(exempt)]
    running = 0.0
    for exempt in range(focal):
        running += values[exempt]
        sums[exempt + 1] += running


@inner_loop
def _step_sums(below: Ints, cut: int, sums: Floats) -> None:
    """Into sums[e]: how many focal ranks lie above the cut when e units are exempt."""
    focal = len(below)
    under = 0  # focal units whose rank, raised by the exempt ones, is still within the cut
    for exempt in range(focal, -1, -1):
        while under < focal and exempt + under + below[np.uint64(under)] < cut:
            under += 1
        sums[np.uint64(exempt)] = max(0, focal - exempt - under) + max(0, exempt - cut)


@hot_loop
def _refresh(
    below: Ints,
    previous: Ints,
    table: Floats,
    focal_starts: Ints,
    shape_of: Ints,
    value_starts: Ints,
    values: Floats,
    powers: Ints,
    cuts: Ints,
    scale: Floats,
    centre: Floats,
    within: bool,
    scratch: Floats,
) -> None:
    """Compute anew the rows of each stratum whose ranks have changed."""
    sums, smooth = scratch[0], len(values)
    for stratum in range(len(shape_of)):
        start, stop, shape = focal_starts[stratum], focal_starts[stratum + 1], shape_of[stratum]
        unit = start
        while unit < stop and below[unit] == previous[unit]:
            unit += 1
        if unit == stop:
            continue
        own, rows = below[start:stop], table[start + stratum : stop + stratum + 1]
        for score in range(len(powers)):
            if score < smooth:
                _smooth_sums(
                    own, values[score, value_starts[shape] : value_starts[shape + 1]], powers[score], scratch
                )
            else:
                _step_sums(own, cuts[shape, score - smooth], sums)
            factor, middle = scale[shape, score], centre[shape, score]
            for exempt in range(len(rows)):
                value = factor * (sums[exempt] - middle)
                if within and score:
                    rows[exempt, 0] = max(rows[exempt, 0], value)
                else:
                    rows[exempt, score] = value
