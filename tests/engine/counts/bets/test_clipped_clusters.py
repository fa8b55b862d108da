"""Clipped bets on clusters, with rules that are fixed and stakes so large that the clipping bites."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from riqite_cli.engine.counts.bets import orders
from riqite_cli.engine.counts.bets.rules import MOST_AT_RISK, Bets
from riqite_cli.engine.counts.bets.wealth import clipped_log_factors
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.design import Design

STAKES = np.array([0.01, 0.3, 2.0])


def factors(control, treatment, clusters, n_treated, change=lambda course: course, factors_of=clipped_log_factors):
    """As (assignment, block, stake), for one stratum in one order. Each unit's rule is its outcome less a half."""
    found, n_clusters = [], clusters.max() + 1
    for chosen in combinations(range(n_clusters), n_treated):
        treated = np.isin(clusters, chosen)
        design = Design.of(treated, cluster=clusters)
        units = Evidence(np.where(treated, treatment, control), design)
        queues = orders.Queues.of(design, 0.05)
        course = change(queues.course(units, np.arange(n_clusters)[None], np.arange(queues.n_blocks)[None]))
        p = course.chance
        returns = (course.values - 0.5) * (course.treated - p) / np.where(p % 1 > 0, p * (1 - p), 1)
        returns = np.repeat(returns[..., None], len(STAKES), axis=2)
        found.append(np.exp(factors_of(course, Bets(returns, np.abs(returns), np.abs(returns)), STAKES)))
    return np.array(found)


@pytest.mark.parametrize(
    ("n_clusters", "n_treated", "dealt"),
    [(2, 1, True), (3, 1, True), (3, 2, True), (4, 3, True), (4, 2, False), (5, 1, False)],
)
def test_a_unit_that_benefits_adds_at_most_its_stake(n_clusters, n_treated, dealt, monkeypatch):
    monkeypatch.setattr(orders, "DEAL_BELOW", 1e9 if dealt else 0)
    rng, least = np.random.default_rng(0), 1
    for _ in range(15):
        clusters = np.repeat(range(n_clusters), rng.integers(1, 6, n_clusters))
        control, other = rng.integers(3, size=(2, len(clusters))) / 2
        treatment = np.where(rng.random(len(clusters)) < 0.3, other, control)
        unmoved = factors(control, control, clusters, n_treated)
        assert unmoved.prod(axis=1).mean(axis=0) == pytest.approx(1)
        benefit = np.bincount(0 * clusters if dealt else clusters, treatment > control)
        most = (1 + benefit[:, None] * STAKES).prod(axis=0)
        assert (factors(control, treatment, clusters, n_treated).prod(axis=1).mean(axis=0) <= most + 1e-12).all()
        least = min(least, unmoved.min())
    assert 1 - MOST_AT_RISK - 1e-12 <= least < 0.2


@pytest.mark.parametrize("n_treated", [1, 2])
def test_at_a_small_stake_nothing_is_clipped(n_treated):
    def unclipped(course, bets, stakes):
        return np.log1p(stakes[0] * np.add.reduceat(bets.returns[0], np.flatnonzero(course.opens_block)))

    trial = np.array([0, 1, 1, 0.5, 0]), np.array([1, 1, 1, 0, 0]), np.array([0, 1, 1, 2, 2]), n_treated
    assert factors(*trial)[..., 0] == pytest.approx(factors(*trial, factors_of=unclipped)[..., 0])


def test_a_pair_is_one_bet_since_its_first_cluster_gives_the_second_away():
    def each_at_a_half(course):
        return replace(course, opens_block=course.opens_cluster)

    outcomes, clusters = np.array([1.0, 1, 0, 0]), np.array([0, 0, 1, 1])
    assert factors(outcomes, outcomes, clusters, 1).prod(axis=1).mean(axis=0) == pytest.approx(1)
    assert factors(outcomes, outcomes, clusters, 1, each_at_a_half).prod(axis=1).mean(axis=0)[-1] > 1.9
