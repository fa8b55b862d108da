"""--responder equals its twin, a file that was made yes/no beforehand."""

import numpy as np
import pytest
from coded_trials import DESIGNS, ENDED, N, twin_of


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    ("options", "rule"),
    [
        (["--responder", "<35"], "pain < 35"),
        (["--responder", "≤ 35", "--better", "lower"], "pain <= 35"),
        (["--responder", ">=25", "--baseline", "before", "--better", "lower"], "before - pain >= 25"),
        (["--responder", ">50%", "--baseline", "before", "--better", "lower"], "2 * pain < before"),
        (["--responder", "<35", "--worst", "died=1"], "pain < 35 and died == 0"),
    ],
)
def test_responders(counts, trial, options, rule, design):
    found = counts(trial, "-y", "pain", *options, *design)
    assert found == counts(twin_of(trial, np.where(trial.eval(rule), "yes", "no")), *design)
    assert found[0][1] > 0


def test_a_cut_may_name_a_level_and_is_met_exactly_in_decimals(counts, trial):
    twin = counts(twin_of(trial, (trial.grade >= 1).astype(int)))
    named = trial.assign(grade=np.array(["poor", "fair", "good"])[trial.grade])
    assert counts(named, "-y", "grade", "--levels", "poor,fair,good", "--responder", ">=Fair") == twin
    decimals = trial.assign(start=0.1, end=np.where(trial.grade >= 1, 0.3, 0.29))
    assert counts(decimals, "-y", "end", "--baseline", "start", "--responder", ">=0.2") == twin
    assert counts(decimals, "-y", "end", "--baseline", "start", "--responder", ">=200%") == twin
    assert counts(decimals, "-y", "end", "--baseline", "start", "--responder", ">0.2") == [(N, 0)]


@pytest.mark.parametrize("missing", ["worst-case", "drop", "treatment-retains", "treatment-loses", "error"])
def test_an_interval_that_holds_the_cut_takes_its_worst_case_whatever_the_rule_for_losses(counts, trial, missing):
    """That holds of follow-up that ended before the cut too. With no event at the cut, the event is after it."""
    responds = (trial.time > 18) | ((trial.time == 18) & (trial.status == 1))
    unsure = (trial.status > 0) & ~responds
    assert (unsure & (trial.status == 1)).any() and (responds & (trial.time == 18)).any()
    twin = twin_of(trial, np.where(unsure, 1 - trial.treatment, responds))
    assert counts(trial, *ENDED, "--responder", ">18", "--missing", missing) == counts(twin) != [(N, 0)]
