"""Outcomes that are only ordered: ranks in the whole file, and points at either infinity."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations

import numpy as np
import pytest

from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.bets import analysis
from riqite_cli.engine.counts.bets.orders import Queues
from riqite_cli.engine.counts.bets.running import in_order, running_log_wealth
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import Route, count_by
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes

pytestmark = pytest.mark.filterwarnings("error")

N = 120
RNG = np.random.default_rng(0)
TREATED, BEFORE = RNG.permutation(N) < N // 2, RNG.normal(size=N)
SCORES = np.round(BEFORE + RNG.normal(size=N) + 1.5 * TREATED, 1)
COVARIATES = Covariates(BEFORE[:, None], np.empty((N, 0), np.int64))


def ranks(values):
    return np.unique(values, return_inverse=True)[1].astype(float)


def with_infinite_ends(values):
    return np.select([values == values.min(), values == values.max()], [-np.inf, np.inf], values)


def running_wealth(values, is_ordinal=True):
    design = {"chance": np.full(N, 0.5), "block": np.arange(N), "known": np.arange(N)}
    return running_log_wealth(in_order(values, TREATED, is_ordinal=is_ordinal, **design), COVARIATES)


@pytest.mark.slow
@pytest.mark.parametrize("recoded", [ranks, np.exp, with_infinite_ends])
def test_an_increasing_recoding_changes_no_wealth(recoded, monkeypatch):
    monkeypatch.setattr(analysis, "MOST_ORDERS", 8)

    def found(values):
        outcomes = replace(Outcomes.of_steps(DecimalGrid(), values), is_ordinal=True)
        evidence = Evidence.of(Claim(), outcomes, Design.of(TREATED), COVARIATES, yes_no=False)
        return count_by(Route.BETS, evidence, Fraction(1, 20))

    assert found(recoded(SCORES)) == found(SCORES)
    assert found(SCORES).count > 30
    assert np.array_equal(running_wealth(recoded(SCORES)), running_wealth(SCORES))


@pytest.mark.parametrize("is_ordinal", [True, False])
def test_later_records_move_earlier_bets_only_if_ranks_are_taken_for_numbers(is_ordinal):
    other_future = np.append(SCORES[:60], SCORES[60:] / 7 + 0.01)
    first, second = (running_wealth(ranks(values), is_ordinal)[:60] for values in (SCORES, other_future))
    assert np.array_equal(first, second) == is_ordinal


def test_later_records_move_no_earlier_bet_on_infinite_points():
    values = np.select([SCORES < -0.5, SCORES > 2], [-np.inf, np.inf], SCORES)
    first, second = (running_wealth(each, False) for each in (values, np.append(values[:60], 1e9 * SCORES[60:])))
    assert np.array_equal(first[:60], second[:60])
    assert first[-1].max() > 5


def mean_wealth(control, treatment, coding, is_ordinal):
    """Over every assignment and order of five units, each stake's wealth over its allowance."""
    orders, corrected = np.array(list(permutations(range(5)))), []
    for chosen in combinations(range(5), 2):
        treated = np.isin(range(5), chosen)
        units = Evidence(coding(np.where(treated, treatment, control)), Design.of(treated), is_ordinal=is_ordinal)
        (bettor,) = analysis.wealth_of(units, Queues.of(units.design, 0.3), orders, orders[:, :0], 0.3).bettors
        corrected.append(bettor.log_wealth - bettor.allowance.log_at(np.array([(treatment > control).sum()]))[0])
    assert np.std(corrected) > 0.01, "nothing was bet"
    return np.exp(corrected).mean(axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(("coding", "is_ordinal"), [(ranks, True), (np.asarray, False)])
def test_the_wealth_averages_at_most_one_and_two_at_one_infinity_tie(coding, is_ordinal, monkeypatch):
    monkeypatch.setattr("riqite_cli.engine.counts.bets.orders.DEAL_BELOW", 0)
    control = np.array([np.inf, -np.inf, 1, np.inf, 3])
    assert mean_wealth(control, control, coding, is_ordinal) == pytest.approx(1)
    assert mean_wealth(control, np.array([np.inf, 2, 1, 2.5, np.inf]), coding, is_ordinal).max() <= 1
