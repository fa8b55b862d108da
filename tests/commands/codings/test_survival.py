"""--ended equals its twin, a file that was coded beforehand."""

import numpy as np
import pandas as pd
import pytest
from coded_trials import DESIGNS, ENDED, FAR, N, twin_of
from trials import warning_codes, warning_text


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_no_event_by_the_end_of_follow_up_is_later_than_any_event(counts, trial, design):
    twin = twin_of(trial, np.where(trial.status == 1, FAR, trial.time), trial.status == 2)
    found = counts(trial, *ENDED, *design)
    assert found == counts(twin, *design)
    assert found[0][1] > 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [["--ended", "status=1"], ["--worst", "died=1"]])
def test_in_strata_a_unit_at_the_end_of_the_scale_may_be_one_that_benefits(counts, options):
    """Rank tests never let a lost unit be one of those, and must not take these for lost."""
    arm = np.arange(40) % 2
    frame = pd.DataFrame({"treatment": arm, "stratum": np.arange(40) // 20, "outcome": np.arange(40.0)})
    frame["status"], frame["died"] = arm * (frame.index > 15), (1 - arm) * (frame.index < 25)
    far = FAR * frame.status if "--ended" in options else -FAR * frame.died
    assert counts(frame, *options) == counts(frame.assign(outcome=far.where(far != 0, frame.outcome)))


def test_a_time_to_recovery_is_better_short(counts, trial):
    twin = twin_of(trial, np.where(trial.status == 1, FAR, trial.time), trial.status == 2)
    options = ["--better", "lower", "--harm"]
    assert counts(trial, *ENDED, *options) == counts(twin, *options) != [(N, 0), (N, 0)]


def test_a_gain_of_some_size_is_counted_only_up_to_the_end_of_follow_up(counts, trial):
    twin = twin_of(trial, trial.time, trial.status == 2)
    assert counts(trial, *ENDED, "--threshold", 3) == counts(twin, "--threshold", 3) != [(N, 0)]
    assert counts(trial, *ENDED, "--threshold", 30) == [(N, 0)]


def test_for_a_negative_threshold_an_ended_row_is_only_censored(counts, trial):
    """Follow-up ends for all on one day, so the times tie although treatment may bring every event far forward."""
    trial = trial.assign(time=30, status=1)
    assert counts(trial, "-y", "time", "--ended", "status=1", "--threshold", -5) == [(N, 0)]
    assert counts(trial, "-y", "time", "--threshold", -5)[0][1] > N / 2


def test_colon(report, riqite, shared):
    arguments = ["benefit", shared("data/trials/colon.csv"), "-t", "rx", "--treated", "Lev+5FU", "--control", "Obs"]
    ended = report(*arguments, "-y", "time", "--ended", "status=0", "--strict")
    assert (ended["results"][0]["count"], ended["results"][0]["n"]) == (17, 619)
    assert ended["results"][0]["average"]["estimate"] is None
    assert report(*arguments, "-y", "time", "--censored", "status=0")["results"][0]["count"] == 13


def test_a_row_that_is_flagged_both_ways_or_not_at_all_is_censored(counts, report, saved, trial):
    trial["time"] = trial.time.mask(trial.status > 0, 2)
    censored = counts(trial, "-y", "time", "--censored", "status!=0")
    assert counts(trial, "-y", "time", "--ended", "status=1", "--censored", "status!=0") == censored
    blank = trial.assign(status=trial.status.mask(trial.status == 2).astype("Int64"))
    assert counts(blank, "-y", "time", "--ended", "status!=0") == counts(trial, *ENDED) != censored
    assert "censoring-unknown" in warning_codes(report("benefit", saved(blank), "-y", "time", "--ended", "status!=0"))


def test_every_cnsr_code_must_be_given_a_meaning(report, saved, trial):
    adtte = saved(trial[["treatment", "time", "status"]].rename(columns={"time": "AVAL", "status": "CNSR"}))
    partial = report("benefit", adtte, "-y", "AVAL", "--ended", "CNSR=1")
    assert 'CNSR is "2" as exact' in warning_text(partial, "possible-censoring")
    assert not report("benefit", adtte, "-y", "AVAL", "--ended", "CNSR=1", "--censored", "CNSR=2")["warnings"]


def test_arms_that_were_followed_for_different_lengths_are_warned_of(riqite, report, saved, trial):
    assert "unequal-follow-up" not in warning_codes(report("benefit", saved(trial), *ENDED))
    event, close = 1.0 + np.arange(N), np.where(trial.treatment, 20, 60)
    uneven = saved(trial.assign(time=np.minimum(event, close), status=(event > close).astype(int)))
    options = ["-y", "time", "--ended", "status=1"]
    assert "median 20 in the treated, 60 in" in warning_text(report("benefit", uneven, *options), "unequal-follow-up")
    assert riqite("benefit", uneven, *options, "--strict").code == 3


def test_an_ended_row_with_no_time_and_an_ended_score_are_warned_of(report, saved, trial):
    timeless = saved(trial.assign(time=trial.time.mask(trial.status == 1)))
    assert "ended-without-time" in warning_codes(report("benefit", timeless, *ENDED))
    assert '"pain"' in warning_text(report("benefit", saved(trial), *ENDED, "-y", "pain"), "ended-not-a-time")
    own = ["-y", "time", "-y", "before", "--ended", "time=status=1", "--censored", "time=status=2"]
    assert "ended-not-a-time" not in warning_codes(report("benefit", saved(trial), *own))
