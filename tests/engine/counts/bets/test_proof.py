"""The two facts that the guarantee rests on. Each check is also run on a planted leak, which it must catch."""

from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest

from riqite_cli.engine.counts.bets import analysis, comparisons, course, forecast, orders
from riqite_cli.engine.counts.bets.allowance import allowance_for
from riqite_cli.engine.counts.bets.features import Basis
from riqite_cli.engine.counts.bets.running import STAKES, in_order, running_log_wealth
from riqite_cli.engine.counts.bets.wealth import all_bets
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design

ALPHA = 0.3
HUGE = 1000.0

# Each stratum's (clusters, treated), the clusters' sizes, and whether strata are dealt into blocks.
DESIGNS = {
    "run": ([(5, 2)], None, False),
    "deal": ([(5, 2)], None, True),
    "pair and run": ([(2, 1), (4, 2)], None, False),
    "one arm and triple": ([(1, 1), (2, 1), (3, 2)], None, False),
    "run of clusters": ([(4, 2)], [1, 3, 2, 1], False),
    "deal of clusters": ([(4, 2)], [1, 3, 2, 1], True),
    "pair and triple of clusters": ([(2, 1), (3, 2)], [4, 2, 1, 3, 2], True),
}
EFFECTS = {
    "none": lambda n: np.zeros(n),
    "huge": lambda n: HUGE * (np.arange(n) % 3 == 1),
    "harmed and lost": lambda n: np.resize([-np.inf, 0, HUGE, -1, 0], n),
}


def assignments(shapes):
    by_stratum = [[np.isin(range(size), chosen) for chosen in combinations(range(size), k)] for size, k in shapes]
    return [np.concatenate(parts) for parts in product(*by_stratum)]


def every_trial(design, effects, monkeypatch):
    """The units under each assignment, and which of them benefit."""
    shapes, sizes, dealt = DESIGNS[design]
    monkeypatch.setattr(orders, "DEAL_BELOW", 1e9 if dealt else 0)
    strata = np.repeat(range(len(shapes)), [size for size, _ in shapes])
    clusters = np.repeat(range(len(strata)), sizes or 1)
    n = len(clusters)
    control, effect = np.resize([3.0, 0, 1, 1, 5, 2], n), EFFECTS[effects](n)
    covariates = Covariates((control + np.arange(n) % 2)[:, None], np.empty((n, 0), np.int64))
    arms = [treated[clusters] for treated in assignments(shapes)]
    trials = [
        Evidence(np.where(z, control + effect, control), Design(z, strata[clusters], clusters), covariates)
        for z in arms
    ]
    return trials, effect > 0


def every_order(units, queues):
    """Only the order within a stratum matters."""
    starts = np.cumsum(units.design.lots.stratum_sizes) - units.design.lots.stratum_sizes
    within = [
        permutations(range(start, start + size))
        for start, size in zip(starts, units.design.lots.stratum_sizes, strict=True)
    ]
    pairs = list(product((sum(parts, ()) for parts in product(*within)), permutations(range(queues.n_blocks))))
    return tuple(np.array(side, np.int64).reshape(len(pairs), -1) for side in zip(*pairs, strict=True))


def mean_corrected_wealth(design, effects, monkeypatch):
    """Over every assignment and every order: for the whole mixture, and then for each bettor in it."""
    trials, benefits = every_trial(design, effects, monkeypatch)
    number, corrected = np.array([benefits.sum()]), []
    for units in trials:
        queues = orders.Queues.of(units.design, ALPHA)
        wealth = analysis.wealth_of(units, queues, *every_order(units, queues), ALPHA)
        each = [bettor.log_wealth - bettor.allowance.log_at(number)[0] for bettor in wealth.bettors]
        corrected.append(np.exp(np.concatenate([wealth.log_corrected(number), *each])))
    assert np.std(corrected, axis=0).min() > 0.01, "nothing was bet"
    return np.mean(corrected, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("effects", EFFECTS)
@pytest.mark.parametrize("design", DESIGNS)
def test_corrected_wealth_averages_at_most_one(design, effects, monkeypatch):
    monkeypatch.setattr(comparisons, "FEWEST_UNITS", 0)
    means = mean_corrected_wealth(design, effects, monkeypatch)
    assert means.max() <= 1 + 1e-9
    if effects == "none":
        assert means == pytest.approx(1)


def peeking(bets):
    """The planted leak: each rule also learns from the next few units, its own among them."""
    return replace(bets, known=np.minimum(bets.known + 3, bets.known.shape[1] - 1))


@pytest.mark.parametrize("design", ["run", "deal", "run of clusters"])
def test_the_average_catches_a_rule_that_learns_from_its_own_block(design, monkeypatch):
    honest = orders.Queues.course
    monkeypatch.setattr(orders.Queues, "course", lambda *arguments: peeking(honest(*arguments)))
    assert mean_corrected_wealth(design, "none", monkeypatch).min() > 1.002


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_allowance_covers_the_worst_units_to_benefit(design, monkeypatch):
    trials, _ = every_trial(design, "none", monkeypatch)
    queues, stakes, n = orders.Queues.of(trials[0].design, ALPHA), np.array([0.1, 0.6]), len(trials[0].values)
    courses = [queues.course(units, *every_order(units, queues)) for units in trials]
    allowance = np.exp(allowance_for(trials[0].design, queues, stakes).log_at(np.arange(n + 1)))

    def mean_product(benefits):
        products = []
        for bets in courses:
            blocks = np.flatnonzero(bets.opens_block)
            two_armed = trials[0].design.has_both_arms[trials[0].design.stratum]
            drift = np.add.reduceat((bets.emphasis * (benefits & two_armed)[bets.rows]).ravel(), blocks)
            products.append((1 + drift.reshape(len(bets.rows), -1, 1) * stakes).prod(axis=1).mean(axis=0))
        return np.mean(products, axis=0)

    for number in range(n + 1):
        worst = np.max([mean_product(np.isin(range(n), some)) for some in combinations(range(n), number)], axis=0)
        assert (worst <= allowance[number] + 1e-12).all()
        if design in ("run", "pair and run"):
            assert worst == pytest.approx(allowance[number])


def test_running_wealth_averages_at_most_one_at_every_look():
    chance, block = np.array([0.5, 0.2, 0.5, 0.5, 0.7, 0.5]), np.array([0, 1, 2, 2, 3, 4])
    control, effect = np.array([1.0, 0, 2, 0, 1, 3]), np.array([0, 0, HUGE, 0, -1, HUGE])
    paid, mean = np.cumsum(np.bincount(block, effect > 0))[:, None] * np.log1p(STAKES), 0
    for arms in map(np.array, product([False, True], repeat=6)):
        if arms[2] != arms[3]:
            known = np.array([0, 1, 2, 2, 4, 4])
            bets = in_order(control + effect * arms, arms, chance=chance, block=block, known=known)
            wealth = running_log_wealth(bets, Covariates.none(6))
            mean += 2 * np.where(arms, chance, 1 - chance).prod() * np.exp(wealth - paid)
    assert mean.max() <= 1 + 1e-9


WINDOWS = np.array([0.1, 0.7])
PROBES = np.array([-np.inf, -3, -1, 0, 0.5, 1, 2, 4, np.inf])


def messy_course(clustered):
    """One order through strata of several kinds, with numbers, gaps and labels of few and of many levels."""
    rng = np.random.default_rng(1)
    shapes = [(24, 10), (2, 1), (3, 1), (6, 3), (2, 2)]
    strata = np.repeat(range(len(shapes)), [size for size, _ in shapes])
    treated = np.concatenate([rng.permutation(size) < k for size, k in shapes])
    clusters = np.repeat(range(len(strata)), rng.integers(1, 4, len(strata)) if clustered else 1)
    n = len(clusters)
    numbers = np.where(rng.random((n, 9)) < 0.1, np.nan, rng.normal(size=(n, 9)))
    covariates = Covariates(numbers, np.column_stack([rng.integers(levels, size=n) for levels in (3, 20)]))
    values = np.round(np.nan_to_num(numbers[:, 0]) + rng.normal(size=n) + 2 * treated[clusters])
    units = Evidence(values, Design(treated[clusters], strata[clusters], clusters), covariates)
    queues = orders.Queues.of(units.design, 0.05)
    assert 0 < queues.n_blocks < len(queues.turn)
    shuffles = rng.permutation(len(strata))[None], rng.permutation(queues.n_blocks)[None]
    return queues.course(units, *shuffles), Basis.of(covariates, n)


def rules_that_move(bets, basis):
    """The blocks whose first unit's rule, centre or stake moves with the arms or outcomes from that block on.

    The rule is read off by giving that unit each probe as its outcome, in each arm, under two different futures.
    """
    rng, moved, n = np.random.default_rng(2), [], bets.rows.shape[1]
    bet_on = bets.opens_block[0] & (bets.chance[0] % 1 > 0) & (bets.emphasis[0] > 0)
    for start in np.flatnonzero(bet_on)[1::5]:
        columns = {name: column for name, column in vars(bets).items() if name != "is_ordinal"}
        copies = replace(bets, **{name: np.repeat(column, 4 * len(PROBES), axis=0) for name, column in columns.items()})
        copies.values[:, start:] = rng.normal(0, 3, copies.values[:, start:].shape) * rng.choice(
            [1, 50], (len(copies.rows), 1)
        )
        copies.treated[:, start:] = rng.random(copies.treated[:, start:].shape) < 0.5
        copies.values[:, start] = np.tile(PROBES, 4)
        copies.treated[:, start] = np.repeat([False, True] * 2, len(PROBES))
        refits = [course.Refit(seen, basis, n) for seen in range(1, n, 3)]
        placed = all_bets(copies, refits, WINDOWS, lambda _: None)
        p = bets.chance[0, start]
        rule = placed.returns[:, start] * np.where(copies.treated[:, start], p, p - 1)[:, None]
        rule = rule.reshape(4, len(PROBES), -1)
        block = bets.known[0] == bets.known[0, start]
        risks = np.stack([placed.risk_if_treated[:, block], placed.risk_if_control[:, block]], axis=1)
        if max(np.ptp(rule, axis=0).max(), np.ptp(risks, axis=0).max()) > 1e-9:
            moved.append(start)
            continue
        assert (np.diff(rule, axis=1) >= -1e-12).all()
        assert (np.ptp(rule, axis=1) <= WINDOWS * bets.emphasis[0, start] + 1e-12).all()
    return moved


@pytest.mark.slow
@pytest.mark.parametrize("clustered", [False, True])
def test_no_rule_moves_with_the_current_or_a_later_block(clustered):
    assert not rules_that_move(*messy_course(clustered))


@pytest.mark.slow
def test_the_probe_catches_a_rule_that_learns_from_its_own_block():
    bets, basis = messy_course(False)
    assert rules_that_move(peeking(bets), basis)


@pytest.mark.slow
def test_the_probe_catches_a_scale_taken_from_every_outcome(monkeypatch):
    def leaky(past, basis, horizon):
        learner = forecast.learn(past, basis, horizon)
        everyone = np.median(past.values.base, axis=1, keepdims=True)
        return replace(learner, typical=learner.typical._replace(edges=learner.typical.edges + 0.1 * everyone))

    monkeypatch.setattr(course, "learn", leaky)
    assert rules_that_move(*messy_course(False))


@pytest.mark.parametrize("design", DESIGNS)
def test_stakes_and_queues_follow_from_the_design(design, monkeypatch):
    plans = []
    for units in every_trial(design, "huge", monkeypatch)[0]:
        queues = orders.Queues.of(units.design, ALPHA)
        stakes = analysis.Stakes.of(units.design, ALPHA, queues.emphasis.max())
        plans.append([np.ravel(part).tolist() for part in (*vars(queues).values(), *vars(stakes).values())])
    assert all(plan == plans[0] for plan in plans)
