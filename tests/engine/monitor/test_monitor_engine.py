from decimal import Decimal
from itertools import product

import numpy as np
import pytest

from riqite_cli.choices import Better
from riqite_cli.engine.claim import Claim, Direction
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design, IndependentChances, PermutedBlocks
from riqite_cli.engine.monitor import counts
from riqite_cli.engine.monitor.checks import comes_in_runs, is_too_balanced, surplus
from riqite_cli.engine.monitor.counts import claim_values
from riqite_cli.engine.monitor.enrolment import Enrolment
from riqite_cli.engine.outcomes import Outcomes


def test_a_block_is_bet_on_in_the_step_that_fills_it():
    rng = np.random.default_rng(0)
    for _ in range(200):
        step, block = (np.unique(rng.integers(0, most, 24), return_inverse=True)[1] for most in (12, 6))
        size, arm, steps = rng.integers(2, 6, block.max() + 1), rng.integers(-1, 2, 24), rng.integers(step.max() + 2)
        expected = set()
        for own, now in product(range(len(size)), range(steps)):
            members = np.flatnonzero((block == own) & (step <= now))
            if len(members) == size[own] and now in step[members]:
                compared = members[arm[members] >= 0]
                expected |= {(unit, now, arm[compared].mean()) for unit in compared}
        schedule = Enrolment(step, arm >= 0, Design.of(arm == 1, mechanism=PermutedBlocks(block, size))).schedule(steps)
        assert set(zip(schedule.units, schedule.step, schedule.chance, strict=True)) == expected


def test_rules_learn_from_earlier_steps_alone_and_counts_are_read_where_a_step_ends(monkeypatch):
    given = {}

    def bets(course, covariates, alpha):
        given.update(values=course.values[0], known=course.known[0], block=course.opens_block.cumsum() - 1)
        return np.array([2, 4, 1, 3])

    monkeypatch.setattr(counts, "running_counts", bets)
    # Block 0 opens first and fills last, with block 3. Block 4 stays open.
    step, block = np.array([0, 0, 1, 2, 2, 3, 4, 4, 4]), np.array([0, 1, 1, 2, 2, 3, 3, 0, 4])
    enrolment = Enrolment(
        step, np.ones(9, bool), Design.of(np.arange(9) % 2 == 0, mechanism=PermutedBlocks(block, np.full(5, 2)))
    )
    assert counts.counts_by_step(enrolment, 5, np.arange(9.0), alpha=0.05).tolist() == [0, 2, 4, 4, 4]
    assert block[given["values"].astype(int)].tolist() == [1, 1, 2, 2, 0, 0, 3, 3]
    assert given["known"].tolist() == [0, 0, 2, 2, 4, 4, 4, 4]
    assert given["block"].tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


def both_arms(control, treated, baseline=None, sign=1, threshold=0.0, better=Better.HIGHER):
    outcomes = Outcomes.of_values(DecimalGrid(), np.array([float(control), float(treated)]), better=better)
    before = None if baseline is None else np.full(2, float(baseline))
    return claim_values(outcomes, before, np.array([False, True]), Claim(Direction(sign), float(threshold)))


@pytest.mark.parametrize("scale", [-30, -9, -2, 0, 9, 40])
def test_a_treated_value_is_higher_only_if_the_effect_exceeds_the_threshold(scale):
    rng = np.random.default_rng(1)
    for sign, better, _ in product((1, -1), Better, range(40)):
        control, baseline, threshold = (Decimal(int(k)).scaleb(scale) for k in rng.integers(-1200, 1200, 3))
        for excess in (-1, 0, 1):
            treated = control + sign * better.sign * (threshold + Decimal(excess).scaleb(scale))
            without, given = both_arms(control, treated, baseline, sign, threshold, better)
            assert (given > without) == (excess > 0)
            assert excess or abs(scale) > 9 or given == without


def test_values_with_no_end_to_their_digits_are_rounded_against_the_claim():
    for third in range(-40, 40):
        without, given = both_arms(third / 3, third / 3 + 7, threshold=7)
        assert without - 1e-9 < given <= without
        assert np.ptp(both_arms(third / 3, third / 3)) == 0
    assert np.ptp(both_arms(0.3, 0.1 + 0.2)) == 0
    assert both_arms(np.nan, np.nan, 1, threshold=2).tolist() == [np.inf, -np.inf]


def test_the_checks_on_chances_seldom_cry_wolf_and_find_a_swapped_column():
    rng, alarms = np.random.default_rng(2), 0
    for _ in range(300):
        chance = rng.choice([0.3, 0.5, 0.7], 600)
        treated = rng.random(600) < chance
        fair, swapped = (
            Enrolment(np.arange(600), chance > 0, Design.of(treated, mechanism=IndependentChances(p)))
            for p in (chance, 1 - chance)
        )
        alarms += bool(surplus(fair)) or is_too_balanced(fair) or comes_in_runs(fair)
        assert surplus(swapped)
    assert alarms <= 3
