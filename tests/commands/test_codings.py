"""--ended, --responder, --worst, --then and --baseline-at: each equals its twin, a file that was coded beforehand."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from design_files import advised
from trials import SAMPLES, warning_codes, warning_text

import riqite_cli
from benchmarks.validity import codings

N = 90
FAR = 1e6
ENDED = ["-y", "time", "--ended", "status=1", "--censored", "status=2"]
DESIGNS = [[], ["-s", "site"], ["--by", "site"]]


@pytest.fixture
def trial():
    """A synthetic trial with a large effect. Status 0 is an event, 1 the close of follow-up, and 2 a dropout."""
    rng, arm = np.random.default_rng(5), np.arange(N) % 2
    event = np.ceil(rng.exponential(np.where(arm, 40, 5)))
    ends = np.column_stack([event, rng.integers(15, 30, N), np.where(rng.random(N) < 0.1, 6, 99)])
    before = rng.integers(40, 80, N)
    return pd.DataFrame(
        {
            "treatment": arm,
            "site": np.arange(N) // 2 % 2,
            "time": ends.min(axis=1),
            "status": ends.argmin(axis=1),
            "before": before,
            "pain": before - rng.integers(0, 20, N) - 25 * arm,
            "grade": np.minimum(rng.integers(0, 3, N) + arm, 2),
            "died": (rng.random(N) < np.where(arm, 0.05, 0.3)).astype(int),
        }
    )


@pytest.fixture
def saved(tmp_path):
    numbers = itertools.count()

    def save(frame):
        frame.to_csv(path := tmp_path / f"trial{next(numbers)}.csv", index=False)
        return path

    return save


@pytest.fixture
def counts(report, saved):
    """The counts of the exact routes, since bets may use a twin's numbers and not only their order."""

    def run(frame, *options):
        rows = report("benefit", saved(frame), *options)["results"]
        return [(row["n"], each["count"]) for row in rows for each in row["routes"] if each["name"] != "bets"]

    return run


def twin_of(trial, outcome, censored=None):
    twin = trial[["treatment", "site"]].assign(outcome=outcome)
    if censored is None:
        return twin
    return twin.assign(
        outcome=[f">{value}" if is_open else value for value, is_open in zip(outcome, censored, strict=True)]
    )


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


def test_each_of_several_outcomes_has_its_own_coding(counts, trial):
    together = ["-y", "time", "-y", "pain", "-y", "grade", "--ended", "time=status!=0", "--responder", "pain=<35"]
    alone = [
        ["-y", "time", "--ended", "status!=0"],
        ["-y", "pain", "--responder", "<35"],
        ["-y", "grade", "--then", "time", "--ended", "time=status!=0"],
    ]
    expected = [count for options in alone for count in counts(trial, *options, "--alpha", 0.01)]
    assert counts(trial, *together, "--then", "grade=time", "--alpha", 0.03) == expected


@pytest.mark.parametrize(
    "options",
    [
        ENDED,
        ["-y", "grade", "--responder", ">=1", "--worst", "died=1"],
        ["-y", "grade", "--then", "time", "--ended", "time=status=1"],
    ],
)
def test_totals_are_coded_as_their_units_are(riqite, saved, trial, options):
    units = trial[["treatment", "time", "status", "grade", "died"]].assign(time=trial.time // 10)
    totals = units.value_counts().rename("n").reset_index()
    found, twin = (
        json.loads(riqite("benefit", saved(frame), *options, *more, "--json", "-").out)["results"][0]
        for frame, more in ((totals, ["--count", "n"]), (units, []))
    )
    assert found | {"average": None} == twin | {"average": None}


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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-y pain --responder <35 --threshold 1", "--responder makes"),
        ("-y grade --then pain --threshold -1", "--then only puts"),
        ("-y pain --responder 35", "is not a cut"),
        ("-y pain --responder <many", "has no number"),
        ("-y pain --responder >=35 --better lower", "--better says that lower is good"),
        ("-y pain --responder <=-30% --baseline before", "the cut is on the improvement"),
        ("-y pain --responder >=30%", "needs --baseline"),
        ("-y pain --responder >=30% --baseline site", "line 2: the baseline, site, is 0"),
        ("-y grade --levels 0,1,2 --responder >=3", "names no level"),
        ("-y grade --levels 0,1,2 --responder >=30% --baseline site", "Give a number of levels"),
        ("-y time --ended status=1 --baseline before", "has no --baseline"),
        ("-y grade --levels 0,1,2 --ended status=1", "needs times to an event"),
        ("-y time --ended status=7", 'no row has "7"'),
        ("-y pain --worst died=7", 'no row has "7"'),
        ("-y pain --then pain", "twice, or that outcome itself"),
        ("-y grade --then pain --covariate pain", "is an outcome"),
        ("-y pain --worst died=1 --by died", "part of an outcome, by --worst"),
        ("-y time --ended status=1 --covariate status", "part of an outcome, by --ended"),
        ("-y grade --then pian", "--then"),
    ],
)
def test_refusals(refusal, saved, trial, options, message):
    assert message in refusal("benefit", saved(trial), *options.split())


@pytest.mark.slow
def test_the_page_lists_each_assumption_and_draws_survival_curves(riqite, saved, trial, tmp_path):
    options = [*ENDED, "--worst", "died=1", "--then", "pain", "--responder", "pain=<35", "--unit-name", "patients"]
    assert riqite("benefit", saved(trial), *options, "--html", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in (
        "at a date or duration fixed beforehand, and not because the patient dropped out",
        "closes at a number of events",
        "Having died=1 is worse than any value of time",
        "A patient responds if pain is less than 35",
        "Any difference in time, however small, matters more than any in pain",
        "median follow-up",
        "Kaplan–Meier",
    ):
        assert text in page


MONITOR = ["--order", "day", "--probability", 0.5, "--final"]


@pytest.mark.parametrize(
    ("options", "rule"),
    [(["--responder", "<35"], "pain < 35"), (["--responder", "<35", "--worst", "died=1"], "pain < 35 and died == 0")],
)
def test_monitor_counts_responders(report, saved, trial, options, rule):
    trial["day"] = np.arange(N)
    found = report("monitor", saved(trial), "-y", "pain", *MONITOR, *options)
    twin = report("monitor", saved(trial.assign(outcome=trial.eval(rule).astype(int))), *MONITOR)
    assert found["path"] == twin["path"] != []


def test_monitor_awaits_no_outcome_after_a_bad_event_and_notices_a_new_coding(riqite, report, saved, trial, tmp_path):
    path = saved(trial.assign(day=np.arange(N), pain=trial.pain.mask(trial.died == 1)))
    options = ["monitor", path, "-y", "pain", "--better", "lower", *MONITOR, "--worst", "died=1"]
    found = report(*options)
    assert (found["n_awaited"], found["results"][0]["n"], found["results"][0]["count"] > 0) == (0, N, True)
    (tmp_path / "last.json").write_text(json.dumps(found))
    assert riqite(*options, "--previous", tmp_path / "last.json").code == 0
    changed = riqite(*options, "--responder", "<35", "--previous", tmp_path / "last.json")
    assert (changed.code, "--responder was not given" in changed.err) == (3, True)


def test_monitor_refuses_ended(refusal, saved, trial):
    assert "may have one tonight" in refusal("monitor", saved(trial.assign(day=np.arange(N))), *MONITOR, *ENDED)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", codings.SCENARIOS)
def test_levels_hold_over_every_assignment_of_eight_units(scenario):
    errors = list(codings.errors([(8, 4)], np.random.default_rng(0), scenario, alpha=0.3, enumerated=True))
    assert len(errors) == 70
    assert np.mean(errors) <= 0.3


@pytest.mark.slow
def test_the_sample_export_passes_strict_as_a_survival_trial_and_as_a_composite(report):
    arguments = ["benefit", SAMPLES / "adtte.csv", "-t", "TRT01P", "--control", "Placebo", "-s", "REGION", "-y", "AVAL"]
    arguments += ["--ended", "CNSR=1", "--censored", "CNSR=2", "--strict"]
    assert report(*arguments)["design"]["n_censored"] == 8
    composite = report(*arguments, "--then", "KCCQ")["design"]
    assert (composite["n_missing"], composite["n_censored"]) == (8, 0)


@pytest.mark.parametrize("option", ["--then", "-y"])
def test_the_levels_proposed_for_one_outcome_of_several_name_it(report, refusal, saved, trial, option):
    command = ["benefit", saved(trial.assign(grade=trial.grade.map({0: "Poor", 1: "Fair", 2: "Good"})))]
    command += ["-y", "pain", option, "grade"]
    advice = advised(refusal(*command))
    assert advice == {"levels": ["grade=Poor,Fair,Good"], "better": ["grade=lower"]}
    assert "Fair" in json.dumps(report(*command, "--levels", *advice["levels"])["settings"])


def test_a_mapping_gives_one_outcome_conditions_of_its_own(trial):
    flags = {"ended": {"time": {"status": 1}}, "censored": {"time": {"status": [2]}}}
    settings = riqite_cli.benefit(trial, outcome="time", then="grade", **flags).to_dict()["settings"]
    assert (settings["ended"], settings["censored"], settings["then"][0]["censored"]) == (
        ["status=1"],
        ["status=2"],
        [],
    )
