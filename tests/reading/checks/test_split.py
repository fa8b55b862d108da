"""Arms whose sizes fit no planned ratio."""

import numpy as np
import pandas as pd
import pytest
from design_files import warnings_of

from riqite_cli.reading.checks.split import is_planned_split


def fits(*strata):
    by_stratum = np.array(strata)
    return is_planned_split(by_stratum, by_stratum.sum(axis=0), np.array([0, 1]))


def arms_fit(*sizes):
    """The first arm is the control, and the others are treated."""
    arm_of_label = np.minimum(np.arange(len(sizes)), 1)
    return is_planned_split(np.array([[sizes[0], sum(sizes[1:])]]), np.array(sizes), arm_of_label)


@pytest.mark.parametrize("counts", [(50_200, 45_312), (45_312, 50_200), (500_000, 490_000), (900_000, 95_000)])
def test_broken_splits(counts):
    assert not fits(counts)


@pytest.mark.parametrize("plan", [(1, 1), (2, 1), (3, 2), (3, 1), (90, 10), (95, 5), (99, 1), (1, 999), (55, 45)])
def test_planned_ratios_pass_at_any_size(plan):
    generator = np.random.default_rng(0)
    assert all(fits(generator.multinomial(10**power, np.divide(plan, sum(plan)))) for power in range(1, 9))


@pytest.mark.parametrize("plan", [(1, 1, 1), (34, 33, 33), (2, 1, 1, 1), (85, 5, 10), (35, 25, 40), (1,) * 14])
def test_plans_of_several_arms_pass(plan):
    assert arms_fit(*np.random.default_rng(0).multinomial(10**7, np.divide(plan, sum(plan))))


def test_one_broken_arm_among_several():
    assert not arms_fit(50_200, 50_050, 45_312)


def test_strata_may_have_their_own_ratios():
    assert not fits((70_000, 62_000))
    assert fits((52_000, 52_000), (18_000, 9_000), (0, 1_000))
    assert fits(*[(1, 1)] * 9_000, *[(2, 1)] * 1_000)


def test_a_loss_in_every_stratum_or_in_one_is_seen():
    generator = np.random.default_rng(0)
    assert not fits(*generator.multinomial(2_000, [0.526, 0.474], size=50))
    assert not fits((20_000, 20_000), (30_200, 25_312 + 2_000))


@pytest.fixture(scope="module")
def broken():
    arms = np.repeat([0, 1], [50_200, 45_312])
    return pd.DataFrame({"treatment": arms, "outcome": np.arange(len(arms)) % 20 == 0})


@pytest.mark.slow
def test_a_broken_split_fails_strict(riqite, broken, tmp_path):
    broken.to_csv(tmp_path / "t.csv", index=False)
    outcome = riqite("benefit", tmp_path / "t.csv", "--strict")
    assert outcome.code == 3
    assert "sample-ratio-mismatch" in outcome.err
    assert "45,312 treated units and 50,200 controls" in " ".join(outcome.err.split())


@pytest.mark.slow
def test_clusters_are_counted_and_not_their_members(report, broken, tmp_path):
    broken.assign(school=broken.groupby("treatment").cumcount() % 20 * 2 + broken.treatment).to_csv(tmp_path / "t.csv")
    assert not report("benefit", tmp_path / "t.csv", "--cluster", "school", "--draws", 200)["warnings"]


def test_the_units_that_where_keeps_are_judged(broken):
    frame = broken.assign(site=np.where(broken.index < 4_888, "pilot", "main"))
    assert "sample-ratio-mismatch" in warnings_of(frame, no_stratum=True)
    assert not warnings_of(frame, where="site=main")
