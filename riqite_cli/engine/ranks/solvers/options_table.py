"""Each stratum's contribution for every number of exempt units: the options that solvers choose among."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from riqite_cli.choices import Combine
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.worst_case import WorstCase
from riqite_cli.engine.ranks.statistics.scores import Score
from riqite_cli.engine.ranks.statistics.statistic import Statistic

# Up to this many focal units, the plain quadratic sum is the quicker one.
_SMALL_STRATUM = 12
_HIGHEST_POWER = 40
BINOMIALS = np.array([[math.comb(n, k) for k in range(_HIGHEST_POWER + 1)] for n in range(_HIGHEST_POWER + 1)], float)


class StatisticArrays(NamedTuple):
    """A statistic as plain arrays, for the compiled loops."""

    exempt: Ints
    """Of each option: from none to all of a stratum's focal units that are not pinned."""
    starts: Ints
    """Where each stratum's options start."""
    focal_starts: Ints
    shape_of: Ints
    values: Floats
    """(smooth score, rank), one shape's ranks after another's."""
    exempt_sums: Floats
    """(smooth score, e): the sum over ranks 1..e."""
    powers: Ints
    first_rank: Ints
    """Of each shape in `values`. This and what follows go by shape."""
    size: Ints
    cuts: Ints
    scale: Floats
    centre: Floats

    @classmethod
    def of(cls, arm: Arm, statistic: Statistic) -> "StatisticArrays":
        size, _, copies = np.array(statistic.strata_sizes.shapes).T.copy()
        values = [statistic.smooth_values[n] for n in size]
        starts = np.append(0, np.cumsum(np.diff(arm.focal.starts) - arm.pinned + 1))
        layout = cls(
            np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts)),
            starts,
            arm.focal.starts,
            np.repeat(np.arange(len(size)), copies),
            np.vstack(values).T.copy(),
            np.vstack([own.cumsum(axis=0) - own for own in values]).T.copy(),
            np.array([_whole_power(score) for score in statistic.scores], np.int64),
            size.cumsum() - size,
            size,
            statistic.cuts,
            statistic.scale,
            statistic.centre,
        )
        return layout._with_pinned(arm) if arm.pinned.any() else layout

    def _with_pinned(self, arm: Arm) -> "StatisticArrays":
        """Nothing moves a pinned unit's rank. Each stratum gets its own shape, whose centre allows for those scores."""
        first_rank, size, cuts = (by_shape[self.shape_of] for by_shape in (self.first_rank, self.size, self.cuts))
        scale, centre = self.scale[self.shape_of], self.centre[self.shape_of]
        units, stratum = np.flatnonzero(arm.focal.outcome == np.inf), np.repeat(np.arange(len(size)), arm.pinned)
        ranks = units - arm.focal.starts[stratum] + arm.others_below(0.0, False)[units]
        scores = np.hstack([self.values[:, first_rank[stratum] + ranks].T, ranks[:, None] >= cuts[stratum]])
        np.subtract.at(centre, stratum, scores)
        own = np.arange(len(size))
        return self._replace(shape_of=own, first_rank=first_rank, size=size, cuts=cuts, scale=scale, centre=centre)


class Stratified(WorstCase):
    """Stratum s with e exempt units contributes row `starts[s] + e` of `table` (option, total)."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        super().__init__(arm, statistic)
        self.layout = StatisticArrays.of(arm, statistic)
        self.starts, self.exempt = self.layout.starts, self.layout.exempt
        self.table = np.empty((self.starts[-1], statistic.n_totals))
        self._below = np.full(arm.size, -1)
        longest = self.layout.size.max() + 1
        scratch = np.empty((self.layout.powers.max() + 1, longest)), np.empty((2, longest))
        # Spread out, as numba takes so long to receive a named tuple that small trials would feel it.
        self._fixed = (*self.layout[1:], statistic.combine is Combine.WITHIN, *scratch)

    def _count_rejected(self, others_below: Ints, levels: Ints, critical: Floats) -> int:
        _refresh(others_below, self._below, self.table, *self._fixed)
        self._below = others_below
        # Pinned units can keep the rejection alive with all the others exempt.
        if self.arm.highest_level < self.arm.size and (self.table[self.starts[1:] - 1].sum(axis=0) > critical).any():
            return len(levels)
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
def _plain_sums(below: Ints, values: Floats, sums: Floats) -> None:
    """Into sums[e]: a score's sum over the ranks e + j + below[j] of the units j = 1..m − e that are not exempt."""
    for unit in range(len(below)):
        lowest = np.uint64(unit + below[unit])
        for exempt in range(len(below) - unit):
            sums[exempt] += values[lowest + np.uint64(exempt)]


@inner_loop
def _moments(below: Ints, unit_rank: float, moments: Floats) -> None:
    """Into moments[k, e]: the sum of (j + below[j])^k over j = 1..m − e, ranks being scaled by `unit_rank`."""
    focal = len(below)
    for k in range(len(moments)):
        moments[k, focal] = 0.0
    for unit in range(focal):
        rank, term, exempt = (unit + 1 + below[unit]) * unit_rank, 1.0, np.uint64(focal - 1 - unit)
        for k in range(len(moments)):
            moments[k, exempt] = moments[k, exempt + np.uint64(1)] + term
            term *= rank


@inner_loop
def _polynomial_sums(moments: Floats, power: int, unit_rank: float, sums: Floats) -> None:
    """As `_plain_sums`, in linear time: (e + r)^p = Σ C(p, k) e^(p−k) r^k, whose terms are all positive."""
    for k in range(power + 1):
        binomial, moment = BINOMIALS[power, k], moments[k]
        for exempt in range(len(sums)):
            sums[exempt] = sums[exempt] * (np.int32(exempt) * unit_rank) + binomial * moment[exempt]


@inner_loop
def _count_within(below: Ints, within: Floats) -> None:
    """Into within[i]: how many ranks j + below[j] are at most n − i, n being the stratum's size."""
    size = len(within) - 1
    for index in range(size + 1):
        within[index] = 0.0
    for unit in range(len(below)):
        within[np.uint64(size - 1 - unit - below[unit])] = 1.0
    running = 0.0
    for index in range(size, -1, -1):
        running += within[np.uint64(index)]
        within[np.uint64(index)] = running


@inner_loop
def _step_sums(within: Floats, cut: int, sums: Floats) -> None:
    """Into sums[e]: how many focal ranks lie above the cut, exempt ones included."""
    focal, from_cut = len(sums) - 1, within[len(within) - 1 - cut :]
    for exempt in range(min(focal, cut) + 1):
        sums[exempt] = max(0.0, np.int32(focal - exempt) - from_cut[exempt])
    for exempt in range(cut + 1, focal + 1):
        sums[np.uint64(exempt)] = focal - cut


@hot_loop
def _refresh(
    below: Ints,
    previous: Ints,
    table: Floats,
    starts: Ints,
    focal_starts: Ints,
    shape_of: Ints,
    values: Floats,
    exempt_sums: Floats,
    powers: Ints,
    first_rank: Ints,
    sizes: Ints,
    cuts: Ints,
    scale: Floats,
    centre: Floats,
    only_largest: bool,
    moments: Floats,
    scratch: Floats,
) -> None:
    """Compute anew the rows of each stratum whose ranks have changed."""
    smooth, flat = len(values), table.ravel()
    for stratum in range(len(shape_of)):
        start, stop = focal_starts[stratum], focal_starts[stratum + 1]
        unit = start
        while unit < stop and below[np.uint64(unit)] == previous[np.uint64(unit)]:
            unit += 1
        if unit == stop:
            continue
        shape, row = shape_of[stratum], starts[stratum]
        own, first, size = below[start : start + starts[stratum + 1] - row - 1], first_rank[shape], sizes[shape]
        sums, within = scratch[0, : len(own) + 1], scratch[1, : size + 1]
        expanded = len(own) > _SMALL_STRATUM
        if expanded:
            _moments(own, 1 / (size + 1), moments)
        _count_within(own, within)
        for score in range(len(powers)):
            if score < smooth:
                for exempt in range(len(sums)):
                    sums[exempt] = 0.0
                if expanded and powers[score]:
                    _polynomial_sums(moments, powers[score], 1 / (size + 1), sums)
                else:
                    _plain_sums(own, values[score, first:], sums)
                lowest = exempt_sums[score, first:]
                for exempt in range(len(sums)):
                    sums[exempt] += lowest[exempt]
            else:
                _step_sums(within, cuts[shape, score - smooth], sums)
            factor, middle = scale[shape, score], centre[shape, score]
            if only_largest and score:
                largest = flat[row:]
                for exempt in range(len(sums)):
                    value = factor * (sums[exempt] - middle)
                    largest[exempt] = value if value > largest[exempt] else largest[exempt]
            else:
                for exempt in range(len(sums)):
                    table[row + exempt, score] = factor * (sums[exempt] - middle)
