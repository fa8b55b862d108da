import itertools
from fractions import Fraction

import numpy as np
import pytest

from riqite_cli.engine.mean_difference import exact_parts, shift_test


def slow_p_value(strata, shift, sign):
    """Over all assignments, in exact arithmetic."""

    def statistics(treated, control):
        outcomes = [Fraction(y) - Fraction(shift) for y in treated] + [Fraction(y) for y in control]
        n, m = len(outcomes), len(treated)
        sums = map(sum, itertools.combinations(outcomes, m))
        return [n * (total / m - (sum(outcomes) - total) / (n - m)) for total in sums]

    totals = [sign * sum(parts) for parts in itertools.product(*(statistics(*stratum) for stratum in strata))]
    return Fraction(sum(total >= totals[0] for total in totals), len(totals))


@pytest.mark.parametrize("outlier", [0, 9_999_999_999_999, -1e15, 1e40, 3.3e149])
@pytest.mark.parametrize("shapes", [[(9, 5)], [(5, 2), (4, 3), (3, 1)]], ids=["complete", "strata"])
def test_an_outlier_costs_no_difference(shapes, outlier):
    rng = np.random.default_rng(0)
    strata = [(rng.integers(2, 6, m).astype(float), rng.integers(0, 4, n - m).astype(float)) for n, m in shapes]
    strata[0][0][0] += outlier
    strata[-1][1][0] += outlier
    test = shift_test(strata, draws=1000, seed=0)
    for shift, sign in itertools.product([0, 1, 1.5, 2, 3.25], (1, -1)):
        assert test.p_value(shift, sign) == slow_p_value(strata, shift, sign)


def test_sampled_draws_keep_small_differences_too():
    treated, control = np.append(np.full(30, 60.0), 1e18), np.zeros(30)
    test = shift_test([(treated, control)], draws=999, seed=0)
    assert test.limit(Fraction(1, 20), 1) == 60
    assert test.p_value(70, 1) > 0.4


def test_a_root_that_is_rounded_up_still_ties_with_its_threshold():
    test = shift_test([(np.full(4, 2 / 3), np.zeros(4))], draws=1000, seed=0)
    assert test.p_value(2 / 3, 1) == test.p_value(2 / 3, -1) == 1


def test_parts_add_up_exactly_in_any_order():
    rng = np.random.default_rng(1)
    values, weights = rng.normal(size=40) * 10.0 ** rng.integers(-30, 30, 40), rng.random(40)
    parts = exact_parts(values, weights)
    for rows in (slice(None), slice(None, None, -3), slice(7, 8)):
        exact = sum(Fraction(v) * Fraction(w) for v, w in zip(values[rows], weights[rows], strict=True))
        assert sum(map(Fraction, parts[rows].sum(axis=0))) == exact
