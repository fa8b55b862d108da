"""How many units benefited in a finished trial, from bets averaged over random orders."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.allowance import Allowance, allowance_for
from riqite_cli.engine.counts.bets.comparisons import COMPARED_SHARE, bet_on_comparisons, compared_strata
from riqite_cli.engine.counts.bets.course import Refit, next_refit
from riqite_cli.engine.counts.bets.features import Basis
from riqite_cli.engine.counts.bets.orders import Queues
from riqite_cli.engine.counts.bets.stakes import Stakes, effective_size
from riqite_cli.engine.counts.bets.units import by_uncertainty, canonical_units, log_chance_of_data, n_bet_on
from riqite_cli.engine.counts.bets.wealth import ROUNDING_MARGIN, log_factors, log_mean
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.search import Shown
from riqite_cli.engine.work import Advance, parallel_map, watcher

MOST_ORDERS = 400
"""At 200 units, this many keep another seed's share within about a point."""
_MOST_VISITS = 400_000
"""Orders times units, which sets the time."""
_CELLS_AT_ONCE = 1_200_000
_NUMBERS_AT_ONCE = 4096
_ENOUGH_CLUSTERS = 200
"""A design as precise as this many balanced clusters is never too small to show anybody."""
_LEAST_P_VALUE = 1e-300
_BRIEF_BELOW_ALPHA = 0.001
_MOST_UNITS_IF_BRIEF = 1000
_NOTHING_TO_BET_ON = Shown(0, Fraction(1), too_small=True)


class Bettor(NamedTuple):
    """One way of betting: what it won, and how much of that the units who benefit could explain."""

    share: float
    """Its part of the starting wealth."""
    log_wealth: Floats
    """What each stake made of a wealth of 1, averaged over the orders."""
    allowance: Allowance


@dataclass(frozen=True)
class Wealth:
    """What all the bettors won, from which the count follows."""

    stakes: Stakes
    bettors: list[Bettor]

    def log_corrected(self, benefited: Ints) -> Floats:
        """The log of the wealth over its allowance. That ratio has mean at most 1 if at most so many units benefit."""
        weights = self.stakes.weights(benefited)
        parts = [log_mean(bettor.log_wealth - bettor.allowance.log_at(benefited), weights) for bettor in self.bettors]
        return log_mean(np.column_stack(parts), np.array([bettor.share for bettor in self.bettors]))

    def count(self, alpha: float) -> int:
        """The smallest number that is not rejected. Each has its own weights, so none may be skipped."""
        for start in range(0, self.stakes.n_units, _NUMBERS_AT_ONCE):
            numbers = np.arange(start, min(start + _NUMBERS_AT_ONCE, self.stakes.n_units))
            stands = ~(self.log_corrected(numbers) >= ROUNDING_MARGIN - math.log(alpha))
            if stands.any():
                return int(numbers[stands.argmax()])
        return self.stakes.n_units


def count_by_bets(evidence: Evidence, alpha: float, seed: int, *, check_size: bool = True) -> Shown:
    """A lower limit for the number of units whose value would be higher if treated.

    If the values are ordinal, any others in the same order give the same result. The stakes depend on alpha, and so
    does the p-value. Unless `check_size`, a design may be too small without saying so.
    """
    if not evidence.design.n:
        return _NOTHING_TO_BET_ON
    if evidence.design.has_own_chances:
        evidence = by_uncertainty(evidence)
    units, rng = canonical_units(evidence, seed)
    if not n_bet_on(units.design):
        return _NOTHING_TO_BET_ON
    count, p_value = 0, Fraction(1)
    if (log_chance := log_chance_of_data(units)) <= math.log(alpha):
        wealth = _sampled_wealth(units, alpha, _n_orders(units, alpha), rng)
        count = wealth.count(alpha)
        p_value = _p_value(wealth, log_chance, alpha, rejected=count > 0)
    return Shown(count, p_value, too_small=check_size and not count and _is_too_small(units, alpha, rng))


def _p_value(wealth: Wealth, log_chance: float, alpha: float, *, rejected: bool) -> Fraction:
    """One over the wealth, rounded up. Only lucky orders could take it below the chance of the data themselves."""
    log_wealth = float(wealth.log_corrected(np.zeros(1, np.int64))[0])
    log_p = max(ROUNDING_MARGIN - log_wealth, ROUNDING_MARGIN + log_chance, math.log(_LEAST_P_VALUE))
    p_value = Fraction(math.exp(min(log_p, 0.0)))
    # The count has settled which side of alpha this lies on, whatever the rounding since.
    if rejected:
        return min(p_value, Fraction(math.nextafter(alpha, 0)))
    return max(p_value, Fraction(math.nextafter(alpha, 1)))


def wealth_of(units: Evidence, queues: Queues, shuffles: Ints, block_shuffles: Ints, alpha: float) -> Wealth:
    """Bet through the trial once for each row of the shuffles."""
    design, n_orders, n_units = units.design, len(shuffles), units.design.n
    stakes, horizon = Stakes.of(design, alpha, queues.emphasis.max()), effective_size(design)
    # A stratum that is one block has no earlier units to learn from.
    strata = np.where(queues.one_block[design.stratum], 0, design.stratum + 1)
    basis = Basis.of(units.predictors.with_label(strata), n_units)
    refits = [Refit(seen, basis, horizon) for seen in _refit_points(units, alpha)]

    def bet(orders: Ints, advance: Advance) -> Floats:
        course = queues.course(units, shuffles[orders], block_shuffles[orders])
        factors = log_factors(course, refits, stakes.windows, stakes.sizes / stakes.windows, advance)
        return np.asarray(factors.reshape(len(orders), -1, len(stakes.sizes)).sum(axis=1))

    n_batches = min(n_orders, math.ceil(n_orders * n_units * (basis.width + 16) / _CELLS_AT_ONCE))
    with watcher.get().task("Betting", n_orders * n_units) as advance:
        finals = parallel_map(lambda orders: bet(orders, advance), np.array_split(np.arange(n_orders), n_batches))
    learned = Bettor(1.0, log_mean(np.concatenate(finals).T, 1 / n_orders), allowance_for(design, queues, stakes.sizes))
    if not (strata := compared_strata(design)).any():
        return Wealth(stakes, [learned])
    # Signs vary about half as much as the returns of a step rule, so they take larger stakes.
    compared = Bettor(COMPARED_SHARE, *bet_on_comparisons(units.values, design, strata, 1.3 * stakes.sizes))
    return Wealth(stakes, [learned._replace(share=1 - COMPARED_SHARE), compared])


def _sampled_wealth(units: Evidence, alpha: float, n_orders: int, rng: np.random.Generator) -> Wealth:
    """Bet through the trial in so many random orders."""
    queues = Queues.of(units.design, alpha)
    shuffles, block_shuffles = (
        rng.permuted(np.tile(np.arange(length), (n_orders, 1)), axis=1)
        for length in (len(queues.item), queues.n_blocks)
    )
    return wealth_of(units, queues, shuffles, block_shuffles, alpha)


def _is_brief(units: Evidence, alpha: float) -> bool:
    """Whether to spend a twentieth of the usual time, at a cost of about a point.

    So small an alpha means one of dozens of rows, and without covariates or clusters there is little to learn.
    """
    is_plain = not units.predictors.columns and units.design.lots.n == units.design.n
    return alpha < _BRIEF_BELOW_ALPHA and is_plain and units.design.n <= _MOST_UNITS_IF_BRIEF


def _refit_points(units: Evidence, alpha: float) -> list[int]:
    """The numbers of units after which the forecast is refitted. Units that are no bet come first, to learn from."""
    n_bets, is_brief, since = n_bet_on(units.design), _is_brief(units, alpha), [0]
    while (later := 2 * since[-1] + 3 if is_brief else next_refit(since[-1])) < n_bets:
        since.append(later)
    first_bet = units.design.n - n_bets
    return [first_bet + later for later in since if first_bet + later]


def _n_orders(units: Evidence, alpha: float) -> int:
    """How many orders to average. A large trial needs few, since one order's luck is a smaller share of its count."""
    design, most = units.design, MOST_ORDERS // 12 if _is_brief(units, alpha) else MOST_ORDERS
    wanted = max(8, int(most * min(1, 200 / design.lots.n) ** 1.5))
    return max(1, min(wanted, 6 * design.lots.n, _MOST_VISITS // design.n))


def _is_too_small(units: Evidence, alpha: float, rng: np.random.Generator) -> bool:
    """Whether the bets would show nobody even if every treated unit had beaten every control."""
    if effective_size(units.design, whole_clusters=True) > _ENOUGH_CLUSTERS:
        return False
    ideal = replace(units, values=units.design.treated.astype(float), covariates=None)
    n_orders = min(8, _n_orders(units, alpha))
    return not _sampled_wealth(ideal, alpha, n_orders, rng).count(alpha)
