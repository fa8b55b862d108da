from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from design_files import advised, assert_warned_and_mended, ordinary_trial, warnings_of

ROOT = Path(__file__).parents[3]
CASES = ROOT / "tests" / "cases"
SITES = {"treatment": "arm", "control": "placebo", "outcome": "score", "stratum": "site"}
CDISC = {"treatment": "TRTP", "control": "Placebo", "outcome": "AVAL"}
MATCHED = {"treatment": "treat", "outcome": "y", "stratum": "subclass", "matched": True}


@pytest.mark.parametrize(
    ("file", "options", "code", "remedy"),
    [
        ("visits.csv", CDISC, "repeated-units", {"id": ["USUBJID"], "at": ["AVISIT=Week 12"]}),
        ("blocks.csv", {}, "possible-strata", {"stratum": ["strata"]}),
        ("bare_folders", {}, "unnamed-folders", {"stratum": ["folder"]}),
        ("censored.csv", CDISC, "possible-censoring", {"censored": ["CNSR=1"]}),
        ("labelled_dk.dta", {}, "possible-missing-code", {"na_value": ["8", "9"]}),
        ("two_codes.csv", {}, "possible-missing-code", {"na_value": ["-999", "-777"]}),
        ("unmatched_na.csv", MATCHED, "missing-stratum", {"where": ["subclass!=NA"]}),
        ("stratum_na.csv", SITES, "missing-stratum", {"where": ["site!=NA"]}),
        ("arm_abbrev.csv", SITES, "stray-arm-label", {"control": ["PBO"]}),
    ],
)
def test_each_case_is_warned_of_until_its_remedy_is_given(file, options, code, remedy):
    assert_warned_and_mended(CASES / file, code, remedy, **options)


S = "-t arm --control placebo -y score -s site"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "remedy", "twin", "options"),
    [
        ("bare_folders", "-s folder", "bare_folders_twin.csv", ""),
        ("labelled_dk.dta", "--na-value 8 --na-value 9", "labelled_dk_twin.csv", ""),
        ("two_codes.csv", "--na-value -999 --na-value -777", "two_codes_twin.csv", ""),
        ("arm_abbrev.csv", "--control PBO", "small_twin.csv", S),
        ("arm_fullwidth.csv", "", "small_twin.csv", S),
        ("initials_sd.csv", "", "small_twin.csv", S),
        ("delta_text.parquet", "", "small_twin.csv", S),
        ("qualtrics.csv", "", "qualtrics_twin.csv", "-t condition -y Q1"),
        ("r_write_table.txt", "", "r_write_table_twin.csv", "-t treat -y y"),
    ],
)
def test_each_case_gives_its_twins_result(report, file, remedy, twin, options):
    common = ["--draws", 500, "--stats", "wilcoxon", *options.split()]
    found, expected = report("bounds", CASES / file, *common, *remedy.split()), report("bounds", CASES / twin, *common)
    assert (found["bounds"], found["design"]["n"]) == (expected["bounds"], expected["design"]["n"])


def disguised(file, **names):
    return pd.read_csv(CASES / file, keep_default_na=False).rename(columns=names).sample(frac=1, random_state=0)


def test_visits_under_other_names():
    frame = disguised("visits.csv", USUBJID="Kennung", AVISIT="Termin")
    frame["Termin"] = frame["Termin"].str.replace("Week ", "T")
    found = advised(warnings_of(frame, **CDISC)["repeated-units"])
    assert found["id"] == ["Kennung"] and found["at"][0].startswith("Termin=T")


def test_visits_and_parameters_need_two_conditions():
    visits = pd.read_csv(CASES / "visits.csv")
    frame = pd.concat([visits, visits.assign(PARAMCD="WEIGHT")])
    remedy = {"id": ["USUBJID"], "at": ["PARAMCD=WEIGHT", "AVISIT=Week 12"]}
    assert_warned_and_mended(frame, "repeated-units", remedy, **CDISC)


def test_a_row_entered_twice():
    frame = ordinary_trial(0)
    assert_warned_and_mended(pd.concat([frame, frame[:1]]), "repeated-units", {"id": ["patient_id"]})


def test_numbers_that_start_again_at_each_site_are_no_repeats():
    frame = ordinary_trial(0)
    assert not warnings_of(frame.assign(patient_id=frame.groupby("site").cumcount()))


@pytest.mark.parametrize("labels", [list("uvwxyz"), [11, 12, 13, 14, 15, 16], [3, 9, 1, 4, 8, 2]])
def test_clusters_under_any_name(labels):
    frame = disguised("cluster.csv", cluster="v7")
    frame["v7"] = frame["v7"].map(lambda village: labels[int(village[-1]) - 1])
    assert advised(warnings_of(frame)["treatment-by-group"]) == {"cluster": ["v7"]}


def test_the_remedy_fits_the_command(report, riqite):
    file = CASES / "cluster.csv"
    assert "`riqite clusters`" in warnings_of(file)["treatment-by-group"]
    assert 'pass --cluster "cluster"' in riqite("benefit", file, "--covariate", "cluster", "--draws", 200).err
    assert "treatment-by-group" not in str(report("benefit", file, "--cluster", "cluster", "--draws", 200)["warnings"])


def test_monitor_is_told_of_blocks_until_they_are_declared(report):
    def warnings(*options):
        file = ROOT / "sample_data" / "enrolment.csv"
        found = report("monitor", file, "--order", "enrolled", "-s", "site", "--lost", "status=lost", *options)
        return {each["code"]: each["message"] for each in found["warnings"]}

    assert advised(warnings("--probability", 0.5)["possible-strata"]) == {"block": ["block"]}
    assert "possible-strata" not in warnings("--block", "block", "--block-size", 4)


@pytest.mark.parametrize("command", ["bounds", "test"])
def test_strict_makes_it_a_gate(riqite, command):
    arguments = [command, CASES / "blocks.csv", "--draws", 200, "--stats", "wilcoxon"]
    assert [riqite(*arguments, *more).code for more in ([], ["--strict"], ["--strict", "--no-stratum"])] == [0, 3, 0]


def test_strata_with_unequal_shares_under_any_name():
    assert_warned_and_mended(disguised("blocks.csv", strata="v3"), "possible-strata", {"stratum": ["v3"]})


def test_permuted_blocks_within_an_unnamed_column():
    generator = np.random.default_rng(0)
    arms = [np.concatenate([generator.permutation([0, 0, 1, 1]) for _ in range(9)])[: 20 + k] for k in range(15)]
    frame = pd.DataFrame({"treatment": np.concatenate(arms), "v1": np.repeat(range(15), list(map(len, arms)))})
    frame["outcome"] = generator.normal(size=len(frame))
    assert_warned_and_mended(frame, "possible-strata", {"stratum": ["v1"]})


@pytest.mark.parametrize(
    ("outcome", "flag", "event", "censored"),
    [
        ("days", "event", 1, 0),
        ("os_months", "os_status", "dead", "alive"),
        ("time", "status", 2, 1),
        ("days_to_discharge", "discharged", "yes", "no"),
        ("y", "v2", "event", "Censored"),
        ("y", "is_censored", "false", "true"),
        ("y", "v2", 0, 1),
    ],
)
def test_censoring_under_other_names(outcome, flag, event, censored):
    times = np.random.default_rng(0).exponential(300, 80).round()
    frame = pd.DataFrame({"treatment": [0, 1] * 40, outcome: np.minimum(times, 365), "sex": [0, 0, 1, 1] * 20})
    frame[flag] = np.where(times < 365, event, censored)
    assert_warned_and_mended(frame, "possible-censoring", {"censored": [f"{flag}={censored}"]}, outcome=outcome)


@pytest.mark.parametrize(("outcome", "flag"), [("weeks", "still_alive"), ("v1", "Zensiert")])
def test_censoring_that_only_the_names_show(outcome, flag):
    frame = disguised("censored.csv", AVAL=outcome, CNSR=flag)
    assert_warned_and_mended(frame, "possible-censoring", {"censored": [f"{flag}=1"]}, **CDISC | {"outcome": outcome})


def test_a_flag_belongs_to_the_times_and_not_to_another_outcome():
    frame = disguised("censored.csv").assign(cd4=range(200, 240))
    assert not warnings_of(frame, **CDISC | {"outcome": "cd4"})


def scores(*values):
    return pd.DataFrame({"treatment": np.arange(len(values)) % 2, "outcome": values})


@pytest.mark.parametrize("codes", [(8, 8, 9), (97, 98), (-1, -1, -2), (-7, -8, -8), (777, 888), (-66,)])
def test_other_codes_among_the_scores(codes):
    remedy = {"na_value": [str(code) for code in sorted(set(codes))]}
    assert_warned_and_mended(scores(*[1, 2, 3, 4, 5] * 4, *codes), "possible-missing-code", remedy)


@pytest.mark.parametrize("values", [[*range(11)] * 3, [*range(-3, 4)] * 3, [0, 1, 2, 3, 5, 12, 77], [*range(60, 100)]])
def test_scores_that_only_resemble_codes(values):
    assert not warnings_of(scores(*values))


def test_labels_tell_codes_from_the_ends_of_a_scale(tmp_path):
    def labelled(values, labels):
        pyreadstat.write_sav(scores(*values), tmp_path / "t.sav", variable_value_labels={"outcome": labels})
        return tmp_path / "t.sav"

    assert not warnings_of(labelled([0, 2, 3, 5, 7, 10], {0: "No pain", 10: "Worst pain"}))
    path = labelled([1, 2, 3, 4] * 3, {1: "Schlecht", 2: "Mittel", 3: "Gut", 4: "Weiß nicht"})
    assert_warned_and_mended(path, "possible-missing-code", {"na_value": ["4"]})


def test_other_spellings_of_no_set_and_a_real_na():
    frame = disguised("stratum_na.csv")
    assert_warned_and_mended(frame.replace({"NA": "."}), "missing-stratum", {"where": ["site!=."]}, **SITES)
    assert not warnings_of(frame.replace({"North": "EU", "South": "APAC"}), **SITES)


@pytest.mark.parametrize("stray", ["Plac.", "sugar pill", "0"])
def test_other_stray_spellings(stray):
    frame = disguised("arm_abbrev.csv").replace({"PBO": stray})
    assert_warned_and_mended(frame, "stray-arm-label", {"control": [stray]}, **SITES)


def test_a_stray_spelling_is_not_left_out_in_silence():
    found = warnings_of(CASES / "arm_abbrev.csv", **SITES, treated="drug")
    assert advised(found["stray-arm-label"]) == {"control": ["PBO"]}


def test_doses_and_a_harmless_spelling_are_no_strays():
    frame = scores(*range(31)).assign(treatment=["dose 10"] * 10 + ["dose 100"] * 10 + ["placebo"] * 10 + ["plac"])
    assert list(warnings_of(frame.sample(frac=1, random_state=0), treated="dose 10")) == []


@pytest.mark.parametrize(
    "change", [lambda f: f, lambda f: f.rename(columns={"id": "v1"}), lambda f: f.drop(columns="id")]
)
def test_controls_in_several_sets(change):
    frame = change(disguised("reused_controls.csv"))
    frame["y"] += frame["treat"] * frame["subclass"] / 1000
    assert "18 rows hold 3 of them" in warnings_of(frame, **MATCHED)["reused-controls"]


@pytest.mark.slow
def test_a_long_file_is_judged_by_a_sample_that_no_format_changes(tmp_path):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"v1": np.repeat(range(3000), 7), "outcome": generator.normal(size=21_000).round(2)})
    frame["treatment"] = generator.integers(0, 2, 3000)[frame["v1"]]
    frame.to_csv(tmp_path / "t.csv", index=False)
    frame.to_parquet(tmp_path / "t.parquet", row_group_size=4000)
    frame.to_stata(tmp_path / "t.dta", write_index=False)
    found = warnings_of(frame)
    assert "in a sample of 20,000 rows" in found["treatment-by-group"]
    assert warnings_of(tmp_path / "t.csv") == warnings_of(tmp_path / "t.parquet") == found
    assert warnings_of(tmp_path / "t.dta").keys() == found.keys()
