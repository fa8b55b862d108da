"""Composites, their shares of wins, and Kaplan–Meier curves, each against a slow and plain twin."""

import itertools

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.codings import ranked
from riqite_cli.engine.counts.wins import count_wins
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design
from riqite_cli.engine.follow_up import Curve, follow_up_scores
from riqite_cli.engine.outcomes import Outcomes

N = 24


def components_of(rng):
    """Three with many ties, and some values censored or lost."""
    values = np.where(rng.random((3, N)) < 0.1, np.nan, rng.integers(0, 3, (3, N)))
    return [Outcomes.of_values(DecimalGrid(0), each, open_side=(rng.random(N) < 0.1).astype(int)) for each in values]


@pytest.mark.parametrize("seed", range(5))
def test_ranks_order_the_ends_of_records_as_tuples_do(seed):
    parts = components_of(np.random.default_rng(seed))
    order = ranked(parts, np.zeros(N, bool))
    records = [tuple(getattr(part, end)[unit] for part in parts) for end in ("worst", "best") for unit in range(N)]
    assert [*order.worst, *order.best] == [sorted(set(records)).index(record) for record in records]


def decided(parts, one, other):
    for place, part in enumerate(parts):
        if part.worst[one] > part.best[other]:
            return "won", place
        if part.best[one] < part.worst[other]:
            return "lost", place
        if part.worst[one] < part.best[one] or part.worst[other] < part.best[other]:
            return "undecided"
    return "tied"


@pytest.mark.parametrize("seed", range(5))
def test_wins_are_those_of_every_pair_in_a_stratum(seed):
    parts, stratum, treated = components_of(np.random.default_rng(seed)), (np.arange(N) >= 8) * 1, np.arange(N) % 3 == 0
    pairs = [
        (a, b)
        for a, b in itertools.product(np.flatnonzero(treated), np.flatnonzero(~treated))
        if stratum[a] == stratum[b]
    ]

    def share(verdict):
        return np.average(
            [decided(parts, *pair) == verdict for pair in pairs], weights=[1 / (8, 16)[stratum[a]] for a, _ in pairs]
        )

    wins = count_wins(parts, Design.of(treated, stratum))
    expected = [share((side, place)) for side in ("won", "lost") for place in range(3)]
    assert [*wins.won, *wins.lost] == pytest.approx(expected, abs=1e-8)
    assert (wins.tied, wins.undecided) == pytest.approx((share("tied"), share("undecided")), abs=1e-8)
    assert wins.ratio == pytest.approx(sum(expected[:3]) / sum(expected[3:]))


def test_curves_and_scores_agree_with_scipy_and_with_repeated_rows():
    rng = np.random.default_rng(1)
    times, event, weights = rng.integers(1, 9, N).astype(float), rng.random(N) < 0.6, rng.integers(1, 4, N)
    expected = stats.ecdf(stats.CensoredData.right_censored(times.repeat(weights), ~event.repeat(weights))).sf
    curve = Curve.of(times, event, weights)
    assert curve.event_free == pytest.approx(expected.probabilities)
    assert curve.median == expected.quantiles[expected.probabilities <= 0.5][0]
    # An arm's log-rank scores add up to its observed events less those expected.
    arm = np.arange(N) % 2 == 0
    expected_events = sum(arm[times >= time].mean() for time in times[event])
    assert follow_up_scores(times, event, None)[arm].sum() == pytest.approx(event[arm].sum() - expected_events)
