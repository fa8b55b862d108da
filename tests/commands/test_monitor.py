import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from enrolments import BLOCKS, INDEPENDENT, enrolment
from trials import warning_codes, warning_text

FOURS = [0, 0, 1, 1]
TWO_OF_THREE = ["--treated", 1, "--control", 0]


@pytest.fixture
def saved(tmp_path):
    def save(frame):
        frame.to_csv(tmp_path / "trial.csv", index=False)
        return tmp_path / "trial.csv"

    return save


@pytest.fixture
def monitor(report, saved):
    return lambda frame, *options: report("monitor", saved(frame), *options)


def untidy(seed):
    """A trial whose later rows bring more decimals, new labels, a word among numbers and other kinds of outcome."""
    rng = np.random.default_rng(seed)
    arms, options = [
        (None, ["--order", "day", "--probability", "chance", "--harm"]),
        (FOURS, [*BLOCKS, "--threshold", 0.3, "--baseline", "x"]),
        ([0, 0, 1, 1, 2, 2], [*BLOCKS[:-1], 6, *TWO_OF_THREE, "--missing", "treatment-retains"]),
        (None, INDEPENDENT),
    ][seed % 4]
    frame = enrolment(200, seed, arms=arms, effect=4)
    late = frame.index > 130
    frame["chance"] = rng.choice([0.45, 0.5, 0.55], 200)
    if seed % 4 == 3:
        frame["outcome"] = (frame.outcome > 2) * np.where(frame.index > 170, 2, 1)
    frame["outcome"] += late * rng.random(200) * (frame.index > 170) / 1000
    frame["dose"] = np.where(late & (rng.random(200) < 0.2), "unknown", frame.x.astype(str))
    frame["ward"] = np.where(late, rng.choice(["a", "n", "z"], 200), rng.choice(["m", "p", ""], 200))
    frame["status"] = np.where(rng.random(200) < 0.03, "lost", "")
    return frame, [*options, "--covariate", "dose", "--covariate", "ward", "--lost", "status=lost"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_an_earlier_run_is_the_start_of_a_later_one(monitor, tmp_path, seed):
    frame, options = untidy(seed)
    rng, earlier, lengths = np.random.default_rng(seed), None, set()
    for cut in [1, *sorted(rng.integers(2, 200, 5).tolist()), 200]:
        # The cut may fall within a day. Recent outcomes are still awaited, and the rows come in any order.
        tonight = frame[:cut].copy()
        tonight.loc[(tonight.index > cut - 9) & (rng.random(cut) < 0.3) & (cut < 200), "outcome"] = np.nan
        document = monitor(tonight.sample(frac=1, random_state=rng), *options, *["--final"] * (cut == 200))
        lengths.add(len(document["path"]))
        if earlier and earlier["design"]["n_steps"] <= document["design"]["n_steps"]:
            assert [row for row in document["path"] if row["n"] <= earlier["design"]["n"]] == earlier["path"]
            (tmp_path / "earlier.json").write_text(json.dumps(earlier))
            again = monitor(tonight, *options, *["--final"] * (cut == 200), "--previous", tmp_path / "earlier.json")
            assert (again["previous"]["extends"], again["path"]) == (True, document["path"])
        earlier = document
    assert len(lengths) > 2
    assert earlier["results"][0]["count"] > 30


def test_the_last_step_is_held_back_and_the_count_stops_before_an_awaited_outcome(monitor, riqite, saved):
    frame = enrolment()
    assert monitor(frame, *INDEPENDENT)["n_waiting"] == (frame.day == frame.day.max()).sum()
    closed = monitor(frame, *INDEPENDENT, "--final")
    assert (closed["n_waiting"], closed["results"][0]["n"], closed["warnings"]) == (0, 160, [])

    frame.loc[100, "outcome"] = np.nan
    stopped, before = monitor(frame, *INDEPENDENT, "--final"), (frame.day < frame.day[100]).sum()
    assert (stopped["results"][0]["n"], stopped["n_waiting"], stopped["n_awaited"]) == (before, 160 - before, 1)
    assert warning_codes(stopped) == {"outcome-holds-back"}
    outcome = riqite("monitor", saved(frame), *INDEPENDENT)
    assert "line 102" in " ".join(outcome.out.split())
    assert "line 102" in outcome.err
    assert "--lost" in outcome.err


def test_a_lost_unit_takes_its_worst_case_however_it_is_marked(monitor):
    frame = enrolment()
    lost = frame.index % 9 == 4
    options = [*INDEPENDENT, "--levels", "Poor,Good", "--final"]
    frame["outcome"] = np.where(frame.outcome > 1.5, "Good", "Poor")
    worst = monitor(
        frame.assign(outcome=frame.outcome.mask(lost, frame.treatment.map({1: "Poor", 0: "Good"}))), *options
    )
    assert 0 < worst["results"][0]["count"] < monitor(frame, *options)["results"][0]["count"]
    marked = monitor(frame.assign(gone=lost), *options, "--lost", "gone=true")
    assert (marked["path"], marked["design"]["n_missing"]) == (worst["path"], lost.sum())
    in_cell = frame.assign(outcome=frame.outcome.mask(lost, "LTFU"))
    assert monitor(in_cell, *options, "--lost", "outcome=LTFU")["path"] == worst["path"]

    first = frame.assign(visit=1, outcome="Poor", status=np.where(lost, "left", "in"))
    long = pd.concat([first, frame[~lost].assign(visit=2, status="done")]).reset_index(names="id")
    assert monitor(long, *options, "--id", "id", "--at", "visit=2", "--lost", "status=left")["path"] == worst["path"]
    dropped = monitor(frame.assign(gone=lost), *options, "--lost", "gone=true", "--missing", "drop")
    assert dropped["path"] == monitor(frame[~lost], *options)["path"]


def test_harm_better_and_thresholds_are_the_single_runs_at_their_share_of_alpha(monitor):
    frame = enrolment(arms=FOURS)
    both = monitor(frame, *BLOCKS, "--better", "lower", "--harm", "--threshold", 0, "--threshold", 1, "--alpha", 0.2)
    shifted = frame.assign(outcome=(frame.outcome - frame.treatment).round(1))
    above_0, above_1 = (monitor(each, *BLOCKS)["results"][0]["count"] for each in (frame, shifted))
    assert [(row["claim"], row["count"]) for row in both["results"]] == [
        ("helped", 0),
        ("harmed", above_0),
        ("helped", 0),
        ("harmed", above_1),
    ]
    assert above_0 > above_1 > 0


def test_a_covariate_sharpens_the_count_and_yes_no_is_read_as_it_is(monitor):
    frame = enrolment(400, effect=1.5)
    frame["outcome"] += 4 * frame.x
    plain, adjusted = (
        monitor(frame, *INDEPENDENT, *more)["results"][0]["count"] for more in ([], ["--covariate", "x"])
    )
    assert adjusted > 60 + plain
    good = enrolment().assign(outcome=lambda each: each.outcome > 1.5)
    in_words, in_digits = (
        monitor(good.assign(outcome=good.outcome.map(m)), *INDEPENDENT) for m in ({True: "Yes", False: "No"}, int)
    )
    assert in_words["path"] == in_digits["path"] != []


@pytest.mark.slow
def test_a_first_night_with_nothing_to_use_writes_every_output(riqite, saved, tmp_path):
    outputs = [f"--{kind}={tmp_path / name}" for kind, name in (("html", "r.html"), ("table", "first.parquet"))]
    outcome = riqite("monitor", saved(enrolment()[:1].assign(outcome=np.nan)), *INDEPENDENT, *outputs)
    assert (outcome.code, "Nothing is shown" in outcome.out) == (0, True)
    riqite("monitor", saved(enrolment()), *INDEPENDENT, "--table", tmp_path / "later.parquet")
    assert pq.read_schema(tmp_path / "first.parquet") == pq.read_schema(tmp_path / "later.parquet")


def test_require_share_is_a_gate(monitor, riqite, saved):
    share = monitor(enrolment(), *INDEPENDENT)["results"][0]["share"]
    gated = ["monitor", saved(enrolment()), *INDEPENDENT, "--require-share"]
    assert [riqite(*gated, share + more).code for more in (-0.001, 0.001)] == [0, 3]
    assert "so far are shown not to be harmed by more than 1." in riqite(*gated, 1, "--threshold", -1).err


def changed(frame, row, **cells):
    frame = frame.copy()
    frame.loc[row, list(cells)] = list(cells.values())
    return frame


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "options", "expected"),
    [
        (lambda frame: changed(frame, 5, outcome=9.9), [], "a value has changed"),
        (lambda frame: changed(frame, 5, outcome=np.nan), [], "a value has changed"),
        (lambda frame: changed(frame, 5, x=9.9), [], "a value has changed"),
        (lambda frame: changed(frame, 5, block=77), [], "a value has changed"),
        (lambda frame: changed(frame, 5, treatment=1 - frame.treatment[5]), [], "a value has changed"),
        (lambda frame: frame.drop(5), [], "have gone"),
        (lambda frame: frame[:50], [], "have gone"),
        (lambda frame: pd.concat([frame, frame[5:6]]), [], "1 unit more"),
        (lambda frame: frame, ["--alpha", 0.1], "--alpha was 0.05 and is now 0.1"),
        (lambda frame: frame, ["--harm"], "--harm was not given"),
        (lambda frame: frame, ["--treated", 0], "--treated was"),
        (lambda frame: changed(frame, 99, outcome=9.9).assign(note="new"), ["--lost", "note=lost"], None),
    ],
)
def test_previous_is_a_gate(riqite, saved, tmp_path, edit, options, expected):
    frame, last, tonight = enrolment(arms=FOURS), tmp_path / "last.json", tmp_path / "tonight.json"
    riqite("monitor", saved(frame[:100]), *BLOCKS, "--covariate", "x", "--json", last)
    outcome = riqite(
        "monitor", saved(edit(frame)), *BLOCKS, "--covariate=x", *options, "--previous", last, "--json", tonight
    )
    assert (outcome.code, json.loads(tonight.read_text())["previous"]["extends"]) == (
        (3, False) if expected else (0, True)
    )
    assert ("does not extend" in outcome.err) == (expected is not None)
    assert expected is None or expected in outcome.err


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda frame: changed(changed(frame, 5, x=9.9), 60, outcome=9.9), ["line 7 at day", "line 62 at day"]),
        (lambda frame: frame.drop(frame.index[frame.day.duplicated()][9]), ["a row is gone from day"]),
        (lambda frame: frame.assign(x=frame.x + 1), ["too many differ"]),
    ],
)
def test_previous_names_the_rows_that_changed(riqite, saved, tmp_path, edit, expected):
    frame, options = enrolment(), [*INDEPENDENT, "--covariate", "x"]
    riqite("monitor", saved(frame), *options, "--json", tmp_path / "last.json")
    gate = riqite("monitor", saved(edit(frame)), *options, "--previous", tmp_path / "last.json").err
    assert [text for text in expected if text not in gate] == []
    assert gate.count("line ") == str(expected).count("line ")


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ([f"{50 + k} kg" for k in range(40)], 'without "kg"'),
        ([*range(60, 99), "5o"], "line 41"),
    ],
)
def test_measurements_that_would_be_read_as_labels_are_warned_of(monitor, weights, expected):
    document = monitor(enrolment(40).assign(weight=weights), *INDEPENDENT, "--covariate", "weight")
    assert expected in warning_text(document, "covariate-as-labels")


def test_a_constant_outcome_is_warned_of(monitor):
    frame = enrolment(40).assign(outcome=7)
    assert warning_codes(monitor(frame, *INDEPENDENT)) == {"constant-outcome"}


@pytest.mark.parametrize("missing", ["worst-case", "drop", "treatment-retains"])
def test_every_outcome_lost_is_warned_of_and_stops_a_strict_run(riqite, monitor, saved, missing):
    frame, options = enrolment(40).assign(status="lost"), [*INDEPENDENT, "--lost", "status=lost", "--missing", missing]
    document = monitor(frame, *options)
    assert "Check --lost" in warning_text(document, "nothing-to-compare") and document["results"][0]["count"] == 0
    assert riqite("monitor", saved(frame), *options, "--strict").code == 3


def test_where_that_cuts_through_blocks_says_why_nothing_shows(riqite, saved):
    path = saved(enrolment(arms=FOURS).assign(sex=np.random.default_rng(0).choice(["F", "M"], 160)))
    cut, whole = (riqite("monitor", path, *BLOCKS, "--where", where) for where in ("sex=F", "site=A"))
    assert "cut through the blocks" in cut.out and "cut through the blocks" in cut.err
    assert "cut through" not in whole.out + whole.err


def test_previous_must_be_a_report_whose_counts_still_stand(riqite, refusal, monitor, saved, tmp_path):
    last = tmp_path / "last.json"
    document, command = monitor(enrolment(), *INDEPENDENT, "--final"), ["monitor", saved(enrolment()), *INDEPENDENT]
    assert "a first run" in refusal(*command, "--previous", last)
    for text in ("", "[]", json.dumps(document | {"command": "bounds"}), json.dumps(document | {"checkpoint": 1})):
        last.write_text(text)
        assert "not a report" in refusal(*command, "--previous", last)
    last.write_text(json.dumps(document))
    assert "overwrite" in refusal(*command, "--previous", last, "--json", last)
    assert "with --final" in riqite(*command, "--previous", last).err
    document["path"][0]["count"] += 1
    last.write_text(json.dumps(document))
    assert "other counts" in riqite(*command, "--final", "--previous", last).err


def test_a_report_holds_no_units_data(monitor):
    frame = enrolment().assign(outcome=lambda each: each.outcome + 7000.031, x=lambda each: each.x + 8000)
    frame.loc[120, "outcome"] = np.nan
    text = json.dumps(
        monitor(frame.assign(id="P-" + frame.index.astype(str)), *INDEPENDENT, "--id=id", "--covariate=x")
    )
    assert [value for value in (*frame.outcome.dropna(), *frame.x, "P-") if str(value) in text] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arms", "options", "expected"),
    [
        (FOURS, BLOCKS, set()),
        ([0, 0, 1, 1, 2, 2], [*BLOCKS[:-1], 6, *TWO_OF_THREE], set()),
        (None, [*INDEPENDENT[:-1], "1:1"], set()),
        (None, [*INDEPENDENT[:-1], "2/3"], {"arms-contradict-chance"}),
        (FOURS, INDEPENDENT, {"arms-too-balanced"}),
        (FOURS, [*BLOCKS[:-1], 6], {"blocks-unfilled"}),
        (FOURS, [*BLOCKS[:2], *BLOCKS[4:]], {"block-overfull"}),
    ],
)
def test_arms_and_blocks_that_contradict_the_design_are_warned_of(monitor, arms, options, expected):
    assert warning_codes(monitor(enrolment(600, arms=arms), *options)) - {"possible-strata"} == expected


def test_an_order_that_follows_the_arms_is_warned_of(monitor):
    frame = enrolment(300, a_day=20).sort_values(["day", "treatment"])
    assert monitor(frame, *INDEPENDENT)["warnings"] == []
    for wrong in (frame.assign(day=range(300)), frame.assign(day=frame.index // 6, treatment=frame.index // 12 % 2)):
        assert "arms-in-runs" in warning_codes(monitor(wrong, *INDEPENDENT))


def test_sites_may_differ_in_their_chances_if_a_column_says_so(monitor):
    frame = enrolment(600).assign(chance=lambda each: each.site.map({"A": 0.2, "B": 0.5, "C": 0.8}))
    frame["treatment"] = 1 * (np.random.default_rng(5).random(600) < frame.chance)
    assert "possible-strata" in warning_codes(monitor(frame, *INDEPENDENT))
    assert monitor(frame, *INDEPENDENT[:-1], "chance")["warnings"] == []


def test_an_uneven_block_is_named(monitor):
    frame = enrolment(arms=FOURS)
    frame.loc[(frame.site == "B") & (frame.block == 2), "treatment"] = [1, 1, 1, 0]
    (warning,) = monitor(frame, *BLOCKS)["warnings"]
    assert (warning["code"], 'Block "2" of site "B" is full with 3 of 4' in warning["message"]) == (
        "block-uneven",
        True,
    )


def test_where_arms_are_left_out_the_chance_must_be_stated_among_the_rest(monitor, refusal, saved):
    frame = enrolment().assign(chance=0.5)
    three = frame.assign(treatment=frame.treatment.mask(frame.index % 3 == 1, 2))
    three.loc[three.treatment == 2, "outcome"] = np.nan
    for chance in ("1/3", "chance"):
        assert "--among-compared" in refusal("monitor", saved(three), *INDEPENDENT[:-1], chance, *TWO_OF_THREE)
    assert "chance-among-compared" in warning_codes(monitor(three, *INDEPENDENT, *TWO_OF_THREE))
    stated = monitor(three, *INDEPENDENT[:-1], "chance", *TWO_OF_THREE, "--among-compared", "--final")
    assert stated["path"] == monitor(three[three.treatment < 2], *INDEPENDENT, "--final")["path"] != []
    assert stated["warnings"] == []


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--probability 0.5", "--order"),
        ("--order day", "must know how units are randomized"),
        ("--order day --block block", "--block-size"),
        ("--order day --block block --block-size 4 --probability 0.5", "one of the two"),
        ("--order day --probability 50", "not a chance"),
        ("--order day --probability x", "no chance from 0 to 1"),
        ("--order day --probability sure", "gives no chance"),
        ("--order day --block block --block-size 4,6", "the column that holds them"),
        ("--order day --block block --block-size x", "no block size"),
        ("--order day --block block --block-size size", "--stratum"),
        ("--order outcome --probability 0.5", "can't be given to --order"),
        ("--order day --probability 0.5 --covariate treatment", "both name the column"),
        ("--order day --probability 0.5 --lost gone", "COL=VALUE"),
        ("--order day --probability 0.5 --missing error", "--lost"),
    ],
)
def test_bad_options(refusal, saved, options, expected):
    frame = enrolment(20, arms=FOURS).assign(sure=1, size=[4, 6] * 10)
    assert expected in refusal("monitor", saved(frame), *options.split())


def test_a_censored_outcome_is_said_to_be_final(riqite, saved):
    frame = enrolment(30, 0).assign(open=lambda rows: (rows.index == 3) * 1)
    command = ["monitor", saved(frame), *INDEPENDENT]
    assert "taken as final" in riqite(*command, "--censored", "open=1").out
    assert "taken as final" not in riqite(*command).out


@pytest.mark.parametrize(("arms", "options"), [(None, INDEPENDENT), (FOURS, BLOCKS)])
def test_a_covariate_that_treatment_changed_is_warned_of(monitor, arms, options):
    frame = enrolment(120, 0, arms=arms, effect=0)
    frame = frame.assign(after=frame.outcome - 5 * frame.treatment, copy=2 * frame.outcome)
    frame["seen"] = np.where(frame.treatment == 1, "yes", "no")
    expected = {"x": set(), "after": {"covariate-imbalance"}, "copy": {"covariate-equals-outcome"}}
    for column, codes in (expected | {"seen": {"covariate-imbalance"}}).items():
        found = warning_codes(monitor(frame, *options, "--covariate", column))
        assert {code for code in found if code.startswith("covariate")} == codes


def test_a_covariate_that_sets_the_chances_is_in_balance(monitor):
    rng, frame = np.random.default_rng(0), enrolment(400, 0)
    frame["chance"] = np.where(frame.x > 0, 0.85, 0.15)
    frame["treatment"] = (rng.random(400) < frame.chance) * 1
    assert not warning_codes(monitor(frame, "--order", "day", "--probability", "chance", "--covariate", "x"))
