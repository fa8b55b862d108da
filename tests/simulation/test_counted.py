"""Trials drawn as counts, against trials drawn unit by unit."""

import numpy as np
import pytest
from scipy import stats

from riqite_cli.choices import Better
from riqite_cli.engine.design import Design, StrataSizes
from riqite_cli.simulation import counted
from riqite_cli.simulation.models import Distribution, Effect, Model


def model_of(control, treated, rho=0.0, better=Better.HIGHER):
    is_effect = treated.startswith(("constant", "responders"))
    other = Effect.parse(treated, "") if is_effect else Distribution.parse(treated, "")
    return Model(Distribution.parse(control, ""), other, rho, better)


def both_outcomes(trial):
    control = trial.outcomes.stated - trial.design.treated * trial.effect
    rows = trial.outcomes.grid.from_steps(np.array([control, control + trial.effect, trial.effect])).round(6)
    return rows if trial.design.weights is None else rows.repeat(trial.design.weights, axis=1)


def controls(n):
    return Design.of(np.zeros(n, bool))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        *(model_of("bernoulli:0.2", "bernoulli:0.3", rho) for rho in (-1, 0, 0.7, 1)),
        *(model_of("mostly-zero:0.2", "mostly-zero:0.3,1,0.5", rho) for rho in (-1, -0.4, 0.7, 1)),
        model_of("bernoulli:0", "bernoulli:1"),
        model_of("mostly-zero:0.3", "bernoulli:0.3", 1, better=Better.LOWER),
        model_of("mostly-zero:0", "mostly-zero:1", 0.5),
        model_of("mostly-zero:0.1,2,1", "responders-harmed:0.2,3,0.1,1", better=Better.LOWER),
        model_of("bernoulli:0.4", "constant:1"),
    ],
)
def test_counts_have_the_law_of_units(model):
    rng, design = np.random.default_rng(0), StrataSizes.of_strata([(30_000, 10_000)])
    assert counted.is_drawn_as_counts(model, design)
    rows = counted.draw_counted(model, rng, design)
    treated, weights = rows.design.treated, rows.design.weights
    assert (weights[treated].sum(), weights[~treated].sum(), weights.min() > 0) == (10_000, 20_000, True)
    fast, slow = both_outcomes(rows), both_outcomes(model.draw(rng, controls(design.n)))
    for arm in (treated, ~treated):
        for own, expected in zip(fast[:, arm.repeat(weights)], slow, strict=True):
            assert stats.ks_2samp(own, expected, method="asymp").pvalue > 1e-4


@pytest.mark.parametrize(("control", "treated", "rho"), [(0.001, 0.002, 0.9), (0.3, 0.6, -0.5), (0.5, 0.5, 0.999)])
def test_the_chance_of_both_is_that_of_the_bivariate_normal(control, treated, rho):
    both = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(stats.norm.ppf([control, treated]))
    assert counted._cell_chances(control, treated, rho)[3] == pytest.approx(both, rel=1e-5)


def test_a_mostly_zero_outcome_is_lognormal_where_it_is_not_zero():
    outcomes = both_outcomes(
        model_of("mostly-zero:0.1,2,0.5", "constant:0").draw(np.random.default_rng(0), controls(20_000))
    )[0]
    assert (outcomes != 0).mean() == pytest.approx(0.1, abs=0.007)
    assert stats.kstest(np.log(outcomes[outcomes != 0]), stats.norm(2, 0.5).cdf).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bernoulli", "mostly-zero"])
def test_a_simulation_from_counts_agrees_with_one_from_units(report, monkeypatch, kind):
    options = f"--analysis benefit --control-outcome {kind}:0.4 --treated-outcome {kind}:0.1 --better lower --rho 0.5"
    command = [
        "simulate-power",
        *options.split(),
        "--n",
        80,
        "--target-share",
        0.05,
        "--replications",
        200,
        "--jobs",
        1,
    ]
    (slow,) = report(*command)["results"]
    monkeypatch.setattr(counted, "MOST_DRAWN_SINGLY", 0)
    (fast,) = report(*command)["results"]
    assert 0.1 < slow["power"] < 0.9
    assert fast != slow
    for key in ("power", "mean_share", "true_share"):
        assert abs(fast[key] - slow[key]) < 3 * np.hypot(fast[f"{key}_se"], slow[f"{key}_se"])
