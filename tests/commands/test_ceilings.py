"""`benefit --ceiling`, the p-value for "nobody benefits", and the context of a yes/no outcome."""

from fractions import Fraction

import numpy as np
import pytest
from enrolments import INDEPENDENT, enrolment
from trials import SAMPLES, write_rows

import riqite_cli
from benchmarks.validity import frame
from riqite_cli.choices import Missing
from riqite_cli.engine.claim import HARMED, Claim
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.outcomes import Outcomes

PAIN = [SAMPLES / "pain.csv", "-t", "arm", "--control", "placebo"]
HIGH = [*PAIN, "--treated", "high"]
HARM = ["--ceiling", "harm"]


def test_the_worked_example(report, two_arms):
    floor, ceiling = report("benefit", two_arms([3] * 4, [3] * 4), *HARM, "--alpha", 0.1)["results"]
    assert (floor["claim"], floor["count"]) == ("helped", 0)
    assert [ceiling[key] for key in ("claim", "count", "share", "alpha")] == ["harmed_at_most", 6, 0.75, 0.05]


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [0, 2])
@pytest.mark.parametrize("missing", ["worst-case", "drop", "treatment-retains", "treatment-loses"])
@pytest.mark.parametrize(("kind", "better"), [("harm", "lower"), ("benefit", "higher")])
def test_a_ceiling_is_all_less_a_floor_for_the_others(report, kind, better, missing, threshold):
    """Pain is in whole points, so half a point more lets the ties count."""
    common = ["benefit", *HIGH, "-y", "pain", "--missing", missing]
    ceiling = report(*common, "--better", better, "--ceiling", kind, "--threshold", threshold)["results"][1]
    (others,) = report(*common, "--better", "lower", "--threshold", -threshold - 0.5, "--alpha", 0.025)["results"]
    assert 0 < ceiling["count"] == others["n"] - others["count"] < others["n"]


def test_rounding_hides_no_harm_just_beyond_the_threshold(report, two_arms):
    path = two_arms([10] * 20, [10.3] * 20)
    ceilings = [report("benefit", path, *HARM, "--threshold", c)["results"][1]["count"] for c in (0.7 - 0.4, 0.3)]
    assert ceilings[0] == 40 and ceilings[1] < 10


def test_a_yes_no_ceiling_falls_to_what_the_rates_allow_and_no_further(report, two_arms):
    path = two_arms([1] * 4500 + [0] * 500, [1] * 3500 + [0] * 1500)
    assert 0.1 < report("benefit", path, *HARM)["results"][1]["share"] < 0.125


@pytest.mark.slow
@pytest.mark.slow
def test_a_yes_no_ceiling_in_strata_takes_the_routes_of_other_outcomes(report):
    floor, ceiling = report("benefit", *HIGH, "-y", "recovered", "-s", "site", *HARM, "--draws", 999)["results"]
    assert [route["name"] for route in floor["routes"]] == ["attributable"]
    assert "attributable" not in [route["name"] for route in ceiling["routes"]]
    assert ceiling["count"] == min(route["count"] for route in ceiling["routes"]) < 100


@pytest.mark.parametrize("missing", ["worst-case", "treatment-retains", "treatment-loses"])
@pytest.mark.parametrize("levels", [[], ["--levels", "0,1"]])
def test_ties_between_lost_units_rule_nothing_out(report, two_arms, missing, levels):
    path = two_arms([""] * 50 + [0], [""] * 50 + [1])
    assert report("benefit", path, *HARM, "--missing", missing, *levels)["results"][1]["count"] == 102


def test_known_infinite_outcomes_tie_for_a_ceiling_and_unknown_ones_do_not():
    worst, best = np.array([np.inf, -np.inf, 5, -np.inf] * 2), np.array([np.inf, -np.inf, np.inf, np.inf] * 2)
    outcomes = Outcomes(DecimalGrid(0), np.array([1, 1, 5, np.nan] * 2), worst, best, Missing.WORST_CASE)
    treated, control = outcomes.claim_values(np.arange(8) < 4, Claim(HARMED, is_ceiling=True)).reshape(2, 4)
    assert (treated > control).tolist() == [True, True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["all harmed", "ties", "yes/no", "retains", "loses"])
def test_the_level_holds_over_all_assignments(scenario):
    tally = frame.tally(frame.Cell("ceilings", "`--ceiling`: 10 units, all assignments", scenario, None))
    assert tally.trials == 252 and Fraction(tally.errors, tally.trials) <= Fraction(1, 10)


@pytest.mark.slow
@pytest.mark.slow
def test_one_sentence_and_one_bar_give_floor_and_ceiling(riqite, two_arms, tmp_path):
    path = two_arms([1] * 140 + [0] * 9, [1] * 100 + [0] * 50)
    outcome = riqite("benefit", path, *HARM, "--unit-name", "patients", "--plot", tmp_path / "p.svg")
    floor, ceiling = riqite_cli.benefit(path, ceiling="harm").to_dict()["results"]
    percent = np.ceil(1000 * ceiling["share"]) / 10
    assert f"at least {floor['count']} of the 299 patients" in outcome.out
    assert f"benefit, and at most {ceiling['count']} ({percent:g}%) are harmed." in outcome.out
    (axes, *_) = riqite_cli.benefit(path, ceiling="harm").plot().axes
    assert {bar.get_y() for bar in axes.patches} == {axes.patches[0].get_y()}
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(
        [100, 100 * floor["share"], 100 * ceiling["share"]]
    )


def test_a_ceiling_beside_a_floor_of_nobody_gets_a_sentence_of_its_own(riqite, two_arms):
    floor, ceiling = riqite("benefit", two_arms([3] * 4, [3] * 4), *HARM, "--alpha", 0.1).out.splitlines()[:2]
    assert "can't tell" in floor and "at most" not in floor
    assert ceiling.startswith("With 90% confidence, at most 6 of the 8 units (75%) are harmed: treatment worsens")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Every outcome is the same")
@pytest.mark.parametrize("outcomes", [["pain"], ["pain", "well"]])
def test_a_ceiling_on_a_coded_outcome_says_so_in_its_sentence_and_its_plot(riqite, tmp_path, outcomes):
    """Everyone is harmed by one point, and stays a responder."""
    rows = [(k % 2, 1 + k % 2, int(k % 5 > 0)) for k in range(60)]
    path, named = write_rows(tmp_path / "t.csv", rows, "treatment,pain,well"), [f"-y{each}" for each in outcomes]
    outcome = riqite("benefit", path, *named, "--responder", "pain=<5", *HARM)
    assert "are harmed on the outcome as coded" in outcome.out
    figure = riqite_cli.benefit(path, outcome=outcomes, responder="pain=<5", ceiling="harm").plot()
    assert any("coding hides" in " ".join(text.get_text().split()) for text in figure.texts)


def test_a_floor_against_pooled_controls_says_that_any_one_of_them_counts(riqite):
    command = ["benefit", SAMPLES / "pain.csv", "-t", "arm", "--treated", "high", "-y", "recovered"]
    assert "pooled as controls" in riqite(*command).out
    assert "pooled" not in riqite(*command, "--control", "placebo").out


def test_the_gates_each_ask_their_own_rows(riqite, two_arms):
    command = ["benefit", two_arms([3] * 4, [3] * 4), *HARM, "--alpha", 0.1]
    assert riqite(*command, "--require-ceiling", 0.75).code == 0
    outcome = riqite(*command, "--require-ceiling", 0.749)
    assert (outcome.code, "can't rule out that 75% of units are harmed" in outcome.err) == (3, True)
    assert riqite(*command, "--ceiling", "benefit", "--require-share", 0.1).err.count("--require-share") == 1


def test_a_subgroup_with_nothing_to_compare_fails_the_gate(riqite, tmp_path):
    rows = [("a", k % 2, 3) for k in range(40)] + [("b", 1, ""), ("b", 0, "")]
    path = write_rows(tmp_path / "t.csv", rows, "site,treatment,outcome")
    outcome = riqite("benefit", path, "--by", "site", "--missing", "drop", *HARM, "--require-ceiling", 0.9)
    assert outcome.code == 3 and "100% of units are harmed (site b)" in outcome.err and "(site a)" not in outcome.err


def test_a_plan_asks_for_ceilings(riqite, two_arms, tmp_path):
    two_arms([3] * 4, [3] * 4)
    plan = 'version = 1\n[analyses.safety]\ncommand = "benefit"\nfile = "t.csv"\n'
    (tmp_path / "plan.toml").write_text(plan + 'ceiling = ["harm"]\nrequire-ceiling = 0.5\n')
    outcome = riqite("run", tmp_path / "plan.toml")
    assert outcome.code == 3 and "--require-ceiling 0.5" in outcome.err


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ([*PAIN, *HARM], "are pooled"),
        ([SAMPLES / "pain.csv", "-t", "arm", "--treated", "high", "--each-arm", *HARM], "Name one with --control"),
        ([*HIGH, *HARM, "--threshold", -1], "no negative --threshold"),
        ([*HIGH, "--require-ceiling", 0.1], "no ceiling to check"),
        ([*HIGH, *HARM, "--require-ceiling", 10], "--require-ceiling 10"),
    ],
)
def test_what_no_argument_covers_is_refused(refusal, options, reason):
    assert reason in refusal("benefit", *options, "-y", "pain")


def test_monitor_has_no_ceiling(refusal, tmp_path):
    enrolment(20).to_csv(tmp_path / "t.csv", index=False)
    assert "may be fifty later" in refusal("monitor", tmp_path / "t.csv", *INDEPENDENT, *HARM)


def test_the_p_value_is_that_of_the_exact_test_and_agrees_with_the_count(report, two_arms):
    path = two_arms([5, 6, 7, 8], [1, 2, 3, 4])
    helped, harmed = report("benefit", path, "--harm")["results"]
    assert (helped["p_value"], harmed["p_value"]) == (pytest.approx(1 / 70), 1)
    assert [report("benefit", path, "--alpha", alpha)["results"][0]["count"] for alpha in (0.0142, 0.0143)] == [0, 1]


def test_rows_keep_their_share_of_alpha_though_an_earlier_one_rejects(report):
    rows = report("benefit", *HIGH, "-y", "recovered", "--harm", *HARM, "--ceiling", "benefit")["results"]
    assert rows[0]["count"] > 0 and [row["alpha"] for row in rows] == [0.0125] * 4


@pytest.mark.parametrize(("better", "needed"), [("lower", 5), ("higher", None)])
def test_a_yes_no_outcome_has_a_risk_ratio_and_a_number_needed_to_treat(report, two_arms, better, needed):
    path = two_arms([1] * 10 + [0] * 90, [1] * 30 + [0] * 70)
    average = report("benefit", path, "--better", better)["results"][0]["average"]
    assert (average["risk_ratio"], average["number_needed_to_treat"]) == pytest.approx((1 / 3, needed))
    assert report("benefit", two_arms([1, 0], [0, 0]))["results"][0]["average"]["risk_ratio"] is None
