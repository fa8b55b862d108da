"""Inputs on which a rank command could claim more than the data support, and sentences that could mislead."""

import pytest
from scipy import stats
from trials import ROOT, SAMPLES, lower_limits, warning_codes, warning_text, write_rows

CASES, COMPLETE, MATCHED = ROOT / "tests" / "cases", SAMPLES / "complete.csv", SAMPLES / "matched.csv"
PAIN = [SAMPLES / "pain.csv", "-t", "arm", "--treated", "high", "--control", "placebo", "--draws", 999]


def first_count(document):
    return document.get("results", [document])[0]["shares"][0]["count"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name", "by_seed"),
    [("bounds", "ties_0v1", 7), ("bounds", "ties_4v4", 9), ("sensitivity", "ties_200pairs", 9)],
)
def test_ties_alone_show_no_benefit(riqite, report, command, name, by_seed):
    default, drawn = (report(command, CASES / f"{name}.csv", *ties) for ties in ([], ["--ties", "random"]))
    assert (first_count(default), first_count(drawn)) == (0, by_seed)
    assert warning_codes(drawn) - warning_codes(default) == {"random-ties"}
    assert "at the worst case it is 0 (0%)" in riqite(command, CASES / f"{name}.csv", "--ties", "random").out


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_does_not_take_thirds_past_a_threshold(report, two_arms, sign):
    """Every effect is exactly 1, but in doubles 7/3 − 4/3 is more."""
    path = two_arms(*[[7 / 3] * 12, [4 / 3] * 12][::sign])
    for threshold, is_shown in ((1, False), (0.999999, True)):
        counts = report("benefit", path, "--harm", "--threshold", threshold)["results"]
        assert any(row["count"] for row in counts) == is_shown
        for method in ([], ["--method", "direct"]):
            options = [
                "--threshold",
                sign * threshold,
                "--alternative",
                "two-sided",
                "--quantile",
                0.5 + 0.2 * sign,
                *method,
            ]
            assert report("test", path, *options)["reject"] == is_shown


@pytest.mark.slow
def test_ties_alone_reject_nothing(riqite, report):
    command = ["test", CASES / "ties_4v4.csv"]
    assert report(*command)["p_value"] == 1
    drawn = report(*command, "--ties", "random")
    assert drawn["p_value"] == pytest.approx(0.009, abs=5e-4)
    assert (drawn["p_value_conservative"], drawn["reject"], drawn["reject_conservative"]) == (1, True, False)
    assert "at the worst case, p = 1: not rejected" in riqite(*command, "--ties", "random").out


def test_random_ties_show_the_conservative_result_in_every_table(riqite, report):
    compared = riqite("compare-stats", CASES / "ties_0v1.csv", "--stats", "wide", "--ties", "random")
    assert compared.out.split("worst-case ties\n")[1].split()[:5] == ["wide", "7", "(4.1%)", "0", "(0%)"]
    assert "with wide, 7 (4.1%) benefit, but 0 (0%)" in compared.err
    largest = report("sensitivity", CASES / "ties_200pairs.csv", "--ties", "random")["sensitivity_values"][-1]
    assert largest["gamma"] > 1
    assert largest["gamma_conservative"] is None


def test_random_ties_that_change_nothing_give_no_warning(riqite):
    outcome = riqite("bounds", COMPLETE, "--draws", 999, "--ties", "random", "--threshold", 0.005)
    assert "at the worst case it is the same" in outcome.out
    assert outcome.err == ""


@pytest.mark.slow
@pytest.mark.parametrize(("command", "gate"), [("bounds", "--require-share=0.02"), ("test", "--require-reject")])
def test_a_gate_met_by_the_tie_break_alone_says_so_and_fails_if_strict(riqite, command, gate):
    asked = [command, CASES / "ties_4v4.csv", gate]
    drawn = riqite(*asked, "--ties", "random")
    assert (riqite(*asked).code, drawn.code, riqite(*asked, "--ties", "random", "--strict").code) == (3, 0, 3)
    assert "is met only through the tie-break" in drawn.err


def test_sets_that_score_nothing_do_not_vouch_for_the_normal_tail(report):
    options = [CASES / "sens_54sets.csv", "--stats", "stephenson:6", "--gamma", 1]
    document = report("sensitivity", *options)
    assert (first_count(document), document["design"]["n_informative_sets"]) == (0, 4)
    assert "4 sets informative, of 54" in warning_text(document, "large-sample")
    assert report("test", *options)["p_value"] == pytest.approx(stats.binom.sf(1, 4, 1 / 6))


def test_an_outlier_does_not_make_the_mean_difference_reject(report):
    document = report("test", CASES / "meandiff_outlier.csv", "--stats", "mean-diff", "--threshold", 70)
    assert document["p_value"] == pytest.approx(7 / 13)


@pytest.mark.parametrize("arms", ["--treated drug --control placebo", "--control placebo --where treatment!=other"])
def test_arms_left_out_unevenly_leave_no_sample_of_a_population(refusal, arms):
    message = refusal("bounds", CASES / "three_arms_population.csv", *arms.split(), "--population", 10000)
    assert "different shares of the strata" in message


def test_a_claim_names_the_population_that_it_is_about(riqite, report):
    command = ["bounds", *PAIN, "-y", "pain", "--better", "lower", "--population", 5000, "--quantiles", 0.9]
    narrowed = riqite(*command, "--where", "sex=F")
    assert 'of 5,000 units in the population with "sex=F"' in narrowed.out
    assert "from which all arms, those left out too, were drawn" in narrowed.out
    assert "--population 5000 must be the size of that part" in narrowed.err
    assert "population-arms-left-out" in warning_codes(report(*command, "-s", "site"))


def test_a_populations_summary_agrees_with_its_table(riqite):
    command = ["bounds", COMPLETE, "--draws", 999, "--population", "infinite", "--quantiles", 1]
    printed = riqite(*command).out
    assert "some of the units in the population benefit," in printed
    assert "−∞" not in printed
    assert "can't tell whether any of the units in the population" in riqite(*command, "--threshold", 99).out


def test_one_arm_is_a_sample_of_the_population(report):
    options = ["bounds", COMPLETE, "--draws", 999, "--stats", "stephenson:6"]
    (limit,) = lower_limits(report(*options, "--method", "single-arm", "--population", 1000, "--quantiles", 0.8))
    above = int(stats.hypergeom.isf(0.025, 1000, 200, 100))
    rest = 0.05 - stats.hypergeom.sf(above, 1000, 200, 100)
    assert limit == lower_limits(report(*options, "--units", "treated", "--alpha", rest))[99 - above] > 0


def test_the_berger_boos_p_value_is_tied_to_its_alpha_and_its_split(riqite, report):
    command = ["test", COMPLETE, "--draws", 999, "--method", "berger-boos", "--quantile", 0.8]
    assert "may be compared with 0.2 alone" in riqite(*command, "--alpha", 0.2).out
    default, even, small = (report(*command, *split) for split in ([], ["--alpha-split=0.5"], ["--alpha-split=0.1"]))
    assert "p-value-for-alpha" in warning_codes(default)
    assert default["p_value"] == even["p_value"] > small["p_value"]
    # Only the product of the two decides how much the sampling step gets.
    assert report(*command, "--alpha", 0.01)["p_value"] == small["p_value"]


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--units all --alternative two-sided", "--stats stephenson:3 --alpha 0.2"])
def test_test_rejects_exactly_up_to_the_sensitivity_value(report, options):
    values = report("sensitivity", MATCHED, "--quantiles", "0.1,0.9,1", *options.split())["sensitivity_values"]
    assert values[0]["gamma"] is None
    assert values[-1]["gamma"] > 1
    for row in values:
        command, gamma = ["test", MATCHED, "--quantile", row["quantile"], *options.split(), "--gamma"], row["gamma"]
        assert report(*command, gamma or 1)["reject"] == (gamma is not None)
        assert not report(*command, (gamma or 1) + 0.001)["reject"]


def test_sensitivity_does_not_offer_the_draws_that_it_refuses(riqite):
    assert "--draws" not in riqite("sensitivity", "--help").out
    assert "--draws" in riqite("bounds", "--help").out


def test_direct_questions_share_alpha(report):
    def direct(*options):
        return report("bounds", COMPLETE, "--method", "direct", *options)

    both = direct("--threshold", 0, "--threshold", 1, "--alpha", 0.1)
    assert [share["count"] for share in both["shares"]] == [first_count(direct("--threshold", c)) for c in (0, 1)]
    assert lower_limits(both) == [0, 1]
    alone = [lower_limits(direct("--quantiles", quantile))[0] for quantile in (0.6, 0.9)]
    assert lower_limits(direct("--quantiles", "0.6,0.9", "--alpha", 0.1)) == alone
    assert lower_limits(direct("--quantiles", "0.6,0.9", "--pointwise")) == alone


@pytest.mark.parametrize(("table", "count"), [((11, 1, 7, 21), 18), ((268, 27, 255, 52), 21)])
@pytest.mark.parametrize("better", ["higher", "lower"])
def test_direct_takes_the_sharper_form_for_a_yes_no_outcome(report, tmp_path, table, count, better):
    good, bad = ("yes", "no") if better == "higher" else ("no", "yes")
    kinds = [(1, good), (1, bad), (0, good), (0, bad)]
    rows = [kind for kind, size in zip(kinds, table, strict=True) for _ in range(size)]
    options = [write_rows(tmp_path / "trial.csv", rows, "treatment,outcome"), "--method", "direct", "--better", better]
    assert first_count(report("bounds", *options)) == count
    assert [report("test", *options, "--rank", len(rows) - count + k)["reject"] for k in (1, 0)] == [True, False]


def test_direct_claims_nothing_from_losses_alone(report, tmp_path):
    rows = [(1, "")] * 12 + [(1, 5), (1, 6)] + [(0, y % 4) for y in range(14)]
    path = write_rows(tmp_path / "trial.csv", rows, "treatment,outcome")
    options = ["bounds", path, "--method", "direct", "--missing", "treatment-retains"]
    assert lower_limits(report(*options, "--quantiles", 1)) == [6]
    assert 0 < first_count(report(*options)) <= 16
    assert first_count(report(*options, "--threshold", 6)) == 0


@pytest.fixture
def spread_out(tmp_path):
    """Treatment moves half of the units far up, and half far down."""
    rows = [(0, k / 100) for k in range(40)] + [(1, (-1) ** k * (5 + k)) for k in range(40)]
    write_rows(tmp_path / "t.csv", rows, "treatment,outcome")
    return tmp_path / "t.csv"


def test_counts_both_ways_rule_out_a_constant_effect(riqite, spread_out):
    text = riqite("bounds", spread_out, "--method", "direct", "--alternative", "two-sided").out
    assert "A constant effect is ruled out: some effects lie above a threshold, and some below it." in text


def test_a_threshold_below_zero_is_not_called_an_improvement_alone(riqite, spread_out):
    command = ["bounds", spread_out, "--method", "direct", "--better", "lower"]
    assert "are not harmed by more than 1:" in riqite(*command, "--threshold=-1").out
    assert "no change" not in riqite(*command, "--threshold", 1).out


@pytest.mark.parametrize("command", ["bounds", "test"])
def test_direct_says_that_it_takes_zeros_and_ones_for_yes_and_no(riqite, command):
    assumed = "is assumed unable to hold anything but 0 and 1"
    assert assumed in riqite(command, CASES / "ties_4v4.csv", "--method", "direct").out
    assert assumed not in riqite(command, CASES / "ties_4v4.csv", "--draws", 99).out
