"""Branch and bound, for designs so small that calling OR-Tools takes longer than the search itself.

A dual simplex method solves each branch's relaxation, but only to propose prices. Options and branches are ruled out
by a bound that is computed afresh from those prices and holds for any of them, so its rounding can't overstate a claim.
"""

from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop
from riqite_cli.engine.ranks.solvers.hull import SLACK

# About ten milliseconds. A search that needs more is left to CP-SAT.
_MOST_BRANCHES = 500
_MOST_PIVOTS = 2000
_SPECK = 1e-9
_FAR = 1e6


class _Branch(NamedTuple):
    """A relaxation as a simplex tableau. Its variables are the options' shares, and then each total's spare room."""

    tableau: Floats
    """Row i: basic[i] = last entry − Σ entry × nonbasic. The last row holds the reduced costs."""
    basic: Ints
    nonbasic: Ints
    allowed: Bools
    """The variables that may be above 0."""


@hot_loop
def fewest_by_branching(
    starts: Ints, table: Floats, critical: Floats, floor: int, ceiling: int, choice: Ints
) -> tuple[int, bool]:
    """A lower bound on the fewest exempt units, from `floor` to `ceiling`, and whether the search finished.

    If it finished below `ceiling`, `choice` holds each stratum's exempt units in a solution, but for rounding.
    """
    root, branches = _root(starts, table, critical), 0
    dearer = np.zeros(len(table))
    for budget in range(max(floor, int(np.ceil(_bound(root, starts, table, critical, dearer) - SLACK))), ceiling):
        waiting = [_narrowed(root, root.allowed.copy())]
        while waiting:
            branch, branches = waiting.pop(), branches + 1
            room = budget + SLACK - _bound(branch, starts, table, critical, dearer)
            if room < 0:
                continue
            stratum, mean = _most_divided(branch, starts, choice)
            if branches > _MOST_BRANCHES or stratum < 0:
                return budget, stratum < 0
            for option in range(len(table)):
                branch.allowed[option] &= dearer[option] <= room
            cut, fewer, more = starts[stratum] + int(mean) + 1, branch.allowed.copy(), branch.allowed.copy()
            fewer[cut : starts[stratum + 1]], more[starts[stratum] : cut] = False, False
            for allowed in (more, fewer) if mean % 1 < 0.5 else (fewer, more):
                waiting.append(_narrowed(branch, allowed))
    return ceiling, True


@inner_loop
def _root(starts: Ints, table: Floats, critical: Floats) -> _Branch:
    """The start at which no unit is exempt. It has a row for each stratum, and one for each total."""
    (n_options, n_totals), n_strata = table.shape, len(starts) - 1
    tableau = np.zeros((n_strata + n_totals + 1, n_options - n_strata + 1))
    basic, nonbasic = np.empty(n_strata + n_totals, np.int64), np.empty(n_options - n_strata, np.int64)
    for total in range(n_totals):
        basic[n_strata + total], tableau[n_strata + total, -1] = n_options + total, critical[total]
    for stratum in range(n_strata):
        basic[stratum], tableau[stratum, -1] = starts[stratum], 1.0
        for total in range(n_totals):
            tableau[n_strata + total, -1] -= table[starts[stratum], total]
        for option in range(starts[stratum] + 1, starts[stratum + 1]):
            column = option - stratum - 1
            nonbasic[column], tableau[stratum, column], tableau[-1, column] = option, 1.0, option - starts[stratum]
            for total in range(n_totals):
                tableau[n_strata + total, column] = table[option, total] - table[starts[stratum], total]
    return _Branch(tableau, basic, nonbasic, np.ones(n_options + n_totals, np.bool_))


@inner_loop
def _narrowed(branch: _Branch, allowed: Bools) -> _Branch:
    """A copy without the columns of variables that must stay at 0."""
    kept = [column for column, variable in enumerate(branch.nonbasic) if allowed[variable]]
    tableau = np.empty((len(branch.tableau), len(kept) + 1))
    for row in range(len(tableau)):
        for place, column in enumerate(kept):
            tableau[row, place] = branch.tableau[row, column]
        tableau[row, -1] = branch.tableau[row, -1]
    return _Branch(tableau, branch.basic.copy(), np.array([branch.nonbasic[column] for column in kept]), allowed)


@inner_loop
def _optimize(branch: _Branch) -> Floats:
    """Pivot until no basic variable is negative, and none is positive that must be 0. Returns each one's price."""
    tableau, basic, nonbasic, allowed = branch
    costs, prices = tableau[-1], np.zeros(len(allowed))
    for _ in range(_MOST_PIVOTS):
        leaving, worst = -1, _SPECK
        for row in range(len(basic)):
            breach = -tableau[row, -1] if allowed[basic[row]] else abs(tableau[row, -1])
            if breach > worst:
                leaving, worst = row, breach
        if leaving < 0:
            break
        pivots, sign, entering, step = tableau[leaving], np.sign(tableau[leaving, -1]), -1, _FAR
        for column in range(len(nonbasic)):
            slope = sign * pivots[column]
            if slope > _SPECK and costs[column] < step * slope and allowed[nonbasic[column]]:
                entering, step = column, costs[column] / slope
        if entering < 0:
            # Nothing mends this row, so prices far along it prove that the branch holds no choice.
            for column in range(len(nonbasic)):
                costs[column] -= _FAR * sign * pivots[column]
            prices[basic[leaving]] = _FAR
            break
        divisor, pivots[entering] = pivots[entering], 1.0
        for column in range(len(pivots)):
            pivots[column] /= divisor
        for row in range(len(tableau)):
            own, factor = tableau[row], tableau[row, entering]
            if row != leaving and factor != 0:
                own[entering] = 0.0
                for column in range(len(own)):
                    own[column] -= factor * pivots[column]
        basic[leaving], nonbasic[entering] = nonbasic[entering], basic[leaving]
    for column, variable in enumerate(nonbasic):
        prices[variable] = costs[column] if 0 < costs[column] < _FAR**2 else 0.0
    return prices


@inner_loop
def _bound(branch: _Branch, starts: Ints, table: Floats, critical: Floats, dearer: Floats) -> float:
    """The branch needs at least this many exempt units. Into `dearer`: what taking each option would add to that."""
    prices, bound = _optimize(branch)[len(table) :], 0.0
    for total in range(len(critical)):
        bound -= prices[total] * critical[total]
    for stratum in range(len(starts) - 1):
        cheapest = np.inf
        for option in range(starts[stratum], starts[stratum + 1]):
            if branch.allowed[option]:
                priced = float(option - starts[stratum])
                for total in range(len(critical)):
                    priced += prices[total] * table[option, total]
                dearer[option], cheapest = priced, min(cheapest, priced)
        for option in range(starts[stratum], starts[stratum + 1]):
            dearer[option] -= cheapest
        bound += cheapest
    return bound


@inner_loop
def _most_divided(branch: _Branch, starts: Ints, choice: Ints) -> tuple[int, float]:
    """The stratum that is furthest from taking one option, or −1, and its mean of exempt units. It fills `choice`."""
    shares = np.zeros(len(branch.allowed))
    for row, variable in enumerate(branch.basic):
        shares[variable] = branch.tableau[row, -1]
    divided, widest, its_mean = -1, 1e-6, 0.0
    for stratum in range(len(choice)):
        mean = square = 0.0
        for exempt, share in enumerate(shares[starts[stratum] : starts[stratum + 1]]):
            mean, square = mean + share * exempt, square + share * exempt**2
        mean = min(mean, starts[stratum + 1] - starts[stratum] - 1) if mean > 0 else 0.0
        choice[stratum] = round(mean)
        if square - mean**2 > widest:
            divided, widest, its_mean = stratum, square - mean**2, mean
    return divided, its_mean
