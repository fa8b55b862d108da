import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from trials import trial_of

from riqite_cli.choices import Ties, Units
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.hidden_bias.analysis import MatchedStudy, analyse_sensitivity
from riqite_cli.engine.hidden_bias.null import MatchedSets, worst_tail
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.quantiles.hypothesis import judge, judge_by
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import statistic_of


def analysis(**options):
    return Analysis(**({"stats": "wilcoxon", "units": Units.TREATED, "alpha": 0.1} | options))


def matched(rng, shapes, effect):
    return [((rng.normal(size=m) + effect).tolist(), rng.normal(size=n - m).tolist()) for n, m in shapes]


@pytest.mark.parametrize("gamma", [1, 1.5, 4])
def test_pairs_use_the_exact_binomial(gamma):
    pairs = matched(np.random.default_rng(0), [(2, 1)] * 60, 2.5)
    result = analyse_sensitivity(trial_of(pairs), analysis(), Question(), [gamma])
    differences = np.sort([treated[0] - control[0] for treated, control in pairs])
    needed = next(k for k in range(62) if stats.binom.sf(k - 1, 60, gamma / (1 + gamma)) <= 0.1)
    assert result.by_gamma[gamma].diagnostics.null is ComputedNull.EXACT
    assert result.by_gamma[gamma].lower.tolist() == [-np.inf] * (needed - 1) + differences[: 61 - needed].tolist()


def test_pairs_without_bias_are_a_randomized_trial():
    trial = trial_of(matched(np.random.default_rng(1), [(2, 1)] * 3, 5))
    unbiased = analyse_sensitivity(trial, analysis(alpha=0.125), Question(), [1]).by_gamma[1]
    assert (unbiased.lower == find_bounds(trial, analysis(alpha=0.125), Question()).lower).all()
    assert unbiased.shares[0].floor.count == 1


@pytest.mark.parametrize("shape", [(3, 1), (5, 1), (4, 3)])
@pytest.mark.parametrize("scores", ["wilcoxon", "wide"])
@pytest.mark.parametrize("gamma", [1, 2, 3.7])
def test_the_normal_tail_is_the_worst_over_every_confounder(shape, scores, gamma):
    design = StrataSizes.of_strata([shape] * 400)
    statistic = statistic_of(design, analysis(stats=scores).resolved(design), (False,))
    assignments = np.array([z for z in itertools.product((0, 1), repeat=shape[0]) if sum(z) == shape[1]])
    values = statistic.contributions(0, assignments @ statistic.score_values(0) - statistic.centre[0])[:, 0]
    moments = []
    for hidden in itertools.product((0, 1), repeat=shape[0]):
        chances = float(gamma) ** (assignments @ hidden)
        mean = np.average(values, weights=chances)
        moments.append((round(mean, 10), np.average((values - mean) ** 2, weights=chances)))
    mean, variance = max(moments)
    expected = 400 * mean + stats.norm.isf(0.1) * (400 * variance) ** 0.5
    assert MatchedSets(statistic).critical_value(gamma, 0.1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("shapes", "scores", "informative", "null"),
    [
        ([(3, 1)] * 50, "wilcoxon", 50, ComputedNull.NORMAL),
        ([(3, 1)] * 49, "wilcoxon", 49, ComputedNull.UPPER_BOUND),
        ([(2, 1)] * 500 + [(6, 1)] * 4, "stephenson:6", 4, ComputedNull.UPPER_BOUND),
        ([(2, 1)] * 60 + [(6, 1)] * 4, "polynomial:12", 64, ComputedNull.UPPER_BOUND),  # the four dominate
        ([(20, 1)] * 60, "stephenson:20", 60, ComputedNull.UPPER_BOUND),  # about three sets score at all
        ([(3, 1)] * 60, "stephenson:6", 0, ComputedNull.UPPER_BOUND),
    ],
)
def test_the_normal_tail_needs_many_sets_that_matter(shapes, scores, informative, null):
    design = StrataSizes.of_strata(shapes)
    sets = MatchedSets(statistic_of(design, analysis(stats=scores).resolved(design), (False,) * len(design.shapes)))
    assert (sets.n_informative, sets.null) == (informative, null)
    assert np.isfinite(sets.critical_value(2, 0.1))


@pytest.mark.parametrize("gamma", [1, 2.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_for_few_sets_covers_every_confounder_and_is_close(seed, gamma):
    rng = np.random.default_rng(seed)
    sets = [(np.sort(rng.random(size))[::-1], copies) for size, copies in ((2, 1), (3, 2), (4, 1))]
    each = [values for values, copies in sets for _ in range(copies)]
    totals = np.array([sum(picked) for picked in itertools.product(*each)])
    cuts, bound = (part[::97] for part in worst_tail(sets, gamma))
    worst = np.zeros(len(cuts))
    for hidden in itertools.product(*(list(itertools.product((1, gamma), repeat=len(v))) for v in each)):
        chances = functools.reduce(np.multiply.outer, map(np.array, hidden)).ravel()
        worst = np.maximum(worst, (totals > cuts[:, None]) @ chances / chances.sum())
    assert (worst <= bound + 1e-12).all()
    assert (bound - worst).mean() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("scores", ["wilcoxon", "stephenson:3"])
def test_few_sets_without_bias_get_the_enumerated_p_value(scores):
    trial = trial_of(matched(np.random.default_rng(5), [(2, 1), (3, 1), (3, 2), (4, 1)] * 2, 1.5))
    unbiased = MatchedStudy(trial.strata_sizes, analysis(stats=scores)).under(1)
    for rank in (10, 9):
        enumerated = judge(trial, analysis(stats=scores), rank, 0)
        assert enumerated.diagnostics.null.exact
        assert float(judge_by(unbiased, trial, rank, 0).p_value) == pytest.approx(float(enumerated.p_value))


def test_the_p_value_of_pairs_is_the_sign_tests_under_bias():
    trial = trial_of([([1], [0])] * 25 + [([0], [1])] * 5)
    verdict = judge_by(MatchedStudy(trial.strata_sizes, analysis()).under(2), trial, 28, 0)
    assert float(verdict.p_value) == pytest.approx(stats.binom.sf(22, 30, 2 / 3))


def test_a_population_takes_the_sample_limit_that_a_binomial_tail_points_to():
    trial = trial_of(matched(np.random.default_rng(6), [(2, 1)] * 80, 3))
    question = Question(quantiles=(Fraction(9, 10),), population="infinite")
    result = analyse_sensitivity(trial, analysis(), question, [2])
    above = int(stats.binom.isf(0.05, 80, 0.1))
    rest = analysis(alpha=0.1 - stats.binom.sf(above, 80, 0.1))
    in_sample = analyse_sensitivity(trial, rest, Question(quantiles=(Fraction(80 - above, 80),)), [2])
    assert 0 < result.by_gamma[2].lower[0] == in_sample.by_gamma[2].lower[0]
    assert list(result.values.values()) == list(in_sample.values.values())


def test_too_few_sets_never_reject_by_the_approximation_alone():
    trial = trial_of([([9], [0, 1]), ([9], [0, 1])])
    assert analyse_sensitivity(trial, analysis(), Question(), [1]).by_gamma[1].shares[0].floor.count == 0


@pytest.mark.slow
@pytest.mark.parametrize("units", Units)
def test_limits_only_weaken_and_sensitivity_values_mark_the_change(units):
    trial = trial_of(matched(np.random.default_rng(2), [(2, 1), (3, 1), (4, 3), (6, 1)] * 20, 2.5))
    chosen = analysis(stats="paper", units=units, ties=Ties.CONSERVATIVE)
    result = analyse_sensitivity(trial, chosen, Question(), [1, 1.1, 1.5, 2, 3, 5, 9, 30, 1000])
    for milder, harsher in itertools.pairwise(result.by_gamma.values()):
        assert (harsher.lower <= milder.lower).all()
        assert harsher.shares[0].floor.count <= milder.shares[0].floor.count
    gamma = result.values[Fraction(9, 10)]
    edge = analyse_sensitivity(trial, chosen, Question(quantiles=(Fraction(9, 10),)), [gamma, gamma + 0.001])
    assert [bounds.lower[0] > 0 for bounds in edge.by_gamma.values()] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 3])
def test_coverage_under_a_biased_assignment(size):
    """No effect; the unit with the highest outcome is three times as likely to be treated."""
    rng, odds, wrong = np.random.default_rng(3), np.array([1] * (size - 1) + [3]), {1: 0, 3: 0}
    for _ in range(150):
        chosen = rng.choice(size, 80, p=odds / odds.sum())
        trial = trial_of([([unit], [u for u in range(size) if u != unit]) for unit in chosen])
        result = analyse_sensitivity(trial, analysis(), Question(quantiles=(Fraction(1),)), [1, 3])
        for gamma, bounds in result.by_gamma.items():
            wrong[gamma] += bounds.lower[0] > 0
    assert wrong[3] / 150 <= 0.1 + 2 * (0.09 / 150) ** 0.5
    assert wrong[1] / 150 > 0.8
