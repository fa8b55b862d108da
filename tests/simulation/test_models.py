import numpy as np
import pytest
from scipy import stats

from riqite_cli.commands.options.planned_design import PlannedDesign
from riqite_cli.engine.design import Design, Shape
from riqite_cli.simulation.models import Distribution, Effect, Model
from riqite_cli.simulation.performance import power_without_luck
from riqite_cli.simulation.pilots import PilotUnits

ONE_STRATUM = np.zeros(20_000, int)


def population(model, stratum=ONE_STRATUM):
    return model.draw(np.random.default_rng(0), Design.of(np.zeros(len(stratum), bool), stratum))


def draw(control, treated, rho=0.0, **others):
    drawn = population(Model(control, treated, rho, **others))
    return drawn.outcomes.grid.from_steps(drawn.outcomes.stated), drawn.outcomes.grid.from_steps(drawn.effect)


def outcomes(text):
    return Distribution.parse(text, "")


def effects(text):
    return Effect.parse(text, "")


def designs(*sizes, **options):
    planned = PlannedDesign(n=tuple(map(str, sizes)), **options)
    return planned.designs(planned.sizes)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("normal:2,5", stats.norm(2, 5)),
        ("t:3", stats.t(3)),
        ("t:4,1,2", stats.t(4, 1, 2)),
        ("lognormal:1,0.5", stats.lognorm(0.5, scale=np.e)),
    ],
)
def test_outcome_models_have_their_distributions_and_correlation(text, law):
    control, effect = draw(outcomes("normal:0,1"), outcomes(text), 0.6)
    assert stats.kstest(control + effect, law.cdf).pvalue > 0.001
    assert np.corrcoef(control, stats.norm.ppf(law.cdf(control + effect)))[0, 1] == pytest.approx(0.6, abs=0.02)


def test_discrete_outcomes_and_effect_models():
    pilot = PilotUnits.of_units(np.array([1.0, 1, 1, 5]), np.ones(4, bool), np.zeros(4, int))
    control, effect = draw(outcomes("bernoulli:0.3"), None, pilot=pilot)
    assert (control.mean(), (control + effect == 5).mean()) == pytest.approx((0.3, 0.25), abs=0.01)
    normal = outcomes("normal:0,1")
    assert set(draw(normal, effects("constant:0.1"))[1]) == {0.1}
    assert draw(normal, effects("normal:1,2"))[1].std() == pytest.approx(2, abs=0.05)
    for text, shares in (("responders:0.2,3", (0.2, 0)), ("responders-harmed:0.5,3,0.1,2", (0.5, 0.1))):
        effect = draw(normal, effects(text))[1]
        assert ((effect == 3).mean(), (effect == -2).mean()) == pytest.approx(shares, abs=0.01)


def test_designs():
    (mixed,) = designs(strata="10x33,20x16,50x7")
    assert mixed.shapes == (Shape(10, 5, 33), Shape(20, 10, 16), Shape(50, 25, 7))
    assert [design.shapes for design in designs(40, 20, paired=True)] == [(Shape(2, 1, 10),), (Shape(2, 1, 20),)]
    assert [design.n_treated for design in designs(10, 1000, treated_share=0.013)] == [1, 13]
    pilot = PilotUnits.of_units(np.zeros(100), np.zeros(100, bool), np.repeat([0, 1, 2], [10, 30, 60]))
    assert pilot.apportioned(11) == [1, 3, 7]


@pytest.mark.parametrize("text", ["normal:3,2", "bernoulli:0.2", "lognormal:0,0.5"])
def test_a_covariate_explains_the_share_asked_for(text):
    drawn = population(Model(outcomes(text), effects("constant:1")).with_covariate(0.6))
    by_covariate = drawn.outcomes.stated[np.argsort(drawn.covariates.numbers[:, 0])].reshape(200, -1)
    assert by_covariate.mean(axis=1).var() / drawn.outcomes.stated.var() == pytest.approx(0.6, abs=0.025)


def test_each_planned_stratum_is_drawn_from_one_of_the_pilots():
    stratum = np.repeat([7, 2], [60, 20])
    pilot = PilotUnits.of_units(stratum.astype(float), np.arange(80) % 2 == 0, stratum)
    model = Model(None, None, pilot=pilot)
    drawn = population(model, np.arange(8).repeat(5))
    by_stratum = drawn.outcomes.grid.from_steps(drawn.outcomes.stated).reshape(8, 5)
    assert not drawn.effect.any()
    assert sorted(by_stratum.tolist()) == [[2] * 5] * 2 + [[7] * 5] * 6
    control, effect = draw(None, None, pilot=pilot)
    assert ((control == 7).mean(), effect.any()) == (pytest.approx(0.75, abs=0.01), False)


def test_other_pilots_keep_the_strata_and_a_pilot_of_pairs_is_resampled_by_pairs():
    rng, stratum = np.random.default_rng(0), np.arange(30).repeat(2)
    pairs = PilotUnits.of_units(10.0 * stratum + np.tile([0, 1], 30), np.tile([False, True], 30), stratum)
    resampled, shuffled = (other.outcome.reshape(30, 2) for other in (pairs.resampled(rng), pairs.shuffled(rng)))
    assert set(np.diff(resampled).ravel()) == {1}
    assert 10 < len(set(resampled[:, 0])) < 30
    assert set(np.diff(shuffled).ravel()) == {-1, 1}


def test_the_pilots_luck_is_taken_off_and_simulation_error_is_not():
    rng = np.random.default_rng(0)
    own, noise = rng.normal(20, 20, 20_000).round(), rng.normal(20, 20, (2000, 10))
    assert power_without_luck(own, noise.round()) == pytest.approx(stats.norm.cdf(1), abs=0.03)
    lucky = (noise + rng.normal(0, 10, (2000, 1))).round()
    assert power_without_luck(own, lucky) == pytest.approx(stats.norm.cdf((20 - 12.8) / 20), abs=0.03)
