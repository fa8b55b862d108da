"""--baseline-at: a file with a row for each visit equals its twin with a row for each patient."""

import numpy as np
import pandas as pd
import pytest
from coded_trials import N
from trials import warning_codes


def visits_of(trial):
    """A row for each visit. The last patient has no baseline, and the first no later visit."""
    wide = trial.assign(patient=np.arange(N))
    start = wide.assign(week=0, pain=wide.before, weight=wide.before + 1, died=0).iloc[:-1]
    end = wide.assign(week=12, weight=wide.pain).iloc[1:]
    return pd.concat([start, end])[["patient", "treatment", "week", "pain", "weight", "died"]]


LONG = ["--id", "patient", "--at", "week=12", "--baseline-at", "week=0", "-y", "pain", "--better", "lower"]


@pytest.mark.slow
@pytest.mark.parametrize("options", [["--baseline"], ["--covariate"], ["--responder", ">=50%", "--baseline"]])
def test_a_baseline_is_read_from_its_own_row(report, saved, trial, options):
    wide = trial.assign(before=trial.before.mask(trial.index == N - 1), pain=trial.pain.mask(trial.index == 0))
    long = report("benefit", saved(visits_of(trial)), *LONG, *options, "pain")
    twin = report("benefit", saved(wide), "-y", "pain", "--better", "lower", *options, "before")
    assert long["results"] == twin["results"]
    assert long["settings"]["baseline_at"] == ["week=0"]
    assert warning_codes(long) == {"missing-worst-case"}


@pytest.mark.slow
def test_a_bad_event_may_stand_in_any_of_a_units_rows(report, saved, trial):
    visits = visits_of(trial)
    visits.loc[visits.patient == 0, "died"] = 1
    found = report("benefit", saved(visits), *LONG, "--covariate", "weight", "--worst", "died=1")
    assert found["design"]["n_missing"] == 0


def test_swapped_visits_are_warned_of(report, saved, trial):
    swapped = ["--id", "patient", "--at", "week=0", "--baseline-at", "week=12", "-y", "pain", "--baseline", "pain"]
    assert "baseline-after-outcome" in warning_codes(report("benefit", saved(visits_of(trial)), *swapped))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--id patient --baseline-at week=0 --baseline pain", "Say which row holds the outcome"),
        ("--id patient --at week=0 --baseline-at week=0 --covariate weight", "both the baseline and the outcome"),
        ("--id patient --at week=12 --baseline-at week=0", "nothing to read"),
        ("--id patient --at week=12 --baseline-at week=1 --baseline pain", 'no row has "1"'),
        ("--id patient --at week=12 --baseline-at week=0 --baseline pain --by pain", "needs one value for each unit"),
        ("--baseline-at week=0 --baseline pain", "needs --id"),
    ],
)
def test_refusals_of_long_files(refusal, saved, trial, options, message):
    assert message in refusal("benefit", saved(visits_of(trial)), "-y", "pain", *options.split())
