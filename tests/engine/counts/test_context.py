import math

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.counts.average import Doubt, average_effect
from riqite_cli.engine.counts.balance import unbalanced
from riqite_cli.engine.design import Design


def interval(average):
    return average.lower, average.upper


def test_the_average_without_strata_has_welchs_interval():
    rng = np.random.default_rng(0)
    treated = np.arange(30) < 11
    outcome = rng.normal(treated, 1 + 2 * treated)
    expected = stats.ttest_ind(outcome[treated], outcome[~treated], equal_var=False).confidence_interval(0.9)
    with_a_loss = np.append(outcome, np.nan), Design.of(np.append(treated, True))
    assert interval(average_effect(*with_a_loss, 0.1)) == pytest.approx(expected)


def test_the_average_in_pairs_has_the_paired_interval():
    outcome = np.random.default_rng(1).normal(size=(12, 2)) + 10 * np.arange(12)[:, None]
    design = Design.of(np.tile([True, False], 12), np.repeat(np.arange(12), 2))
    expected = stats.ttest_rel(*outcome.T).confidence_interval(0.95)
    assert interval(average_effect(outcome.ravel(), design, 0.05)) == pytest.approx(expected)


def test_the_average_in_equal_clusters_has_the_interval_of_their_means():
    rng = np.random.default_rng(2)
    outcome, treated = rng.normal(size=(14, 5)) + rng.normal(size=(14, 1)), np.arange(14) < 6
    design = Design.of(np.repeat(treated, 5), cluster=np.repeat(np.arange(14), 5))
    means = outcome.mean(axis=1)
    expected = stats.ttest_ind(means[treated], means[~treated], equal_var=False).confidence_interval(0.95)
    assert interval(average_effect(outcome.ravel(), design, 0.05)) == pytest.approx(expected)


def test_strata_with_unequal_shares_do_not_confound_the_average():
    treated, stratum = np.array([1, 1, 1, 0, 1, 0, 0, 0, 1, 1]) == 1, np.repeat([0, 1, 2], [4, 4, 2])
    average = average_effect(100.0 * stratum + 3 * treated, Design.of(treated, stratum), 0.05)
    assert average.estimate == pytest.approx(3)


def test_an_average_with_no_spread_has_no_interval():
    treated = np.arange(8) < 4
    assert interval(average_effect(1.0 * treated, Design.of(treated), 0.05)) == (-math.inf, math.inf)
    assert average_effect(np.where(treated, np.nan, 1), Design.of(treated), 0.05) is None


@pytest.mark.parametrize(
    ("treated", "control", "largest", "doubt"),
    [
        ([3.0, 3.1], range(100), math.inf, Doubt.FEW_LOTS),
        (range(19), range(100), math.inf, Doubt.FEW_LOTS),
        (range(20), range(100), math.inf, None),
        ([1] * 4 + [0] * 96, [1] * 20 + [0] * 80, 1, Doubt.LITTLE_VARIATION),
        ([1] * 5 + [0] * 95, [1] * 20 + [0] * 80, 1, None),
        ([1] * 25 + [0] * 5, [1] * 5 + [0] * 25, 0.8, Doubt.BEYOND_RANGE),
    ],
)
def test_no_interval_is_given_where_it_cannot_be_trusted(treated, control, largest, doubt):
    outcome = np.array([*treated, *control], float)
    average = average_effect(outcome, Design.of(np.arange(len(outcome)) < len(treated)), 0.05, largest)
    assert (average.doubt, math.isinf(average.upper)) == (doubt, doubt is not None)
    assert average.estimate == pytest.approx(np.mean(treated) - np.mean(control))


def test_columns_that_follow_treatment_are_named():
    rng = np.random.default_rng(3)
    treated = np.arange(200) % 2 == 0
    noise = rng.normal(size=200)
    columns = [
        noise,
        noise + treated,
        np.where(treated & (rng.random(200) < 0.5), np.nan, noise),
        np.where(treated, rng.integers(0, 2, 200), rng.integers(0, 4, 200)),
        np.arange(200),
        np.full(200, np.nan),
        np.zeros(200),
    ]
    assert unbalanced(columns, Design.of(treated)) == [1, 2, 3]


def test_strata_and_clusters_explain_an_imbalance():
    rng = np.random.default_rng(4)
    stratum = np.repeat([0, 1], 200)
    treated = rng.random(400) < 0.2 + 0.6 * stratum
    column = [rng.normal(size=400) + 3 * stratum]
    assert unbalanced(column, Design.of(treated)) == [0]
    assert unbalanced(column, Design.of(treated, stratum)) == []

    cluster = np.repeat(np.arange(8), 50)
    treated = np.isin(cluster, [3, 5, 6, 7])
    assert unbalanced([1.0 * cluster], Design.of(treated)) == [0]
    assert unbalanced([1.0 * cluster], Design.of(treated, cluster=cluster)) == []


def test_rare_values_and_a_small_arm_raise_no_false_alarm():
    rng = np.random.default_rng(5)
    columns = [1.0 * (np.arange(200) < 3), rng.standard_cauchy(200), (np.arange(200) < 4).astype(np.int64)]
    alarms = sum(bool(unbalanced(columns, Design.of(rng.permutation(200) < 10))) for _ in range(1000))
    assert alarms <= 2
