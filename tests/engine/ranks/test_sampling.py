import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.validity.ranks import trial_of_units
from riqite_cli.choices import Alternative, Method
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.quantiles.sampling import Sampling
from riqite_cli.engine.ranks.analysis import Analysis


@pytest.mark.parametrize("seed", range(15))
def test_joint_hypergeometric_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    size, tops = int(rng.integers(1, 12)), sorted(rng.choice(11, 3, replace=False).tolist())
    most = [int(rng.integers(0, min(top, size) + 1)) for top in tops]
    samples = list(itertools.combinations(range(11), size))
    failed = [
        any(sum(u < top for u in sample) > cap for top, cap in zip(tops, most, strict=True)) for sample in samples
    ]
    assert Sampling(size, 11).failure([Fraction(top, 11) for top in tops], most) == pytest.approx(
        np.mean(failed), abs=1e-13
    )


@pytest.mark.parametrize("seed", range(10))
def test_joint_multinomial_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    shares = [Fraction(int(k), 10) for k in sorted(rng.choice(11, 3, replace=False))]
    most, chances = sorted(rng.integers(0, 6, 3).tolist()), np.diff([0, *shares, 1])
    expected = sum(
        math.prod(chances[part] for part in parts)
        for parts in itertools.product(range(4), repeat=5)
        if any(sum(part <= j for part in parts) > cap for j, cap in enumerate(most))
    )
    assert Sampling(5, None).failure(shares, most) == pytest.approx(float(expected), abs=1e-13)


@pytest.mark.parametrize("population", [None, 400, 10**12])
def test_levels_spend_most_of_the_budget_and_no_more(population):
    sampling, shares = Sampling(200, population), [Fraction(k, 10) for k in (5, 3, 1)]
    levels, failure = sampling.levels(shares, Fraction(1, 20))
    assert 0.035 < failure <= 0.05
    assert failure == pytest.approx(sampling.failure(shares[::-1], levels[::-1] - 1), abs=1e-10)


def test_a_population_that_is_the_trial_costs_nothing():
    rng = np.random.default_rng(0)
    trial = trial_of_units(rng.normal(size=40) + 3 * (np.arange(40) < 20), np.arange(40) < 20)
    plain, whole = (
        find_bounds(trial, Analysis(draws=999), Question(quantiles="all", population=n)) for n in (None, 40)
    )
    assert (plain.lower == whole.lower).all()
    assert plain.shares == whole.shares


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["berger-boos", "finite", "infinite"])
def test_coverage_when_effects_dwarf_the_noise(kind):
    """With outcomes under control all but equal, the sampling step is what can fail."""
    rng, n, alpha, misses, claims = np.random.default_rng(1), 60, 0.3, 0, 0
    effects = np.arange(1.0, {"berger-boos": n, "finite": 150, "infinite": 1000}[kind] + 1)
    quantiles = (Fraction(3, 10), Fraction(1, 2), Fraction(4, 5))
    question = Question(quantiles=quantiles, population={"finite": 150, "infinite": "infinite"}.get(kind))
    truth = effects[[math.ceil(q * len(effects)) - 1 for q in quantiles]]
    for seed in range(60):
        treated = np.arange(n) < 30
        outcome = rng.random(n) / 10 + treated * rng.choice(effects, n, replace=kind == "infinite")
        method = Method.BERGER_BOOS if kind == "berger-boos" else Method.POOLED
        options = {"method": method, "alternative": Alternative.TWO_SIDED, "alpha": alpha, "seed": seed}
        bounds = find_bounds(trial_of_units(outcome, treated), Analysis(stats="paper", draws=399, **options), question)
        misses += not ((bounds.lower <= truth) & (truth <= bounds.upper)).all()
        claims += bounds.lower[-1] > truth[0] / 2
    assert misses <= alpha * 60
    assert claims > 30
