"""The checks for unequal arms and the worst case of lost outcomes, against enumeration."""

import itertools
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import ndtri

from benchmarks.validity.clusters import QUESTION, harsh_trials, pairing_errors, rejections, sample
from riqite_cli.choices import Alternative
from riqite_cli.engine.clusters import pairings
from riqite_cli.engine.clusters.analysis import ClusterTest, SizeCheck, analyse_clusters
from riqite_cli.engine.clusters.curves import sample_quantiles
from riqite_cli.engine.clusters.signs import mean_p_values, sign_null
from riqite_cli.engine.clusters.size_bias import sizes_are_safe
from riqite_cli.engine.clusters.size_checks import dose_scores, ranks_before_cut
from riqite_cli.engine.clusters.trial import DECILES, ClusterTrial, Estimator, Mode

THIRDS = (Fraction(1, 3), Fraction(2, 3))


def trial_of(mode, treated, control):
    return ClusterTrial(mode, tuple(map(sample, treated)), tuple(map(sample, control)))


def test_shuffles_approach_the_p_value_over_every_assignment():
    values = np.random.default_rng(0).lognormal(size=(3, 6))
    splits = [(list(two), sorted(set(range(6)) - set(two))) for two in itertools.combinations(range(6), 2)]
    curves = [
        [sample_quantiles(own[a], THIRDS) - sample_quantiles(own[b], THIRDS) for a, b in splits] for own in values
    ]
    every = np.array(list(itertools.product(*curves)))
    test = ClusterTest(
        trial_of(Mode.WITHIN, values[:, :2], values[:, 2:]), replace(QUESTION, quantiles=THIRDS, draws=10_000)
    )
    assert test.size_check is SizeCheck.SHUFFLES
    for sign, p_value in test.check_sizes(test.question).items():
        statistics = (sign * every.sum(axis=1)).max(axis=1) / np.sqrt((every**2).sum(axis=1).max(axis=1))
        assert float(p_value) == pytest.approx(np.mean(statistics >= statistics[0]), abs=0.025)


def test_cuts_approach_twice_the_mean_over_every_cut_and_pairing():
    random = np.random.default_rng(1)
    treated, control = random.normal(1, size=(2, 2)), random.normal(size=(2, 4))
    sets = [
        [
            sample_quantiles(a, THIRDS) - sample_quantiles(np.array(b), THIRDS)
            for a, b in zip(treated, cuts, strict=True)
        ]
        for partners in itertools.permutations(control)
        for cuts in itertools.product(*(itertools.combinations(each, 2) for each in partners))
    ]
    expected = mean_p_values(np.array(sets), sign_null(2, 4), 0, 1e-9)
    trial = trial_of(Mode.BETWEEN, treated, control)
    tests = (ClusterTest(trial, replace(QUESTION, quantiles=THIRDS, seed=seed)) for seed in range(20))
    found = [test.check_sizes(test.question) for test in tests]
    for sign in (1, -1):
        assert np.mean([float(each[sign]) for each in found]) == pytest.approx(2 * expected[sign], abs=0.03)


def test_a_cut_has_the_order_statistics_of_a_random_subset():
    draws = 40_000
    ranks = ranks_before_cut(
        np.tile([1, 3], (draws, 1)), np.full(draws, 4), np.full(draws, 7), np.random.default_rng(0)
    )
    expected = Counter((kept[0], kept[2]) for kept in itertools.combinations(range(1, 8), 4))
    found = Counter(map(tuple, ranks.tolist()))
    assert {key: count / draws for key, count in found.items()} == pytest.approx(
        {key: count / 35 for key, count in expected.items()}, abs=0.007
    )


def test_dose_scores_are_slopes_of_lying_above_a_quantile():
    random = np.random.default_rng(0)
    values, doses = np.sort(random.integers(0, 6, 20)) * 1.0, random.lognormal(size=20)
    slopes = [np.polyfit(doses, values > cut, 1)[0] for cut in sample_quantiles(values, THIRDS)]
    assert dose_scores(values, doses[None], THIRDS)[0] * np.sqrt(2 / 9) == pytest.approx(slopes)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(100, 10), (30, 10)])
def test_unequal_arms_trip_the_published_test_and_not_ours(sizes):
    results = [
        analyse_clusters(trial, QUESTION)
        for trial in itertools.islice(harsh_trials(np.random.default_rng(0), sizes=sizes), 150)
    ]
    # A valid test makes more than 13 false claims in 150 trials about one time in 50.
    assert sum(result.reject for result in results) <= 13 < sum(result.p_value_published <= 0.05 for result in results)


@pytest.mark.parametrize("estimator", Estimator)
@pytest.mark.parametrize("mode", Mode)
def test_a_large_effect_is_still_found_and_the_study_agrees(mode, estimator):
    null = next(harsh_trials(np.random.default_rng(1), mode, estimator))
    last = np.eye(null.treated[0].outcomes.shape[1])[-1]
    treated = tuple(
        replace(each, outcomes=each.outcomes[:30] + 9 * last, covariates=each.covariates[:30]) for each in null.treated
    )
    trial = ClusterTrial(mode, treated[:7], null.control[:7])
    question = replace(QUESTION, quantiles=THIRDS)
    result = analyse_clusters(trial, question)
    assert result.reject and result.size_check is not None
    assert rejections(trial, question, (1, -1)).tolist() == [True, False]


@pytest.mark.parametrize(
    ("mode", "treated", "control", "safe"),
    [
        (Mode.WITHIN, [12, 30, 500], [12, 30, 500], True),
        (Mode.BETWEEN, [12, 30, 500], [500, 12, 30], True),
        (Mode.WITHIN, [2000] * 8, [2030] * 8, True),
        (Mode.WITHIN, [19] * 20, [99] * 20, False),
        (Mode.WITHIN, [49] * 10, [499] * 10, False),
        (Mode.WITHIN, [19, 99] * 5, [99, 19] * 5, False),
        (Mode.BETWEEN, [19] * 10, [39] * 10, False),
    ],
)
def test_the_published_test_stands_only_where_sizes_are_alike(mode, treated, control, safe):
    assert sizes_are_safe(trial_of(mode, map(np.zeros, treated), map(np.zeros, control)), DECILES) is safe


@pytest.mark.slow
def test_two_pairings_under_one_seed_would_lose_the_level(monkeypatch):
    def false_claims():
        # This seed's first two pairings pick mostly high control clusters.
        errors = pairing_errors(replace(QUESTION, pairings=2, seed=9), -1, np.random.default_rng(0), "")
        return sum(itertools.islice(errors, 200))

    assert false_claims() <= 10
    monkeypatch.setattr(pairings, "FEWEST_PAIRINGS", 2)
    assert false_claims() > 15


@pytest.mark.parametrize("mode", [Mode.WITHIN, Mode.BETWEEN])
@pytest.mark.parametrize("seed", range(4))
def test_no_values_of_the_lost_outcomes_give_a_larger_p_value(seed, mode):
    random, sign = np.random.default_rng(seed), (1, -1)[seed % 2]
    values = random.integers(0, 9, (2, 4, 4)) + 3.0 * sign * np.array([1, 0])[:, None, None]
    lost = [(0, 0, 0), (1, 1, 0), (0, 2, 0)]
    quantiles = THIRDS if seed < 2 else (Fraction(1, 4), Fraction(1, 2))
    question = replace(QUESTION, quantiles=quantiles, alternative=Alternative.GREATER)

    def filled(fills):
        whole = values.copy()
        whole[tuple(np.transpose(lost))] = fills
        return whole

    ends = np.sort([filled(-np.inf), filled(np.inf)])
    arms = [
        tuple(sample(seen[~np.isnan(seen)], ends=ends[:, arm, index]) for index, seen in enumerate(filled(np.nan)[arm]))
        for arm in (0, 1)
    ]
    bound = ClusterTest(ClusterTrial(mode, *arms), question).published()[sign]
    complete = [
        ClusterTest(trial_of(mode, *filled(fills)), question).published()[sign]
        for fills in itertools.product((-1000, 2, 6, 1000), repeat=3)
    ]
    assert min(complete) <= max(complete) <= bound <= 2 * max(complete)


def test_varying_thresholds_and_unequal_arms_are_allowed_for_together():
    """Allowing for each alone rejects this true hypothesis in a third of the trials."""
    rng, effects = np.random.default_rng(0), 2 * np.exp(ndtri(np.array(DECILES, dtype=float)))
    question = replace(QUESTION, draws=99, quantile_thresholds=tuple(effects))
    arms = ((3 * rng.lognormal(size=(40, 19)), rng.lognormal(size=(40, 99))) for _ in range(30))
    assert sum(rejections(trial_of(Mode.WITHIN, *each), question)[0] for each in arms) <= 3
