import itertools
import math
import re

import numpy as np
import pytest
from trials import SAMPLES, lower_limits, random_strata, rows_of, upper_limits, warning_codes, warning_text, write_rows

COMPLETE, STRATIFIED = SAMPLES / "complete.csv", SAMPLES / "stratified.csv"


@pytest.fixture
def trial_file(tmp_path):
    names = (tmp_path / f"trial{index}.csv" for index in itertools.count())
    return lambda rows, *header: write_rows(next(names), rows, *header)


def results(document):
    return document["bounds"], document["shares"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((14,), "--alpha 0.2"),
        ((24,), "--draws 499"),
        ((24,), "--draws 499 --ties random"),
        ((24,), "--method direct"),
        ((24,), "--draws 499 --method berger-boos --alpha 0.2 --stats paper --alpha-split 0.2"),
        ((24,), "--draws 499 --method single-arm --alternative two-sided"),
        ((24,), "--draws 499 --method berger-boos --alpha 0.2 --stats paper"),
        ((6, 8, 9), "--draws 499 --alpha 0.2 --ties conservative"),
        ((6, 8, 9), "--draws 499 --alpha 0.2 --combine max-z --units control"),
        ((6, 8, 9), "--draws 499 --alpha 0.2 --combine min-p --solver lp"),
    ],
)
def test_test_rejects_exactly_where_bounds_says(report, trial_file, sizes, options):
    path = trial_file(rows_of(random_strata(np.random.default_rng(4), sizes, shift=6)))
    extra = ["--pointwise", "--quantiles", "all"] * ("berger" in options or "direct" in options)
    bounds = report("bounds", path, *options.split(), *extra, "--threshold", 1)
    ranks, lower, rejections = len(bounds["bounds"]), lower_limits(bounds), 0

    def rejects(rank, threshold):
        verdict = report("test", path, *options.split(), "--rank", rank, "--threshold", threshold)
        assert verdict["reject"] == (verdict["p_value"] <= bounds["settings"]["alpha"])
        return verdict["reject"] and verdict["direction"] == "above"

    for rank in range(ranks, 0, -3):
        limit = lower[rank - 1]
        assert rejects(rank, max(limit, -99) - 0.5) == math.isfinite(limit)
        assert not rejects(rank, max(limit, -99) + 0.5)
        rejections += math.isfinite(limit)
    count = bounds["shares"][0]["count"]
    assert rejections > 0 < count
    assert rejects(ranks - count + 1, 1)
    assert not rejects(ranks - count, 1)


@pytest.mark.parametrize("sizes", [(30,), (4, 4, 4, 4, 7, 7, 12)])
def test_row_order_and_stratum_names_change_nothing(report, trial_file, sizes):
    rng = np.random.default_rng(0)
    rows = rows_of(random_strata(rng, sizes, spread=3, shift=2))
    names = rng.permutation(list("abcdefg"))
    shuffled = [(names[rows[i][0]], *rows[i][1:]) for i in rng.permutation(len(rows))]
    for command, key in (("bounds", "bounds"), ("bounds", "shares"), ("test", "p_value")):
        options = ["--draws", 999, "--alpha", 0.3, "--ties", "random"]
        one, other = (report(command, trial_file(each), *options) for each in (rows, shuffled))
        assert one[key] == other[key]


@pytest.mark.parametrize("factor", [1e-9, 0.1, 1e9])
@pytest.mark.parametrize("stats", ["wide", "mean-diff"])
def test_rescaling_changes_only_the_scale(report, trial_file, factor, stats):
    rows = [(s, z, y / 100 + 16.6) for s, z, y in rows_of(random_strata(np.random.default_rng(1), (12, 15, 9)))]
    options = ["--draws", 999, "--stats", stats, "--alpha", 0.2]
    plain = report("bounds", trial_file(rows), *options, "--threshold", 0.01)
    scaled = trial_file([(s, z, y * factor) for s, z, y in rows])
    rescaled = report("bounds", scaled, *options, "--threshold", f"{0.01 * factor:g}")
    assert lower_limits(rescaled) == pytest.approx([limit * factor for limit in lower_limits(plain)], rel=1e-12)
    assert rescaled["shares"][0] | {"threshold": 0.01} == plain["shares"][0]


def test_decimal_differences_are_exact(report, trial_file):
    path = trial_file([(0, 1, 0.3)] * 6 + [(0, 0, 0.1)] * 6)
    options = ["--ties", "conservative", "--threshold", 0.2, "--threshold", 0.19999]
    document = report("bounds", path, *options)
    assert lower_limits(document)[-1] == 0.2
    assert [share["count"] > 0 for share in document["shares"]] == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("stats", ["wide", "mean-diff"])
def test_a_constant_outcome_claims_no_benefit_whatever_the_seed(report, trial_file, stats):
    path = trial_file([(0, arm, 7) for arm in (0, 1) * 6])
    for seed in range(12):
        options = ["--alpha", 0.9, "--seed", seed, "--stats", stats, "--ties", "random"]
        document = report("bounds", path, *options, "--alternative", "two-sided")
        assert [share["count"] for share in document["shares"]] == [0, 0]
        assert "constant-outcome" in warning_codes(document)
        assert report("test", path, *options)["p_value"] == 1


def test_less_mirrors_greater(report, trial_file):
    rows = rows_of(random_strata(np.random.default_rng(2), (8, 9)))
    greater = report("bounds", trial_file(rows), "--ties", "conservative", "--alpha", 0.3, "--threshold", 1)
    negated = trial_file([(s, z, -y) for s, z, y in rows])
    less = report("bounds", negated, "--ties=conservative", "--alpha=0.3", "--alternative=less", "--threshold=-1")
    assert upper_limits(less) == [-limit for limit in reversed(lower_limits(greater))]
    assert less["shares"][0] | {"direction": "above", "threshold": 1} == greater["shares"][0]
    assert report("test", negated, "--alternative", "less")["rank"] == 1
    assert report("test", negated, "--alternative", "two-sided", "--alpha", 0.3)["direction"] == "below"


def test_quantiles_become_ranks_in_exact_arithmetic(report):
    every = report("bounds", COMPLETE, "--draws", 999)
    some = report("bounds", COMPLETE, "--draws", 999, "--quantiles", "0.55,0.07,0.555")
    assert [row["rank"] for row in some["bounds"]] == [14, 110, 111]
    assert lower_limits(some) == [lower_limits(every)[rank - 1] for rank in (14, 110, 111)]
    assert some["shares"] == every["shares"]


def test_a_stratum_with_one_arm_stays_in_n_and_adds_no_limit(report, trial_file):
    rows = rows_of(random_strata(np.random.default_rng(3), (8, 9), shift=8))
    without = report("bounds", trial_file(rows), "--alpha", 0.3)
    document = report("bounds", trial_file([*rows, ("lonely", 1, 99), ("lonely", 1, 98)]), "--alpha", 0.3)
    assert lower_limits(document) == [-math.inf] * 2 + lower_limits(without)
    assert document["shares"][0]["share"] == without["shares"][0]["count"] / 19
    assert '"lonely"' in warning_text(document, "one-arm-stratum")


def test_crossed_strata_and_no_stratum(report, trial_file):
    rows = rows_of(random_strata(np.random.default_rng(3), (4, 5, 4, 5), shift=8))
    plain = trial_file(rows)
    crossed = trial_file([(s // 2, s % 2, z, y) for s, z, y in rows], "a,b,treatment,outcome")
    assert results(report("bounds", crossed, "-s", "A", "-s", " b")) == results(report("bounds", plain))
    assert results(report("bounds", crossed)) == results(report("bounds", plain, "--no-stratum"))


def test_baseline_and_own_thresholds_are_subtracted(report, trial_file):
    rows = rows_of(random_strata(np.random.default_rng(6), (12,), shift=8))
    with_columns = [(z, f"{y + i / 10:.1f}", i / 10, 2) for i, (_, z, y) in enumerate(rows)]
    path = trial_file(with_columns, "treatment,outcome,before,bound")
    assert results(report("bounds", path, "--baseline", "before")) == results(report("bounds", trial_file(rows)))
    for options in (["--rank", 10], ["--stats", "mean-diff"], ["--alternative", "less"]):
        by_column = report("test", path, "--baseline", "before", "--threshold-column", "bound", *options)
        assert by_column["p_value"] == report("test", trial_file(rows), "--threshold", 2, *options)["p_value"]
        assert by_column["threshold"] is None


def test_parquet_gives_the_result_of_csv(report):
    assert results(report("bounds", SAMPLES / "stratified.parquet")) == results(report("bounds", STRATIFIED))


@pytest.mark.parametrize(
    ("options", "ran"),
    [("--no-stratum", "closed-form"), ("", "dp"), ("--combine max-z", "cp-sat"), ("--solver lp", "lp")],
)
def test_the_report_names_the_solver_that_ran(report, options, ran):
    document = report("bounds", STRATIFIED, "--draws", 499, "--quantiles", 0.9, *options.split())
    assert document["settings"]["solver"] == document["solver"]["ran"] == ran
    assert document["solver"]["exact"] == (ran != "lp")


def test_the_summary_fits_a_screen_and_heads_off_misreading(riqite, report):
    outcome, (share,) = riqite("bounds", COMPLETE, "--alpha", 0.1), report("bounds", COMPLETE, "--alpha", 0.1)["shares"]
    assert f"With 90% confidence (one-sided), at least {share['count']} of 200 units" in outcome.out
    assert "says nothing about the rest" in outcome.out
    assert "−∞" not in outcome.out
    unbounded = riqite("bounds", COMPLETE, "--draws", 999, "--quantiles", 0.01).out
    assert "−∞ means that this method, at this alpha, shows nothing" in unbounded
    assert len(outcome.out.splitlines()) <= 20


@pytest.mark.parametrize(
    ("treated", "control", "options"),
    [
        (3, 3, ""),
        (3, 2, "--alternative two-sided --alpha 0.1"),
        (2, 2, "--stats mean-diff"),
        (3, 3, "--method berger-boos --quantiles 1 --alpha 0.01"),
        (3, 3, "--method berger-boos --quantiles 1 --alpha 0.01 --alpha-split 0.8"),
        (3, 3, "--method direct --quantiles 0.8,1"),
        (20, 20, "--draws 19 --stats wilcoxon"),
    ],
)
def test_the_advice_for_a_design_that_is_too_small_works(report, trial_file, treated, control, options):
    path = trial_file([(0, 1, 100 + i) for i in range(treated)] + [(0, 0, i) for i in range(control)])
    document = report("bounds", path, *options.split())
    message = warning_text(document, "design-too-small")
    assert document["shares"][0]["count"] == 0
    remedies = re.findall(r"(--alpha 0\.\d+|--method single-arm|--units \w+)", message.partition("It could")[2])
    assert remedies
    for remedy in remedies:
        assert report("bounds", path, *options.split(), *remedy.split())["shares"][0]["count"] > 0


def test_populations_state_their_assumption_and_claim_less(riqite, report):
    options = ["bounds", COMPLETE, "--draws", 999, "--population"]
    assert "sampled at random from a population of 1,000" in riqite(*options, 1000).out
    shares = [report(*options, size)["shares"][0] for size in (200, 1000, "infinite")]
    assert shares[0]["share"] >= shares[1]["share"] >= shares[2]["share"] > 0
    assert (shares[1]["count"], shares[2]["count"]) == (round(1000 * shares[1]["share"]), None)


def test_pointwise_limits_are_those_of_each_quantile_alone(report):
    options = ["bounds", COMPLETE, "--draws", 999, "--method", "berger-boos", "--quantiles"]
    alone = [lower_limits(report(*options, quantile))[0] for quantile in (0.6, 0.9)]
    assert lower_limits(report(*options, "0.6,0.9", "--pointwise")) == alone


def test_compare_stats_gives_each_contender_its_own_bounds(riqite, report):
    document = report("compare-stats", STRATIFIED, "--draws", 999)
    names = [result["stats"] for result in document["results"]]
    assert names == ["polynomial:2", "polynomial:6", "polynomial:10", "paper", "wide"]
    for result in document["results"]:
        assert results(result) == results(report("bounds", STRATIFIED, "--draws", 999, "--stats", result["stats"]))
    printed = riqite("compare-stats", COMPLETE, "--draws", 999, "--stats", "mean-diff", "--stats", "wide").out
    assert "Picking the winner after looking voids the guarantee" in printed
