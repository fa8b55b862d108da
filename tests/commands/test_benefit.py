import csv

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from trials import ROOT, SAMPLES, warning_codes, write_rows

import riqite_cli

CASES = ROOT / "tests" / "cases"
PAIN = [SAMPLES / "pain.csv", "-t", "arm", "--control", "placebo"]
HIGH = [*PAIN, "--treated", "high"]
LOWER = ["-y", "pain", "--better", "lower"]


def only(document):
    (row,) = document["results"]
    return row


def routes(document):
    return [(route["name"], route["alpha"]) for route in only(document)["routes"]]


def write_table(path, cells, answers=(1, 0)):
    rows = [(arm, answer) for arm in (1, 0) for answer in answers]
    return write_rows(path, [row for row, n in zip(rows, cells, strict=True) for _ in range(n)], "treatment,outcome")


def write_columns(path, **columns):
    return write_rows(path, zip(*columns.values(), strict=True), ",".join(columns))


@pytest.fixture
def villages(tmp_path):
    rng, village = np.random.default_rng(0), np.repeat(np.arange(60), 3)
    outcome = (rng.normal(size=180) + 4 * (village % 2)).round(2)
    columns = {"village": village, "district": village // 20, "sex": np.arange(180) % 2}
    return write_columns(tmp_path / "villages.csv", treatment=village % 2, outcome=outcome, **columns)


@pytest.mark.parametrize(
    ("arguments", "count"),
    [
        (["complete_16.csv"], 7),
        (["complete_16.csv", "--alpha", 0.2], 9),
        (["teachers.csv", "-t", "TxAny", "-y", "gain"], 134),
        (["teachers.csv", "-t", "TxAny", "-y", "gain", "--alpha", 0.1], 138),
    ],
)
def test_the_exact_counts(report, shared, arguments, count):
    assert only(report("benefit", shared(f"data/{arguments[0]}"), *arguments[1:]))["count"] == count


@pytest.mark.parametrize(("answers", "better"), [((1, 0), "higher"), (("Yes", "No"), "higher"), ((0, 1), "lower")])
def test_a_yes_no_outcome_takes_its_own_form(report, tmp_path, answers, better):
    row = only(report("benefit", write_table(tmp_path / "t.csv", (11, 1, 7, 21), answers), "--better", better))
    assert (row["count"], row["n"], row["share"]) == (18, 40, 0.45)
    assert row["gap"] == row["average"]["estimate"] == pytest.approx(11 / 12 - 7 / 28)


def test_the_summary_gives_counts_the_context_and_what_is_assumed(riqite, tmp_path):
    path = write_table(tmp_path / "t.csv", (11, 1, 7, 21), (0, 1))
    text = riqite("benefit", path, "--better", "lower", "--unit-name", "patients", "--outcome-name", "relapse").out
    assert '1 of 12 (8.3%) had "1"' in text and '21 of 28 (75.0%) had "1"' in text
    claim = '18 of the 40 patients (45%) benefit: their outcome (relapse) is "0" with treatment and "1" without'
    assert claim in text
    assert 'estimated to lower the rate of "1" by 66.7 points' in text
    assert "assumed unable" in text and "units" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (LOWER, [("direct", 0.05)]),
        ([*LOWER, "--covariate", "pain_0"], [("direct", 0.025), ("bets", 0.025)]),
        ([*LOWER, "-s", "site", "--draws", 999], [("direct", 0.0225), ("bets", 0.0275)]),
        (["-y", "recovered", "-s", "site"], [("attributable", 0.05)]),
        (["-y", "recovered", "-s", "site", "--covariate", "age"], [("attributable", 0.025), ("bets", 0.025)]),
        (["-y", "recovered", "-s", "site", "--threshold", -1], [("direct", 0.005), ("bets", 0.045)]),
    ],
)
def test_the_design_chooses_the_routes(report, options, expected):
    document = report("benefit", *HIGH, *options)
    assert routes(document) == expected
    assert only(document)["count"] == max(route["count"] for route in only(document)["routes"]) > 0


def test_harm_is_benefit_the_other_way_round(report):
    helped, harmed = report("benefit", *HIGH, "-y", "pain", "--harm", "--threshold", 3)["results"]
    turned = only(report("benefit", *HIGH, *LOWER, "--threshold", 3, "--alpha", 0.025))
    assert (helped["claim"], helped["count"]) == ("helped", 0)
    assert (harmed["claim"], harmed["count"], harmed["gap"]) == ("harmed", turned["count"], turned["gap"])
    assert harmed["count"] > 0 > harmed["average"]["upper"]


@pytest.mark.parametrize("name", ["ties_0v1.csv", "ties_4v4.csv"])
def test_ties_show_nobody(report, name):
    assert [row["count"] for row in report("benefit", CASES / name, "--harm")["results"]] == [0, 0]


def test_a_threshold_that_equals_every_effect_shows_nobody(report, tmp_path):
    path = write_columns(tmp_path / "t.csv", treatment=[1, 0] * 20, outcome=[0.3, 0.1] * 20)
    rows = report("benefit", path, "--threshold", 0.2, "--threshold", 0.19)["results"]
    assert rows[0]["count"] == 0 < rows[1]["count"]


def test_losses_alone_show_nobody(report, tmp_path):
    path = write_columns(tmp_path / "t.csv", treatment=[1, 0] * 30, outcome=["", 5] * 25 + [5, 5] * 5)
    document = report("benefit", path, "--missing", "treatment-retains")
    assert only(document)["count"] == 0
    assert "missing-rule-contradicted" in warning_codes(document)


@pytest.mark.slow
def test_a_finding_erased_by_losses_names_the_weaker_rules(riqite, tmp_path):
    path = write_columns(tmp_path / "t.csv", treatment=[1, 0] * 20, outcome=["", ""] * 10 + [7, 5] * 10)
    assert "Another --missing rule" in riqite("benefit", path, "--html", tmp_path / "r.html").out
    assert "treatment-retains assumes" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "at least" in riqite("benefit", path, "--missing", "drop").out


def test_censored_outcomes_get_no_average(report):
    row = only(report("benefit", *HIGH, "-y", "days", "--censored", "relapsed=0"))
    assert row["average"] == {"estimate": None, "lower": None, "upper": None}


def test_the_required_share_is_asked_of_every_row_on_benefit(riqite):
    command = ["benefit", *HIGH, *LOWER, "--harm", "--require-share", 0.2]
    assert riqite(*command).code == 0
    outcome = riqite(*command, "--threshold", 0, "--threshold", 30)
    assert outcome.code == 3
    assert "threshold 30" in outcome.err


@pytest.mark.slow
def test_awkward_covariates_are_taken(report, tmp_path):
    rng, treated = np.random.default_rng(0), np.arange(40) % 2
    before = rng.normal(size=40).round(3)
    covariates = {f"noise{k}": rng.normal(size=40).round(3) for k in range(45)} | {
        "before": before,
        "copy": before,
        "gaps": np.where(np.arange(40) % 7 == 0, "NA", before),
        "constant": np.ones(40),
        "empty": [""] * 40,
        "grade": rng.choice(["1_good", "2", "3+", "<1", ""], 40),
        "name": [f"p{k}" for k in range(40)],
    }
    path = write_columns(tmp_path / "t.csv", treatment=treated, outcome=before + 5 * treated, **covariates)
    document = report("benefit", path, *(f"--covariate={name}" for name in covariates))
    assert only(document)["routes"][0]["count"] == only(report("benefit", path, "--alpha", 0.025))["count"] > 0
    assert "covariate-imbalance" not in warning_codes(document)


@pytest.mark.slow
def test_a_covariate_measured_after_treatment_is_named(report):
    warnings = report("benefit", *HIGH, "-y", "recovered", "--covariate", "age", "--covariate", "pain")["warnings"]
    (message,) = (each["message"] for each in warnings if each["code"] == "covariate-imbalance")
    assert '"pain"' in message


def test_the_outcome_under_another_name_is_named(report, tmp_path):
    path = write_columns(tmp_path / "t.csv", treatment=[1, 0] * 10, outcome=range(20), final=range(20))
    assert "covariate-equals-outcome" in warning_codes(report("benefit", path, "--covariate", "final"))


def test_a_slip_among_a_covariates_numbers_is_pointed_out(refusal, tmp_path):
    path = write_columns(tmp_path / "t.csv", treatment=[1, 0] * 15, outcome=range(30), age=[*range(29), "4o"])
    assert "line 31" in refusal("benefit", path, "--covariate", "age")


@pytest.mark.parametrize(
    "options",
    [
        ["--covariate", "PAIN"],
        ["--covariate", "arm"],
        ["--by", "pain"],
        ["--cluster", "arm"],
        ["-y", "crp", "--covariate", "crp"],
        ["--censored", "relapsed=0", "--covariate", "relapsed"],
    ],
)
def test_what_treatment_decides_cannot_be_held_fixed(refusal, options):
    assert options[-2] in refusal("benefit", *HIGH, *LOWER, *options)


@pytest.mark.slow
@pytest.mark.parametrize("strata", [[], ["-s", "district"]])
def test_clusters_count_units_by_bets(report, villages, strata):
    document = report("benefit", villages, "--cluster", "village", *strata)
    assert routes(document) == [("bets", 0.05)]
    assert (document["design"]["n_clusters"], only(document)["n"]) == (60, 180)
    assert 0 < only(document)["count"] < only(report("benefit", villages))["count"]
    assert not document["warnings"]


def test_too_few_clusters_are_named(report, villages):
    document = report("benefit", villages, "--cluster", "village", *(f"--where=village={k}" for k in range(4)))
    assert only(document)["count"] == 0
    assert "Too few clusters (2 treated, 2 control)" in only(document)["note"]
    assert "too-few-clusters" in warning_codes(document)


def test_a_cluster_has_one_arm_and_one_stratum(refusal, villages):
    assert "pass it to --stratum" in refusal("benefit", villages, "--cluster", "district")
    assert "holds whole clusters" in refusal("benefit", villages, "--cluster", "village", "-s", "sex")


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        [*LOWER, "--covariate", "pain_0", "--covariate", "sex", "--covariate", "site"],
        [*LOWER, "-s", "site", "--draws", 999],
        ["-y", "recovered", "-s", "site"],
    ],
)
def test_row_order_labels_and_cores_change_nothing(report, tmp_path, monkeypatch, options):
    expected = report("benefit", *HIGH, *options)["results"]
    header, *rows = csv.reader((SAMPLES / "pain.csv").read_text().splitlines())
    names = {"North": "z", "South": "a", "West": "m", "F": "woman", "M": "man", "high": "b", "placebo": "a"}
    shuffled = [[names.get(cell, cell) for cell in rows[k]] for k in np.random.default_rng(0).permutation(len(rows))]
    path = write_rows(tmp_path / "t.csv", shuffled, ",".join(header))
    monkeypatch.setattr("riqite_cli.engine.work.cores", lambda: 1)
    assert report("benefit", path, "-t", "arm", "--treated", "b", "--control", "a", *options)["results"] == expected


def without(row, *keys):
    return {key: value for key, value in row.items() if key not in keys}


def test_each_row_equals_the_single_run_at_its_share_of_alpha(report):
    several = ["-y", "pain", "-y", "rating", "--better", "pain=lower", "--baseline", "pain=pain_0"]
    several += ["--levels", "rating=Poor,Fair,Good,Very good", "--by", "sex", "--each-arm", "--missing", "drop"]
    single = {
        "pain": ["--better", "lower", "--baseline", "pain_0"],
        "rating": ["--levels", "Poor,Fair,Good,Very good"],
    }
    rows = report("benefit", *PAIN, *several, "--alpha", 0.2)["results"]
    assert [row["alpha"] for row in rows] == [0.025] * 8
    assert len({row["count"] for row in rows}) > 4
    for row in rows:
        options = ["--treated", row["arm"], "--where", f"sex={row['group']}", "--alpha", 0.025, "--missing", "drop"]
        alone = only(report("benefit", *PAIN, "-y", row["outcome"], *single[row["outcome"]], *options))
        assert without(alone, "by", "group", "arm") == without(row, "by", "group", "arm")


@pytest.mark.slow
def test_a_subgroups_bets_equal_those_of_its_single_run(report):
    options = [*HIGH, *LOWER, "--covariate", "pain_0", "--covariate", "sex"]
    row = report("benefit", *options, "--by", "site")["results"][1]
    alone = only(report("benefit", *options, "--where", f"site={row['group']}", "--alpha", row["alpha"]))
    assert without(alone, "by", "group") == without(row, "by", "group")


def test_several_columns_give_subgroups_in_turn_after_a_row_for_all(riqite, report):
    options = ["benefit", *HIGH, "-y", "recovered"]
    several = [*options, "--by", "sex", "--by", "SITE", "--by", "site", "--overall", "--alpha", 0.06]
    document = report(*several)
    groups = [(None, None), ("sex", "F"), ("sex", "M"), ("site", "North"), ("site", "South"), ("site", "West")]
    assert [(row["by"], row["group"]) for row in document["results"]] == groups
    for row in document["results"]:
        where = ["--where", f"{row['by']}={row['group']}"] if row["by"] else []
        alone = only(report(*options, *where, "--alpha", 0.01))
        assert without(alone, "by", "group") == without(row, "by", "group")
    assert (document["settings"]["by"], report(*options, "--by", "SEX")["settings"]["by"]) == (["sex", "site"], "sex")
    assert f"at least {document['results'][0]['count']} of the 200 units" in riqite(*several).out


def test_several_rows_are_drawn_as_a_forest_of_floors():
    frame = {"treatment": [1, 0] * 40, "outcome": [9, 1, 8, 2] * 20, "a": ["x"] * 40 + ["y"] * 40, "b": [*"uuvv"] * 20}
    result = riqite_cli.benefit(pd.DataFrame(frame), by=["a", "b"], overall=True)
    axes = result.plot().axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["all units", "a x", "a y", "b u", "b v"]
    assert [bar.get_width() for bar in axes.patches[1::2]] == pytest.approx(list(100 * result.to_pandas()["share"]))
    assert riqite_cli.benefit(pd.DataFrame(frame), by=None).to_dict()["settings"]["by"] is None


def test_each_column_of_subgroups_must_be_fixed_before_treatment(report, refusal):
    options = ["benefit", *HIGH, *LOWER, "--by", "sex"]
    assert "--by" in refusal(*options, "--by", "pain")
    assert "subgroup-imbalance" in warning_codes(report(*options, "--by", "recovered"))


def test_a_subgroup_that_can_show_nothing_keeps_its_row(report, riqite, tmp_path):
    groups = {"big": [1, 0] * 15, "tiny": [1, 0, 1], "treated": [1, 1], "lost": [1, 0], "": [0]}
    rows = [
        (name, z, "" if name == "lost" else 5 * z + k % 3) for name, arms in groups.items() for k, z in enumerate(arms)
    ]
    command = ["benefit", write_rows(tmp_path / "t.csv", rows, "group,treatment,outcome"), "--by", "group"]
    found = {row["group"]: row for row in report(*command)["results"]}
    assert [(name, row["n"], row["count"] > 0) for name, row in found.items()] == [
        ("big", 30, True),
        ("lost", 2, False),
        ("tiny", 3, False),
        ("treated", 2, False),
        ("(empty)", 1, False),
    ]
    for name, reason in {
        "lost": "was lost",
        "tiny": "Too few",
        "treated": "no controls",
        "(empty)": "no treated",
    }.items():
        assert reason in found[name]["note"]
    text = riqite(*command, "--plot", tmp_path / "p.svg", "--table", tmp_path / "t.parquet").out
    assert "Do not read two lower limits as a difference" in text and "For group tiny: Too few" in text
    assert pq.read_table(tmp_path / "t.parquet")["count"].to_pylist() == [row["count"] for row in found.values()]


def test_settings_say_what_each_outcome_got(report):
    options = ["-y", "pain", "-y", "days", "--better", "lower", "--better", "days=higher"]
    settings = report("benefit", *HIGH, *options, "--censored", "days=relapsed=0")["settings"]
    assert settings["better"] == {"pain": "lower", "days": "higher"}
    assert settings["censored"] == {"pain": [], "days": ["relapsed=0"]}
    assert settings["baseline"] is None


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--better", "pian=lower"], '--better "crp=lower"'),
        (["--better", "lower", "--better", "higher"], '--better "pain=lower"'),
        (["--outcome-name", "pain"], '--outcome-name "COL=TEXT"'),
    ],
)
def test_an_option_must_say_which_outcome_it_means(refusal, options, advice):
    assert advice in refusal("benefit", *HIGH, "-y", "pain", "-y", "crp", *options)


def test_python_takes_lists_and_mappings(report):
    levels = ["Poor", "Fair", "Good", "Very good"]
    common = {"treatment": "arm", "treated": "high", "control": "placebo", "alpha": 0.1}
    with pytest.warns(Warning):
        alone = riqite_cli.benefit(SAMPLES / "pain.csv", outcome="rating", levels=levels, **common | {"alpha": 0.05})
        both = riqite_cli.benefit(
            SAMPLES / "pain.csv",
            outcome=["rating", "pain"],
            levels={"rating": levels},
            better={"pain": "lower"},
            **common,
        )
    assert both.to_dict()["results"] == [only(alone.to_dict()), only(report("benefit", *HIGH, *LOWER))]
