import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from brute_force import BruteForce, against_the_claim, negated, swapped
from trials import random_strata, trial_of

from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units, Weights
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.quantiles.hypothesis import judge
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare
from riqite_cli.engine.ranks.solvers import cp_sat, cp_sat_model, lp

LAYOUTS = [(9,), (10,), (4, 5), (2, 3, 5), (3, 3, 4), (2, 2, 2, 4), (6, 4)]
SCORES = [
    "wilcoxon",
    "stephenson:3",
    "stephenson:6",
    "polynomial:2.5",
    "polynomial:10",
    "step:0.5",
    "step:0.25",
    "step:0.8",
]


def case(seed, combine):
    rng = np.random.default_rng(seed)
    strata = random_strata(rng, LAYOUTS[seed % len(LAYOUTS)])
    weights = [Weights.SIZE, Weights.DESIGN_FREE, Weights.RAW][seed % (2 if combine is Combine.WITHIN else 3)]
    pool = SCORES[:3] if weights is Weights.RAW else SCORES
    scores = rng.choice(pool, rng.integers(1, min(len(pool), 4) + 1), replace=False).tolist()
    return strata, scores, weights, float(rng.choice([0.1, 0.2, 0.35]))


@pytest.mark.slow
@pytest.mark.parametrize("combine", Combine)
@pytest.mark.parametrize("seed", range(42))
def test_exact_solvers_equal_brute_force_and_lp_claims_no_more(seed, combine):
    strata, scores, weights, alpha = case(seed, combine)
    brute = BruteForce(against_the_claim(strata), scores, combine, weights)
    expected = brute.limits(Fraction(str(alpha)))
    counts = [brute.count(c, Fraction(str(alpha))) for c in (0, 1)]
    adds_up = combine is Combine.WITHIN or len(scores) == 1
    for solver in [Solver.AUTO, Solver.CP_SAT, Solver.LP] + [Solver.DP] * adds_up:
        options = {"stats": ",".join(scores), "combine": combine, "weights": weights, "solver": solver, "alpha": alpha}
        analysis = Analysis(units=Units.TREATED, ties=Ties.CONSERVATIVE, **options)
        found = find_bounds(trial_of(strata), analysis, Question(thresholds=(0, 1)))
        found_counts = [share.floor.count for share in found.shares]
        assert found.diagnostics.shortfalls == 0
        if solver is Solver.LP:
            assert (found.lower <= expected).all()
            assert np.less_equal(found_counts, counts).all()
        else:
            assert found.lower.tolist() == expected
            assert found_counts == counts


def test_the_random_cases_have_something_to_get_wrong():
    limits = []
    for seed in range(42):
        strata, scores, weights, alpha = case(seed, Combine.MAX_Z)
        limits += BruteForce(against_the_claim(strata), scores, "max-z", weights).limits(Fraction(str(alpha)))
    assert 0.3 < np.isfinite(limits).mean() < 0.9


@pytest.mark.parametrize("seed", range(21))
def test_cp_sat_alone_is_exact_even_with_coarse_rounding(seed, monkeypatch):
    monkeypatch.setattr(cp_sat, "LARGEST_TABLEAU", 0)
    monkeypatch.setattr(cp_sat, "search_locally", lambda shortlist: None)
    monkeypatch.setattr(cp_sat_model, "_COEFFICIENT_SUM", 60)
    strata, scores, weights, alpha = case(seed, Combine.MAX_Z)
    options = {"stats": ",".join(scores), "combine": Combine.MAX_Z, "weights": weights, "alpha": alpha}
    found = find_bounds(trial_of(strata), Analysis(units=Units.TREATED, solver=Solver.CP_SAT, **options), Question())
    assert found.lower.tolist() == BruteForce(against_the_claim(strata), scores, "max-z", weights).limits(
        Fraction(str(alpha))
    )


@pytest.mark.parametrize("combine", Combine)
@pytest.mark.parametrize("seed", range(7))
def test_p_values_with_random_ties_equal_brute_force(seed, combine):
    strata, scores, weights, _ = case(seed, combine)
    trial = trial_of(strata)
    analysis = Analysis(
        stats=",".join(scores), combine=combine, weights=weights, units=Units.TREATED, seed=seed, ties=Ties.RANDOM
    )
    arm = prepare(trial.strata_sizes, analysis).sides(trial)[1].solvers[0].arm

    def split(group):
        units = list(zip(trial.grid.from_steps(group.outcome).tolist(), group.priority.tolist(), strict=True))
        return [units[start:stop] for start, stop in itertools.pairwise(group.starts)]

    expected = BruteForce(
        list(zip(split(arm.focal), split(arm.other), strict=True)), scores, combine, weights
    ).p_values(1)
    for rank in range(1, arm.size + 1):
        assert judge(trial, analysis, rank, 1).p_value == expected[arm.size - rank]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(14))
def test_controls_all_units_and_upper_limits_follow_their_definitions(seed):
    strata, scores, weights, _ = case(seed, Combine.WITHIN)

    def brute(view, alpha):
        return BruteForce(against_the_claim(view), scores, "within", weights).limits(alpha)

    def found(**options):
        analysis = Analysis(stats=",".join(scores), combine=Combine.WITHIN, weights=weights, alpha=0.6, **options)
        return find_bounds(trial_of(strata), analysis, Question())

    def pooled(view, alpha):
        return sorted(brute(view, alpha / 2) + brute(swapped(view), alpha / 2))

    alpha = Fraction(3, 5)
    assert found(units=Units.CONTROL).lower.tolist() == brute(swapped(strata), alpha)
    assert found().lower.tolist() == pooled(strata, alpha)
    larger = brute([s if len(s[0]) >= len(s[1]) else swapped([s])[0] for s in strata], alpha)
    single = found(method=Method.SINGLE_ARM).lower.tolist()
    assert single == [-math.inf] * (len(single) - len(larger)) + larger
    both = found(alternative=Alternative.TWO_SIDED)
    assert both.lower.tolist() == pooled(strata, alpha / 2)
    assert both.upper.tolist() == [-limit for limit in reversed(pooled(negated(strata), alpha / 2))]
    assert both.effect_range_lower == max(0, both.lower[-1] - both.upper[0])


def medium_trial():
    return trial_of(random_strata(np.random.default_rng(5), [6, 9, 12, 14, 20, 20, 31, 70], spread=40, shift=30))


def test_solvers_agree_on_a_medium_trial():
    def limits(solver):
        return find_bounds(medium_trial(), Analysis(solver=solver, draws=2000), Question()).lower

    exact = limits(Solver.DP)
    assert (exact == limits(Solver.CP_SAT)).all()
    assert (limits(Solver.LP) <= exact).all()


def test_the_hull_walk_equals_glop(monkeypatch):
    glop = find_bounds(medium_trial(), Analysis(solver=Solver.LP, draws=2000), Question())
    monkeypatch.setattr("riqite_cli.engine.ranks.solvers.routes.MOST_UNITS_SOLVED_EXACTLY", 10)
    hull = find_bounds(medium_trial(), Analysis(draws=2000), Question())
    assert (glop.diagnostics.route, hull.diagnostics.route) == ("glop", "convex-hull")
    assert (glop.lower == hull.lower).all()


@pytest.mark.parametrize("broken", ["cp-sat", "glop"])
def test_a_failing_solver_claims_no_more_and_says_so(broken, monkeypatch):
    solver = Solver.CP_SAT if broken == "cp-sat" else Solver.LP
    analysis = Analysis(combine=Combine.MAX_Z, solver=solver, draws=2000, units=Units.TREATED)
    sound = find_bounds(medium_trial(), analysis, Question())
    if broken == "glop":
        monkeypatch.setattr(lp._Master, "solve", lambda self: None)
    else:
        monkeypatch.setattr(cp_sat, "LARGEST_TABLEAU", 0)
        monkeypatch.setattr(cp_sat, "search_locally", lambda shortlist: None)
        monkeypatch.setattr(cp_sat_model, "SEARCH_LIMIT", 0.0)
    failing = find_bounds(medium_trial(), analysis, Question())
    assert (failing.lower <= sound.lower).all()
    assert sound.diagnostics.shortfalls == 0 < failing.diagnostics.shortfalls
