"""Over all assignments of a table of both potential outcomes, all claims hold at once in 1 − α of them."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from trials import random_strata, trial_of

from benchmarks.validity.ranks import trial_of_units
from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.quantiles.bounds import Question, bounds_by, find_bounds
from riqite_cli.engine.quantiles.hypothesis import judge
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare

ALPHA = 0.3
OPTIONS = [
    {},
    {"units": Units.TREATED},
    {"units": Units.CONTROL, "combine": Combine.MAX_Z},
    {"method": Method.SINGLE_ARM, "combine": Combine.WITHIN},
    {"units": Units.TREATED, "combine": Combine.MIN_P, "solver": Solver.LP},
    {"units": Units.TREATED, "alternative": Alternative.TWO_SIDED},
]


def assignments(shapes):
    choices = [itertools.combinations(range(size), treated) for size, treated in shapes]
    for chosen in itertools.product(*choices):
        yield np.concatenate([np.isin(np.arange(size), own) for (size, _), own in zip(shapes, chosen, strict=True)])


def holds(bounds, effects):
    effects = np.sort(effects)
    at = effects[bounds.ranks - 1]
    counts_hold = all(s.floor.count <= (s.claim.sign * effects > s.claim.threshold).sum() for s in bounds.shares)
    return bool(((bounds.lower <= at) & (at <= bounds.upper)).all()) and counts_hold


def failures(shapes, control, effect, options, lost=None, question=None):
    stratum = np.repeat(np.arange(len(shapes)), [size for size, _ in shapes])
    analysis = Analysis(stats="wilcoxon,stephenson:3,step:0.5", alpha=ALPHA, **options)
    results = []
    for treated in assignments(shapes):
        outcome = control + treated * effect
        outcome = outcome if lost is None else np.where(lost(outcome, treated), np.nan, outcome)
        bounds = find_bounds(
            trial_of_units(outcome, treated, stratum), analysis, question or Question(thresholds=(0, 2))
        )
        whose = {Units.ALL: np.ones_like(treated), Units.TREATED: treated, Units.CONTROL: ~treated}[analysis.units]
        results.append(not holds(bounds, effect[whose]))
    return Fraction(sum(results), len(results))


@pytest.mark.slow
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("shapes", [[(8, 4)], [(4, 2), (5, 2)]], ids=["complete", "strata"])
@pytest.mark.parametrize("seed", range(2))
def test_all_claims_hold_at_once_with_unequal_effects(seed, shapes, options):
    rng, n = np.random.default_rng(seed), sum(size for size, _ in shapes)
    control, effect = rng.integers(0, 40, n).astype(float), rng.choice([0, 0, 0, 1, 2, -1, 50], n).astype(float)
    assert failures(shapes, control, effect, options) <= Fraction(str(ALPHA))


def test_a_constant_effect_uses_up_nearly_all_of_alpha():
    rate = failures([(9, 4)], np.arange(9.0), np.full(9, 2.0), {"units": Units.TREATED})
    assert 0.2 < rate <= Fraction(str(ALPHA))


@pytest.mark.slow
def test_berger_boos_holds_over_all_assignments():
    effect = np.array([0, 0, 0, 0, 0, 0, 0, 0, 30, 30.0])
    assert 0 < failures([(10, 5)], np.arange(10.0), effect * 0, {"method": Method.BERGER_BOOS}) <= ALPHA
    assert failures([(10, 5)], np.arange(10.0), effect, {"method": Method.BERGER_BOOS}) <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize("split", [Fraction(0), Fraction(9, 10)], ids=str)
def test_any_split_of_alpha_holds_over_all_assignments(split):
    question = Question(quantiles=(Fraction(3, 4), Fraction(1)), alpha_split=split)
    for effect in (np.zeros(8), np.array([30.0, 30, 0, 0, 0, 0, 0, 0])):
        assert failures([(8, 4)], np.arange(8.0), effect, {"method": Method.BERGER_BOOS}, None, question) <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize(
    "question",
    [Question(thresholds=(0, 2)), Question(quantiles=(Fraction(3, 4), Fraction(1)))],
    ids=["thresholds", "quantiles"],
)
def test_direct_claims_that_share_alpha_hold_at_once(question):
    effects = (np.zeros(9), np.full(9, 2.0), np.array([50.0, 50, 0, 0, 0, 0, 0, 0, 0]))
    rates = [failures([(9, 4)], np.arange(9.0), each, {"method": Method.DIRECT}, None, question) for each in effects]
    assert 0.1 < max(rates) <= ALPHA


@pytest.mark.slow
@pytest.mark.parametrize("shapes", [[(5, 3)], [(3, 2), (2, 1)]], ids=["complete", "strata"])
def test_a_population_from_one_arm_holds_over_all_samples_and_assignments(shapes):
    control, effect = np.arange(7.0), np.array([50.0, 0, 0, 0, 0, 0, 0])
    stratum = np.repeat(np.arange(len(shapes)), [size for size, _ in shapes])
    analysis = Analysis(stats="wilcoxon", alpha=0.6, method=Method.SINGLE_ARM)
    procedure, question = (
        prepare(StrataSizes.of_strata(shapes), analysis),
        Question(quantiles=(Fraction(6, 7),), population=7),
    )
    wrong = [
        not holds(bounds_by(procedure, trial_of_units(control[own] + z * effect[own], z, stratum), question), effect)
        for own in map(list, itertools.combinations(range(7), 5))
        for z in assignments(shapes)
    ]
    assert 0 < np.mean(wrong) <= 0.6


def test_the_worst_case_holds_when_losses_follow_outcome_and_arm():
    def lost(outcome, treated):
        return np.where(treated, outcome < 2, outcome > 6)

    assert 0 < failures([(9, 4)], np.arange(9.0), np.zeros(9), {"units": Units.TREATED}, lost) <= ALPHA


@pytest.mark.slow
def test_random_ties_keep_the_level_over_assignments_and_seeds():
    outcome, rejections = np.array([0, 0, 0, 0, 1, 1, 1, 1.0]), []
    for seed, treated in enumerate(list(assignments([(8, 4)])) * 12):
        analysis = Analysis(stats="wilcoxon", units=Units.TREATED, alpha=0.1, seed=seed, ties=Ties.RANDOM)
        rejections.append(judge(trial_of_units(outcome, treated), analysis, None, 0).reject)
    assert abs(np.mean(rejections) - 0.1) < 3 * (0.09 / len(rejections)) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize("options", [*OPTIONS[:4], {"stats": "mean-diff"}], ids=str)
def test_a_bound_for_each_unit_keeps_the_level(options):
    rng = np.random.default_rng(3)
    control, bound = rng.integers(0, 99, 8).astype(float), rng.integers(-60, 60, 8).astype(float)
    analysis = Analysis(alpha=ALPHA, ties=Ties.CONSERVATIVE, **options)

    def rejection_rate(effect):
        trials = (trial_of_units(control + z * effect, z, own_threshold=bound) for z in assignments([(8, 3)]))
        return np.mean([judge(trial, analysis, None, 0).reject for trial in trials])

    assert 0 < rejection_rate(bound) <= ALPHA
    assert rejection_rate(bound + 500) == 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_way_to_fill_in_lost_outcomes_claims_less_than_the_worst_case(seed):
    rng = np.random.default_rng(seed)
    strata = random_strata(rng, [(11,), (6, 6)][seed % 2], spread=4)
    analysis = Analysis(stats="paper,step:0.5", alpha=0.8, alternative=Alternative.TWO_SIDED, ties=Ties.CONSERVATIVE)

    def bounds_with(in_treated, in_control):
        strata[0][0][0], strata[-1][1][0] = in_treated, in_control
        return find_bounds(trial_of(strata), analysis, Question())

    worst = bounds_with(np.nan, np.nan)
    for filling in itertools.product([-100, -0.5, 1, 2.5, 4, 100], repeat=2):
        filled = bounds_with(*filling)
        assert (worst.lower <= filled.lower).all()
        assert (worst.upper >= filled.upper).all()
        assert all(w.floor.count <= f.floor.count for w, f in zip(worst.shares, filled.shares, strict=True))
    extreme = bounds_with(-1000, 1000).lower
    assert (worst.lower == np.where(extreme < -500, -np.inf, extreme)).all()
