import numpy as np
import pytest
from rollout_files import HEADER, figures, warned, wedge_rows, write_wedge

STARTS = [2, 3, 4, 5] * 4


@pytest.fixture
def analyse(report, tmp_path):
    return lambda rows, *options: report("stepped-wedge", write_wedge(tmp_path, rows), *options)


def with_starts(rows, changes):
    return [[unit, period, changes.get(start, start), *rest] for unit, period, start, *rest in rows]


def test_row_order_labels_and_other_lags_change_nothing(analyse):
    rows = wedge_rows([2, 3, 4, 5] * 8, 5, effect=0.3)
    others = [[f"{unit[::-1]} site", *rest] for unit, *rest in rows]
    np.random.default_rng(0).shuffle(others)
    result = analyse(rows, "--draws", 500)
    assert not result["null"]["exact"]
    assert analyse(others, "--draws", 500)["lags"] == result["lags"]
    assert figures(analyse(rows, "--draws", 500, "--lag", 1)) == figures(result)[1:2]
    assert figures(analyse(rows, "--draws", 500, "--seed", 1)) != figures(result)


@pytest.mark.parametrize("never", [5, 9, "never", "Inf", "", "NA"])
def test_starts_and_exposures_agree_on_units_never_treated(never, analyse):
    rows = wedge_rows(STARTS, 4)
    result = analyse(with_starts(rows, {5: never}), "--start", "start")
    assert result["lags"] == analyse(rows)["lags"]
    assert (result["design"]["n_treated"], result["design"]["n_control"]) == (12, 4)
    assert ("start-blank" in warned(result)) == (never in ("", "NA"))


def test_a_start_of_zero_must_be_explained(analyse, refusal, tmp_path):
    rows = wedge_rows(STARTS, 4)
    zeros = with_starts(rows, {5: 0})
    assert '--never "0"' in refusal("stepped-wedge", write_wedge(tmp_path, zeros), "--start", "start")
    assert analyse(zeros, "--never", 0)["lags"] == analyse(rows)["lags"]
    assert analyse(zeros, "--start", "start", "--period-order", "0,1,2,3,4")["design"]["n_control"] == 0


def test_a_start_before_the_data_keeps_its_lag(analyse):
    rows = [row for row in wedge_rows(STARTS, 4) if row[1] > 2]
    tests = {lag["lag"]: lag["tests"] for lag in analyse(rows, "--start", "start")["lags"]}
    assert [(test["start"], test["period"]) for test in tests[1]] == [("2", "3"), ("3", "4")]
    assert [test["start"] for test in tests[0]] == ["3", "4"]
    assert "start-assumed" in warned(analyse(rows))


def test_several_rows_are_averaged(analyse, riqite, tmp_path):
    rows = wedge_rows(STARTS, 4)
    split = [[*row[:4], round(row[4] + step, 2)] for row in rows for step in (-0.3, 0.1, 0.2)]
    assert figures(analyse(split)) == figures(analyse(rows))
    assert "averaged in 64 unit-periods" in riqite("stepped-wedge", write_wedge(tmp_path, split)).out
    assert "missing-rows" in warned(analyse([*split, [*rows[0][:4], ""]]))


def test_the_baseline_is_subtracted(analyse):
    rows = wedge_rows(STARTS, 4)
    first = {unit: y for unit, period, *_, y in rows if period == 1}
    changes = [[*row[:4], round(row[4] - first[row[0]], 2)] for row in rows]
    assert analyse(rows, "--baseline-period", 1)["lags"] == analyse(changes)["lags"]


def test_changes_that_are_equal_in_exact_arithmetic_tie(analyse):
    # Every unit's mean rises by exactly 1/3, from levels at which doubles round differently.
    rows = [
        [unit, period, start, exposed, start**3 + (period > 1 and repeat == 0)]
        for unit, period, start, exposed, _ in wedge_rows(STARTS, 4)
        for repeat in range(3)
    ]
    assert {lag["p_value"] for lag in analyse(rows, "--baseline-period", 1)["lags"]} == {1}


def test_a_unit_with_a_gap_leaves_only_that_test(analyse):
    rows = wedge_rows(STARTS, 4)
    whole = analyse(rows)
    rows[1][4] = ""
    result = analyse(rows)
    assert [(test["n_treated"], test["n_missing"]) for test in result["lags"][0]["tests"]] == [(3, 1), (4, 0), (4, 0)]
    assert [test["weight"] for test in result["lags"][0]["tests"]] == [
        test["weight"] for test in whole["lags"][0]["tests"]
    ]
    assert result["lags"][1]["tests"] == whole["lags"][1]["tests"]
    assert result["design"]["n_missing"] == 1 and "missing-dropped" in warned(result)


@pytest.mark.parametrize(("unit", "period"), [("u1", 2), ("u1", 3), ("u0", 1), ("u3", 4)])
def test_a_gap_that_hides_the_start_is_not_guessed(unit, period, analyse):
    rows = wedge_rows(STARTS, 4)
    result = analyse([row for row in rows if row[:2] != [unit, period]])
    assert f'"{unit}"' in warned(result)["start-hidden"]
    assert result["lags"] == analyse([row for row in rows if row[0] != unit])["lags"]


def test_the_gate_is_corrected_for_the_number_of_lags(analyse, riqite, tmp_path):
    rows = wedge_rows(STARTS, 4, effect=1)
    best = min(analyse(rows)["lags"], key=lambda lag: lag["p_value"])
    gate = ["stepped-wedge", write_wedge(tmp_path, rows), "--require-reject", "--alpha"]
    assert riqite(*gate, 2.9 * best["p_value"]).code == 3
    assert riqite(*gate, 3.1 * best["p_value"]).code == 0
    assert riqite(*gate, 1.1 * best["p_value"], "--lag", best["lag"]).code == 0


def test_too_few_units_give_an_unbounded_interval(analyse):
    result = analyse(wedge_rows([2, 2, 3, 3], 3, effect=50))
    assert [(lag["lower"], lag["upper"], lag["p_value"]) for lag in result["lags"]] == [(None, None, 1 / 3)]
    assert "0.334" in warned(result)["too-few-units"]


def test_effects_that_differ_between_starts_give_an_empty_interval(analyse, tmp_path):
    rows = [[*row[:4], row[4] + row[3] * (20 if row[2] == 2 else -20)] for row in wedge_rows([2, 3, 4] * 6, 3)]
    result = analyse(rows, "--combine", "fisher", "--lag", 0, "--plot", tmp_path / "empty.svg")
    assert [(lag["lower"], lag["upper"], lag["interval_empty"]) for lag in result["lags"]] == [(None, None, True)]
    assert "empty-interval" in warned(result)


def test_estimated_weights_give_way_where_they_cannot_be_estimated(analyse):
    rows = wedge_rows([2, 3, 3, 4, 4], 4)
    result = analyse(rows, "--combine", "z")
    assert result["lags"] == analyse(rows)["lags"] and "weights-not-estimable" in warned(result)
    assert "estimated-weights" in warned(analyse(wedge_rows(STARTS, 4), "--combine", "z"))


@pytest.mark.parametrize(
    ("extra", "options", "message"),
    [
        ([["u0", 5, 2, 0, 1]], [], 'line 66: unit "u0" leaves treatment'),
        ([["u0", 2, 2, 0, 1]], [], 'unit "u0" is both treated and untreated'),
        ([["u0", 4, 3, 1, 1]], ["--start", "start"], 'unit "u0" has start "3" here and "2" before'),
        ([["u99", 4, 2.5, 1, 1]], ["--start", "start"], "falls between two periods"),
        ([["u99", 4, "soon", 1, 1]], ["--start", "start"], "is not written like the periods"),
        ([["u99", 4, 2, 1, 1]], ["--missing", "error"], 'hide the start of 1 of 17 units ("u99")'),
        ([["u99", 4, 2, 1, 1]], ["--missing", "error", "--start", "start"], '"u99" has no outcome in period "1"'),
        ([["u0", "", 2, 1, 1]], [], "line 66: period is empty"),
        ([], ["--lag", 3], "Choose from 0, 1, 2."),
        ([], ["--lag", -1], "negative"),
        ([], ["--baseline-period", 2], 'unit "u0" is already treated'),
        ([], ["--baseline-period", 7], "is not a period of the data"),
        ([], ["-t", "treatment", "--start", "start"], "one kind only"),
        ([], ["--unit", "period"], "--unit and --period both name"),
        ([], ["--period-order", "1,2,2"], "repeated"),
    ],
)
def test_refusals(extra, options, message, refusal, tmp_path):
    assert message in refusal("stepped-wedge", write_wedge(tmp_path, wedge_rows(STARTS, 4) + extra), *options)


def test_a_trial_with_nothing_to_compare_is_refused(refusal, tmp_path):
    assert "all start at once" in refusal("stepped-wedge", write_wedge(tmp_path, wedge_rows([2] * 4, 3)))
    blank = [[*row[:4], row[4] if row[3] else ""] for row in wedge_rows(STARTS, 4)]
    assert "no lag can be tested" in refusal("stepped-wedge", write_wedge(tmp_path, blank))


@pytest.mark.slow
def test_every_output_is_written_and_labels_stay_text(riqite, tmp_path):
    name = r"$\bad{<b>$"
    path = write_wedge(tmp_path, wedge_rows(STARTS, 4), (*HEADER[:4], name))
    table, page = tmp_path / "lags.csv", tmp_path / "lags.html"
    outcome = riqite("stepped-wedge", path, "-y", name, "--alternative", "less", "--table", table, "--html", page)
    assert "one lag at a time" in outcome.out
    assert "against later starters" in page.read_text() and "against later starters" not in outcome.out
    header, first = table.read_text().splitlines()[:2]
    assert header.startswith("lag,p_value,estimate,lower,upper,") and ",-inf," in first
    assert "&lt;b&gt;" in page.read_text() and "{<b>" not in page.read_text()


def test_heart_health_starts_do_not_look_random(report, shared):
    columns = ["--unit", "site", "--period", "quarter", "--start", "start", "-y", "screened_share"]
    result = report("stepped-wedge", shared("data/heart_health.csv"), *columns, "--draws", 999)
    assert [len(lag["tests"]) for lag in result["lags"]] == [4, 3, 2, 1]
    assert (result["design"]["n"], result["design"]["n_missing"]) == (217, 217 * 11 - 2229)
    assert list(warned(result)) == ["baseline-imbalance", "missing-dropped"]


def test_randomized_starts_pass_the_balance_check(analyse):
    result = analyse(wedge_rows(STARTS, 4, effect=9))
    assert result["balance"]["period"] == "1" and not result["warnings"]
