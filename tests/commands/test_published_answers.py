"""Answers that the R packages RIQITE, CMRSS and QIoT, and the papers behind them, give."""

import math

import numpy as np
import pytest
from trials import SAMPLES, lower_limits, warning_codes, write_rows

from benchmarks import agreement

TEACHERS = ["-t", "TxAny", "-y", "gain", "--alpha", "0.1"]
CADMIUM = "-t z -y cadmium -s mset --alpha 0.1 --ties conservative --gamma 1,2.2"
STRATA_22 = "strata_22.csv --units treated --stats paper"


@pytest.mark.parametrize(
    ("command", "finite"),
    [
        ("complete_16.csv --units treated --stats wilcoxon", [0.63, 1.06, 1.53]),
        ("complete_16.csv --units treated --stats stephenson:6", [0.11, 0.41, 0.63, 1.02, 1.17, 1.57]),
        (
            "complete_16.csv --stats stephenson:2,stephenson:6,stephenson:10",
            [0.11, 0.11, 0.41, 0.41, 0.45, 0.63, 1.02, 1.02, 1.17, 1.28],
        ),
        (STRATA_22, [-1.44, -0.88, -0.33, 1.13, 1.84]),
        (f"{STRATA_22} --weights design-free", [-2.42, -0.88, -0.38, 1.18, 1.84]),
        (f"{STRATA_22} --combine max-z", [-1.44, -0.38, 0.37, 3.79]),
        (f"{STRATA_22} --combine max-z --weights design-free", [-2.42, -0.33, 0.37, 3.79]),
    ],
)
@pytest.mark.parametrize("solver", ["auto", "cp-sat"])
def test_exact_answers(report, shared, command, finite, solver):
    name, *options = command.split()
    document = report("bounds", shared(f"data/{name}"), *options, "--alpha", 0.2, "--solver", solver)
    assert document["null"]["exact"]
    assert lower_limits(document) == [-math.inf] * (len(document["bounds"]) - len(finite)) + finite


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "unbounded", "counts", "published"),
    [
        ("--method single-arm --stats wilcoxon", 159, None, 59),
        ("--method single-arm --stats stephenson:5", 122, None, 85),
        ("--stats stephenson:2", 132, (77, 84), 0.34 * 233),
        ("--stats stephenson:6", 66, (115, 130), 0.52 * 233),
        ("--stats stephenson:10", 45, (111, 131), 0.50 * 233),
        ("--stats stephenson:30", 19, (44, 59), 0.21 * 233),
        ("--stats paper", 22, (110, 126), 0.50 * 233),
        ("-s Site --stats paper", 132, (73, 85), 0.34 * 233),
        ("-s Site --stats paper --combine max-z", 142, (69, 77), 0.31 * 233),
        ("", 25, (125, 149), None),
        ("-s Site", 105, (81, 95), None),
    ],
)
def test_teachers_table(report, shared, options, unbounded, counts, published):
    document = report("bounds", shared("data/teachers.csv"), *TEACHERS, *options.split(), "--ties", "random")
    limits, (share,) = np.array(lower_limits(document)), document["shares"]
    above, at_least = (limits > 0).sum(), (limits >= 0).sum()
    assert np.isinf(limits).sum() == pytest.approx(unbounded, abs=2)
    assert above == share["count_conservative"] <= share["count"] <= at_least
    if counts:
        assert (above, at_least) == pytest.approx(counts, abs=2)
    if published:
        assert above <= published <= at_least


@pytest.mark.slow
@pytest.mark.parametrize("case", agreement.CASES, ids=lambda case: case.command)
def test_reference_limits(report, shared, case):
    needed = 0.99 if case.command.startswith("sensitivity") else 0.93
    assert case.agrees(report(*case.arguments(shared)), shared).mean() >= needed


@pytest.mark.slow
def test_teachers_by_labels_and_baseline(report, shared):
    options = "-t Tx --control D -y Per.2 --baseline Per.1 --alpha 0.1"
    document = report("bounds", shared("data/teachers.csv"), *options.split())
    expected = report("bounds", shared("data/teachers.csv"), *TEACHERS)
    assert (document["bounds"], document["shares"]) == (expected["bounds"], expected["shares"])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--method berger-boos --quantiles .5,.6,.7,.8,.9", [-3.33, 3.33, 6.66, 10, 13.33]),
        ("--method berger-boos --quantiles .5,.6,.7,.8,.9,1", [-3.33, 3.33, 6.66, 10, 13.33, 16.67]),
        ("--population 1000 --quantiles .5,.6,.7,.8,.9", [-3.33, 3.33, 6.66, 10, 13.33]),
        ("--population infinite --quantiles .5,.6,.7,.8,.9", [-3.33, 3.33, 6.66, 9.99, 13.33]),
    ],
)
def test_chen_and_li_on_the_teachers(report, shared, options, expected):
    document = report("bounds", shared("data/teachers.csv"), *TEACHERS, "--stats", "stephenson:6", *options.split())
    # The outcomes are rounded thirds, so neighbouring differences are 0.01 apart, and the null is sampled.
    assert lower_limits(document) == pytest.approx(expected, abs=0.011)


def test_cadmium(report, shared):
    document = report("sensitivity", shared("data/cadmium.csv"), *CADMIUM.split())
    assert [result["shares"][0]["count"] for result in document["results"]] == [231, 157]
    values = [row["gamma"] for row in document["sensitivity_values"]]
    assert values[:5] == [None] * 5
    assert values[5:] == pytest.approx([1.338, 2.292, 4.045, 8.356, 38.459], abs=0.0011)
    assert "large-sample" in warning_codes(document)


def test_the_cadmium_p_value_crosses_alpha_at_the_published_gamma(report, shared):
    command = ["test", shared("data/cadmium.csv"), "-t", "z", "-y", "cadmium", "-s", "mset", "--alpha", 0.1]
    below, above = (report(*command, "--quantile", 0.8, "--gamma", gamma) for gamma in (4.044, 4.046))
    assert 0.099 < below["p_value"] <= 0.1 < above["p_value"] < 0.101
    assert (below["reject"], above["reject"]) == (True, False)


@pytest.mark.parametrize(("options", "p_value"), [("", 0.001243), ("--rank 10", 0.049728), ("--rank 7", 0.268998)])
def test_the_direct_p_values(report, shared, options, p_value):
    document = report("test", shared("data/complete_16.csv"), "--method", "direct", *options.split())
    assert document["p_value"] == pytest.approx(p_value, abs=1e-6)


def test_the_direct_counts(report, shared):
    assert report("bounds", shared("data/complete_16.csv"), "--method", "direct")["shares"][0]["count"] == 7
    assert report("bounds", shared("data/teachers.csv"), *TEACHERS, "--method", "direct")["shares"][0]["count"] == 138


@pytest.fixture(scope="module")
def school_entry(tmp_path_factory):
    """Caughey, Dafoe, Li and Miratrix, Table 1."""
    rows = [(1, 6.75)] * 44_200 + [(1, 7.75)] * 7_800 + [(0, 20 / 3)] * 5_200 + [(0, 23 / 3)] * 46_800
    return write_rows(tmp_path_factory.mktemp("school") / "entry.csv", rows, "treatment,outcome")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stats", "limit", "within"),
    [("mean-diff", -0.669, 0.001), ("wilcoxon", -11 / 12, 1e-12), ("stephenson:10", 1 / 12, 1e-12)],
)
def test_school_entry(report, school_entry, stats, limit, within):
    document = report(
        "bounds", school_entry, "--method", "single-arm", "--stats", stats, "--alpha", 0.1, "--quantiles", 1
    )
    assert lower_limits(document) == pytest.approx([limit], abs=within)


@pytest.mark.slow
def test_school_entry_rules_out_a_constant_effect(report, riqite, school_entry):
    command = ["bounds", school_entry, "--method=single-arm", "--stats=stephenson:10", "--alpha=0.1"]
    command += ["--alternative=two-sided", "--quantiles=0.5"]
    assert report(*command)["effect_range_lower"] == pytest.approx(1)
    assert "A constant effect is ruled out" in riqite(*command).out


@pytest.mark.slow
def test_star_under_each_rule_for_lost_outcomes(report, riqite, refusal):
    command = [
        "bounds",
        SAMPLES / "star_kindergarten.csv",
        "-t",
        "class_type",
        "--treated",
        "small",
        "--control",
        "reg",
    ]
    command += ["-y", "math", "-s", "school", "--quantiles", "0.9,1"]
    worst, dropped = report(*command), report(*command, "--missing", "drop")
    assert [worst["design"][key] for key in ("n", "n_strata", "n_missing", "n_left_out")] == [4094, 79, 300, 2231]
    assert dropped["design"]["n"] == 3794
    assert worst["shares"][0]["share"] < dropped["shares"][0]["share"]
    assert warning_codes(worst) == {"one-arm-stratum", "missing-worst-case", "treatment-by-group"}
    assert warning_codes(dropped) == {"one-arm-stratum", "missing-dropped", "treatment-by-group"}
    assert "138 treated and 162 control outcomes lost, and taken at the worst case" in riqite(*command).out
    assert "star_kindergarten.csv, line " in refusal(*command, "--missing", "error")


def test_benin_opens_as_it_is(report, shared):
    options = "-t Treatment --treated client --control program -y vote_pop -s District --alpha 0.1"
    document = report("bounds", shared("data/benin.csv"), *options.split())
    # All 8 pairs favour the client message; 7 of 8 is enough at 5% an arm, so 2 units an arm are shown.
    assert (document["null"], document["shares"][0]["count"]) == ({"exact": True, "draws": 256}, 4)
