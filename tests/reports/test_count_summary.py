"""The summary and the page of `benefit` and `monitor`, as a clinician reads them."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from enrolments import INDEPENDENT, enrolment
from trials import SAMPLES, write_rows

import riqite_cli

PAIN = [SAMPLES / "pain.csv", "-t", "arm", "--control", "placebo", "--unit-name", "patients"]
HIGH = [*PAIN, "--treated", "high"]
LOWER = ["-y", "pain", "--better", "lower"]
JARGON = r"\broutes?\b|\bties count|strata can add|gap between the arms is|huge trial|is shown to be harmed"


@pytest.fixture
def page(riqite, tmp_path, monkeypatch):
    """The text of a command's page, with " | " between cells. Its pictures are not drawn."""
    monkeypatch.setattr("riqite_cli.reports.render.html_page._image", lambda plot: "")

    def run(*arguments):
        assert riqite(*arguments, "--html", tmp_path / "r.html").code == 0
        body = (tmp_path / "r.html").read_text(encoding="utf-8").partition("</style>")[2].partition("To repeat this")[0]
        return html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</t[dh]><t[dh]>", " | ", body)))

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "opt -t Group --control C -y V5.PD.avg --better lower -s Clinic --covariate BL.PD.avg --draws 999",
        "indo_rct -t rx --control 0_placebo --levels 0_no,1_yes --better lower -s site",
        "colon -t rx --treated Lev+5FU --control Obs -y time --censored status=0",
        "strep_tb -t arm --control Control -y rad_num",
        "anorexia -t Treat --treated FT --control Cont -y Postwt",
        "acupuncture -t group -y pk5 --better lower",
        "nsw -t treat -y re78",
        "resume -t ethnicity --control afam -y call",
        "thornton -t any -y got --where any!=",
    ],
    ids=lambda command: command.split()[0],
)
def test_an_ordinary_summary_is_short_and_plain_and_opens_with_the_answer(riqite, shared, command):
    name, *options = command.split()
    text = riqite("benefit", shared(f"data/trials/{name}.csv"), *options).out
    assert re.match(r"With 95% confidence, at least \d", text)
    assert len(text.split()) < 170
    assert not re.search(JARGON, text, re.IGNORECASE)


def test_no_harm_shown_is_not_worded_as_safety(riqite, tmp_path):
    enrolment().to_csv(tmp_path / "t.csv", index=False)
    for command in (["benefit"], ["monitor", *INDEPENDENT, "--final"]):
        helped, harmed, caveat = riqite(*command, tmp_path / "t.csv", "--harm").out.splitlines()[:3]
        assert "at least" in helped and "the data can't tell whether any of the 160 units" in harmed
        assert "no evidence of safety" in caveat
    riqite("monitor", tmp_path / "t.csv", *INDEPENDENT, "--harm", "--plot", tmp_path / "p.svg")
    assert "Harmed: the data can't tell" in html.unescape((tmp_path / "p.svg").read_text(encoding="utf-8"))
    assert "no evidence of safety" in riqite("benefit", tmp_path / "t.csv", "--harm", "--by", "site").out.split("\n")[1]


def test_the_floor_is_called_one_sided_and_the_average_two_sided(riqite):
    text = riqite("benefit", *HIGH, *LOWER).out
    assert "one-sided floor" in text and "approximate two-sided 95% interval" in text


def test_losses_that_erase_the_gap_are_not_worded_as_equal_arms(riqite, page, two_arms):
    path = two_arms([""] * 10 + [7] * 10, [""] * 10 + [5] * 10)
    for text in (riqite("benefit", path).out, page("benefit", path)):
        assert "mainly because each lost outcome is taken at the worst case" in text
        assert not re.search(f"{JARGON}|no better", text)


@pytest.mark.slow
@pytest.mark.slow
def test_only_a_trial_without_covariates_or_strata_is_told_how_far_a_limit_can_go(page, two_arms):
    text = page("benefit", two_arms([1] * 90 + [0] * 10, [1] * 60 + [0] * 40), "--ceiling", "harm")
    assert "at least about 30.0% of units benefit" in text and "at most about 10.0% of units are harmed" in text
    assert "huge trial" not in page("benefit", *HIGH, "-y", "recovered", "-s", "site")
    assert "huge trial" not in page("benefit", *HIGH, "-y", "recovered", "--covariate", "age")


@pytest.mark.parametrize(
    ("treated", "control", "options", "reason"),
    [
        (range(3, 13), range(10), [], "with 20 units, chance could explain the difference. More units"),
        ([*range(30)] + [0] * 370, [*range(10)] + [0] * 390, [], "most units have the same outcome. A finer outcome"),
        ([1] * 120 + [0] * 880, [1] * 30 + [0] * 970, [], "the arms' rates are close"),
        ([1] * 12 + [0] * 88, [1] * 6 + [0] * 94, [], "with 200 units, chance could explain the difference"),
        (range(40), range(5, 45), [], "outcomes were little or no better with treatment"),
        (range(3, 43), range(40), ["--threshold", 9], "no better with treatment, given the threshold"),
        ([">5"] * 20, [">5"] * 10 + [6] * 10, [], "(censored) are taken at the worst case"),
        ([6, 7, 8, 9, 3.5], [1, 2, 3, 4, 5], ["--harm", "--ceiling", "harm"], "3 questions share"),
    ],
)
def test_the_main_reason_why_little_is_shown(riqite, two_arms, treated, control, options, reason):
    (note,) = (
        line for line in riqite("benefit", two_arms(treated, control), *options).out.split("\n") if "mainly" in line
    )
    assert reason in note and note.endswith("chosen beforehand, could show more.")


def test_many_tiny_subgroups_do_not_flood_the_summary(riqite):
    text = riqite("benefit", *HIGH, *LOWER, "--by", "age").out
    assert text.count("For age") == 4 and "49 more could show nothing either" in text


def test_no_reason_is_given_where_much_is_shown(riqite):
    assert "mainly" not in riqite("benefit", *HIGH, *LOWER).out


def test_censored_times_that_keep_the_count_low_point_to_ended(riqite, shared):
    options = ["-t", "rx", "--treated", "Lev+5FU", "--control", "Obs", "-y", "time", "--censored", "status=0"]
    text = riqite("benefit", shared("data/trials/colon.csv"), *options).out
    assert "--ended shows more: it assumes" in text and "no better" not in text


def test_the_summary_says_why_the_floor_is_under_one_over_the_number_needed_to_treat(riqite, two_arms):
    text = riqite("benefit", two_arms([1] * 10 + [0] * 90, [1] * 30 + [0] * 70), "--better", "lower").out
    assert "Risk ratio: 0.333. Number needed to treat: 5. Allowing for chance puts the floor below one in 5." in text


def test_a_ceiling_on_responders_is_of_the_coded_outcome_only(riqite, two_arms):
    """Everyone falls by 1 and stays a responder."""
    text = riqite("benefit", two_arms([8] * 50, [9] * 50), "--responder", ">=5", "--ceiling", "harm").out
    assert re.search(r"at most \d of the 100 units \(\d%\) are harmed on the outcome as coded", text.splitlines()[1])
    assert "leaves out any change that the coding hides" in text


def test_a_ceiling_leaves_out_those_dropped_and_says_so(riqite):
    assert (
        "nothing of the patients who were dropped"
        in riqite("benefit", *HIGH, *LOWER, "--ceiling", "harm", "--missing", "drop").out
    )


def test_a_composite_tells_what_each_component_decides(riqite, report, page, tmp_path):
    rows = [(1, 2, 5), (1, 1, 5), (0, 1, 4), (0, 1, 6)]
    command = ["benefit", write_rows(tmp_path / "t.csv", rows, "treatment,a,b"), "-y", "a", "--then", "b"]
    components = [{"name": "a", "won": 0.5, "lost": 0}, {"name": "b", "won": 0.25, "lost": 0.25}]
    expected = {"components": components, "tied": 0, "undecided": 0, "win_ratio": 3}
    assert report(*command)["results"][0]["composite"] == expected
    assert "a decides 50% and b decides 50%; the win ratio is 3" in riqite(*command).out
    assert "a | b | tied | unknown | win ratio\n50.0% / 0.0% | 25.0% / 25.0% | 0.0% | 0.0% | 3" in page(*command)


@pytest.mark.slow
@pytest.mark.slow
def test_the_page_gives_the_covariates_by_arm(page):
    frame = pd.read_csv(SAMPLES / "pain.csv")
    arms = [frame[frame.arm == arm] for arm in ("high", "low", "placebo")]
    text = page("benefit", *PAIN, "--each-arm", "-y", "recovered", "--covariate", "age", "--covariate", "sex")
    assert "covariate | Treated (high) | Treated (low) | Control (placebo)\npatients | 100 | 100 | 100" in text
    assert "age | " + " | ".join(f"{arm.age.mean():.4g} ({arm.age.std():.3g})" for arm in arms) in text
    assert "sex: F | " + " | ".join(f"{n} ({n}.0%)" for n in ((arm.sex == "F").sum() for arm in arms)) in text


def test_a_growing_trials_table_of_covariates_has_gaps_and_flags(page, tmp_path):
    frame = enrolment(40).assign(treatment=[1, 0] * 20, smoker=[1, 1, 0, np.nan] * 10)
    frame.to_csv(tmp_path / "t.csv", index=False)
    text = page("monitor", tmp_path / "t.csv", *INDEPENDENT, "--final", "--covariate", "smoker")
    assert "smoker: 1 | 10 (50.0%) | 10 (50.0%)\nsmoker: not recorded | 0 (0.0%) | 10 (50.0%)" in text


def test_the_methods_paragraph_is_ready_to_paste(page):
    text = page("benefit", *HIGH, *LOWER, "--threshold", 2, "--missing", "drop", "--where", "sex=F")
    paragraph = text.partition("\nMethods\n")[2].partition("\n")[0]
    for part in (
        'We compared the 49 patients assigned to arm "high" with the 53 assigned to "placebo"',
        'among those with "sex=F"',
        "The outcome was pain; lower is better.",
        "Those with no outcome were dropped.",
        "if treatment improves (lowers) their pain by more than 2.",
        f"With riqite {riqite_cli.__version__}, we computed a one-sided 95% lower confidence limit",
    ):
        assert part in paragraph
    assert not re.search(JARGON, paragraph, re.IGNORECASE)


def test_the_summary_of_a_table_of_totals_is_short_and_gives_its_least_p_value_as_a_bound():
    totals = pd.DataFrame({"arm": list("aabb"), "bought": ["yes", "no"] * 2, "n": [5000, 95000, 6200, 93800]})
    text = str(riqite_cli.benefit(totals, treatment="arm", control="a", outcome="bought", count="n"))
    assert "one-sided p < 0.0002." in text
    assert len(text.split()) < 170


def test_a_response_is_defined_once_in_the_answer(riqite):
    text = riqite("benefit", *HIGH, *LOWER, "--responder", "<40", "--ceiling", "harm").out
    assert "(a response: pain is less than 40), and as harmed if the reverse holds." in text
