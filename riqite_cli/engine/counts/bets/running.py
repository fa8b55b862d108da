"""Counts that hold at every look: the bets, once, in the order of enrolment."""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.course import Course, Refit, next_refit
from riqite_cli.engine.counts.bets.features import Basis
from riqite_cli.engine.counts.bets.wealth import ROUNDING_MARGIN, log_factors
from riqite_cli.engine.covariates import Covariates, by_first_appearance
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.work import watcher

STAKES = 0.64 / 2.0 ** np.arange(9)
"""Each stake is best at four times the size of the one before, from about 30 units to two million."""
WEIGHTS = np.array([0.1, 0.2, 0.22, 0.18, 0.12, 0.08, 0.05, 0.03, 0.02])
"""Each stake's share of the starting wealth."""
_NEGLIGIBLE = -50.0
"""The log of a term too small to change a sum near 1."""


def in_order(
    values: Floats, treated: Bools, *, chance: Floats, block: Ints, known: Ints, is_ordinal: bool = False
) -> Course:
    """The course of units that come in the order of betting, with those of a block adjacent."""
    n_units = len(values)
    return Course(
        rows=np.arange(n_units)[None],
        values=np.asarray(values, float)[None],
        treated=np.asarray(treated, bool)[None],
        chance=np.asarray(chance, float)[None],
        emphasis=np.ones((1, n_units)),
        opens_block=np.diff([block], prepend=-1) != 0,
        opens_cluster=np.ones((1, n_units), bool),
        known=known[None],
        is_ordinal=is_ordinal,
    )


def running_counts(course: Course, covariates: Covariates, alpha: float) -> Ints:
    """After each block, a lower limit for how many so far benefited. By Ville's inequality all hold at once.

    No count depends on anything in a later block.
    """
    log_wealth = running_log_wealth(course, covariates)
    counts = np.zeros(len(log_wealth), np.int64)
    _fill_counts(log_wealth, np.log(WEIGHTS * alpha) - ROUNDING_MARGIN, np.log1p(STAKES), counts)
    so_far: Ints = np.append(np.flatnonzero(course.opens_block)[1:], course.rows.size)
    return np.minimum(counts, so_far)


def running_log_wealth(course: Course, covariates: Covariates) -> Floats:
    """The log wealth after each block, as (block, stake)."""
    labels = np.empty_like(covariates.labels)
    for index, codes in enumerate(covariates.labels.T):
        labels[:, index] = by_first_appearance(codes)
    coded = Covariates(covariates.numbers, labels)
    refits = [Refit(seen, Basis.of(coded, seen), horizon=100.0 + 3 * seen) for seen in _refit_points(course.known[0])]
    with watcher.get().task("Betting", course.rows.size) as advance:
        factors = log_factors(course, refits, STAKES, np.ones(len(STAKES)), advance)
    return np.cumsum(factors, axis=0, out=factors)


def _refit_points(known: Ints) -> list[int]:
    """The numbers of units after which to refit. Each is where a step ends, so that no fit sees a part of one."""
    refits = [0]
    while (index := np.searchsorted(known, next_refit(refits[-1]))) < len(known):
        refits.append(int(known[index]))
    return refits[1:]


@hot_loop
def _fill_counts(log_wealth: Floats, log_shares: Floats, costs: Floats, counts: Ints) -> None:
    """Fill in each look's least number that is not rejected. One bet moves it little, so it is sought from the last."""
    count = 0
    for look in range(len(counts)):
        while _is_rejected(log_wealth[look], log_shares, costs, count):
            count += 1
        while count and not _is_rejected(log_wealth[look], log_shares, costs, count - 1):
            count -= 1
        counts[look] = count


@inner_loop
def _is_rejected(log_wealth: Floats, log_shares: Floats, costs: Floats, number: int) -> bool:
    """Whether the stakes' shares of the mark add up to all of it, once each has paid for so many who benefit."""
    total = 0.0
    for stake in range(len(costs)):
        log_part = log_wealth[stake] - number * costs[stake] + log_shares[stake]
        if log_part > _NEGLIGIBLE:
            total += np.exp(log_part)
    return total >= 1
