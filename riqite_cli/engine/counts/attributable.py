"""The attributable route: yes/no outcomes in strata (Rosenbaum, 2001). docs/proofs/attributable.md argues it.

If treatment caused e of a stratum's treated yeses, the rest of them are a hypergeometric draw from the stratum's
remaining yeses. The p-value for "at most E in all" is the worst over the ways to share E among the strata.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.hypergeometric import hypergeometric, standard_deviation
from riqite_cli.engine.counts.search import Shown, first_not_rejected, safe_p_value
from riqite_cli.engine.counts.sharing import Line, Terms
from riqite_cli.engine.design import Design, StrataSizes
from riqite_cli.engine.jit import hot_loop
from riqite_cli.engine.work import parallel_map, watcher

# Up to this many units the search over sharings always runs. Beyond, it runs if it takes at most so many steps.
_MOST_UNITS_ALWAYS_SEARCHED = 5000
_MOST_STEPS = 5e9
_STEPS_FOR_A_LAW = 1e5
_MOST_LAWS = 16
# A chance this close to 1 is taken as 1. One this close to 0 is dropped, and added to the p-value in the end.
_NEGLIGIBLE = 1e-12
_MOST_SHARINGS = 4096


class Stratum(NamedTuple):
    """The counts of one stratum with a yes/no outcome."""

    size: int
    treated: int
    treated_yes: int
    control_yes: int

    def mirrored(self) -> "Stratum":
        """With the arms and the outcomes swapped: a control's no that treatment would have turned becomes a yes."""
        control = self.size - self.treated
        return Stratum(self.size, control, control - self.control_yes, self.treated - self.treated_yes)

    @property
    def yeses(self) -> int:
        return self.treated_yes + self.control_yes

    @property
    def least_total(self) -> int:
        """The fewest yeses that the treated could hold, however many were caused."""
        return max(0, self.yeses + self.treated - self.size)

    @property
    def excess(self) -> float:
        """The treated yeses, less the number expected if none were caused."""
        return self.treated_yes - self.yeses * self.treated / self.size

    @property
    def spread(self) -> float:
        """The standard deviation of the treated yeses, if none were caused."""
        return standard_deviation(self.size, self.yeses, self.treated)

    def totals(self, most_caused: int) -> tuple[Ints, Floats]:
        """For each number caused: the first total of that number and the draw, and the chances from there up."""
        laws = [
            hypergeometric(self.size, self.yeses - caused, self.treated)
            for caused in range(min(most_caused, self.treated_yes) + 1)
        ]
        chances = np.zeros((len(laws), max(len(law) for _, law in laws)))
        for row, (_, law) in zip(chances, laws, strict=True):
            row[: len(law)] = law
        return np.array([first + caused for caused, (first, _) in enumerate(laws)]), chances


def attributable_count(yes: Bools, design: Design, alpha: Fraction) -> Shown:
    """The treated who were helped and the controls who would have been, each at half of alpha."""
    treated_yes, control_yes = design.by_stratum(yes & design.treated), design.by_stratum(yes & ~design.treated)
    cells = np.array([design.stratum_sizes, design.stratum_treated, treated_yes, control_yes], np.int64).tolist()
    strata = [each for each in map(Stratum, *cells) if 0 < each.treated < each.size]
    arms = [tuple(sorted(strata)), tuple(sorted(each.mirrored() for each in strata))]
    shown = parallel_map(lambda arm: count_caused(arm, alpha / 2), arms)
    return Shown.of(sum(arm.count for arm in shown), 2 * min(arm.p_value for arm in shown), alpha)


# Simulations meet the same tables again and again.
@lru_cache(maxsize=2**10)
def count_caused(strata: tuple[Stratum, ...], alpha: Fraction) -> Shown:
    """How many treated yeses are shown to be caused by treatment. Alpha is below a half."""
    most = max(0, _most_to_test(strata))
    sizes = StrataSizes.of_strata((each.size, each.treated) for each in strata)
    if sizes.n > _MOST_UNITS_ALWAYS_SEARCHED and _steps(strata, most) > _MOST_STEPS:
        return _count_by_integral(strata, sizes, most, alpha)
    few = math.prod(min(most, each.treated_yes) + 1 for each in strata) <= _MOST_SHARINGS
    chances = by_enumeration(strata, most) if few else by_induction(strata, most)
    dropped = 2 * _NEGLIGIBLE * len(strata)
    p_values = [safe_p_value(chance + dropped, sizes) for chance in chances.tolist()]
    return Shown.of(sum(p_value <= alpha for p_value in p_values), p_values[0], alpha)


def _most_to_test(strata: Sequence[Stratum]) -> int:
    """The largest number worth testing. With more caused, the mean and the median can reach the observed total."""
    excess = sum(each.excess for each in strata)
    rises = np.repeat([1 - each.treated / each.size for each in strata], [each.treated_yes for each in strata])
    return int(np.searchsorted(np.append(0, np.sort(rises)[::-1].cumsum()), excess)) - 1


def _steps(strata: Sequence[Stratum], most: int) -> float:
    """About how many steps a search over the sharings would take."""
    width = 15 * math.hypot(*(each.spread for each in strata)) + 1
    a_law = [_STEPS_FOR_A_LAW + (most + 1) * width * (15 * each.spread + 1) for each in strata]
    table = 100 * (most + 1) * sum(each.treated_yes - each.least_total for each in strata)
    return table + sum(steps * (min(most, each.treated_yes) + 1) for steps, each in zip(a_law, strata, strict=True))


def _count_by_integral(strata: Sequence[Stratum], sizes: StrataSizes, most: int, alpha: Fraction) -> Shown:
    spread = max(1.0, math.hypot(*(each.spread for each in strata)))
    of_nobody = by_integral(strata, 0, Line.through(sum(each.excess for each in strata), spread))
    if (p_value := safe_p_value(of_nobody(0), sizes)) > alpha:
        return Shown(0, p_value)
    bound = by_integral(strata, most, Line.at_level(alpha, spread))
    count = first_not_rejected(lambda caused: safe_p_value(bound(caused), sizes), alpha, most, most)
    return Shown(max(1, count), p_value)


def by_enumeration(strata: Sequence[Stratum], most: int) -> Floats:
    """For E from 0 to `most`, the largest chance of reaching the observed total, over every way to share E."""
    observed = sum(each.treated_yes for each in strata)
    used, laws = np.zeros(1, np.int64), np.ones((1, 1))  # laws: (sharing, total - least)
    least = 0
    for each in strata:
        firsts, chances = each.totals(most)
        lowest = int(firsts.min())
        grown = np.zeros((len(firsts), len(laws), laws.shape[1] + firsts.max() - lowest + chances.shape[1]))
        for caused, step in zip(*np.nonzero(chances), strict=True):
            start = firsts[caused] - lowest + step
            grown[caused, :, start : start + laws.shape[1]] += chances[caused, step] * laws
        used = np.add.outer(np.arange(len(firsts)), used).ravel()
        used, laws, least = used[used <= most], grown.reshape(len(used), -1)[used <= most], least + lowest
    worst = np.zeros(most + 1)
    np.maximum.at(worst, used, laws[:, max(0, observed - least) :].sum(axis=1))
    return np.maximum.accumulate(worst)


def by_induction(strata: Sequence[Stratum], most: int) -> Floats:
    """An upper bound on the same: each stratum's share may depend on the draws in the strata before it."""
    observed = sum(each.treated_yes - each.least_total for each in strata)
    # (number left to share, total still needed). Row e is 1 before low[e] and 0 from stop[e] on, whatever is stored.
    chances, spare = np.zeros((2, most + 1, observed + 1))
    low, stop = np.ones((2, most + 1), np.int64)
    to_come = sum(each.yeses - each.least_total for each in strata)
    with watcher.get().task("Counting", len(strata)) as advance:
        for each in strata:
            to_come -= each.yeses - each.least_total
            firsts, laws = each.totals(most)
            _add_stratum(chances, low, stop, firsts - each.least_total, laws, max(0, observed - to_come), spare)
            chances, spare = spare, chances
            advance(1)
    return np.where(low > observed, 1.0, np.where(stop > observed, chances[:, observed], 0.0))


def by_integral(strata: Sequence[Stratum], most: int, line: Line) -> Callable[[int], float]:
    """Another upper bound on the same, for trials too large for a search."""
    return line.tail_bound((_terms(each, most, line, copies) for each, copies in Counter(strata).items()), 0.0)


def _terms(stratum: Stratum, most: int, line: Line, copies: int) -> Terms:
    """The terms for a stratum's total of treated yeses, less the observed total."""
    if (most := min(most, stratum.treated_yes)) < _MOST_LAWS:
        firsts, laws = stratum.totals(most)
        return Terms(np.arange(most + 1), line.log_moduli(firsts.astype(float) - stratum.treated_yes, 1, laws), copies)
    # A hypergeometric count is a sum of independent trials, so its mean and variance give a bound.
    caused = np.linspace(0, most, _MOST_LAWS).astype(np.int64)
    yeses, share = stratum.yeses - caused, stratum.treated / stratum.size
    curvature = share * (1 - share) / (stratum.size - 1)
    mean, variance = caused * (1 - share) - stratum.excess, curvature * yeses * (stratum.size - yeses)
    # Between two of these numbers the variance is at most this much above a straight line.
    bulge = curvature * np.diff(caused).max() ** 2 / 4
    tilt = line.tilt
    per_variance = math.expm1(tilt) - tilt - math.exp(-tilt) * (1 - np.cos(line.frequencies[:, None]))
    return Terms(caused, tilt * mean + per_variance * variance + np.maximum(per_variance, 0) * bulge, copies)


@hot_loop
def _add_stratum(
    old: Floats, low: Ints, stop: Ints, firsts: Ints, laws: Floats, least_needed: int, new: Floats
) -> None:
    """One step of the backward induction. Rows run downwards, so that `low` and `stop` can change in place."""
    reached = np.zeros(old.shape[1])
    for left in range(len(old) - 1, -1, -1):
        options, start, end = min(left + 1, len(firsts)), least_needed, 0
        for caused in range(options):
            start = max(start, low[left - caused] + firsts[caused])
            end = max(end, stop[left - caused] + firsts[caused] + laws.shape[1] - 1)
        end = min(end, old.shape[1])
        best = new[left]
        for needed in range(start, end):
            best[needed] = 0.0
        for caused in range(options):
            rest = old[left - caused]
            for needed in range(start, end):
                reached[np.uint64(needed)] = 0.0
            for step in range(laws.shape[1]):
                total, chance = firsts[caused] + step, laws[caused, step]
                sure = min(max(start, low[left - caused] + total), end)
                for needed in range(start, sure):
                    reached[np.uint64(needed)] += chance
                to, of = np.uint64(sure), np.uint64(max(0, sure - total))
                for offset in range(min(end, stop[left - caused] + total) - sure):
                    reached[to + np.uint64(offset)] += chance * rest[of + np.uint64(offset)]
            for needed in range(start, end):
                best[np.uint64(needed)] = max(best[np.uint64(needed)], reached[np.uint64(needed)])
        while start < end and best[start] > 1 - _NEGLIGIBLE:
            start += 1
        while end > start and best[end - 1] < _NEGLIGIBLE:
            end -= 1
        low[left], stop[left] = start, max(start, end)
