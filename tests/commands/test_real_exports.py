"""Synthetic exports in the shapes that trial software writes, each against the tidy file of the same trial."""

import warnings

import numpy as np
import pandas as pd
import pytest

import riqite_cli as riqite

N = 40
TREATED = np.arange(N) % 2
SCORE = np.arange(N) * 7 % 11 + 9 * TREATED
START = np.arange(N) % 5
DROPS_OUT = np.isin(np.arange(N), [3, 4, 17])


def analyse(frame, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", riqite.ReportWarning)
        return riqite.benefit(frame, **options)


def found(frame, **options):
    document = analyse(frame, **options).to_dict()
    assert document["results"][0]["count"] > 0
    return [(row["n"], row["n_missing"], row["count"], row["gap"]) for row in document["results"]]


def warned(frame, **options):
    found = analyse(frame, **options).to_dict()["warnings"]
    return {each["code"]: each["message"] for each in found if not each["code"].startswith("missing-")}


def tidy(**columns):
    return pd.DataFrame({"treatment": TREATED, "outcome": SCORE, **columns})


WITH_LOSSES = tidy(outcome=np.where(DROPS_OUT, np.nan, SCORE), start=START)


@pytest.fixture(scope="module")
def adam():
    """Two parameters, repeated assessments that ANL01FL leaves out, and dropouts carried forward."""
    rows = []
    for unit in range(N):
        for parameter, scale in (("ADAS", 1), ("CIBIC", 3)):
            base = scale * START[unit]
            for week, value in ((0, base), (8, base + 1), (24, base + 1 if DROPS_OUT[unit] else scale * SCORE[unit])):
                carried = "LOCF" if week == 24 and DROPS_OUT[unit] else ""
                rows.append(("X1", f"X1-{unit}", TREATED[unit], parameter, week, value, base, "Y", carried))
                if week == 24 and unit % 8 == 0:
                    rows.append((*rows[-1][:5], value + 50, base, "", ""))
    columns = ["STUDYID", "USUBJID", "treatment", "PARAMCD", "AVISITN", "outcome", "BASE", "ANL01FL", "DTYPE"]
    return pd.DataFrame(rows, columns=columns).assign(ADY=lambda frame: 7 * frame["AVISITN"])


ADAM_ROW = ["PARAMCD=ADAS", "ANL01FL=Y", "DTYPE="]


@pytest.mark.slow
@pytest.mark.parametrize("in_where", range(4))
@pytest.mark.parametrize("role", ["baseline", "covariate"])
def test_adam_flags_choose_rows_whether_given_to_where_or_at(adam, in_where, role):
    options = {"id": "USUBJID", "where": ADAM_ROW[3 - in_where :], "at": ["AVISITN=24", *ADAM_ROW[: 3 - in_where]]}
    assert found(adam, **options, **{role: "BASE"}) == found(WITH_LOSSES, **{role: "start"})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"at": ["AVISITN=24", "PARAMCD=ADAS"]}, 'as in at="ANL01FL=Y"'),
        ({"at": ["AVISITN=24", *ADAM_ROW], "baseline": "ADY"}, "If it changes with AVISITN, put the value from before"),
        ({"at": ["AVISITN=24", "ANL01FL=Y"], "covariate": "BASE"}, 'as with where="PARAMCD=CIBIC"'),
        ({"at": ["AVISITN=8", "PARAMCD=ADAS"], "where": "DTYPE!=LOCF"}, "could leave out the row or the whole unit"),
    ],
)
def test_adam_refusals_name_the_column_that_mends_them(adam, options, expected):
    with pytest.raises(riqite.InputError) as refusal:
        analyse(adam, id="USUBJID", **options)
    assert expected in str(refusal.value)


def test_adam_dropouts_never_vanish_in_silence(adam):
    assert '"USUBJID", so the 3 with no' in warned(adam, where=["AVISITN=24", *ADAM_ROW])["visit-chosen-by-where"]
    at = ["AVISITN=24", "PARAMCD=ADAS", "ANL01FL=Y"]
    assert '--at "DTYPE!=LOCF"' in warned(adam, id="USUBJID", at=at)["imputed-outcomes"]
    assert not warned(adam, id="USUBJID", at=[*at, "DTYPE!=LOCF"])
    assert not warned(adam, id="USUBJID", at=["AVISITN=8", "PARAMCD=ADAS"])


@pytest.fixture(scope="module")
def redcap():
    """Arm and sex on the first event alone, and a repeating instrument for adverse events."""
    rows = []
    for unit in range(N):
        rows.append((unit, "baseline", None, TREATED[unit], "FM"[unit < 30], START[unit], None))
        rows += [(unit, "month_6", None, None, None, SCORE[unit], unit % 3)] * int(not DROPS_OUT[unit])
        rows += [(unit, "month_6", "adverse_event", None, None, None, None)] * (unit % 3)
    columns = ["record_id", "redcap_event_name", "redcap_repeat_instrument", "treatment", "sex", "outcome", "pills"]
    return pd.DataFrame(rows, columns=columns)


REDCAP = {"id": "record_id", "at": "redcap_event_name=month_6"}


def test_leaving_out_a_repeating_instrument_keeps_its_patients(redcap):
    assert found(redcap, **REDCAP, where="redcap_repeat_instrument=") == found(WITH_LOSSES)


@pytest.mark.parametrize("condition", ["sex=M", "sex!=F"])
def test_a_fact_on_one_row_still_chooses_units(redcap, condition):
    assert found(redcap, **REDCAP, where=condition) == found(WITH_LOSSES[:30])


def test_keeping_the_rows_with_an_arm_would_analyse_the_baseline(redcap):
    assert '--id "record_id"' in warned(redcap, where="treatment!=")["visit-chosen-by-where"]


@pytest.mark.parametrize("role", ["covariate", "by", "baseline"])
def test_a_column_of_the_outcomes_visit_is_no_baseline(redcap, role):
    assert "measured-with-outcome" in warned(redcap, **REDCAP, **{role: "pills"})
    assert role == "baseline" or not warned(redcap, **REDCAP, **{role: "sex"})


@pytest.mark.parametrize(
    ("column", "expected"),
    [(name, True) for name in ("COMP24FL", "PPROTFL", "Finished", "completed_study", "CNSR")]
    + [(name, False) for name in ("ITTFL", "consent_complete", "completed_school", "pp_score")],
)
def test_choosing_completers_is_warned_of(column, expected):
    frame = tidy(**{column: np.where(DROPS_OUT, "N", "Y")})
    assert ("chosen-by-outcome" in warned(frame, where=f"{column}=Y")) == expected


def test_a_where_that_keeps_more_of_one_arm_under_any_name():
    frame = tidy(v7=np.where(SCORE > 7, "a", "b"), v8=np.where(START > 1, "a", "b"))
    assert "keeps 20 of 20 treated units and 5 of 20 controls" in warned(frame, where="v7=a")["where-imbalance"]
    assert not warned(frame, where="v8=a")


@pytest.mark.parametrize(
    ("column", "values", "given", "remedy"),
    [
        ("CNSR", [0, 1], "CNSR=0", '--censored "CNSR=1" instead'),
        ("CNSR", [0, 1, 2], "CNSR=1", '--censored "CNSR=1" --censored "CNSR=2" instead'),
        ("os_event", [0, 1], "os_event=1", '--censored "os_event=0" instead'),
        ("v7", ["0:LIVING", "1:DECEASED"], "v7=1:DECEASED", '--censored "v7=0:LIVING" instead'),
        ("CNSR", [0, 1, 2], "CNSR!=0", None),
        ("cens", [0, 1], "cens=0", None),
        ("died", [0, 1], "died=1", None),
    ],
)
def test_a_censoring_flag_given_the_wrong_way(column, values, given, remedy):
    message = warned(tidy(**{column: np.array(values)[START % len(values)]}), censored=given).get("possible-censoring")
    assert remedy in message if remedy else message is None


@pytest.mark.parametrize(
    ("time", "flag", "values"), [("OS_MONTHS", "OS_STATUS", ["0:LIVING", "1:DECEASED"]), ("_t", "_d", [0, 1])]
)
def test_censoring_flags_of_other_software(time, flag, values):
    frame = pd.DataFrame({"treatment": TREATED, time: SCORE, flag: np.array(values)[START % 2]})
    assert f'--censored "{flag}={values[0]}"' in warned(frame, outcome=time)["possible-censoring"]


@pytest.mark.parametrize(
    ("no", "yes"), [("2 - No", "1 - Yes"), ("No (2)", "Yes (1)"), ("Ne", "Ano"), ("N", "J"), ("hayır", "evet")]
)
def test_more_spellings_of_yes_and_no(no, yes):
    assert found(tidy(outcome=np.where(SCORE > 8, yes, no))) == found(tidy(outcome=SCORE > 8))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Yes", "No", "NE"], 'count those with no answer as lost, pass na_value="NE"'),
        (["Improved", "Stable", "Declined"], 'Pass levels="Declined,Stable,Improved".'),
        (["Gained weight", "Lost weight"], 'Pass levels="Gained weight,Lost weight".'),
        (["+", "-", "+++"], 'Pass levels="-,+,+++".'),
        (["1 - Good", "2 - Fair", "3 - Poor"], 'Pass levels="3 - Poor,2 - Fair,1 - Good".'),
        (["x", ""], "write yes or no in every cell"),
        (["1", "2", "12 kg"], "Write the number alone. Only if it means that the value is missing"),
        (["1", "2", "-"], 'or pass na_value="-" to count it as missing'),
        (["1", "2", "refused"], 'or pass na_value="refused" to count it as missing'),
    ],
)
def test_only_a_cell_that_says_nothing_is_advised_away(cells, expected):
    with pytest.raises(riqite.InputError) as refusal:
        analyse(tidy(outcome=np.resize(cells, N)))
    assert expected in str(refusal.value)


@pytest.mark.parametrize(
    ("scores", "code"),
    [
        ([0, 1] * 19 + [1, 9], "9"),
        ([*range(50, 88), 9999.9, 9999.9], "9999.9"),
        ([0, 0, 1, 0, 1, 2, 0, 3] * 4 + [0] * 7 + [8], None),
    ],
)
def test_rare_codes_for_no_answer(scores, code):
    message = warned(tidy(outcome=scores)).get("possible-missing-code")
    assert f'--na-value "{code}"' in message if code else message is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [("heart_block", False), ("BlockDesign", False), ("rand_block", True), ("site_block_id", True)],
)
def test_a_block_of_another_kind_is_no_stratum(name, expected):
    assert ("possible-strata" in warned(tidy(**{name: START < 2}))) == expected


def test_screen_failures_are_no_treated_arm():
    frame = tidy(treatment=np.where(START == 0, "Screen Failure", np.where(TREATED, "Drug", "Placebo")))
    assert '--where "treatment!=Screen Failure"' in warned(frame, control="Placebo")["stray-arm-label"]
    assert not warned(frame, control="Placebo", where="treatment!=Screen Failure")


@pytest.mark.parametrize("by", [None, "half"])
def test_a_negative_threshold_is_never_called_a_benefit(by):
    result = analyse(tidy(outcome=START, half=np.arange(N) < 20), threshold=-10, by=by)
    assert result.to_dict()["results"][0]["count"] > 0
    (claim,) = (line for line in str(result).splitlines() if line.startswith("With 95%"))
    assert "benefit" not in claim


def test_an_average_that_goes_the_wrong_way_is_said_to():
    text = " ".join(str(analyse(tidy(outcome=START - 3 * TREATED))).split())
    assert "lower the mean of outcome by 3 (approximate two-sided 95% interval 2.07 to 3.93)" in text


def test_an_option_for_a_misspelt_outcome():
    with pytest.raises(riqite.InputError, match='Did you mean "pain"'):
        analyse(tidy(pain=START), outcome=["outcome", "pain"], outcome_name={"pian": "pain at rest"})


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["worst-case", "treatment-retains", "treatment-loses"])
@pytest.mark.parametrize("better", ["higher", "lower"])
@pytest.mark.parametrize("threshold", [-1.5, 2])
def test_crossed_options_equal_a_file_filled_in_by_hand(missing, better, threshold):
    way, censored = (1 if better == "higher" else -1), np.arange(N) % 13 == 0
    frame = WITH_LOSSES.assign(ended=~censored)
    options = {
        "better": better,
        "missing": missing,
        "threshold": threshold,
        "baseline": "start",
        "censored": "ended=no",
    }
    rows = analyse(frame, **options, harm=True, alpha=0.2).to_dict()["results"]
    low = np.where(DROPS_OUT, -999, SCORE - START)
    high = np.where(DROPS_OUT | censored, 999, SCORE - START)
    for row, upwards in zip(rows, (way > 0, way < 0), strict=True):
        values = np.where(TREATED, low, high) if upwards else -np.where(TREATED, high, low)
        if missing != "worst-case":
            values[DROPS_OUT] = 999 if missing == "treatment-retains" else -999
        by_hand = np.where(np.abs(values) == 999, values, values - threshold * TREATED)
        (twin,) = analyse(tidy(outcome=by_hand), alpha=0.1).to_dict()["results"]
        assert (row["count"], row["gap"]) == (twin["count"], twin["gap"])
    assert max(row["count"] for row in rows) > 0


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("died", {}, True),
        ("Relapse_30d", {}, True),
        ("died", {"better": "died=lower"}, False),
        ("died", {"levels": [0, 1]}, False),
        ("relapse_free", {}, False),
    ],
)
def test_a_bad_event_that_counts_as_good(name, options, expected):
    assert ("doubtful-direction" in warned(tidy(**{name: (SCORE > 8) * 1}), outcome=name, **options)) == expected


SPREAD = np.arange(N) * 7 % N


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcome", "option", "column", "expected"),
    [
        (SPREAD, "covariate", np.log(SPREAD + 1), {"covariate-equals-outcome"}),
        (SPREAD, "covariate", -2.2 * SPREAD, {"covariate-equals-outcome"}),
        (SPREAD, "by", np.where(SPREAD < 14, "poor", "good"), {"subgroup-equals-outcome"}),
        (SPREAD, "covariate", SPREAD + 3 * START, set()),
        (SPREAD, "covariate", [f"name{'x' * unit}" for unit in range(N)], set()),
        (SPREAD + 100 * (SPREAD > 13), "by", np.where(SPREAD < 14, "mouse", "rat"), set()),
    ],
)
def test_a_column_that_restates_the_outcome(outcome, option, column, expected):
    assert warned(tidy(outcome=outcome, v7=column), **{option: "v7"}).keys() == expected


def test_an_outcome_in_the_rows_that_were_left_out(redcap):
    with pytest.raises(riqite.InputError, match="outcome is in a row that where= leaves out"):
        analyse(redcap, outcome="pills", where="treatment!=")
