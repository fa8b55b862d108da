"""How many units benefited in a finished trial, from bets averaged over random orders."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.course import next_refit, place_bets
from riqite_cli.engine.counts.bets.covariates import Covariates
from riqite_cli.engine.counts.bets.features import Basis
from riqite_cli.engine.counts.bets.orders import course_of
from riqite_cli.engine.counts.bets.stakes import effective_size, stakes_for
from riqite_cli.engine.counts.bets.units import Units, canonical_units
from riqite_cli.engine.counts.bets.wealth import MARGIN, Stakes, log_allowance, log_factors, log_mean
from riqite_cli.engine.work import Advance, parallel_map, watcher

MOST_ORDERS = 128
VISITS = 32_000
"""Orders times units. The order matters less in a larger trial."""
_CELLS_AT_ONCE = 2_000_000
_ENOUGH_CLUSTERS = 200


@dataclass(frozen=True)
class BetsCount:
    count: int
    orders: int
    n_covariates: int
    """The columns that vary and copy no other."""
    too_few: bool
    """This design would show nobody even if every treated unit had beaten every control."""


@dataclass(frozen=True)
class Wealth:
    stakes: Stakes
    final: Floats
    """Its logarithm, as (order, stake)."""
    block_sizes: Ints
    """How many blocks of each size were bet on, as (order, size)."""

    def log_corrected(self, benefited: int) -> float:
        """The corrected wealth has mean at most 1 if at most this many units benefited."""
        corrected = self.final - log_allowance(benefited, self.block_sizes, self.stakes.sizes)
        by_order = log_mean(corrected, self.stakes.weights)
        return float(log_mean(by_order, np.full(len(by_order), 1 / len(by_order))))

    def count(self, alpha: float) -> int:
        """The smallest number that is not rejected."""
        most = int((self.block_sizes * np.arange(self.block_sizes.shape[1])).sum(axis=1).max())
        return bisect_left(range(most), True, key=lambda number: self.log_corrected(number) < MARGIN - math.log(alpha))


def count_by_bets(
    values: Floats,
    treated: Bools,
    *,
    strata: Ints | None = None,
    clusters: Ints | None = None,
    covariates: Covariates | None = None,
    alpha: float,
    seed: int,
) -> BetsCount:
    """A lower limit for the number of units whose value would be higher if treated.

    A cluster has one arm and lies in one stratum.
    """
    n_units = len(values)
    covariates = Covariates.none(n_units) if covariates is None else covariates.informative()
    if treated.all() or not treated.any():
        return BetsCount(0, 0, covariates.n_columns, too_few=True)
    strata = np.zeros(n_units, np.int64) if strata is None else strata
    units, rng = canonical_units(values, treated, strata, clusters, covariates, seed)
    n_clusters = int(units.clusters[-1]) + 1
    turns = rng.permuted(np.tile(np.arange(n_clusters), (_n_orders(n_units, n_clusters), 1)), axis=1)
    # Each stratum's code is a covariate too, so it must not keep the sorted order either.
    labelled = units.covariates.with_label(rng.permutation(units.strata[-1] + 1)[units.strata])
    count = wealth_of(replace(units, covariates=labelled), turns, alpha).count(alpha)
    return BetsCount(count, len(turns), covariates.n_columns, too_few=not count and _too_few(units, turns, alpha))


def wealth_of(units: Units, turns: Ints, alpha: float) -> Wealth:
    """Bet through the trial once for each row of `turns`."""
    n_units = len(units.values)
    stakes, horizon = stakes_for(units, alpha), effective_size(units)
    basis = Basis.of(units.covariates, n_units)
    refits = [1]
    while (seen := next_refit(refits[-1])) < n_units:
        refits.append(seen)

    def bet(some_turns: Ints, advance: Advance) -> tuple[Floats, Ints, Ints]:
        course = course_of(units, some_turns)
        bets = place_bets(
            course,
            stakes.windows,
            refits=refits,
            basis_at=lambda _: basis,
            horizon_at=lambda _: horizon,
            advance=advance,
        )
        blocks = np.flatnonzero(course.opens_block)
        final = np.add.reduceat(log_factors(course, bets, stakes), np.flatnonzero(blocks % n_units == 0))
        sizes = np.diff(blocks, append=course.rows.size) * (course.chance.ravel()[blocks] % 1 > 0)
        return final, np.bincount(blocks // n_units), sizes

    batches = min(len(turns), max(2, math.ceil(len(turns) * n_units * basis.width / _CELLS_AT_ONCE)))
    with watcher.get().task("Betting", len(turns) * n_units) as advance:
        parts = parallel_map(lambda some_turns: bet(some_turns, advance), np.array_split(turns, batches))
    final, n_blocks, sizes = map(np.concatenate, zip(*parts, strict=True))
    block_sizes = np.zeros((len(turns), sizes.max() + 1), np.int64)
    np.add.at(block_sizes, (np.repeat(np.arange(len(turns)), n_blocks), sizes), 1)
    return Wealth(stakes, final, block_sizes)


def _n_orders(n_units: int, n_clusters: int) -> int:
    """With few clusters the order matters as it does in a small trial, and time sets the limit."""
    return max(1, min(MOST_ORDERS, VISITS // n_clusters, 12 * VISITS // n_units))


def _too_few(units: Units, turns: Ints, alpha: float) -> bool:
    if effective_size(units, whole_clusters=True) > _ENOUGH_CLUSTERS:
        return False
    ideal = replace(units, values=units.treated.astype(float), covariates=Covariates.none(len(units.values)))
    return not wealth_of(ideal, turns[:8], alpha).count(alpha)
