"""Each shortcut against the plain computation that it stands for."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from brute_force import score
from scipy import stats
from trials import random_strata, trial_of

from riqite_cli.choices import Combine, Units
from riqite_cli.engine import subsets, work
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.mean_difference import shift_test
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare, statistic_of
from riqite_cli.engine.ranks.solvers import arm as arm_module
from riqite_cli.engine.ranks.statistics import null
from riqite_cli.engine.ranks.statistics.calibration import SmallestTail
from riqite_cli.engine.ranks.statistics.scores import parse_scores
from riqite_cli.engine.subsets import SubsetSampler, every_subset_sum, stream_key


@pytest.mark.parametrize(
    "name", ["wilcoxon", "stephenson:2", "stephenson:30", "polynomial:3.5", "step:0.35", "step:0.7"]
)
@pytest.mark.parametrize("size", [2, 9, 19, 29, 30, 400])
def test_scores_follow_their_formulas(name, size):
    (parsed,) = parse_scores(name, stratified=False)
    assert parsed.values(size) == pytest.approx([score(name, r, size, False) for r in range(1, size + 1)], rel=1e-12)


def test_binomial_scores_do_not_overflow():
    (parsed,) = parse_scores("stephenson:500", stratified=False)
    assert parsed.values(100_000)[99_000] == pytest.approx(math.comb(99_000, 499) / math.comb(99_999, 499), rel=1e-10)


@pytest.mark.parametrize(("size", "treated"), [(2, 1), (6, 1), (6, 3), (7, 5)])
def test_enumeration_lists_every_subset_once(size, treated):
    values = 2.0 ** np.arange(size)
    expected = sorted(map(sum, itertools.combinations(values, treated)))
    assert sorted(every_subset_sum(values[:, None], treated)[:, 0]) == expected


@pytest.mark.parametrize(("size", "treated"), [(5, 2), (7, 6), (8, 4), (40, 1)])
def test_sampled_subsets_are_uniform(size, treated):
    draws = SubsetSampler(2.0 ** np.arange(size)[:, None], treated).draw(stream_key(1), 0, 40_000)
    counts = Counter(draws[:, 0].tolist())
    assert len(counts) == math.comb(size, treated)
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize(("size", "treated"), [(64, 32), (65, 3), (128, 127), (200, 70), (2500, 900)])
def test_sampled_sums_and_step_counts_belong_to_one_subset(size, treated):
    cuts = np.array([0, 1, 63, 64, size - 1, size])
    cuts.sort()
    draws = SubsetSampler(np.eye(size), treated, cuts).draw(stream_key(2), 0, 60)
    chosen = draws[:, :size]
    assert set(chosen.ravel()) == {0, 1}
    assert (chosen.sum(axis=1) == treated).all()
    assert (draws[:, size:] == np.column_stack([chosen[:, cut:].sum(axis=1) for cut in cuts])).all()


def test_sampled_counts_are_hypergeometric_across_words():
    counts = SubsetSampler(np.zeros((300, 0)), 110, np.array([170])).draw(stream_key(3), 0, 50_000)[:, 0]
    law = stats.hypergeom(300, 130, 110)
    assert np.abs([(counts <= k).mean() - law.cdf(k) for k in range(111)]).max() < 0.008


def totals_of(design, draws, stats="wide", combine=Combine.MAX_Z):
    analysis = Analysis(stats=stats, combine=combine)
    own, mirror = (statistic_of(design, analysis, (swap,) * len(design.shapes)) for swap in (False, True))
    return null.null_totals(own, mirror, draws, 0)


def test_the_null_does_not_depend_on_batches_or_cores(monkeypatch):
    design = StrataSizes.of_strata([(2, 1)] * 5 + [(30, 12)] * 3 + [(90, 50)])
    expected = totals_of(design, 3000)
    monkeypatch.setattr(subsets, "_BATCH_DRAWS", 77)
    monkeypatch.setattr(null, "_ROWS_AT_ONCE", 10)
    with work.quietly_on_one_thread():
        again = totals_of(design, 3000)
    assert (expected[1] == again[1]).all()
    assert (expected[2] == again[2]).all()


@pytest.mark.parametrize("combine", [Combine.MAX_Z, Combine.WITHIN])
def test_sampled_totals_are_the_sums_of_the_strata_s_contributions(combine):
    design = StrataSizes.of_strata([(30, 12)] * 3)
    own, mirror = (statistic_of(design, Analysis(combine=combine), (swap,)) for swap in (False, True))
    deviations = SubsetSampler(own.smooth_values[30], 12, own.cuts[0]).draw(stream_key(0, 0), 0, 150) - own.centre[0]
    for statistic, sign, totals in zip((own, mirror), (1, -1), null.null_totals(own, mirror, 50, 0)[1:], strict=True):
        expected = statistic.contributions(0, sign * deviations).reshape(50, 3, -1).sum(axis=1)
        assert np.abs(totals - expected).max() < statistic.tolerance


def test_the_draws_do_not_depend_on_the_scores():
    design = StrataSizes.of_strata([(4, 2), (60, 25)])
    assert totals_of(design, 500, "wilcoxon")[1][:, 0] == pytest.approx(totals_of(design, 500)[1][:, 0])


@pytest.mark.parametrize("combine", [Combine.MAX_Z, Combine.WITHIN])
def test_the_sampled_null_has_the_enumerated_distribution_in_both_arms(combine, monkeypatch):
    design = StrataSizes.of_strata([(3, 1), (3, 1), (8, 3), (12, 4)])
    _, *exact = totals_of(design, 300_000, "paper,step:0.5", combine)
    monkeypatch.setattr(null, "_MOST_LISTED", 10)
    size, *sampled = totals_of(design, 30_000, "paper,step:0.5", combine)
    assert not size.exact
    for every, some in zip(exact, sampled, strict=True):
        assert stats.ks_2samp(every.max(axis=1).round(9), some.max(axis=1).round(9)).pvalue > 0.001


@pytest.mark.parametrize("seed", range(20))
def test_sampled_min_p_rejects_for_at_most_alpha_of_exchangeable_draws(seed):
    rng = np.random.default_rng(seed)
    totals = (rng.normal(size=(40, 1)) + rng.normal(size=(40, 3))).round(seed % 3)
    rejected = 0
    for observed in range(40):
        calibration = SmallestTail(NullSize(False, 39), np.delete(totals, observed, axis=0), 1e-9)
        rejected += (totals[observed] > calibration.critical_values(Fraction(1, 4))).any()
    assert 0 < rejected <= 10


def test_the_table_of_options_equals_plain_sums():
    strata = random_strata(np.random.default_rng(0), [3, 17, 80, 150], spread=50, shift=10)
    trial = trial_of(strata)
    analysis = Analysis(stats="wide,stephenson:4,polynomial:2.5", combine=Combine.MAX_Z, draws=99, units=Units.TREATED)
    worst_case = prepare(trial.strata_sizes, analysis).sides(trial)[1].solvers[0]
    statistic = worst_case.statistic
    for shift in (4, -np.inf, 4.5, 30):
        worst_case.count_rejected(shift, np.array([1]), np.full(statistic.n_totals, 9.0))
        expected = []
        for index, (treated, control) in enumerate(strata):
            below = np.array([sum(t - shift > c for c in control) for t in sorted(treated)])
            for exempt in range(len(treated) + 1):
                places = [*range(exempt), *(exempt + j + below[j] for j in range(len(treated) - exempt))]
                sums = statistic.score_values(index)[places].sum(axis=0)
                expected.append(statistic.scale[index] * (sums - statistic.centre[index]))
        assert np.abs(worst_case.table - expected).max() < statistic.tolerance


@pytest.mark.parametrize("sizes", [(150,), (30, 50, 60)])
def test_shared_bisection_equals_a_scan_of_every_difference(sizes, monkeypatch):
    monkeypatch.setattr(arm_module, "_MOST_DIFFERENCES", 7)
    strata = random_strata(np.random.default_rng(1), sizes, spread=200, shift=100)
    trial, analysis = trial_of(strata), Analysis(draws=999)
    side = prepare(trial.strata_sizes, analysis).sides(trial)[1]
    expected = np.full(trial.strata_sizes.n, -np.inf)
    for difference in sorted({t - c for treated, control in strata for t in treated for c in control}):
        expected[: side.count(difference - 0.5, Fraction(1, 20))] = difference
    assert (find_bounds(trial, analysis, Question()).lower == expected[::-1]).all()
    assert (
        find_bounds(trial, analysis, Question(quantiles=(Fraction(9, 10),))).lower
        == expected[trial.strata_sizes.n // 10]
    )


@pytest.mark.parametrize("stats", ["paper", "wide", "wilcoxon"])
def test_the_compiled_search_of_a_small_trial_equals_the_shared_bisection(stats, monkeypatch):
    rng, analysis = np.random.default_rng(3), Analysis(stats=stats, draws=199, alpha=0.2)
    trials = []
    for size in rng.integers(4, 60, 20):
        arms = [rng.normal(mean, 3, n).round() for mean, n in ((3, size), (0, rng.integers(4, 60)))]
        trials.append(trial_of([[np.where(rng.random(len(arm)) < 0.05, np.nan, arm) for arm in arms]]))
    compiled = [find_bounds(trial, analysis, Question()).lower.tolist() for trial in trials]
    assert np.isfinite(np.concatenate(compiled)).sum() > 200
    monkeypatch.setattr(arm_module, "_MOST_DIFFERENCES", 1)  # no list of differences is then complete
    assert [find_bounds(trial, analysis, Question()).lower.tolist() for trial in trials] == compiled


def test_a_grid_of_ranks_claims_no_more_and_keeps_the_counts():
    rng = np.random.default_rng(2)
    trial, analysis = trial_of([(rng.normal(1, 2, 3500), rng.normal(0, 1, 2500))]), Analysis(draws=999)
    grid, every = (find_bounds(trial, analysis, Question(quantiles=q)) for q in (None, "all"))
    assert (len(grid.ranks), len(every.ranks)) == (2001, 6000)
    assert (grid.lower <= every.lower[grid.ranks - 1]).all()
    assert (grid.lower[3:] >= every.lower[grid.ranks[3:] - 7]).all()
    assert grid.lower[-1] == every.lower[-1]
    assert grid.shares == every.shares
    assert grid.shares[0].floor.count == (every.lower > 0).sum()


@pytest.mark.parametrize("seed", range(8))
def test_mean_difference_roots_equal_a_test_at_each_shift(seed):
    strata = random_strata(np.random.default_rng(seed), [(7,), (3, 5)][seed % 2])
    test = shift_test([tuple(np.array(arm, float) for arm in arms) for arms in strata], draws=1000, seed=0)
    for shift in range(-3, 9):
        parts = []
        for treated, control in strata:
            imputed, m = [y - shift for y in treated] + control, len(treated)
            sums = map(sum, itertools.combinations(imputed, m))
            parts.append([len(imputed) * (Fraction(s, m) - Fraction(sum(imputed) - s, len(control))) for s in sums])
        values = [sum(choice) for choice in itertools.product(*parts)]
        assert test.p_value(shift, 1) == Fraction(sum(v >= values[0] for v in values), len(values))
        assert test.p_value(shift, -1) == Fraction(sum(v <= values[0] for v in values), len(values))


@pytest.mark.parametrize(
    ("values", "decimals"),
    [
        ([16.67, 10, 0], 2),
        ([0.3 - 0.1, 0.2, 66.67 - 66.66, 13.5], 2),
        ([0.1 + 0.2 - 0.3, 1.5, 2.5], 1),
        ([16.67 * 1e-9, 3.33 * 1e-9], 11),
        ([16.67 * 1e9, 3.33 * 1e9], -7),
        ([1e14 + 1, 1e14 + 2], 0),
        ([20 / 3, 23 / 3, 7.75], None),
        ([1e18, 0.01, 0.02], None),
        ([1e15 + 1, 1e15 + 2], None),
    ],
)
def test_the_grid_removes_noise_and_never_merges_data(values, decimals):
    assert find_grid(np.array(values)).decimals == decimals
