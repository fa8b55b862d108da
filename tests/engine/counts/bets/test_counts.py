"""The count as users meet it: at the default seed, on awkward data, and whatever the rows' order and the names."""

from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import hypergeom

from riqite_cli.engine import work
from riqite_cli.engine.counts.bets import analysis
from riqite_cli.engine.counts.bets.analysis import count_by_bets
from riqite_cli.engine.counts.bets.running import STAKES, WEIGHTS, in_order, running_counts, running_log_wealth
from riqite_cli.engine.counts.bets.units import canonical_units
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design


def numbers(*columns):
    return Covariates(np.column_stack(columns).astype(float), np.empty((len(columns[0]), 0), np.int64))


def bet(values, treated, strata=None, clusters=None, alpha=0.05, seed=0, covariates=None):
    return count_by_bets(Evidence(values, Design.of(treated, strata, clusters), covariates), alpha, seed)


def count(values, treated, **options):
    return bet(values, treated, **options).count


def shifted(n, effect=1.0, slope=0.0):
    rng = np.random.default_rng(0)
    x, treated = rng.normal(size=n), rng.permutation(n) < n // 2
    return slope * x + rng.normal(size=n) + effect * treated, treated, x


@pytest.fixture
def few_orders(monkeypatch):
    monkeypatch.setattr(analysis, "MOST_ORDERS", 20)


# The outcomes under control and under treatment, and the clusters.
WORST_CASES = {
    "huge gains": ([0, 1, 2, 3, 4, 5, 6, 7], [99, 98, 2, 3, 4, 5, 6, 7], range(8)),
    "ties": ([0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 0, 0, 1, 1, 1, 1], range(8)),
    "harmed and lost": ([0, 1, 2, 3, 4, np.inf, 6, 7], [99, 1, 2, -np.inf, 3, 5, 6, 7], range(8)),
    "clusters": (
        [0, 0, 1, 2, 2, 2, 3, 4, 5, 6, 7],
        [9, 0, 1, 2, 2, 2, 3, 4, 5, 6, 7],
        [0, 0, 1, 2, 2, 2, 3, 4, 5, 6, 7],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("population", WORST_CASES)
def test_level_over_every_assignment(population, monkeypatch):
    monkeypatch.setattr(analysis, "_is_too_small", lambda *_: False)
    control, treatment, clusters = (np.array(column) for column in WORST_CASES[population])
    found = []
    for chosen in combinations(range(8), 4):
        treated = np.isin(clusters, chosen)
        values = np.where(treated, treatment, control).astype(float)
        found.append(bet(values, treated, alpha=0.4, clusters=clusters, covariates=numbers(clusters)))
    counts, p_values = [each.count for each in found], np.array([each.p_value for each in found])
    assert (p_values <= Fraction(2, 5)).tolist() == [each > 0 for each in counts]
    if not (treatment > control).any():
        assert all(np.mean(p_values <= level) <= level for level in p_values)
    assert max(counts) > 0
    assert np.mean(np.array(counts) > (treatment > control).sum()) <= 0.4


@pytest.mark.slow
@pytest.mark.parametrize(("n", "n_treated"), [(12, 6), (31, 5), (60, 45), (400, 200), (3001, 300), (40_000, 20_000)])
def test_a_nearly_constant_outcome_shows_nobody(n, n_treated):
    """Few tables can occur, so one unlucky order would make a false claim in a large share of trials."""
    treated, error = np.arange(n) < n_treated, 0
    assert count(np.ones(n), treated) == 0
    for odd_treated in range(3):
        values = np.zeros(n)
        values[n_treated - odd_treated :][:2] = 1 if n % 2 else -1
        error += hypergeom.pmf(odd_treated, n, 2, n_treated) * (count(values, treated) > 0)
    assert error <= 0.05


@pytest.mark.parametrize(("n_treated", "expected"), [(10, 6), (11, 0)])
def test_lucky_orders_show_nobody_in_data_that_are_common_under_no_effect(n_treated, expected, monkeypatch):
    """Both of the two clusters with events are treated in 4.98% of the assignments of 10, and 6.1% of those of 11."""
    monkeypatch.setattr(analysis.Wealth, "count", lambda *_: 6)
    clusters = np.arange(43 * 3) // 3
    assert count((clusters < 2) * 1.0, clusters < n_treated, clusters=clusters) == expected


@pytest.mark.slow
def test_the_p_value_is_one_over_the_wealth_and_never_below_the_chance_of_the_data(monkeypatch):
    def p_value(wealth, n_treated=10):
        monkeypatch.setattr(analysis.Wealth, "log_corrected", lambda _, numbers: np.log(wealth) - numbers)
        clusters = np.arange(43 * 3) // 3
        return bet((clusters < 2) * 1.0, clusters < n_treated, clusters=clusters).p_value

    assert Fraction(1, 8) < p_value(8) < 0.12501
    assert p_value(0.5) == 1
    assert Fraction(10 * 9, 43 * 42) < p_value(1e6) < 0.04984
    assert p_value(1e6, n_treated=11) == 1


def test_the_p_value_of_overwhelming_data_is_not_zero():
    values, treated, _ = shifted(4000, effect=9)
    assert 0 < bet(values, treated).p_value < 1e-100


@pytest.mark.parametrize("seed", range(12))
def test_row_order_and_names_change_nothing(seed):
    """Coarse data, so that many units, strata and levels look alike."""
    rng = np.random.default_rng(seed)
    n = 48
    clusters = np.arange(n) // (1 + seed % 2)
    strata, treated = clusters // (2, 4, 48)[seed % 3], clusters % 2 == 0
    values = (rng.random(n) < (0.0, 0.1, 0.5, 0.5)[seed // 3]) * 1.0
    covariates = Covariates(
        np.where(rng.random((n, 2)) < 0.1, np.nan, rng.integers(2, size=(n, 2)))[:, : 2 * (seed > 5)],
        np.column_stack([rng.permutation(n) % levels for levels in (2, 3, 16)]),
    )

    def canonical(rows, rename, columns):
        labels = np.column_stack([rename(codes) for codes in covariates.labels.T])
        given = Covariates(covariates.numbers[:, columns], labels[:, columns]).take(rows)
        design = Design.of(treated, rename(strata), rename(clusters)).take(rows)
        units, generator = canonical_units(Evidence(values[rows], design, given), seed=0)
        parts = (
            units.values,
            units.design.treated,
            units.design.stratum,
            units.design.cluster,
            *vars(units.covariates).values(),
        )
        return [part.tobytes() for part in parts], generator.random()

    first = canonical(np.arange(n), lambda codes: codes, slice(None))
    for _ in range(4):
        assert (
            canonical(rng.permutation(n), lambda codes: rng.permutation(99)[codes] - 5, slice(None, None, -1)) == first
        )


def test_cores_change_nothing_and_progress_adds_up(monkeypatch, few_orders):
    values, treated, x = shifted(150, slope=1)
    heard, counts = [], set()

    class Listener(work.Watcher):
        @contextmanager
        def task(self, label, total):
            heard.append(-total)
            yield heard.append

    monkeypatch.setattr(analysis, "_CELLS_AT_ONCE", 20_000)
    token = work.watcher.set(Listener())
    for cores in (1, 3):
        monkeypatch.setattr(work, "cores", lambda cores=cores: cores)
        counts.add(count(values, treated, covariates=numbers(x)))
    work.watcher.reset(token)
    assert len(counts) == 1
    assert len(heard) > 10
    assert sum(heard) == 0


@pytest.mark.slow
def test_one_of_many_rows_is_bet_on_briefly_at_little_cost_on_average(monkeypatch):
    treated, strata = np.arange(100) % 2 == 0, np.arange(100) // 20
    trials = np.random.default_rng(0).normal(size=(6, 100)) + 2 * treated
    brief = [count(values, treated, strata=strata, alpha=0.0005) for values in trials]
    monkeypatch.setattr(analysis, "_BRIEF_BELOW_ALPHA", 0)
    usual = [count(values, treated, strata=strata, alpha=0.0005) for values in trials]
    assert brief != usual
    assert np.mean(brief) > np.mean(usual) - 3 > 20


@pytest.mark.slow
def test_another_seed_moves_the_share_little():
    values, treated, x = shifted(200, slope=1)
    counts = [count(values, treated, seed=seed, covariates=numbers(x)) for seed in range(4)]
    assert min(counts) > 20
    assert np.ptp(counts) <= 3


AWKWARD = {
    "gaps": lambda x, rng: numbers(np.where(rng.random(len(x)) < 0.05, np.nan, x), np.full(len(x), np.nan)),
    "constants and copies": lambda x, rng: numbers(x, x, -2 * x, np.ones(len(x))),
    "more than units": lambda x, rng: numbers(*rng.normal(size=(400, len(x))), x),
    "outliers": lambda x, rng: numbers(np.append(x[:-4], [1e308, -1e308, np.inf, 1e-320])),
    "skewed": lambda x, rng: numbers(np.exp(9 * x)),
    "many levels": lambda x, rng: Covariates(
        np.empty((len(x), 0)), np.column_stack([np.round(4 * x).astype(np.int64), np.arange(len(x))])
    ),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", AWKWARD)
def test_an_awkward_covariate_still_helps(kind, few_orders):
    values, treated, x = shifted(300, effect=2, slope=4)
    assert count(values, treated, covariates=AWKWARD[kind](x, np.random.default_rng(0))) > count(values, treated) + 30


@pytest.mark.filterwarnings("error")
def test_infinite_values_are_only_the_ends_of_the_scale(few_orders):
    values, treated, _ = shifted(200, effect=2)
    open_ended = np.where(np.abs(values - 1) > 1, np.copysign(np.inf, values - 1), values)
    assert count(open_ended, treated) >= count(values, treated) - 10 > 60


def test_constants_and_copies_are_not_counted(few_orders):
    values, treated, x = shifted(100)
    plain, padded = (bet(values, treated, covariates=given) for given in (numbers(x), numbers(x, np.zeros(100), x)))
    assert plain == padded
    assert numbers(x, np.zeros(100), x).informative().numbers.shape == (100, 1)


def test_helped_and_harmed_are_both_found_where_the_average_effect_is_zero(few_orders):
    values, treated, x = shifted(600, effect=0)
    values += 2 * np.sign(x) * treated
    assert min(count(sign * values, treated, covariates=numbers(x)) for sign in (1, -1)) > 120


def test_closely_matched_pairs_need_no_covariate():
    pair, treated = np.arange(3000) // 2, np.arange(3000) % 2 == 0
    values = 100.0 * pair + treated
    assert 1400 < count(values, treated, strata=pair) <= 1500


def test_units_of_a_stratum_with_one_arm_are_never_counted(few_orders):
    strata, treated = np.repeat([0, 1], [40, 200]), np.arange(240) >= 20
    assert 20 < count(1.0 * treated, treated, strata=strata) <= 40
    assert bet(1.0 * treated, treated, strata=1 * treated).too_small


@pytest.mark.parametrize(("n_clusters", "too_few"), [(4, True), (6, True), (30, False)])
def test_too_few_clusters(n_clusters, too_few, few_orders):
    clusters = np.repeat(range(n_clusters), 5 + np.arange(n_clusters) % 7)
    treated = clusters % 2 == 0
    assert bet(0.0 * clusters, treated, clusters=clusters).too_small == too_few
    assert (count(1.0 * treated, treated, clusters=clusters) == 0) == too_few


@pytest.mark.parametrize("alpha", [0.001, 0.3])
def test_each_running_count_is_the_least_number_that_is_not_rejected(alpha):
    rng, chance = np.random.default_rng(0), np.resize([0.5, 0.05, 0.8], 300)
    treated = rng.random(300) < chance
    values = rng.normal(2.0 * treated)
    course = in_order(values, treated, chance=chance, block=np.arange(300), known=np.arange(300))
    wealth = np.exp(running_log_wealth(course, Covariates.none(300)))
    corrected = (WEIGHTS * wealth[:, None] / (1 + STAKES) ** np.arange(301)[:, None]).sum(axis=2)
    counts = running_counts(course, Covariates.none(300), alpha)
    assert counts.tolist() == np.minimum((corrected >= 1 / alpha).sum(axis=1), np.arange(1, 301)).tolist()
    assert np.diff(counts).min() < 0 < counts[-1]


def test_running_counts_depend_on_nothing_later():
    values, treated, x = shifted(300, effect=2, slope=1)
    labels = np.column_stack([np.arange(300) // 10, x > 0]) * -7
    covariates = Covariates(np.where(np.arange(300) % 130 == 129, np.nan, x)[:, None], labels)

    def counts(n):
        design = {"chance": np.full(n, 0.5), "block": np.arange(n), "known": np.arange(n) // 4 * 4}
        return running_counts(in_order(values[:n], treated[:n], **design), covariates.take(slice(n)), 0.05).tolist()

    whole = counts(300)
    assert whole[-1] > 90
    for n in (0, 4, 100, 200):
        assert counts(n) == whole[:n]
