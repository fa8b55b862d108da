from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.counts.routes import Evidence, Settings, count_benefit
from riqite_cli.engine.design import Design

ALPHA = Fraction(1, 20)


def trial(seed, *, n_strata, yes_no, n=60, effect=0.8):
    rng = np.random.default_rng(seed)
    treated = np.arange(n) % 2 == 0
    values = rng.normal(size=n) + effect * treated
    design = Design.of(treated, np.arange(n) * n_strata // n)
    return Evidence((values > 0.4).astype(float) if yes_no else values, design, yes_no=yes_no)


@pytest.mark.parametrize("yes_no", [False, True])
@pytest.mark.parametrize("n_strata", [1, 3])
def test_somebody_is_shown_just_when_the_p_value_is_at_most_alpha(n_strata, yes_no):
    counts = [count_benefit(trial(seed, n_strata=n_strata, yes_no=yes_no), ALPHA, Settings()) for seed in range(8)]
    assert {count.count > 0 for count in counts} == {False, True}
    for count in counts:
        assert (count.count > 0) == (count.p_value <= ALPHA)
        assert all((route.count > 0) == (route.p_value <= route.alpha) for route in count.routes)


@pytest.mark.parametrize(("n_strata", "yes_no"), [(1, False), (3, True)])
def test_the_p_value_is_the_least_alpha_that_shows_somebody(n_strata, yes_no):
    evidence = trial(1, n_strata=n_strata, yes_no=yes_no)
    p_value = count_benefit(evidence, ALPHA, Settings()).p_value
    assert count_benefit(evidence, p_value * Fraction(1001, 1000), Settings()).count > 0
    assert count_benefit(evidence, p_value * Fraction(999, 1000), Settings()).count == 0


def test_the_p_value_of_yes_no_strata_is_twice_the_exact_tail():
    yes, treated = np.tile([1.0, 1, 1, 0, 1, 0, 0, 0], 2), np.tile(np.arange(8) < 4, 2)
    law = stats.hypergeom.pmf(np.arange(5), 8, 4, 4)
    count = count_benefit(Evidence(yes, Design.of(treated, np.arange(16) // 8), yes_no=True), ALPHA, Settings())
    assert float(count.p_value) == pytest.approx(2 * np.convolve(law, law)[6:].sum())


def test_a_count_that_is_held_to_zero_has_a_p_value_of_one():
    evidence = trial(0, n_strata=1, yes_no=False, effect=3)
    free, held_to_one, held_to_zero = (
        count_benefit(replace(evidence, most=most), ALPHA, Settings()) for most in (None, 1, 0)
    )
    assert (held_to_one.count, held_to_one.p_value) == (1, free.p_value)
    assert (held_to_zero.count, held_to_zero.p_value) == (0, 1)
