import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.validity.benefit import every_assignment
from riqite_cli.engine.counts.direct_strata import BANDS, StrataTest, direct_strata_count, laws_above_cuts
from riqite_cli.engine.counts.sharing import Line
from riqite_cli.engine.design import Design, StrataSizes


def design_of(treated, strata):
    return Design.of(treated, np.repeat(np.arange(len(strata)), [size for size, _ in strata]))


def moved(treated, exempt):
    """The arms from the top down, with the first units moved to the ends."""
    return sorted(treated[:exempt], reverse=True)[: treated[:exempt].sum()] + list(treated[exempt:])


def slow_term(test, size, n_treated, arms):
    """What a stratum adds to the statistic, from its arms from the top down."""
    cuts = test.cuts(np.array(size), np.array(n_treated))
    excess = np.average([sum(arms[:cut]) - cut * n_treated / size for cut in cuts], weights=[3, 2])
    return excess * size * (size - 1) / (n_treated * (size - n_treated))


@pytest.mark.parametrize(
    ("size", "n_treated", "upper", "lower"), [(2, 1, 1, 1), (9, 4, 3, 6), (8, 7, 5, 6), (7, 1, 2, 2)]
)
def test_the_laws_equal_a_count_of_assignments(size, n_treated, upper, lower):
    firsts, laws = laws_above_cuts(size, n_treated, upper, lower, np.arange(size + 1))
    for exempt in range(size + 1):
        orders = [moved(treated, exempt) for treated in every_assignment([(size, n_treated)])]
        counts = Counter(3 * sum(arms[:upper]) + 2 * sum(arms[:lower]) for arms in orders)
        expected = [counts[firsts[exempt] + step] / len(orders) for step in range(laws.shape[1])]
        assert sum(expected) == pytest.approx(1)
        assert laws[exempt] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_the_statistic_equals_a_walk_through_every_order_of_the_ties(seed):
    rng, strata = np.random.default_rng(seed), [(6, 3), (5, 2), (2, 2)]
    treated = np.concatenate([rng.permutation(size) < n_treated for size, n_treated in strata])
    design, values = design_of(treated, strata), rng.choice([-np.inf, 0, np.inf], 13, p=[0.2, 0.6, 0.2])
    test, least, mean = StrataTest(design.sizes.informative(), BANDS[0]), 0, 0
    for stratum, shape in enumerate(strata[:2]):
        own, arms = values[design.stratum == stratum], treated[design.stratum == stratum]
        orders = {tuple(np.lexsort((ties, -own))) for ties in itertools.permutations(range(len(own)))}
        terms = [slow_term(test, *shape, arms[list(order)]) for order in orders]
        least, mean = least + min(terms), mean + np.mean(terms)
    assert test.statistic(values, design) == pytest.approx(max(least, mean - test.ramp))


def worst_tail(test, strata, value, at_most):
    """The chance of reaching the value plus the ramp's term, at the worst sharing."""
    terms = [
        [
            [slow_term(test, *shape, moved(arms, exempt)) for arms in every_assignment([shape])]
            for exempt in range(shape[0] + 1)
        ]
        for shape in strata
    ]
    worst = 0
    for sharing in itertools.product(*(range(size + 1) for size, _ in strata)):
        if sum(sharing) == at_most:
            beyond = sum(np.ix_(*(each[exempt] for each, exempt in zip(terms, sharing, strict=True)))) - value
            worst = max(worst, np.mean((beyond > -1e-9) + np.maximum(beyond / test.ramp - 1, 0)))
    return worst


@pytest.mark.parametrize("strata", [[(7, 3), (5, 3), (2, 1)], [(6, 3), (6, 3)], [(8, 1), (4, 3), (3, 1)]])
@pytest.mark.parametrize(("value", "at_most"), [(5.0, 0), (7.5, 2), (10.0, 6)])
def test_the_bound_is_above_the_worst_sharing_on_any_line(strata, value, at_most):
    test = StrataTest(StrataSizes.of_strata(strata), BANDS[0])
    worst = min(worst_tail(test, strata, value, at_most), 1)
    for excess, spread in itertools.product((0, 6, 30), (1, 3, 10)):
        line = Line.through(excess, spread)
        terms = [test._terms(shape, line, at_most) for shape in test.sizes.shapes]
        assert line.tail_bound(terms, value, test.ramp)(at_most) >= worst


def test_the_bound_is_close_to_the_normal_tail_in_a_large_trial():
    test = StrataTest(StrataSizes.of_strata([(300, 150), (211, 70), (350, 200), (120, 80)]), BANDS[0])
    value = 1.96 * test.spread
    assert 0.025 < test.p_values(value, Line.through(value, test.spread), 0)(0) < 0.029


@pytest.mark.parametrize("n_values", [2, 4, 100])
@pytest.mark.parametrize("n_helped", [0, 2, 5])
def test_no_tail_of_the_statistic_exceeds_its_bound_however_the_values_tie(n_helped, n_values):
    strata = [(7, 4), (4, 2)]
    control = np.random.default_rng(n_values).integers(0, n_values, 11).astype(float)
    gains = np.where(control.argsort().argsort() < n_helped, np.inf, control)
    test = StrataTest(StrataSizes.of_strata(strata), BANDS[n_helped // 2])
    found = np.array(
        [test.statistic(np.where(arms, gains, control), design_of(arms, strata)) for arms in every_assignment(strata)]
    )
    for value in np.unique(found):
        bound = test.p_values(value, Line.through(value - n_helped, test.spread), n_helped)(n_helped)
        assert Fraction(int((found >= value).sum()), len(found)) <= bound


def test_seven_pairs_that_all_agree_show_what_their_exact_p_value_allows():
    treated = np.arange(14) % 2 == 0
    shown = direct_strata_count(treated + np.arange(14) // 2 * 10.0, design_of(treated, [(2, 1)] * 7), Fraction(1, 100))
    assert (shown.count, shown.p_value) == (1, Fraction(1, 128))
