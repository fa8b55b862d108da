"""How likely a pattern of arms is if units were assigned one by one, within the strata that were given.

These only decide whether to warn. No claim rests on them.
"""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.reading.checks.columns import Column, SurveyedUnits
from riqite_cli.reading.label_column import crossed, first_rows

# How often a check may warn by chance of a trial that is as the analysis takes it, over all its columns.
FALSE_ALARMS = 0.002
# Permuted blocks of up to eight leave a stratum at most this many units off its share.
_MOST_IMBALANCE = 2.0
_TINY = 1e-300


def is_beyond_chance(chance: float, units: SurveyedUnits) -> bool:
    """Whether a pattern with this chance is rare enough to warn of, given how many columns are searched."""
    return chance * len(units.unused) < FALSE_ALARMS


def chance_of_one_arm_each(column: Column, units: SurveyedUnits) -> float:
    """The chance that the units of every label all fall in one arm."""
    all_treated, all_control = (column.total(np.log(share + _TINY)) for share in (units.shares, 1 - units.shares))
    return math.exp(min(0.0, np.logaddexp(all_treated, all_control).sum()))


def chance_of_balance(column: Column, units: SurveyedUnits) -> float:
    """At most this is the chance that no label, in any stratum, is further from its share than the furthest is."""
    cell = crossed(units.strata, column.codes)
    first = first_rows(cell)
    sizes, shares = np.bincount(cell), units.shares[first]
    expected = sizes * shares
    furthest = np.abs(np.bincount(cell, units.treated) - expected).max() + 1e-9
    if furthest > _MOST_IMBALANCE + 1e-6:
        return 1.0
    counts = np.ceil(expected - furthest).astype(np.int64) + np.arange(2 * int(_MOST_IMBALANCE) + 1)[:, None]
    within = (_binomial(counts, sizes, shares) * (counts <= expected + furthest)).sum(axis=0)
    # Independent binomials, given their stratum's total, are the complete randomization.
    _, leader, stratum = np.unique(units.strata[first], return_index=True, return_inverse=True)
    stratum_sizes = np.bincount(stratum, sizes).astype(np.int64)
    totals = _binomial(np.rint(stratum_sizes * shares[leader]).astype(np.int64), stratum_sizes, shares[leader])
    return math.exp(np.minimum(np.bincount(stratum, np.log(within + _TINY)) - np.log(totals), 0).sum())


def chance_of_unequal_shares(column: Column, units: SurveyedUnits) -> float:
    """Pearson's test that every label has the share treated of its strata."""
    excess = column.total(units.treated - units.shares)
    variance = column.total(units.shares * (1 - units.shares))
    return chi_square_tail((excess**2 / (variance + _TINY)).sum(), column.levels - 1)


def chance_of_agreeing(column: Column) -> float:
    """The chance that two units drawn at random have the same label."""
    sizes = np.bincount(column.codes + 1)
    return float((sizes**2).sum() / sizes.sum() ** 2)


def chi_square_tail(statistic: float, freedom: int) -> float:
    """The upper tail by the approximation of Wilson and Hilferty, which spares the time that scipy takes to load."""
    spread = 2 / (9 * freedom)
    return normal_tail(((max(statistic, 0) / freedom) ** (1 / 3) - 1 + spread) / math.sqrt(spread))


def normal_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _binomial(counts: Ints, sizes: Ints, shares: Floats) -> Floats:
    log_factorial = np.concatenate([[0.0], np.log(np.arange(1, sizes.max() + 1)).cumsum()])
    k = np.clip(counts, 0, sizes)
    ways = log_factorial[sizes] - log_factorial[k] - log_factorial[sizes - k]
    return np.where(
        k == counts, np.exp(ways + k * np.log(shares + _TINY) + (sizes - k) * np.log(1 - shares + _TINY)), 0
    )
