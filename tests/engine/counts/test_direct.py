import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.counts import direct, direct_yes_no
from riqite_cli.engine.counts.crossing import Boundary, _least_log_ratios
from riqite_cli.engine.counts.direct import DirectTest, direct_count
from riqite_cli.engine.counts.direct_yes_no import GAMMA, YesNoTest, direct_yes_no_count
from riqite_cli.engine.counts.gap import CautiousGap, Cuts
from riqite_cli.engine.counts.hypergeometric import hypergeometric
from riqite_cli.engine.counts.lattice import chance_of_staying_below
from riqite_cli.engine.counts.search import first_not_rejected
from riqite_cli.engine.design import StrataSizes


def gap(a, b, n1, n0):
    p1, p0 = (a + 1) / (n1 + 2), (b + 1) / (n0 + 2)
    return a / n1 - b / n0 - 2 * math.sqrt(p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0)


def largest(arms_downwards):
    n1 = sum(arms_downwards)
    above = [0, *itertools.accumulate(arms_downwards)]
    return max(gap(a, cut - a, n1, len(arms_downwards) - n1) for cut, a in enumerate(above))


def slow_p_value(values, treated, exempt):
    n, n1 = len(values), int(treated.sum())
    observed = largest([int(z) for _, z in sorted(zip(-values, treated, strict=True))])
    reached = 0
    for chosen in itertools.combinations(range(n), n1):
        arms = [int(unit in chosen) for unit in range(n)]
        top = sum(arms[:exempt])
        reached += largest([1] * top + arms[exempt:] + [0] * (exempt - top)) >= observed - 1e-12
    return Fraction(reached, math.comb(n, n1))


def statistic(test, values, treated):
    return test.statistic(Cuts.of(values, treated))


def table(treated_yes, treated_no, control_yes, control_no):
    return StrataSizes.of_arms(treated_yes + treated_no, control_yes + control_no), treated_yes, control_yes


@pytest.mark.parametrize("seed", range(12))
def test_direct_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 11)
    treated = rng.permutation(n) < rng.integers(1, n)
    values = rng.integers(0, 5, n) + 3.0 * treated
    values[rng.random(n) < 0.15] = rng.choice([-np.inf, np.inf])
    test = DirectTest(StrataSizes.of_arms(int(treated.sum()), int((~treated).sum())))
    expected = [slow_p_value(values, treated, exempt) for exempt in range(n + 1)]
    assert [test.p_value(statistic(test, values, treated), exempt) for exempt in range(n + 1)] == expected
    for alpha in {Fraction(1, 20), *expected} - {1}:
        assert direct_count(Cuts.of(values, treated), alpha).count == sum(p <= alpha for p in expected)


def test_direct_gives_the_exact_p_values(shared):
    data = np.genfromtxt(shared("data/complete_16.csv"), delimiter=",", names=True)
    treated = data["treatment"] == 1
    test = DirectTest(StrataSizes.of_arms(int(treated.sum()), int((~treated).sum())))
    found = [float(test.p_value(statistic(test, data["outcome"], treated), exempt)) for exempt in (0, 6, 9)]
    assert found == pytest.approx([0.001243, 0.049728, 0.268998], abs=1e-6)


@pytest.mark.parametrize(("n_treated", "observed"), [(7, 0.3), (150, 0.02), (290, 0.5)])
def test_the_recursion_equals_a_count_of_paths(n_treated, observed):
    n, top, bottom = 300, 3, 5
    boundary = CautiousGap(StrataSizes.of_arms(n_treated, n - n_treated)).treated_needed(
        observed, np.arange(n + 1), of_all=True
    )
    paths = {top: 1}
    for cut in range(top + 1, n - bottom + 1):
        paths = {a: paths.get(a, 0) + paths.get(a - 1, 0) for a in range(top, min(n_treated + 1, boundary[cut]))}
    expected = paths.get(n_treated, 0) / math.comb(n - top - bottom, n_treated - top)
    assert 0 < expected < 1
    assert chance_of_staying_below(boundary, n_treated, top, bottom) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("n_treated", [40, 900])
def test_the_form_for_large_trials_claims_a_little_less(monkeypatch, n_treated):
    sizes = StrataSizes.of_arms(n_treated, 1800 - n_treated)

    def p_value(exempt, statistic, most_units_exact):
        monkeypatch.setattr(direct, "MOST_UNITS_EXACT", most_units_exact)
        return float(direct._p_value.__wrapped__(CautiousGap(sizes), statistic, exempt))

    for exempt in (0, 1, 30, 400, 1500):
        observed = exempt / 1800 + 0.01
        bound = p_value(exempt, observed, 0)
        assert p_value(exempt, observed, 2000) - 1e-12 <= bound <= p_value(exempt + 3, observed, 2000)


@pytest.mark.parametrize("sizes", [(1, 1), (1, 500), (500, 1), (3, 40), (60, 10**8), (10**8, 60), (70, 70)])
def test_the_gap_of_a_large_trial_rises_with_the_treated_and_falls_with_the_controls(sizes):
    ends = [np.unique(np.clip([*range(70), *range(size - 70, size + 1)], 0, size)) for size in sizes]
    gap = CautiousGap(StrataSizes.of_arms(*sizes), direct._LARGE_TRIAL_STANDARD_ERRORS).at(ends[0][:, None], ends[1])
    assert (np.diff(gap, axis=0) > 0).all()
    assert (np.diff(gap, axis=1) < 0).all()


def crossing_both_ways(sizes, observed, top, bottom):
    """The exact chance, and the bound."""
    gap = CautiousGap(sizes, direct._LARGE_TRIAL_STANDARD_ERRORS)
    boundary = gap.treated_needed(observed, np.arange(sizes.n + 1), of_all=True)
    exact = 1 - chance_of_staying_below(boundary, sizes.n_treated, top, bottom)
    return exact, Boundary.of(gap, observed).chance_of_crossing(top, bottom)


def test_the_bound_on_crossing_is_never_below_the_exact_chance():
    rng, informative = np.random.default_rng(0), 0
    for _ in range(300):
        sizes = StrataSizes.of_arms(*np.exp(rng.uniform(0, 7, 2)).astype(int).tolist())
        share = rng.choice([0, rng.random()])
        top, bottom = rng.binomial([sizes.n_treated, sizes.n_control], share).tolist()
        observed = share + rng.uniform(-1, 1) / math.sqrt(min(sizes.n_treated, sizes.n_control))
        exact, bound = crossing_both_ways(sizes, observed, top, bottom)
        assert exact - 1e-11 <= bound <= 1, (sizes, observed, top, bottom)
        informative += 0 < bound < 0.5
    assert informative > 50


@pytest.mark.parametrize(("observed", "each_arm"), [(0.002, 0), (0.02, 0), (0.012, 60), (0.202, 1200)])
def test_the_bound_on_crossing_is_close_in_a_large_trial(observed, each_arm):
    exact, bound = crossing_both_ways(StrataSizes.of_arms(6000, 6000), observed, each_arm, each_arm)
    assert exact <= bound <= 1.25 * exact


def test_no_point_of_a_side_has_a_ratio_below_its_bound():
    rng = np.random.default_rng(0)
    treated, control = np.sort(rng.uniform(0, 90, 12))[::-1], np.sort(rng.integers(30, 200, 12))[::-1]
    surplus, along = np.arange(1, 31), np.linspace(0, 1, 21)[:, None]
    least = _least_log_ratios(treated, control, surplus)
    for side, more in itertools.product(range(11), surplus):
        left = [ends[side] + along * (ends[side + 1] - ends[side]) for ends in (treated, control)]
        factors = np.log((left[1] - more + surplus[:more]) / (left[0] + surplus[:more]))
        assert least[side, more - 1] == pytest.approx(factors.min(axis=0).sum(), abs=1e-9)


@pytest.mark.parametrize(
    ("cells", "count"), [((11, 1, 7, 21), 18), ((7, 5, 1, 27), 13), ((8, 4, 5, 7), 0), ((268, 27, 255, 52), 21)]
)
def test_yes_no_tables_give_the_exact_counts(cells, count):
    assert direct_yes_no_count(*table(*cells), Fraction(1, 20)).count == count


def test_an_alpha_below_gamma_can_still_show_something():
    assert 0 < direct_yes_no_count(*table(90, 10, 10, 90), Fraction(1, 10**5)).count < 160


def slow_yes_no_p_value(n1, n0, a, b, exempt):
    n, observed, worst = n1 + n0, gap(a, b, n1, n0), 0
    for always in range(n + 1):
        law = stats.hypergeom(n, always, n0)
        if min(law.cdf(b), law.sf(b - 1)) > GAMMA / 2:
            helped = min(exempt, n - always)
            ways = sum(
                math.comb(always, i) * math.comb(helped, j) * math.comb(n - always - helped, n1 - i - j)
                for i in range(min(always, n1) + 1)
                for j in range(min(helped, n1 - i) + 1)
                if always - i <= n0 and gap(i + j, always - i, n1, n0) >= observed - 1e-12
            )
            worst = max(worst, ways / math.comb(n, n1))
    return min(1, GAMMA + worst)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_yes_no_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    n1, n0 = rng.integers(1, 16, 2).tolist()
    a, b = int(rng.binomial(n1, 0.8)), int(rng.binomial(n0, 0.25))
    test = YesNoTest(StrataSizes.of_arms(n1, n0), a, b)
    for exempt in (0, 1, (n1 + n0) // 2, n1 + n0):
        assert float(test.p_value(exempt)) == pytest.approx(slow_yes_no_p_value(n1, n0, a, b, exempt), abs=2e-7)
    for alpha in (Fraction(1, 20), Fraction(3, 10)):
        assert test.count(alpha) == sum(test.p_value(exempt) <= alpha for exempt in range(n1 + n0))


def test_yes_no_in_ranges_claims_a_little_less(monkeypatch):
    test = YesNoTest(StrataSizes.of_arms(400, 500), 250, 200)
    exact = [test.p_value(exempt) for exempt in (130, 150, 154)]
    monkeypatch.setattr(direct_yes_no, "_RANGES", 25)
    assert exact[0] < test.p_value(130)
    assert exact[1] < test.p_value(150) <= exact[2]


@pytest.mark.parametrize("law", [(10, 0, 4), (10, 10, 4), (9, 7, 6), (1, 1, 1), (5000, 30, 4000), (10**5, 40_000, 500)])
def test_hypergeometric_equals_scipy(law):
    first, chances = hypergeometric(*law)
    expected = stats.hypergeom(*law).pmf(first + np.arange(len(chances)))
    assert chances == pytest.approx(expected, rel=1e-8)
    assert expected.sum() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("guess", [-50, 0, 333, 5000])
@pytest.mark.parametrize("count", [0, 1, 340, 1000])
def test_the_search_finds_the_count_from_any_guess(count, guess):
    assert first_not_rejected(lambda k: Fraction(int(k >= count)), Fraction(1, 20), 1000, guess) == count


def test_the_gap_counts_ties_as_no_difference():
    treated = np.array([True] * 4 + [False] * 2)
    assert Cuts.of(np.array([1.0, 2, 2, 3, 1, 2]), treated).largest_gap == 0.25
    assert Cuts.of(np.array([-np.inf, 0, 0, 0, np.inf, 0]), treated).largest_gap == 0
