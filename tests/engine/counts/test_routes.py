from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import Route, count_benefit, shares_of_alpha
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design

ALPHA = Fraction(1, 20)


def trial(seed, *, n_strata, yes_no, n=60, effect=0.8):
    rng = np.random.default_rng(seed)
    treated = np.arange(n) % 2 == 0
    values = rng.normal(size=n) + effect * treated
    design = Design.of(treated, np.arange(n) * n_strata // n)
    return Evidence((values > 0.4).astype(float) if yes_no else values, design, yes_no=yes_no)


@pytest.mark.slow
@pytest.mark.parametrize("yes_no", [False, True])
@pytest.mark.parametrize("n_strata", [1, 3])
def test_somebody_is_shown_just_when_the_p_value_is_at_most_alpha(n_strata, yes_no):
    counts = [count_benefit(trial(seed, n_strata=n_strata, yes_no=yes_no), ALPHA) for seed in range(8)]
    assert {count.count > 0 for count in counts} == {False, True}
    for count in counts:
        assert (count.count > 0) == (count.p_value <= ALPHA)
        assert all((route.count > 0) == (route.p_value <= route.alpha) for route in count.routes)


@pytest.mark.parametrize(("n_strata", "yes_no"), [(1, False), (3, True)])
def test_the_p_value_is_the_least_alpha_that_shows_somebody(n_strata, yes_no):
    evidence = trial(1, n_strata=n_strata, yes_no=yes_no)
    p_value = count_benefit(evidence, ALPHA).p_value
    assert count_benefit(evidence, p_value * Fraction(1001, 1000)).count > 0
    assert count_benefit(evidence, p_value * Fraction(999, 1000)).count == 0


def test_the_p_value_of_yes_no_strata_is_twice_the_exact_tail():
    yes, treated = np.tile([1.0, 1, 1, 0, 1, 0, 0, 0], 2), np.tile(np.arange(8) < 4, 2)
    law = stats.hypergeom.pmf(np.arange(5), 8, 4, 4)
    count = count_benefit(Evidence(yes, Design.of(treated, np.arange(16) // 8), yes_no=True), ALPHA)
    assert float(count.p_value) == pytest.approx(2 * np.convolve(law, law)[6:].sum())


def test_a_count_that_is_held_to_zero_has_a_p_value_of_one():
    evidence = trial(0, n_strata=1, yes_no=False, effect=3)
    free, held_to_one, held_to_zero = (count_benefit(replace(evidence, most=most), ALPHA) for most in (None, 1, 0))
    assert (held_to_one.count, held_to_one.p_value) == (1, free.p_value)
    assert (held_to_zero.count, held_to_zero.p_value) == (0, 1)


@pytest.mark.parametrize("yes_no", [False, True])
@pytest.mark.parametrize("largest_row", [1, 20, 3000])
def test_counted_rows_equal_the_units_they_stand_for(largest_row, yes_no):
    rng = np.random.default_rng(largest_row)
    treated = np.arange(16) % 2 == 0
    values = rng.integers(0, 4, 16) + 2.0 * treated
    values, weights = (values > 2).astype(float) if yes_no else values, rng.integers(1, largest_row + 1, 16)
    counted = Evidence(values, Design.of(treated, weights=weights), yes_no=yes_no)
    expanded = Evidence(values.repeat(weights), Design.of(treated.repeat(weights)), yes_no=yes_no)
    assert count_benefit(counted, ALPHA) == count_benefit(expanded, ALPHA)


@pytest.mark.slow
@pytest.mark.parametrize("yes_no", [False, True])
def test_a_hundred_million_units_show_nearly_the_whole_gap(yes_no):
    weights = np.array([6, 44, 5, 45]) * 10**6
    evidence = Evidence(np.array([1.0, 0, 1, 0]), Design.of(np.arange(4) < 2, weights=weights), yes_no=yes_no)
    standard_error = 10**8 * np.sqrt((0.12 * 0.88 + 0.1 * 0.9) / 5e7)
    shortfall = 2 * 10**6 - count_benefit(evidence, ALPHA).count
    assert 1.5 < shortfall / standard_error < (1.8 if yes_no else 3.5)


def test_counted_rows_in_strata_are_refused():
    with pytest.raises(ValueError, match="expanded"):
        Evidence(np.arange(4.0), Design.of(np.arange(4) < 2, np.arange(4) % 2, weights=np.full(4, 5)))


@pytest.mark.parametrize(
    ("n", "n_strata", "options", "twentieths"),
    [
        (240, 4, {}, 9),
        (1600, 4, {}, 5),
        (2000, 4, {}, 1),
        (2008, 4, {}, 0),
        (240, 60, {}, 4),
        (4000, 2000, {}, 2),
        (240, 4, {"has_levels": True}, 2),
        (240, 60, {"covariates": Covariates.none(240)}, 2),
    ],
)
def test_in_strata_the_bets_get_what_direct_leaves_of_alpha(n, n_strata, options, twentieths):
    shares = shares_of_alpha(replace(trial(0, n=n, n_strata=n_strata, yes_no=False), **options))
    assert shares.get(Route.DIRECT, 0) == Fraction(twentieths, 20) == 1 - shares[Route.BETS]
    assert all(shares.values())
