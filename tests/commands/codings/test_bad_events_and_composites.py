"""--worst and --then equal their twins, files that were coded beforehand."""

import numpy as np
import pytest
from coded_trials import DESIGNS, ENDED, FAR, N, twin_of
from trials import warning_codes, warning_text

import riqite_cli


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("options", [["--harm"], ["--threshold", 5, "--baseline", "before"], ["--missing", "drop"]])
def test_a_bad_event_is_worse_than_any_value_and_no_loss(counts, trial, options, design):
    dead = trial.assign(pain=trial.pain.astype(object).mask(trial.died == 1, "died"))
    change = trial.pain - trial.before * ("--baseline" in options)
    twin = twin_of(trial, change.mask(trial.died == 1, FAR + 10 * trial.treatment * ("--threshold" in options)))
    found = counts(dead, "-y", "pain", "--better", "lower", "--worst", "died=1", *options, *design)
    assert found == counts(twin, "--better", "lower", *options[:2], *design)
    assert found[0][1] > 0


def test_a_lost_unit_may_have_had_the_bad_event(counts, trial):
    """Were it taken at the lowest level instead, every treated unit would be above the dead controls."""
    frame = trial.assign(died=1 - trial.treatment, grade=np.where(np.arange(N) == 1, "0", ""))
    assert counts(frame, "-y", "grade", "--levels", "0,1,2", "--worst", "died=1") == [(N, 0)]
    assert counts(
        frame.assign(later=1), "-y", "grade", "--levels", "0,1,2", "--worst", "died=1", "--then", "later"
    ) == [(N, 0)]
    assert counts(frame.assign(grade=0), "-y", "grade", "--levels", "0,1,2", "--worst", "died=1")[0][1] > N / 2


@pytest.mark.parametrize(
    "options", [[], ["--better", "lower", "--ended", "status=closed"], ["--responder", ">3"], ["--then", "site"]]
)
def test_a_dropout_may_have_had_the_bad_event_after_it_left(counts, trial, options):
    """Nobody benefits: all die on day 6, but the treated leave the trial on day 5."""
    frame = trial.assign(time=6 - trial.treatment, status=np.where(trial.treatment, "left", "died"))
    frame.loc[0, "status"] = "closed"
    common = ["-y", "time", "--worst", "status=died", *options]
    assert counts(frame, *common, "--censored", "status=left") == [(N, 0)]
    assert counts(frame, *common)[0][1] > N / 2


@pytest.mark.parametrize("options", [[], ["--responder", ">=0"], ["--then", "grade"]])
def test_a_unit_with_no_baseline_is_dropped_though_it_had_a_bad_event(counts, trial, options):
    """Treatment saves just those with no baseline. Were their dead kept, the others would seem to benefit too."""
    has_none = trial.index >= N // 3
    frame = trial.assign(pain=5, grade=1, before=np.where(has_none, np.nan, 1), died=has_none * (1 - trial.treatment))
    common = ["-y", "pain", "--baseline", "before", "--worst", "died=1", *options]
    assert counts(frame, *common, "--missing", "drop") == [(N // 3, 0)]


def test_rules_that_assume_something_of_losses_are_doubted_where_only_survivors_can_be_lost(report, saved, trial):
    def is_doubted(frame, *options):
        return "only-survivors-lost" in warning_codes(report("benefit", saved(frame), *options))

    gaps, worst = trial.assign(pain=trial.pain.mask(trial.index < 9)), ["--worst", "died=1"]
    for missing in ("drop", "treatment-retains", "treatment-loses"):
        assert is_doubted(gaps, "-y", "pain", *worst, "--missing", missing)
    assert is_doubted(gaps, *ENDED, "--then", "pain", "--missing", "drop")
    assert not is_doubted(gaps, "-y", "pain", *worst)
    assert not is_doubted(gaps, "-y", "pain", "--missing", "drop")
    assert not is_doubted(gaps, "-y", "before", "--baseline", "pain", *worst, "--missing", "drop")


def test_an_empty_flag_means_no_bad_event_unless_other_rows_say_no(counts, report, saved, trial):
    options = ["-y", "pain", "--better", "lower", "--worst"]
    marks = trial.assign(died=np.where(trial.died, "Y", ""))
    assert counts(marks, *options, "died=Y") == counts(trial, *options, "died=1")
    gaps = trial.assign(died=np.where(np.arange(N) < 8, "", np.where(trial.died, "Y", "N")))
    for condition in ("died=Y", "died!=N"):
        found = report("benefit", saved(gaps), *options, condition)
        assert (found["design"]["n_missing"], "bad-event-unknown" in warning_codes(found)) == (8, True)


def test_death_ranks_below_never_recovering(counts, trial):
    coded = np.where(trial.died, 2 * FAR, np.where(trial.status > 0, FAR, trial.time))
    found = counts(trial, "-y", "time", "--ended", "status!=0", "--worst", "died=1", "--better", "lower", "--harm")
    assert found == counts(twin_of(trial, coded), "--better", "lower", "--harm") != [(N, 0), (N, 0)]


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_a_composite_is_ranked_by_one_component_after_another(counts, trial, design):
    coded = np.where(trial.died, -FAR, 1000 * trial.grade - trial.pain)
    options = ["-y", "grade", "--then", "pain", "--better", "pain=lower", "--worst", "died=1"]
    found = counts(trial.assign(pain=trial.pain.mask(trial.died == 1)), *options, "--missing", "error", *design)
    assert found == counts(twin_of(trial, coded), *design)
    assert found[0][1] > 0


@pytest.mark.parametrize("missing", ["worst-case", "drop", "treatment-retains", "treatment-loses"])
def test_a_lost_component_takes_its_own_worst_case_or_loses_the_record(counts, trial, missing):
    lost = np.arange(N) % 7 == 0
    coded = 1000.0 * trial.grade - trial.pain
    twin = coded.mask(
        lost, 1000.0 * trial.grade + np.where(trial.treatment, -400, 400) if missing == "worst-case" else None
    )
    options = ["-y", "grade", "--then", "pain", "--better", "pain=lower", "--missing", missing]
    assert counts(trial.assign(pain=trial.pain.mask(lost)), *options) == counts(
        twin_of(trial, twin), "--missing", missing
    )


def test_those_who_died_are_never_dropped_for_want_of_a_later_score(report, saved, trial):
    survivors = saved(trial.assign(pain=trial.pain.mask(trial.status == 0)))
    found = report("benefit", survivors, *ENDED, "--then", "pain", "--missing", "drop")
    assert (found["results"][0]["n"], found["design"]["n_missing"]) == (N, 0)
    flagged = saved(trial.assign(pain=trial.pain.mask(trial.died == 1)))
    found = report("benefit", flagged, "-y", "died", "--then", "pain", "--better", "lower", "--missing", "drop")
    assert '--worst "died=1"' in warning_text(found, "lost-after-event")


@pytest.mark.slow
def test_the_bets_see_only_the_order_of_a_composite(report, saved, trial):
    options = ["-y", "grade", "--then", "pain", "--better", "pain=lower", "--covariate", "before"]
    routes = [
        report("benefit", saved(trial.assign(pain=pain)), *options)["results"][0]["routes"]
        for pain in (trial.pain, np.exp(trial.pain / 10))
    ]
    assert routes[0] == routes[1]
    assert [each["count"] > 0 for each in routes[0]] == [True, True]


def test_a_mapping_gives_one_outcome_conditions_of_its_own(trial):
    flags = {"ended": {"time": {"status": 1}}, "censored": {"time": {"status": [2]}}}
    settings = riqite_cli.benefit(trial, outcome="time", then="grade", **flags).to_dict()["settings"]
    assert (settings["ended"], settings["censored"], settings["then"][0]["censored"]) == (
        ["status=1"],
        ["status=2"],
        [],
    )
