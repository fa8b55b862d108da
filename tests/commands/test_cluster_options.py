"""`riqite clusters`: doses, thresholds by quantile, lost outcomes, and exports as they come."""

import itertools

import numpy as np
import pytest
from cluster_files import HEADER, between_rows, codes, within_rows, write_clusters
from scipy.optimize import linprog
from trials import SAMPLES

CASES = SAMPLES.parent / "tests" / "cases"


@pytest.fixture
def analyse(report, tmp_path):
    return lambda rows, *options, header=HEADER: report("clusters", write_clusters(tmp_path, header, rows), *options)


def figures(result):
    return result["p_value"], [each["estimate"] for each in result["estimates"]]


def flip_p_value(curves):
    statistics = [
        (signs @ np.array(curves)).max() for signs in np.array(list(itertools.product((1, -1), repeat=len(curves))))
    ]
    return np.mean(np.array(statistics) >= statistics[0] - 1e-9)


@pytest.mark.parametrize(
    ("arguments", "p_value"),
    [
        (["clusters.csv", "--threshold", 4.7], 0.40234375),
        (["villages.csv", "--cluster", "village", "--threshold", 2], 0.3418125),
        (["panel.csv", "--unit", "unit", "--period", "year", "--threshold", 0.9], 0.373109375),
    ],
)
def test_equal_arms_keep_the_results_of_the_first_release(arguments, p_value, report):
    result = report("clusters", SAMPLES / arguments[0], *arguments[1:])
    assert (result["p_value"], result["size_check"], result["warnings"]) == (p_value, None, [])


def test_19_against_99_with_no_effect_does_not_reject(report):
    result = report("clusters", CASES / "clusters_19v99.csv")
    assert result["p_value_published"] < 0.005 and result["p_value"] > 0.2
    assert (result["reject"], result["size_check"], codes(result)) == (False, "cuts", ["size-bias"])


def test_a_dose_gives_the_slopes_of_separate_regressions(analyse):
    random = np.random.default_rng(0)
    doses = random.uniform(100, 900, (6, 25)).round(1)
    outcomes = (0.0006 * doses + random.normal(size=(6, 25))).round(3)
    rows = [(f"c{c}", doses[c, i], outcomes[c, i]) for c in range(6) for i in range(25)]
    result = analyse(rows, "--dose", "mg", "--quantiles", "0.3,0.7", header="cluster,mg,outcome")

    def slope(dose, outcome, u):
        equations = np.column_stack([dose, np.ones(25), np.eye(25), -np.eye(25)])
        bounds = [(None, None)] * 2 + [(0, None)] * 50
        return linprog([0, 0] + [u] * 25 + [1 - u] * 25, A_eq=equations, b_eq=outcome, bounds=bounds).x[0]

    curves = [[slope(*cluster, u) for u in (0.3, 0.7)] for cluster in zip(doses, outcomes, strict=True)]
    assert np.array([each["estimates"] for each in result["curves"]]) == pytest.approx(np.array(curves))
    assert result["p_value"] >= result["p_value_published"] == flip_p_value(curves)
    assert (result["size_check"], result["settings"]["dose"], result["design"]["n"]) == ("shuffles", "mg", 150)


def test_a_dose_may_vary_within_pairs_of_clusters(analyse):
    rows = [(name, 10 * arm, y, name[:2]) for name, arm, y in between_rows(6)]
    result = analyse(rows, "--dose", "treatment", "--pair", "pair", header=HEADER + ",pair")
    assert result["reject"] and result["estimates"][4]["estimate"] == pytest.approx(0.5, abs=0.05)


def test_each_quantile_may_have_its_own_threshold(analyse):
    rows = within_rows(7, effect=1, sizes=(40, 40))
    result = analyse(rows, "--quantiles", "0.8,0.2,0.5", "--quantile-thresholds", "1.2,0.6,0.9")
    curves = np.array([each["estimates"] for each in result["curves"]])
    assert result["p_value"] >= result["p_value_published"] == flip_p_value(curves - [0.6, 0.9, 1.2])
    assert result["settings"]["quantile_thresholds"] == [0.6, 0.9, 1.2]
    flat = analyse(rows, "--quantiles", "0.2,0.5", "--quantile-thresholds", "0.9,0.9")
    assert figures(flat) == figures(analyse(rows, "--quantiles", "0.2,0.5", "--threshold", 0.9))


def test_a_panel_of_many_small_clusters_is_warned_of(analyse):
    def warnings(clusters):
        rng, cells = np.random.default_rng(0), itertools.product(range(clusters), (0, 1), range(12), (1, 2, 3))
        rows = [(c, arm, round(rng.normal(), 3), f"{c}-{arm}-{unit}", year) for c, arm, unit, year in cells]
        return codes(analyse(rows, "--unit", "unit", "--period", "year", header=HEADER + ",unit,year"))

    assert "small-clusters" in warnings(7)
    assert "small-clusters" not in warnings(6)


def test_lower_is_better_negates_the_outcome(analyse, riqite, tmp_path):
    rows = within_rows(6, effect=-0.5)
    assert figures(analyse(rows, "--better", "lower")) == figures(analyse([(c, arm, -y) for c, arm, y in rows]))
    words = ["--better", "lower", "--outcome-name", "pain", "--unit-name", "patients"]
    summary = riqite("clusters", write_clusters(tmp_path, HEADER, rows), *words).out
    assert all(text in summary for text in ("lower is better", "144 patients analysed", "treatment improves"))
    assert "unit" not in summary.replace(str(tmp_path), "")


def test_levels_and_yes_no_are_scored(analyse):
    rows = [(c, arm, int(np.clip(y + 1.5, 0, 2))) for c, arm, y in within_rows(6, effect=0.5)]
    graded = [(c, arm, ("Poor", "Fair", "Good")[y]) for c, arm, y in rows]
    assert figures(analyse(graded, "--levels", "Poor,Fair,Good")) == figures(analyse(rows))
    answers, digits = ([(c, arm, spelled[y > 1]) for c, arm, y in rows] for spelled in (("No", "Yes"), (0, 1)))
    assert figures(analyse(answers)) == figures(analyse(digits))


def test_where_and_visits_choose_the_rows(analyse):
    rows = within_rows(6, effect=0.5)
    long = [
        (*row[:2], row[2] + (visit == 1), index, visit, "adult") for index, row in enumerate(rows) for visit in (1, 2)
    ] + [("c0", 1, 9, "child", 2, "child"), ("c0", 1, 9, "left", 1, "adult")]
    result = analyse(long, "--where", "age=adult", "--id", "id", "--at", "visit=2", header=HEADER + ",id,visit,age")
    assert figures(result) == figures(analyse(rows))
    account = result["design"]["accounting"]
    assert [account[key] for key in ("rows_read", "rows_used", "units_lost", "units_analysed")] == [290, 144, 1, 144]


def test_values_below_a_limit_matter_only_at_the_quantiles_that_they_reach(analyse, refusal, tmp_path):
    rows = within_rows(6, effect=0.6, sizes=(30, 30))
    limited = [(c, arm, "<-1.2" if y < -1.2 else y, index) for index, (c, arm, y) in enumerate(rows)]
    upper = ["--quantiles", "0.4,0.6,0.8"]
    assert figures(analyse(limited, *upper, header=HEADER + ",x")) == figures(analyse(rows, *upper))
    whole = analyse(limited, header=HEADER + ",x")
    assert whole["p_value"] >= analyse(rows)["p_value"] and "open-quantiles" in codes(whole)
    message = refusal("clusters", write_clusters(tmp_path, HEADER + ",x", limited), "--covariate", "x")
    assert "known only by a limit" in message and "--na-value" not in message


@pytest.mark.parametrize("sizes", [(30, 30), (30, 60)])
def test_the_worst_case_keeps_lost_units_and_a_large_effect(sizes, analyse):
    rows = [(c, arm, "" if index % 30 == 0 else y) for index, (c, arm, y) in enumerate(within_rows(7, sizes=sizes))]
    result = analyse(rows, "--missing", "worst-case")
    assert result["reject"] and "missing-worst-case" in codes(result)
    assert result["design"]["n"] == len(rows) and result["size_check"] == (None if sizes == (30, 30) else "cuts")


def test_the_worst_case_undoes_an_effect_made_by_losses(analyse):
    rows = [(c, arm, "" if arm and y < -0.5 else y) for c, arm, y in within_rows(8, effect=0, sizes=(60, 60))]
    assert analyse(rows)["reject"] and not analyse(rows, "--missing", "worst-case")["reject"]


def test_a_rejection_within_simulation_error_is_told(analyse):
    assert codes(analyse(within_rows(20), "--draws", 39)) == ["few-draws"]
    assert codes(analyse(within_rows(20), "--draws", 999)) == []


def test_a_censoring_flag_is_noticed_and_used(analyse):
    rows = [(c, arm, min(round(y + 9, 3), 14.5), int(y > 5.5)) for c, arm, y in within_rows(6)]
    header, options = "cluster,treatment,days,CNSR", ["-y", "days"]
    assert "possible-censoring" in codes(analyse(rows, *options, header=header))
    result = analyse(rows, *options, "--censored", "CNSR=1", header=header)
    assert result["design"]["n_censored"] == sum(row[3] for row in rows) and "possible-censoring" not in codes(result)


def test_age_bands_are_a_covariate_of_labels_like_any_other(report, tmp_path):
    def estimates(bands):
        rows = [(*row, bands[k % 3]) for k, row in enumerate(within_rows(6, sizes=(30, 30)))]
        path = write_clusters(tmp_path, f"{HEADER},age", rows)
        return report("clusters", path, "--cluster", "cluster", "--covariate", "age", "--quantiles", 0.5)["estimates"]

    assert estimates(["18-39", "40-64", "65+"]) == estimates(["a", "b", "c"]) != [{"quantile": 0.5, "estimate": None}]
