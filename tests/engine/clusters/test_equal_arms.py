"""Arms of one size whose spreads differ, and panels: the estimates' bias must not pass for an effect."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

from benchmarks.cluster_study import regular_classes
from benchmarks.validity.clusters import QUESTION, UNLIKE, sample, trials, unlike_trials
from riqite_cli.choices import Alternative
from riqite_cli.engine.clusters.analysis import analyse_clusters
from riqite_cli.engine.clusters.size_bias import estimated_slack
from riqite_cli.engine.clusters.trial import ClusterTrial, Estimator, Mode

HALF, TENTH = Fraction(1, 2), Fraction(1, 10)


def false_claims(some_trials, question):
    """By the published test, and by ours."""
    results = [analyse_clusters(trial, replace(question, draws=99)) for trial in some_trials]
    return sum(each.p_value_published <= 0.05 for each in results), sum(each.reject for each in results)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arms", "size", "quantile", "side"),
    [("sd 4 against 1", 20, HALF, "less"), ("lognormal, scale 4 against 1", 21, TENTH, "greater")],
)
def test_unlike_arms_trip_the_published_test_and_not_ours(arms, size, quantile, side):
    null = unlike_trials(np.random.default_rng(0), Mode.WITHIN, Estimator.DIFFERENCE, (size, size), arms, quantile, 40)
    question = replace(QUESTION, quantiles=(quantile,), alternative=Alternative(side))
    published, ours = false_claims(islice(null, 100), question)
    assert ours <= 7 and published > 15


@pytest.mark.slow
def test_a_panel_of_equal_arms_trips_the_published_test_and_not_ours():
    null = trials(np.random.default_rng(0), Mode.WITHIN, Estimator.PANEL, (20, 20), "lognormal", 30)
    published, ours = false_claims(islice(null, 40), QUESTION)
    # An exact test makes more than 5 false claims in 40 trials about one time in 70.
    assert ours <= 5 and published > 12


@pytest.mark.parametrize("arms", UNLIKE)
@pytest.mark.parametrize("size", [20, 21])
def test_the_slack_covers_the_true_bias(arms, size):
    """The mean over many clusters is close to the bias, as the arms' true quantiles agree."""
    scores = np.random.default_rng(0).normal(size=(2, 1000, size))
    high, low = (np.sort(shape(own) - shape(0)) for shape, own in zip(UNLIKE[arms], scores, strict=True))
    differences = (high - low)[:, (size - 1) // 2]
    error = differences.std() / np.sqrt(len(differences))
    trial = ClusterTrial(Mode.WITHIN, tuple(map(sample, high)), tuple(map(sample, low)))
    slack = estimated_slack(trial, (HALF,), sizes_alike=True)
    assert -slack[-1][0] - 2 * error < differences.mean() < slack[1][0] + 2 * error
    assert slack[1][0] + slack[-1][0] < differences.std() / 3


@pytest.mark.slow
@pytest.mark.parametrize("estimator", Estimator)
@pytest.mark.parametrize("mode", Mode)
def test_large_clusters_that_are_alike_keep_the_published_p_value(mode, estimator):
    null = next(trials(np.random.default_rng(0), mode, estimator, (400, 400), "normal", 6))
    result = analyse_clusters(null, replace(QUESTION, quantiles=(HALF,), threshold=-0.4))
    assert result.p_value == result.p_value_published < 0.5 and result.p_value_after_bias is None


def test_an_effect_is_still_found_where_the_spreads_differ():
    null = unlike_trials(
        np.random.default_rng(0), Mode.WITHIN, Estimator.DIFFERENCE, (20, 20), "sd 4 against 1", HALF, 40
    )
    question = replace(QUESTION, quantiles=(HALF,), threshold=1, alternative=Alternative.LESS)
    result = analyse_clusters(next(null), question)
    assert result.reject and result.hypothesis_moved


def test_the_star_placebo_has_no_class_of_one_pupil():
    assert min(len(room) for school in regular_classes() for room in school) > 10
