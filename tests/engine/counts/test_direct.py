import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.counts import direct, direct_yes_no
from riqite_cli.engine.counts.direct import DirectTest, direct_count
from riqite_cli.engine.counts.direct_yes_no import GAMMA, YesNoTest, direct_yes_no_count
from riqite_cli.engine.counts.gap import ArmSizes, largest_gap
from riqite_cli.engine.counts.hypergeometric import hypergeometric
from riqite_cli.engine.counts.lattice import chance_of_staying_below
from riqite_cli.engine.counts.search import first_not_rejected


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
    return test.statistic(np.searchsorted(np.sort(values[~treated]), np.sort(values[treated])))


def table(*cells):
    return np.repeat([True, False, True, False], cells), np.repeat([True, True, False, False], cells)


@pytest.mark.parametrize("seed", range(12))
def test_direct_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 11)
    treated = rng.permutation(n) < rng.integers(1, n)
    values = rng.integers(0, 5, n) + 3.0 * treated
    values[rng.random(n) < 0.15] = rng.choice([-np.inf, np.inf])
    test = DirectTest(ArmSizes.of(treated))
    expected = [slow_p_value(values, treated, exempt) for exempt in range(n + 1)]
    assert [test.p_value(statistic(test, values, treated), exempt) for exempt in range(n + 1)] == expected
    for alpha in {Fraction(1, 20), *expected} - {1}:
        assert direct_count(values, treated, alpha).count == sum(p <= alpha for p in expected)


def test_direct_gives_the_exact_p_values(shared):
    data = np.genfromtxt(shared("data/complete_16.csv"), delimiter=",", names=True)
    treated = data["treatment"] == 1
    test = DirectTest(ArmSizes.of(treated))
    found = [float(test.p_value(statistic(test, data["outcome"], treated), exempt)) for exempt in (0, 6, 9)]
    assert found == pytest.approx([0.001243, 0.049728, 0.268998], abs=1e-6)


@pytest.mark.parametrize(("n_treated", "observed"), [(7, 0.3), (150, 0.02), (290, 0.4)])
def test_skipping_between_cuts_equals_walking_every_step(n_treated, observed):
    n, top, bottom = 300, 3, 5
    cuts = np.array([0, 1, 2, 6, 40, 41, 170, 280, 297, 300])
    boundary = ArmSizes(n_treated, n - n_treated).treated_needed(observed, cuts, of_all=True)
    paths = {top: 1}
    for position in range(top + 1, n - bottom + 1):
        limit = boundary[cuts == position].min(initial=n + 1)
        paths = {a: paths.get(a, 0) + paths.get(a - 1, 0) for a in range(top, min(n_treated + 1, limit))}
    ends_below = all(min(cut, n_treated) < b for cut, b in zip(cuts, boundary, strict=True) if not 3 < cut <= 295)
    expected = ends_below * paths.get(n_treated, 0) / math.comb(n - top - bottom, n_treated - top)
    assert 0 < expected < 1
    assert chance_of_staying_below(cuts, boundary, n_treated, top, bottom) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("n_treated", [40, 900])
def test_the_form_for_large_trials_claims_a_little_less(monkeypatch, n_treated):
    sizes = ArmSizes(n_treated, 1800 - n_treated)

    def p_value(exempt, statistic, most_units_exact):
        monkeypatch.setattr(direct, "MOST_UNITS_EXACT", most_units_exact)
        return float(direct._p_value.__wrapped__(sizes, statistic, exempt))

    for exempt in (0, 1, 30, 400, 1500):
        observed = exempt / 1800 + 0.01
        bound = p_value(exempt, observed, 0)
        assert p_value(exempt, observed, 2000) - 1e-12 <= bound <= p_value(exempt + 3, observed, 2000)


def test_cuts_are_symmetric_and_dense_in_the_tails():
    assert direct._cuts(9999).tolist() == list(range(10_000))
    cuts = direct._cuts(1_000_001)
    assert cuts[:200].tolist() == list(range(200))
    assert (1_000_001 - cuts[::-1] == cuts).all()
    assert np.diff(cuts).max() < 4000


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


@pytest.mark.parametrize("seed", range(8))
def test_yes_no_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    n1, n0 = rng.integers(1, 16, 2).tolist()
    a, b = int(rng.binomial(n1, 0.8)), int(rng.binomial(n0, 0.25))
    test = YesNoTest(ArmSizes(n1, n0), a, b)
    for exempt in (0, 1, (n1 + n0) // 2, n1 + n0):
        assert float(test.p_value(exempt)) == pytest.approx(slow_yes_no_p_value(n1, n0, a, b, exempt), abs=2e-7)


def test_yes_no_in_ranges_claims_a_little_less(monkeypatch):
    test = YesNoTest(ArmSizes(400, 500), 250, 200)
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
    assert largest_gap(np.array([1.0, 2, 2, 3, 1, 2]), treated) == 0.25
    assert largest_gap(np.array([-np.inf, 0, 0, 0, np.inf, 0]), treated) == 0
