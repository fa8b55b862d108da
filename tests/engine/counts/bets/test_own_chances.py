"""Finished trials in which each unit, or each cluster, had a draw of its own at a stated chance."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

from riqite_cli.engine.counts.bets import analysis
from riqite_cli.engine.counts.bets.orders import Queues
from riqite_cli.engine.counts.bets.units import by_uncertainty, log_chance_of_data
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import Route, count_benefit
from riqite_cli.engine.design import Design, IndependentChances

CHANCES = np.array([0.2, 0.9, 0.5, 0.6])


def every_trial(control, effect, lots, stated=CHANCES):
    """Each assignment's true chance, and its units."""
    for arms in map(np.array, product([False, True], repeat=len(CHANCES))):
        clusters = lots if len(lots) > len(CHANCES) else None
        design = Design.of(arms[lots], cluster=clusters, mechanism=IndependentChances(stated[lots]))
        units = by_uncertainty(Evidence(control + effect * design.treated, design))
        yield np.where(arms, CHANCES, 1 - CHANCES).prod(), units


def mean_corrected_wealth(effect, lots, stated=CHANCES):
    """Over every assignment and order, where a higher chance goes with a higher outcome."""
    orders, mean = np.array(list(permutations(range(len(CHANCES))))), 0
    for chance, units in every_trial(CHANCES[lots], effect, lots, stated):
        wealth = analysis.wealth_of(units, Queues.of(units.design, 0.3), orders, orders[:, :0], 0.3)
        mean += chance * np.exp(wealth.log_corrected(np.array([(effect > 0).sum()])))[0]
    return mean


@pytest.mark.slow
@pytest.mark.parametrize("lots", [np.arange(4), np.array([0, 1, 1, 2, 2, 2, 3])])
def test_corrected_wealth_averages_at_most_one(lots):
    assert mean_corrected_wealth(np.zeros(len(lots)), lots) == pytest.approx(1)
    assert mean_corrected_wealth(np.resize([50.0, 0, 0], len(lots)), lots) <= 1


def test_the_average_catches_chances_that_are_misstated():
    assert mean_corrected_wealth(np.zeros(4), np.arange(4), stated=np.full(4, 0.5)) > 1.005


def test_the_chance_of_the_data_is_that_of_the_assignments_which_give_them():
    for chance, units in every_trial(np.zeros(4), 0, np.arange(4)):
        assert np.exp(log_chance_of_data(units)) == pytest.approx(chance)
    alike = Design.of(np.array([True, False, False]), mechanism=IndependentChances(np.full(3, 0.2)))
    assert np.exp(log_chance_of_data(Evidence(np.zeros(3), alike))) == pytest.approx(3 * 0.2 * 0.8**2)


def found(values, design):
    return count_benefit(Evidence(values, design), Fraction(1, 20))


def test_a_few_chances_are_strata():
    rng = np.random.default_rng(0)
    site, chance = np.arange(80) % 2, np.where(np.arange(80) < 40, 0.3, 0.6)
    treated = rng.random(80) < chance
    stated = Design.of(treated, site, mechanism=IndependentChances(chance))
    assert stated.with_few_chances_as_strata().stratum.tolist() == (2 * site + (chance > 0.5)).tolist()
    values = rng.normal(size=80) + 2 * treated
    one_chance = Design.of(treated, mechanism=IndependentChances(np.full(80, 0.45)))
    assert found(values, one_chance) == found(values, Design.of(treated))


def test_many_chances_go_to_the_bets_which_are_not_fooled_by_prognosis(monkeypatch):
    monkeypatch.setattr(analysis, "MOST_ORDERS", 8)
    rng = np.random.default_rng(0)
    before = rng.normal(size=400)
    chance = np.clip(0.5 + 0.3 * before, 0, 1)
    design = Design.of(rng.random(400) < chance, mechanism=IndependentChances(chance))
    assert found(before, Design.of(design.treated)).count > 50
    assert found(before, design).count == 0
    (by_bets,) = found(before + 9 * design.treated, design).routes
    assert by_bets.route is Route.BETS
    assert 200 < by_bets.count <= ((chance > 0) & (chance < 1)).sum()


def test_chances_of_0_and_1_show_nobody():
    treated = np.arange(30) < 15
    design = Design.of(treated, mechanism=IndependentChances(1.0 * treated))
    assert found(1.0 * treated, design).too_small
