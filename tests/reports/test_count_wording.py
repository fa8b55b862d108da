"""What `benefit` and `monitor` say where a reader could take them to claim more."""

import pytest
from enrolments import INDEPENDENT, enrolment
from trials import SAMPLES, warning_codes

PAIN = [
    SAMPLES / "pain.csv",
    "-t",
    "arm",
    "--control",
    "placebo",
    "--treated",
    "high",
    "-y",
    "pain",
    "--better",
    "lower",
]


@pytest.mark.slow
@pytest.mark.slow
def test_placebo_does_not_benefit_at_a_negative_threshold(riqite, shared, tmp_path):
    options = ["-t", "rx", "--control", "1_indomethacin", "--levels", "0_no,1_yes", "--better", "lower"]
    command = ["benefit", shared("data/trials/indo_rct.csv"), *options, "--threshold", -0.05, "--unit-name", "patients"]
    outcome = riqite(*command, "--require-share", 0.75, "--strict", "--html", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "How many patients are not harmed by more than 0.05" in page and "patients benefit" not in page
    assert "are not harmed by more than 0.05 levels: " in outcome.out and "not a test of non-inferiority" in outcome.out
    assert (outcome.code, "threshold-between-levels" in outcome.err) == (3, True)


@pytest.mark.slow
def test_a_table_a_plot_and_a_gate_say_not_harmed(riqite, tmp_path):
    options = ["--threshold", -2, "--harm", "--by", "sex", "--require-share", 1, "--plot", tmp_path / "p.svg"]
    outcome = riqite("benefit", *PAIN, *options)
    text = " ".join(outcome.out.split())
    assert "how many units are not harmed by more than 2, or are not helped by more than 2:" in text
    assert "some units are not harmed by more than 2 in each of the 2 comparisons" in text
    assert "are shown not to be harmed by more than 2" in outcome.err
    plot = (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert "shown to be not harmed by more than 2" in plot and "shown to be helped" not in plot


@pytest.mark.slow
@pytest.mark.parametrize(("threshold", "warned"), [(-0.05, True), (0.5, True), (0, False), (-1, False)])
def test_a_threshold_between_levels_is_warned_of(report, tmp_path, threshold, warned):
    frame = enrolment(40).assign(yes=lambda each: 1 * (each.outcome > 1))
    frame.to_csv(tmp_path / "t.csv", index=False)
    for command in (["benefit"], ["monitor", *INDEPENDENT]):
        codes = warning_codes(report(*command, tmp_path / "t.csv", "-y", "yes", "--threshold", threshold))
        assert ("threshold-between-levels" in codes) == warned
    assert not report("benefit", tmp_path / "t.csv", "--threshold", threshold)["warnings"]


@pytest.mark.slow
@pytest.mark.slow
def test_the_average_says_why_it_has_no_interval_and_that_it_ignores_covariates(riqite, report, two_arms):
    path = two_arms([5.0, 5.1], range(40))
    assert "as an arm has too few units" in riqite("benefit", path).out
    assert report("benefit", path)["results"][0]["average"]["upper"] is None
    assert "(no interval)" in riqite("benefit", two_arms([1] * 7 + [0], [0] * 7 + [1])).out
    assert "ignores the covariates" in riqite("benefit", *PAIN, "--covariate", "age").out


@pytest.mark.parametrize("missing", ["worst-case", "drop", "treatment-loses"])
def test_very_different_losses_are_given_in_figures(riqite, two_arms, missing):
    path = two_arms([""] * 16 + [*range(179)], ["", *range(199)])
    assert "8.2% of the treated against 0.5% of the controls" in riqite("benefit", path, "--missing", missing).err
    path = two_arms([""] * 4 + [*range(191)], ["", *range(199)])
    assert "very different" not in riqite("benefit", path, "--missing", missing).err
