import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import ndtri

from riqite_cli.engine.clusters.curves import quantile_did, sample_quantiles
from riqite_cli.engine.clusters.regression import NotEstimableError, coefficient_curve
from riqite_cli.engine.clusters.trial import DECILES


def best_fits(outcomes, design, level):
    """The first coefficient of every best fit through as many points as there are coefficients."""
    fits = []
    for points in map(list, itertools.combinations(range(len(outcomes)), design.shape[1])):
        if abs(np.linalg.det(design[points])) > 1e-9:
            coefficients = np.linalg.solve(design[points], outcomes[points])
            residuals = outcomes - design @ coefficients
            fits.append((residuals @ (level - (residuals < 0)), coefficients[0]))
    least = min(fits)[0]
    return [coefficient for loss, coefficient in fits if loss < least + 1e-9]


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_regression_is_the_middle_of_the_best_fits(seed, discrete):
    random = np.random.default_rng(seed)
    arm = np.repeat([1.0, 0.0], [4, 8])
    covariate, outcomes = random.integers(0, 3, (2, 12)) * 1.0 if discrete else random.normal(size=(2, 12))
    quantiles = [Fraction(1, 4), Fraction(1, 2), Fraction(7, 10)]
    design = np.column_stack([arm, np.ones(12), covariate])
    fits = [best_fits(outcomes, design, float(level)) for level in quantiles]
    curve = coefficient_curve(outcomes, arm, covariate[:, None], quantiles)
    assert curve == pytest.approx([(min(some) + max(some)) / 2 for some in fits], abs=1e-9)


def test_regression_agrees_with_the_primal_program_in_another_solver():
    random = np.random.default_rng(1)
    arm, covariates = np.repeat([1.0, 0.0], [141, 163]), random.normal(size=(304, 3)) * [1, 100, 0.01]
    outcomes = arm + covariates @ [1, 0.02, 30] + random.standard_t(2, 304)
    equations = np.column_stack([arm, np.ones(304), covariates, np.eye(304), -np.eye(304)])
    bounds = [(None, None)] * 5 + [(0, None)] * 608
    expected = [
        linprog([0] * 5 + [u] * 304 + [1 - u] * 304, A_eq=equations, b_eq=outcomes, bounds=bounds).x[0]
        for u in map(float, DECILES)
    ]
    assert coefficient_curve(outcomes, arm, covariates, DECILES) == pytest.approx(expected, abs=1e-7)


def test_regression_ignores_redundant_covariates_and_units_of_measure():
    random = np.random.default_rng(2)
    arm, (covariate, outcomes) = np.repeat([1.0, 0.0], 20), random.normal(size=(2, 40))
    plain = coefficient_curve(outcomes, arm, covariate[:, None], DECILES)
    redundant = np.column_stack([1e9 * covariate + 1e10, np.full(40, 0.1), -covariate])
    assert coefficient_curve(1e-9 * outcomes, arm, redundant, DECILES) * 1e9 == pytest.approx(plain)
    assert coefficient_curve(outcomes, 1 - arm, redundant, DECILES) == pytest.approx(-plain)


@pytest.mark.parametrize("seed", range(6))
def test_regression_is_unmoved_by_the_size_of_an_outlier(seed):
    random = np.random.default_rng(seed)
    arm, covariates, outcomes = np.repeat([1.0, 0.0], 30), random.normal(size=(60, 2)), random.normal(size=59)
    large, wild = (coefficient_curve(np.r_[top, outcomes], arm, covariates, DECILES[:7]) for top in (100, 1e12))
    assert wild == pytest.approx(large, abs=1e-6)


def test_regression_refuses_a_covariate_that_is_the_treatment():
    arm = np.repeat([1.0, 0.0], 5)
    with pytest.raises(NotEstimableError, match="determine who is treated"):
        coefficient_curve(np.arange(10.0), arm, 3 * arm[:, None] + 1, DECILES)


def test_quantile_ranks_are_exact():
    # In doubles, 100 × 0.07 is just above 7.
    assert sample_quantiles(np.arange(1.0, 101), [Fraction(7, 100)]).tolist() == [7]


def test_difference_in_differences_recovers_a_known_quantile_effect():
    random = np.random.default_rng(3)

    def untreated(mean, sd):
        start = random.normal(mean, sd, (200_000, 1))
        return start + np.cumsum(random.normal([0, 1, 3], [0, 0.5, 0.5], (200_000, 3)), axis=1)

    # The arms differ in level and spread, so the controls' levels can't stand in for the treated's.
    treated, control = untreated(5, 2), untreated(0, 1)
    treated[:, 2] += 1 + 0.5 * (treated[:, 2] - 9)
    expected = 1 + 0.5 * np.sqrt(4.5) * ndtri(np.array(DECILES, dtype=float))
    assert quantile_did(treated, control, DECILES) == pytest.approx(expected, abs=0.03)
