"""The quick searches for limits, each against a slower way to the same limits."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.validity.ranks import trial_of_units
from riqite_cli.choices import Alternative, Combine, Missing, Weights
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.solvers import branching, cp_sat, one_stratum, routes
from riqite_cli.engine.trial import Trial

OUTCOMES = [
    lambda rng, treated: rng.normal(2 * treated, 1 + treated).round(3),
    lambda rng, treated: rng.normal(0.5 * treated, 1),
    lambda rng, treated: rng.normal(10 * treated, 1).round(1),
    lambda rng, treated: rng.normal(treated, 1.5).round(),
    lambda rng, treated: 1.0 * (rng.random(len(treated)) < 0.2 + 0.5 * treated),
    lambda rng, treated: (rng.random(len(treated)) < 0.3 + 0.3 * treated) * rng.lognormal(treated, 30),
    lambda rng, treated: np.zeros(len(treated)),
]
STATS = ["wide", "wide", "paper", "wilcoxon", "stephenson:6,polynomial:2.5,step:0.6", "step:0.1,step:0.9"]


def case(seed, largest=60, strata=(2, 2, 3, 5, 15)):
    rng = np.random.default_rng(seed)
    n_strata = rng.choice(strata)
    sizes = rng.integers(2, largest, n_strata) if seed % 3 else np.full(n_strata, largest // 2)
    shares = rng.uniform(0.15, 0.85, n_strata) if seed % 3 else np.full(n_strata, 0.5)
    treated = np.concatenate(
        [np.arange(n) < np.clip(share * n, 1, n - 1) for n, share in zip(sizes, shares, strict=True)]
    )
    values = OUTCOMES[seed % len(OUTCOMES)](rng, treated)
    missing = rng.choice([None, None, Missing.WORST_CASE, Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES])
    if missing:
        values[rng.random(len(values)) < np.where(treated, *rng.choice([0.02, 0.1, 0.6], 2))] = np.nan
    outcomes = Outcomes.of_values(find_grid(values), values, missing=missing or Missing.WORST_CASE)
    analysis = Analysis(
        stats=str(rng.choice(STATS)),
        weights=[Weights.SIZE, Weights.DESIGN_FREE][rng.integers(2)],
        alternative=Alternative.TWO_SIDED,
        alpha=float(rng.choice([0.05, 0.4])),
        draws=299,
    )
    return Trial.of_outcomes(outcomes, treated, np.repeat(np.arange(n_strata), sizes)), analysis


def both_ways(trial, analysis, monkeypatch, patterns=False):
    found = []
    monkeypatch.setattr(routes, "SMALLEST_STRATUM", 0)
    for quick in (True, False):
        monkeypatch.setattr(routes, "SMALLEST_ARM", 0 if quick and not patterns else np.inf)
        monkeypatch.setattr(routes, "has_few_patterns", lambda design, on=quick and patterns: on)
        bounds = find_bounds(trial, analysis, Question())
        found.append(np.append(bounds.lower, bounds.upper))
    return found


@pytest.mark.slow
@pytest.mark.parametrize("most_solved_exactly", [0, 5000], ids=["relaxed", "exact"])
def test_shedding_options_leaves_the_limits_of_the_whole_table(most_solved_exactly, monkeypatch):
    monkeypatch.setattr(routes, "MOST_UNITS_SOLVED_EXACTLY", most_solved_exactly)
    distinct = 0
    for seed in range(63):
        quick, plain = both_ways(*case(seed), monkeypatch)
        assert quick.tolist() == plain.tolist(), seed
        distinct += len(set(plain))
    assert distinct > 1000


def test_a_grid_of_levels_in_a_large_trial_has_the_limits_of_the_whole_table(monkeypatch):
    treated = np.arange(5200) % 2 == 1
    trial = trial_of_units(OUTCOMES[0](np.random.default_rng(0), treated), treated, np.arange(5200) // 1800)
    quick, plain = both_ways(trial, Analysis(draws=299), monkeypatch)
    assert quick.tolist() == plain.tolist()
    assert len(set(plain)) > 1000


@pytest.mark.slow
def test_counting_patterns_leaves_the_limits_of_the_whole_table(monkeypatch):
    monkeypatch.setattr(routes, "MOST_UNITS_SOLVED_EXACTLY", 0)
    distinct = 0
    for seed in range(42):
        quick, plain = both_ways(*case(seed, [4, 9][seed % 2], strata=[40]), monkeypatch, patterns=True)
        assert quick.tolist() == plain.tolist(), seed
        distinct += len(set(plain))
    assert distinct > 500


def limits_with(monkeypatch, module, name, value, trial, analysis):
    monkeypatch.setattr(module, name, value)
    bounds = find_bounds(trial, analysis, Question())
    assert not bounds.diagnostics.shortfalls
    return np.append(bounds.lower, bounds.upper).tolist()


@pytest.mark.slow
def test_branch_and_bound_leaves_the_limits_of_cp_sat(monkeypatch):
    distinct = 0
    for seed in range(21):
        trial, analysis = case(seed, 18, strata=[3, 5, 9])
        analysis = replace(analysis, combine=[Combine.MAX_Z, Combine.MIN_P][seed % 2])
        quick, plain = (limits_with(monkeypatch, cp_sat, "LARGEST_TABLEAU", n, trial, analysis) for n in (np.inf, 0))
        assert quick == plain, seed
        distinct += len(set(plain))
    assert distinct > 200


def test_cp_sat_takes_over_where_branch_and_bound_gives_no_choice(monkeypatch):
    def cut_short(starts, table, critical, floor, ceiling, choice):
        calls.append(floor)
        return branching.fewest_by_branching(starts, table, critical, floor, ceiling, choice)[0], False

    calls = []
    trial, analysis = case(1, 18, strata=[5])
    analysis = replace(analysis, stats="wide", combine=Combine.MAX_Z)
    plain = limits_with(monkeypatch, cp_sat, "LARGEST_TABLEAU", 0, trial, analysis)
    monkeypatch.setattr(cp_sat, "fewest_by_branching", cut_short)
    assert limits_with(monkeypatch, cp_sat, "LARGEST_TABLEAU", np.inf, trial, analysis) == plain
    assert calls


@pytest.mark.parametrize("seed", range(7))
def test_a_first_look_at_a_thinned_arm_leaves_the_limits_as_they_are(seed, monkeypatch):
    treated = np.arange(9001) % (2 + seed % 2) == 1
    trial = trial_of_units(OUTCOMES[seed](np.random.default_rng(seed), treated), treated)
    analysis = Analysis(draws=99, combine=[Combine.MIN_P, Combine.WITHIN][seed == 1])
    quick, plain = (limits_with(monkeypatch, one_stratum, "SMALLEST_THINNING", n, trial, analysis) for n in (1, np.inf))
    assert quick == plain
