"""From the units' bets to the wealth."""

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.bets.course import Course, Refit, place_bets
from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK, Bets
from riqite_cli.engine.work import Advance

ROUNDING_MARGIN = 1e-6
"""Log wealth must pass its mark by this much, so that rounding never makes a claim."""


def log_factors(course: Course, refits: list[Refit], windows: Floats, scales: Floats, advance: Advance) -> Floats:
    """What each block multiplies the wealth by, as (block, stake), one order after another.

    For each stake, rules are made to span its window, and their returns are multiplied by its scale.
    """
    if not course.opens_block.all():
        factors_of = capped_log_factors if course.opens_cluster.all() else clipped_log_factors
        return factors_of(course, all_bets(course, refits, windows, advance), scales)
    # Where each unit is a block by itself, its bet can be settled at once, and a large trial's need not be held.
    factors = np.zeros((*course.rows.shape, len(scales)))

    def settle(span: slice, bets: Bets) -> None:
        risk = np.maximum(bets.risk_if_treated, bets.risk_if_control)
        factors[:, span] += np.log1p(_lowered(scales, risk) * bets.returns)

    place_bets(course, refits, windows, advance, settle)
    return factors.reshape(-1, len(scales))


def all_bets(course: Course, refits: list[Refit], windows: Floats, advance: Advance) -> Bets:
    """Every unit's bet, gathered as (order, position, window)."""
    gathered = Bets.none(*course.rows.shape, len(windows))

    def add(span: slice, bets: Bets) -> None:
        for whole, part in zip(gathered, bets, strict=True):
            whole[:, span] += part

    place_bets(course, refits, windows, advance, add)
    return gathered


def _lowered(scale: Floats | float, risk: Floats) -> Floats:
    """The scale, lowered by what any arms and outcomes could lose, so that the lowering reveals neither."""
    return np.asarray(MOST_AT_RISK / np.maximum(risk, MOST_AT_RISK / scale))


def capped_log_factors(course: Course, bets: Bets, scales: Floats) -> Floats:
    """The factors in a trial of single units. A block's stake is lowered wherever it could lose too much."""
    firsts = np.flatnonzero(course.opens_block)
    chance, factors = course.chance.ravel()[firsts], np.empty((len(firsts), len(scales)))
    for index, scale in enumerate(scales):
        returns, if_treated, if_control = (part[..., index].ravel() for part in bets)
        lowered = _lowered(scale, _most_lost(if_treated, if_control, firsts, chance))
        factors[:, index] = np.log1p(lowered * np.add.reduceat(returns, firsts))
    return factors


def clipped_log_factors(course: Course, bets: Bets, scales: Floats) -> Floats:
    """The factors in a trial of clusters. What a cluster returns is clipped, and no stake is lowered.

    A cluster seldom does the worst that it could, so a stake fit for that would waste most of the evidence. Clipping
    keeps the order of the returns and never stretches them, so a unit that benefits still adds at most its stake.
    """
    clusters = np.flatnonzero(course.opens_cluster)
    returns = np.add.reduceat(bets.returns.reshape(-1, len(scales)), clusters) * scales
    chance, treated = course.chance.ravel()[clusters], course.treated.ravel()[clusters]
    firsts = np.flatnonzero(course.opens_block.ravel()[clusters])
    n_others = np.diff(firsts, append=len(clusters)) - 1
    block = np.repeat(np.arange(len(firsts)), n_others + 1)

    # A cluster that is a block by itself may win in one arm just what it could lose in the other.
    own_chance = np.where(treated, chance, 1 - chance)[firsts, None]
    odds = np.divide(1 - own_chance, own_chance, out=np.zeros_like(own_chance), where=own_chance > 0)
    gains = np.clip(returns[firsts], -MOST_AT_RISK, MOST_AT_RISK * odds)

    # In a dealt block one cluster is alone in its arm. It is compared with each of the others.
    is_lone = (treated == (chance <= 0.5))[:, None]
    of_lone, others = np.add.reduceat(returns * is_lone, firsts)[block], n_others[block, None]
    compared = np.clip(of_lone + others * returns, -MOST_AT_RISK, MOST_AT_RISK) * ~is_lone / np.maximum(others, 1)
    return np.asarray(np.log1p(np.where(n_others[:, None] > 0, np.add.reduceat(compared, firsts), gains)))


def _most_lost(if_treated: Floats, if_control: Floats, firsts: Ints, chance: Floats) -> Floats:
    """The most that each block could lose, from its units' risks. A block of several has a fixed number treated."""
    sizes = np.diff(firsts, append=len(if_treated))
    bound = np.add.reduceat(np.maximum(if_treated, if_control), firsts)
    for usual, other, share in ((if_control, if_treated, chance), (if_treated, if_control, 1 - chance)):
        worst = np.add.reduceat(usual, firsts) + sizes * share * np.maximum.reduceat(other - usual, firsts)
        bound = np.where(sizes > 1, np.minimum(bound, worst), bound)
    return bound


def log_mean(log_wealth: Floats, weights: Floats | float) -> Floats:
    """The weighted mean over the last axis, on the log scale."""
    top = log_wealth.max(axis=-1)
    return np.asarray(top + np.log((np.exp(log_wealth - top[..., None]) * weights).sum(axis=-1)))
