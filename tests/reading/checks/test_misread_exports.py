"""Exports that would be misread in silence: each synthetic case, and the same thing under other names."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from design_files import advised, assert_warned_and_mended, warnings_of

import riqite_cli

CASES = Path(__file__).parents[2] / "cases"
SCORE = {"treatment": "arm", "outcome": "score"}


def case(file, **names):
    return pd.read_csv(CASES / file, keep_default_na=False).rename(columns=names)


@pytest.mark.parametrize(
    ("file", "options", "code", "advice"),
    [
        ("five_codes.csv", "-y score", "possible-missing-code", '"-99", "-98", "-97", "-96", "-95"'),
        ("checkbox.csv", "-y wound___1", "unanswered-checkbox", '--lost "visit_complete=0"'),
        ("both_arms.csv", "-y score", "repeated-units", '"user_id" has 60 values on 65 rows'),
        ("stray_arm.csv", "-y score --control control", "stray-arm-label", '--treated "treatment"'),
        ("negated_times.csv", "-y time", "negative-duration", "--censored"),
        ("totals.csv", "-y converted", "rows-are-totals", '--count "users"'),
        ("crossover.csv", "-y score -s patient", "possible-crossover", '--id "patient" --period "period"'),
    ],
)
def test_each_case_fails_strict(riqite, file, options, code, advice):
    outcome = riqite("benefit", CASES / file, "-t", "arm", *options.split(), "--strict")
    assert outcome.code == 3
    assert code in outcome.err
    assert advice in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("file", "options", "count"),
    [
        ("plain_twin.csv", "-y score", 44),
        ("five_codes.csv", "-y score " + " ".join(f"--na-value={code}" for code in range(-99, -94)), 31),
        ("checkbox.csv", "-y wound___1 --lost visit_complete=0", 16),
        ("stray_arm.csv", "-y score --control control --treated treatment", 44),
    ],
)
def test_each_remedy_gives_the_right_count_and_passes_strict(report, file, options, count):
    assert report("benefit", CASES / file, "-t", "arm", *options.split(), "--strict")["results"][0]["count"] == count


def with_scores(*values):
    return pd.DataFrame({"treatment": np.arange(len(values)) % 2, "outcome": values})


@pytest.mark.parametrize(
    ("scores", "codes"),
    [
        (range(101), (-99, -98, -95, -91)),
        (range(101), (-99, -55)),
        (range(10, 60), (-99, -1)),
        (range(60), (990, 995, 999)),
        (range(60), (555, 999)),
        (range(-20, 20), (-9999, -9990, 9990, 9999)),
        (range(20), (-100, -99)),
    ],
)
def test_unfamiliar_codes_are_named_with_the_familiar(scores, codes):
    remedy = {"na_value": list(map(str, codes))}
    assert_warned_and_mended(with_scores(*scores, *codes), "possible-missing-code", remedy)


@pytest.mark.parametrize("scores", [range(-120, 30), [*range(30), 99, 150, 420, 2000], [*range(40), -12, -22, -66]])
def test_scores_that_run_through_the_codes(scores):
    assert not warnings_of(with_scores(*scores))


@pytest.mark.parametrize(
    ("boxes", "status", "marks", "unticked"),
    [
        (("Wound (choice=Healed)", "Wound (choice=Open)"), "Complete?", ("Incomplete", "Complete"), "Unchecked"),
        (("Q3_1", "Q3_2"), "Finished", ("false", "true"), 0),
        (("wound/healed", "wound/open"), "form", ("not started", "done"), 0),
        (("v1___a", "v1___b"), "v2", ("7", "8"), 0),
        (("v1[SQ001]", "v1[SQ002]"), "form_done", ("no", "yes"), "No"),
    ],
)
def test_checkboxes_as_other_programs_export_them(boxes, status, marks, unticked):
    frame = case("checkbox.csv", wound___1=boxes[0], wound___2=boxes[1], visit_complete=status)
    ticked = {"Unchecked": "Checked", "No": "Yes", 0: 1}[unticked]
    frame[list(boxes)] = np.where(frame[list(boxes)], ticked, unticked)
    frame[status] = np.where(frame[status], marks[1], marks[0])
    remedy = {"lost": [f"{status}={marks[0]}"]}
    assert_warned_and_mended(frame, "unanswered-checkbox", remedy, treatment="arm", outcome=boxes[0])


def test_no_box_ticked_on_a_complete_form_is_an_answer():
    frame = case("checkbox.csv")
    frame = frame.assign(visit_complete=2, any_wound=frame.wound___1 | frame.wound___2)
    assert not warnings_of(frame, treatment="arm", outcome="wound___1")


@pytest.mark.parametrize(
    ("name", "spell"),
    [("visitor", str), ("session_owner_id", str), ("v1", int), ("v1", lambda k: f"{k * 7919**5:032x}")],
)
def test_units_in_both_arms_under_other_names(name, spell):
    frame = case("both_arms.csv", user_id=name)
    frame[name] = frame[name].map(spell)
    assert "its arm differs" in warnings_of(frame, **SCORE)["repeated-units"]


def test_numbers_that_start_again_in_each_arm_are_no_repeats():
    frame = case("plain_twin.csv")
    frame["id"] = frame.groupby("arm").cumcount()
    assert "repeated-units" not in warnings_of(frame, **SCORE)
    assert "repeated-units" not in warnings_of(frame.drop(index=[0, 7, 20, 33]), **SCORE)


@pytest.mark.parametrize("label", ["$multiple", "(not set)", "Mixed", "control,treatment", "unexposed", "xyz"])
def test_other_labels_that_are_no_arm(label):
    frame = case("stray_arm.csv").replace({"__multiple__": label})
    assert_warned_and_mended(frame, "stray-arm-label", {"treated": ["treatment"]}, **SCORE, control="control")


def with_arms(sizes):
    arms = np.random.default_rng(0).permutation(np.repeat(list(sizes), list(sizes.values())))
    return pd.DataFrame({"treatment": arms, "outcome": np.arange(len(arms)) % 7})


@pytest.mark.parametrize(
    "sizes",
    [
        {"0.0": 600, "0.5": 82, "1.0": 500, "1.5": 12, "2.0": 3},
        {"placebo": 600, "5 mg": 82, "10 mg": 500},
        {"variant_a": 100, "variant_b": 100, "variant_c": 100},
        {"control": 900, "red": 50, "blue": 50},
        {"control": 50, "drug": 50, "therapy": 50, "mixed": 50},
    ],
)
def test_doses_and_small_arms_are_arms(sizes):
    assert not warnings_of(with_arms(sizes), control=next(iter(sizes)))


def test_many_stray_labels_get_one_warning(report, tmp_path):
    with_arms({"placebo": 40, "drug": 40, "ask Jo": 2, "see notes": 2, "oops": 2}).to_csv(tmp_path / "t.csv")
    found = report("bounds", tmp_path / "t.csv", "--control", "placebo", "--draws", 200, "--stats", "wilcoxon")
    (message,) = (each["message"] for each in found["warnings"] if each["code"] == "stray-arm-label")
    assert '"ask Jo", "oops", "see notes" in 6 of the rows' in message


def test_each_arm_over_doses_gives_one_warning_a_kind(report, tmp_path):
    with_arms({"0.0": 10, "0.5": 82, "1.0": 1, "1.5": 1, "2.0": 1}).to_csv(tmp_path / "t.csv", index=False)
    (warning,) = report("benefit", tmp_path / "t.csv", "--control", "0.0", "--each-arm")["warnings"]
    assert warning["code"] == "design-too-small"
    assert all(f"arm {dose}" in warning["message"] for dose in ("1.0", "1.5", "2.0"))


def test_a_rare_number_is_not_called_a_spelling_of_another():
    message = warnings_of(with_arms({"0": 40, "1": 40, "7": 2}), control="0")["stray-arm-label"]
    assert advised(message) == {"treated": ["1"]}


@pytest.mark.parametrize("name", ["os_months", "Days to relapse", "futime", "duration_sec", "Überlebenszeit"])
def test_negated_times_under_other_names(name):
    frame = case("negated_times.csv", time=name)[["arm", name]]
    assert list(warnings_of(frame, treatment="arm", outcome=name)) == ["negative-duration"]
    frame[name] = [f"{-time}+" if time < 0 else str(time) for time in frame[name]]
    assert not warnings_of(frame, treatment="arm", outcome=name)


@pytest.mark.parametrize("name", ["change_in_days", "pain_week12", "time_saved", "log_time", "AVAL", "score"])
def test_what_may_be_negative(name):
    assert not warnings_of(case("negated_times.csv", time=name), treatment="arm", outcome=name)


def test_a_code_among_durations_is_only_a_code():
    frame = case("negated_times.csv")
    frame["time"] = frame.time.mask(frame.time < 0, -99)
    assert_warned_and_mended(frame, "possible-missing-code", {"na_value": ["-99"]}, treatment="arm", outcome="time")


def survival(flag, *, beside=True):
    generator = np.random.default_rng(0)
    columns = {"treatment": [0, 1] * 40, "days": generator.exponential(300, 80).round()}
    others = {"weight": generator.integers(50, 90, 80), flag: generator.integers(0, 2, 80)}
    return pd.DataFrame(columns | dict(reversed(others.items()) if beside else others.items()))


@pytest.mark.parametrize(("flag", "beside"), [("rezidiv", True), ("graft_loss", True), ("d", False), ("V7", False)])
def test_a_column_of_0_and_1_beside_a_time(flag, beside):
    remedy = {"censored": [f"{flag}=0"]}
    assert_warned_and_mended(survival(flag, beside=beside), "possible-censoring", remedy, outcome="days")


@pytest.mark.parametrize(("flag", "beside"), [("female", True), ("prior_surgery", True), ("obstruct", False)])
def test_a_trait_of_0_and_1_is_no_flag(flag, beside):
    assert not warnings_of(survival(flag, beside=beside), outcome="days")


def totals(count, arms=("control", "treatment"), outcomes=(0, 1), **margins):
    cells = itertools.product(arms, outcomes, *margins.values())
    frame = pd.DataFrame(cells, columns=["treatment", "outcome", *margins])
    return frame.assign(**{count: np.random.default_rng(0).integers(5, 3000, len(frame))})


DAYS = pd.date_range("2025-03-01", periods=28).astype(str)


@pytest.mark.parametrize("count", ["users", "Freq", "v9"])
@pytest.mark.parametrize(
    "table",
    [
        {},
        {"segment": list("abc")},
        {"day": range(1, 15)},
        {"date": DAYS, "device": ["phone", "tablet", "desktop"], "country": list("uvwx")},
        {"arms": ("control", "red", "blue"), "outcomes": range(1, 6), "segment": list("abc")},
    ],
)
def test_totals_by_anything(count, table):
    found = warnings_of(totals(count, **table), control="control")
    assert {code: advised(message) for code, message in found.items()} == {"rows-are-totals": {"count": [count]}}


def test_totals_with_empty_cells_left_out_and_thousands_separators():
    frame = totals("v9", date=DAYS, segment=list("abc")).sample(frac=0.6, random_state=0)
    assert list(warnings_of(frame)) == list(warnings_of(frame, stratum="segment")) == ["rows-are-totals"]
    assert "rows-are-totals" in warnings_of(totals("users").assign(users=["1,960", "40", "1,920", "80"]))


def test_totals_with_a_row_for_each_arm_and_day():
    frame = totals("visitors", outcomes=[0], date=DAYS)
    assert "one row for each arm" in warnings_of(frame.assign(outcome=frame.visitors // 9))["rows-are-totals"]


def test_clusters_with_their_sizes_are_no_totals():
    frame = totals("n", outcomes=[0], pair=range(12))
    assert not warnings_of(frame.assign(outcome=frame.n % 17), stratum="pair")


@pytest.mark.parametrize(
    ("patient", "period", "labels"),
    [("v1", "visit", [1, 2]), ("subject", "v2", ["I", "II"]), ("v1", "v2", ["Week 4", "Week 8"])],
)
def test_crossovers_under_other_names(patient, period, labels):
    frame = case("crossover.csv", patient=patient, period=period)
    frame[period] = np.array(labels)[frame[period] - 1]
    found = warnings_of(frame, **SCORE, stratum=patient)
    assert advised(found["possible-crossover"]) == {"id": [patient], "period": [period]}


def test_a_crossover_without_strata_gets_the_same_advice():
    assert advised(warnings_of(case("crossover.csv"), **SCORE)["repeated-units"]) == {
        "id": ["patient"],
        "period": ["period"],
    }


@pytest.mark.parametrize(("stratum", "within"), [("pair", "member"), ("patient", "eye"), ("block", "day")])
def test_pairs_are_no_crossover(stratum, within):
    assert not warnings_of(case("crossover.csv", patient=stratum, period=within), **SCORE, stratum=stratum)


def with_status(labels):
    rng = np.random.default_rng(2)
    days, status = rng.integers(5, 900, 60), np.resize(labels, 60)
    return pd.DataFrame({"treatment": rng.permutation(60) % 2, "days": days, "fate": status})


@pytest.mark.parametrize(
    "labels", [["Died", "Alive at cutoff", "Withdrew consent"], ["DEATH", "ONGOING", "LOST TO FOLLOW-UP"]]
)
def test_a_status_in_words_names_everyone_whose_event_was_not_seen(labels):
    frame, (_, closed, left) = with_status(labels), labels
    assert_warned_and_mended(
        frame, "possible-censoring", {"censored": [f"fate={closed}", f"fate={left}"]}, outcome="days"
    )
    with pytest.warns(riqite_cli.ReportWarning, match=f'"{left}" as exact'):
        riqite_cli.benefit(frame, outcome="days", ended={"fate": closed})


@pytest.mark.parametrize("labels", [["Ongoing", "Withdrew"], ["Alive", "Alive with relapse", "Dead"]])
def test_a_status_that_may_be_the_event_is_not_doubted(labels):
    assert not warnings_of(with_status(labels), outcome="days", censored={"fate": labels[0]})


@pytest.mark.parametrize(("lowest", "codes"), [(45, ["-9", "-8", "-7", "-1"]), (1, [])])
def test_short_negative_codes_show_beside_scores_that_keep_clear_of_zero(lowest, codes):
    scores = np.random.default_rng(0).permutation([-9, -8, -7, -1, *range(lowest, lowest + 56)])
    found = warnings_of(pd.DataFrame({"treatment": np.arange(60) % 2, "outcome": scores}))
    assert advised(found.get("possible-missing-code", "")).get("na_value", []) == codes
