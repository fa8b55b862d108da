import runpy

import numpy as np
import pytest
from cluster_files import HEADER, between_rows, codes, within_rows, write_clusters
from trials import SAMPLES

PANEL = ("--unit", "unit", "--period", "year")


def sample_rows(name):
    header, *lines = (SAMPLES / name).read_text().splitlines()
    return header, [line.split(",") for line in lines]


def numbers(result):
    return result["p_value"], result["estimates"], sorted(curve["estimates"] for curve in result["curves"])


@pytest.mark.parametrize(
    ("name", "label", "options"),
    [
        ("clusters.csv", 0, ["--draws", 99, "--threshold", 5]),
        ("clusters.csv", 0, ["--draws", 99, "--threshold", 4.7, "--covariate", "pretest"]),
        ("villages.csv", 1, ["--cluster", "village", "--draws", 99, "--pairings", 5, "--threshold", 2]),
        ("villages.csv", 0, ["--pair", "pair", "--draws", 99, "--threshold", 2]),
        ("panel.csv", 0, [*PANEL, "--draws", 99, "--pairings", 5, "--threshold", 0.9]),
    ],
)
def test_row_order_and_labels_change_nothing(name, label, options, report, tmp_path):
    header, rows = sample_rows(name)
    random = np.random.default_rng(0)
    old = sorted({row[label] for row in rows})
    new = dict(zip(old, random.permutation(len(old)), strict=True))
    for row in rows:
        row[label] = f"site {new[row[label]]}"
    random.shuffle(rows)
    before, after = (
        report("clusters", path, *options) for path in (SAMPLES / name, write_clusters(tmp_path, header, rows))
    )
    assert 0.02 < before["p_value"] < 1
    assert numbers(before) == numbers(after)


def test_sampled_signs_and_pairings_approach_the_enumerated(report, tmp_path):
    path = write_clusters(tmp_path, HEADER, within_rows(15, effect=0.1))
    exact, sampled = report("clusters", path), report("clusters", path, "--draws", 20_000)
    assert 0.05 < exact["p_value"] < 0.95
    assert (exact["null"]["exact"], sampled["null"]["exact"]) == (True, False)
    assert sampled["p_value"] == pytest.approx(exact["p_value"], abs=0.012)
    path = write_clusters(tmp_path, HEADER, between_rows(7, effect=0.7))
    exact, sampled = (report("clusters", path, "--pairings", most) for most in (5040, 2000))
    assert exact["smallest_p_value"] < exact["p_value"] < 0.5
    assert (exact["pairings"]["exact"], sampled["pairings"]["exact"]) == (True, False)
    assert sampled["p_value"] == pytest.approx(exact["p_value"], abs=0.01)
    assert report("clusters", path, "--pairings", 2000, "--seed", 1)["p_value"] != sampled["p_value"]


@pytest.mark.parametrize(
    ("rows", "options", "needed", "noun"),
    [
        (within_rows, [], 5, "clusters"),
        (within_rows, ["--alternative", "two-sided"], 6, "clusters"),
        (within_rows, ["--alpha", 0.125], 3, "clusters"),
        (between_rows, [], 6, "clusters in each arm"),
        (between_rows, ["--alternative", "two-sided"], 7, "clusters in each arm"),
    ],
)
def test_it_says_how_many_clusters_are_needed(rows, options, needed, noun, report, riqite, tmp_path):
    enough = report("clusters", write_clusters(tmp_path, HEADER, rows(needed)), *options, "--require-reject")
    assert enough["reject"] and enough["p_value"] == enough["smallest_p_value"] and not enough["warnings"]
    short = riqite("clusters", write_clusters(tmp_path, HEADER, rows(needed - 1)), *options, "--require-reject")
    assert short.code == 3
    assert f"It needs {needed} {noun}," in short.out


def test_too_few_draws_are_named_and_never_give_zero(report, tmp_path):
    result = report("clusters", write_clusters(tmp_path, HEADER, within_rows(20)), "--draws", 9)
    assert (result["p_value"], codes(result)) == (0.1, ["too-few-draws"])


@pytest.mark.parametrize("options", [[], ["--covariate", "x"], ["--alternative", "two-sided"]])
def test_an_effect_equal_to_the_threshold_is_no_evidence(options, report, tmp_path):
    rows = [(c, arm, (0.1, 0.4)[arm], x) for c in range(8) for arm in (0, 1) for x in range(12)]
    result = report("clusters", write_clusters(tmp_path, HEADER + ",x", rows), "--threshold", 0.3, *options)
    assert (result["p_value"], codes(result)) == (1, ["tied-outcomes"])


@pytest.mark.parametrize("exponent", [-9, 9])
def test_the_unit_of_measure_changes_no_p_value(exponent, report, tmp_path):
    rows = within_rows(8, effect=0.2)
    scaled = [(name, arm, f"{y}e{exponent}") for name, arm, y in rows]
    plain, other = (report("clusters", write_clusters(tmp_path, HEADER, each)) for each in (rows, scaled))
    assert plain["p_value"] == other["p_value"] < 1


def test_a_rejection_must_survive_the_size_bias(report, riqite, tmp_path):
    path = write_clusters(tmp_path, HEADER, within_rows(40, effect=0, sizes=(40, 5)))
    result = report("clusters", path, "--draws", 999)
    assert result["p_value_published"] <= 0.05 < result["p_value"] == result["p_value_after_bias"]
    assert not result["reject"] and "size-bias" in codes(result)
    assert riqite("clusters", path, "--require-reject", "--draws", 999).code == 3
    strong = riqite("clusters", write_clusters(tmp_path, HEADER, within_rows(12, sizes=(40, 5))), "--require-reject")
    assert strong.code == 0 and "may not support it" in strong.out


def test_a_cluster_with_one_arm_is_named_and_left_out(report, tmp_path):
    rows = within_rows(6)
    extra = [("lonely", 1, 9), ("lost", 1, 9), ("lost", 0, "")]
    plain, result = (report("clusters", write_clusters(tmp_path, HEADER, each)) for each in (rows, rows + extra))
    assert codes(result) == ["missing-dropped", "not-estimable"]
    assert '"lonely", "lost"' in result["warnings"][1]["message"]
    assert (result["n_clusters"], result["design"]["n"], result["design"]["n_missing"]) == (6, 144, 1)
    assert numbers(result) == numbers(plain)


def test_words_are_categories_and_a_baseline_is_subtracted(report, tmp_path):
    rows = [(*row, "fm"[index % 2], index % 2, row[2] + index, index) for index, row in enumerate(within_rows(5))]
    path = write_clusters(tmp_path, HEADER + ",sex,male,later,first", rows)
    words, digits = (report("clusters", path, "--covariate", name) for name in ("sex", "male"))
    assert np.array(numbers(words)[2]) == pytest.approx(np.array(numbers(digits)[2]))
    assert numbers(report("clusters", path, "-y", "later", "--baseline", "first")) == numbers(report("clusters", path))


@pytest.mark.slow
def test_a_panel_may_mark_the_group_or_the_exposure(report, refusal, tmp_path):
    header, rows = sample_rows("panel.csv")
    expected = numbers(report("clusters", SAMPLES / "panel.csv", *PANEL))
    treated = {row[0] for row in rows if row[3] == "1"}
    rows += [[c, unit, "2024", arm, "0"] for c, unit, year, arm, _ in rows if year == "2023"]
    exposure = report("clusters", write_clusters(tmp_path, header, rows), *PANEL)
    assert numbers(exposure) == expected and codes(exposure) == ["periods-unused"]
    path = write_clusters(tmp_path, header, [[*row[:3], int(row[0] in treated), row[4]] for row in rows])
    assert "--post-period" in refusal("clusters", path, *PANEL)
    assert numbers(report("clusters", path, *PANEL, "--post-period", 2023)) == expected
    assert "two periods just before" in refusal("clusters", path, *PANEL, "--post-period", 2022)


def test_a_panel_unit_with_a_gap_is_dropped(report, tmp_path):
    header, rows = sample_rows("panel.csv")
    rows.remove(next(row for row in rows if row[3] == "1"))
    result = report("clusters", write_clusters(tmp_path, header, rows), *PANEL)
    assert (result["mode"], result["design"]["n_treated"], result["design"]["n_missing"]) == ("between", 279, 1)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ([[1, 1, 2021, 0, 3]], 'unit "1" has a second row for period "2021"'),
        ([[1, 99, 2023, 0, 3], [1, 99, 2024, 1, 3]], 'unit "99" starts treatment after others'),
        ([[1, 99, 2023, 1, 3], [1, 99, 2024, 0, 3]], 'unit "99" is untreated again'),
    ],
)
def test_broken_panels_are_refused(extra, message, refusal, tmp_path):
    header, rows = sample_rows("panel.csv")
    assert message in refusal("clusters", write_clusters(tmp_path, header, rows + extra), *PANEL)


@pytest.mark.parametrize(
    ("extra", "options", "message"),
    [
        ([("c0-0", 1, 1, "c0", 0)], [], 'some have both ("c0-0")'),
        ([("c0-0", 1, 1, "c0", 0)], ["--pair", "pair"], 'cluster "c0-0" has both arms'),
        ([("c0-0", 0, 1, "c1", 0)], ["--pair", "pair"], 'cluster "c0-0" is in two pairs'),
        ([("", 0, 1, "c1", 0)], [], "line 146: cluster is empty"),
        ([("c0-0", 0, "", "c0", 0)], ["--missing", "error"], "line 146: this row has no outcome"),
        ([], ["--covariate", "size"], "can't be estimated from \"c"),
        ([], ["--covariate", "outcome"], "is an outcome, which treatment may have changed"),
        ([], ["--missing", "worst-case", "--covariate", "size"], "has no worst value"),
        ([], ["--missing", "worst-case", "--dose", "size"], "has no worst value"),
        ([], ["--missing", "worst-case", "--unit", "pair", "--period", "size"], "has no worst value"),
        ([("new", 0, "", "c0", 0)], ["--missing", "worst-case"], 'every outcome of an arm is lost in "new"'),
        ([], ["--missing", "treatment-retains"], "Only a rank test"),
        ([], ["--missing", "treatment-loses"], "Only a rank test"),
        ([], ["--dose", "size"], "only one dose"),
        ([], ["--dose", "size", "--control", "0"], "not both"),
        ([("c0-0", 0, 1, "c0", "")], ["--dose", "size"], "line 146 has no dose"),
        ([], ["-t", "size"], '--dose "size"'),
        ([], ["--quantile-thresholds", "1,2"], "2 entries for 9"),
        ([], ["--quantile-thresholds", "a"], "not a list of numbers"),
        ([], ["--quantiles", "0.5", "--quantile-thresholds", "1", "--threshold", 1], "conflict"),
        ([], ["--quantiles", "0.5,1"], "below 1"),
        ([(n, n % 2, 1, n, 0) for n in range(2000)], [], "a few large clusters"),
        ([], ["--pairings", 1], "from 2"),
        ([], ["--period", "size"], "both --unit and --period"),
        ([], ["--post-period", "3"], "are for panels"),
    ],
)
def test_refusals(extra, options, message, refusal, tmp_path):
    rows = [(name, arm, y, name[:2], 10 * arm + int(name[1])) for name, arm, y in between_rows(6)]
    assert message in refusal("clusters", write_clusters(tmp_path, HEADER + ",pair,size", rows + extra), *options)


@pytest.mark.slow
def test_every_output_is_written_and_labels_stay_text(riqite, tmp_path):
    name = r"$\bad{<b>$"
    path = write_clusters(tmp_path, f"cluster,treatment,{name}", within_rows(5))
    table, plot, page = (tmp_path / file for file in ("t.csv", "p.svg", "r.html"))
    assert riqite("clusters", path, "-y", name, "--table", table, "--plot", plot, "--html", page).code == 0
    assert table.read_text().startswith("quantile,estimate\n0.1,")
    assert "<svg" in plot.read_text()
    assert "&lt;b&gt;" in page.read_text() and "{<b>" not in page.read_text()


def test_minimum_wage_states_are_too_small(report, shared):
    columns = ["--cluster", "state", "--unit", "county", "--period", "year", "-t", "raised_in_2007"]
    result = report("clusters", shared("data/minimum_wage.csv"), *columns, "-y", "log_teen_employment")
    assert (result["mode"], result["n_clusters"], result["design"]["n"]) == ("between", 25, 440)
    assert codes(result) == ["small-clusters", "size-bias"]
    assert '"32"' in result["warnings"][0]["message"]


def test_the_samples_are_what_their_script_makes(tmp_path):
    runpy.run_path(str(SAMPLES / "make_cluster_samples.py"))["main"](tmp_path)
    made = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(made) == 4
    assert made == {name: (SAMPLES / name).read_bytes() for name in made}
