"""Outcomes that are yes/no, ordered, censored, beyond a limit, lower-is-better or lost."""

import csv
import shlex

import pandas as pd
import pyreadstat
import pytest
from trials import ROOT, SAMPLES, warning_codes

from riqite_cli.commands.bounds import BoundsRequest

CASES = ROOT / "tests" / "cases"
QUICK = ("--draws", 499, "--stats", "wilcoxon,step:0.5", "--alpha", 0.3)
ADAM = "-t TRTP --control Placebo -y AVAL"
PAIN = (SAMPLES / "pain.csv", "-t", "arm", "--treated", "high", "--control", "placebo", "-s", "site")


@pytest.fixture
def result(report):
    def run(*arguments):
        document = report("bounds", *arguments, *QUICK)
        return document["design"]["n"], document["bounds"], document["shares"]

    return run


@pytest.fixture
def file_of(tmp_path):
    """A trial whose first half is treated."""

    def write(outcomes, name="trial", sep=",", **others):
        treated = [int(unit < len(outcomes) / 2) for unit in range(len(outcomes))]
        columns = {"treatment": treated, "outcome": outcomes, **others}
        with (tmp_path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=sep).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return tmp_path / f"{name}.csv"

    return write


def one_line(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "remedy"),
    [
        ("yes_no.csv", "-y recovered", ""),
        ("ordinal.csv", "-y rating", '--levels "Poor,Fair,Good,Very good"'),
        ("yes1_no2.dta", "-y recovered", "--levels No,Yes"),
        ("yes1_no2.dta", "-y recovered", "--levels 2,1"),
        ("labelled_dk.dta", "", "--na-value 8 --na-value 9"),
        ("labelled_dk.dta", "", """--na-value "Don't know" --na-value Refused"""),
        ("two_codes.csv", "", "--na-value -999 --na-value -777"),
        ("censored.csv", ADAM, "--censored CNSR=1"),
        ("censored.csv", ADAM, "--censored CNSR!=0"),
    ],
)
def test_a_case_with_its_remedy_is_its_twin(result, name, options, remedy):
    twin = CASES / f"{name.partition('.')[0]}_twin.csv"
    assert result(CASES / name, *shlex.split(f"{options} {remedy}")) == result(twin, *shlex.split(options))


def test_values_below_a_limit_keep_the_finding(result):
    files = (CASES / "below_limit.csv", CASES / "below_limit_twin.csv")
    ours, twin = (result(file, "-y", "load", "--alternative", "less")[2] for file in files)
    assert ours == twin and ours[0]["count"] > 0


SCORES = [3, 2, 3, 3, 1, 2, 3, 2, 0, 1, 0, 2, 1, 0, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("no", "yes"),
    [("No", "Yes"), ("n", "Y"), ("FALSE", "TRUE"), ("nein", " Ja"), ("Unchecked", "Checked"), ("否", "是")],
)
def test_yes_and_no_are_read_as_they_are_and_end_the_scale(result, report, file_of, no, yes):
    answers = [int(score > 1) for score in SCORES]
    file = file_of(["NA", *([no, yes][answer] for answer in answers[1:-1]), ""])
    assert result(file) == result(file_of([0, *answers[1:-1], 1], "twin"))
    document = report("bounds", file, *QUICK)
    assert (document["design"]["outcome_scale"], document["settings"]["levels"]) == ("yes-no", [no, yes.strip()])


@pytest.mark.slow
@pytest.mark.parametrize(
    "levels",
    [
        ["Poor", "Fair", "Good", "Very good"],
        ["None", "Mild", "Moderate", "Severe"],
        ["strongly disagree", "Disagree", "Agree", "STRONGLY AGREE"],
        ["PD", "SD", "PR", "CR"],
        ["1_bad", "2_so, so", "3_fine", "10_great"],
        ["Grade 1", "Grade 2", "Grade 3", "Grade 4"],
    ],
)
def test_the_error_for_a_text_outcome_proposes_levels_that_work(refusal, result, file_of, levels):
    file = file_of([levels[score] for score in SCORES] + ["Unknown", "Unknown"])
    proposed = shlex.split(one_line(refusal("bounds", file)).partition("Pass ")[2].partition(". Check")[0])
    assert proposed[2:] == ["--na-value", "Unknown"]
    assert result(file, *proposed) == result(file_of([*SCORES, 3, 3], "twin"))


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["rot", "gelb", "blau"], (), 'Pass --levels "blau,gelb,rot". Their order is not known'),
        (["12 kg", "14 kg", "9 kg"], (), 'Write the numbers alone, without "kg"'),
        ([f"note {n}" for n in range(30)], (), "with 30 different values"),
        (["Good", "Poor", "Fiar"], ("--levels", "Poor,Fair,Good"), 'Did you mean "Fair"?'),
        (["Mild", "Severe", "None"], ("--levels", "Mild,Severe"), '"None" is not one of --levels'),
        ([1, 2, 3], ("--levels", "1,2,2.0,3"), "are the same value"),
        ([1, 2], ("--levels", "1"), "two or more different values"),
        ([1, 2, "<1"], ("--stats", "mean-diff"), "needs exact outcomes"),
        ([1, 2, ""], ("--stats", "mean-diff", "--missing", "treatment-loses"), "lost outcomes"),
        ([1, 2, "<1"], ("--censored", "outcome!=1"), "is given as an upper limit"),
        ([1, 2, 3], ("--censored", "outcome=yes"), 'no row has "yes" for --censored'),
        *(([1, 2, 3, cell], (), "says something about the value") for cell in ("BLQ", "<LOD", "5-10", "died", "Good")),
    ],
)
def test_no_refusal_advises_to_drop_a_value_that_says_something(refusal, file_of, cells, options, expected):
    message = one_line(refusal("bounds", file_of(cells * 2), *options))
    assert expected in message and "--na-value" not in message


def test_no_answer_beside_yes_and_no(refusal, report, file_of):
    file = file_of(["Yes", "No", "Don't know"] * 2)
    assert 'pass --na-value "Don\'t know".' in one_line(refusal("bounds", file))
    assert report("bounds", file, "--na-value", "Don't know")["design"]["n_missing"] == 2
    assert "yes-or-empty" in warning_codes(report("bounds", file_of(["Y", ""] * 4)))


@pytest.mark.slow
@pytest.mark.parametrize("labels", [{1: "Ja", 2: "Nein"}, {1: "Excellent", 2: "Good", 3: "Fair", 4: "Poor"}])
def test_labels_that_run_backwards_are_shown_and_warned_of(riqite, report, result, file_of, tmp_path, labels):
    scores = [score * len(labels) // 4 for score in SCORES]
    frame = pd.read_csv(file_of(scores)).assign(outcome=[len(labels) - score for score in scores])
    pyreadstat.write_sav(frame, file := tmp_path / "trial.sav", variable_value_labels={"outcome": labels})
    assert f'as stored: "{labels[1]}" = 1, "{labels[2]}" = 2' in one_line(riqite("bounds", file, *QUICK).out)
    (warning,) = report("bounds", file, *QUICK)["warnings"]
    levels = ",".join(reversed(labels.values()))
    assert warning["code"] == "reversed-coding" and f'--levels "{levels}"' in warning["message"]
    assert result(file, "--levels", levels) == result(file_of(scores))
    assert report("bounds", file, "--levels", levels, *QUICK)["warnings"] == []


def test_the_case_of_yes_before_no_is_warned_of(report):
    assert warning_codes(report("bounds", CASES / "yes1_no2.dta", "-y", "recovered", *QUICK)) == {"reversed-coding"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("below", "above", "sep"),
    [
        ("<0.5", ">120", ","),
        ("≤0.5", "≥ 120", ","),
        ("<=.5", ">=1.2e2", ","),
        ("< 0,5", "120+", ";"),
        ("＜0.5", "=>120", ","),
    ],
)
@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_a_limit_takes_its_least_favourable_end(result, file_of, below, above, sep, alternative):
    def cells(*vague):
        return [vague[0], vague[1], 90, 80, 70, 60, 110, 95, vague[2], vague[3], 10, 20, 65, 30, 5, 15]

    ends = ("", 120, 0.5, "") if alternative == "greater" else (0.5, "", "", 120)
    file = file_of(cells(below, above, below, above), sep=sep)
    options = ("--alternative", alternative, "--na-value", 120)
    assert result(file, *options) == result(file_of(cells(*ends), "twin"), *options[:2])


@pytest.mark.parametrize(
    ("event", "censored", "condition"), [(1, 0, "flag=0"), ("dead", "alive", "flag=Alive"), ("", "+", "flag!=")]
)
def test_censoring_in_other_spellings(result, report, file_of, event, censored, condition):
    times = [10 * score + unit for unit, score in enumerate(SCORES)]
    file = file_of(times, flag=[censored if unit in (0, 15) else event for unit in range(16)])
    assert result(file, "--censored", condition) == result(file_of([*times[:-1], ""], "twin"))
    assert report("bounds", file, "--censored", condition, *QUICK)["design"]["n_censored"] == 2


def test_an_empty_flag_beside_both_kinds_counts_as_censored(report, file_of):
    document = report("bounds", file_of(SCORES, flag=[0, ""] + [1] * 14), "--censored", "flag=0", *QUICK)
    assert (document["design"]["n_censored"], warning_codes(document)) == (2, {"censoring-unknown"})


@pytest.mark.parametrize("command", ["bounds", "test", "compare-stats", "sensitivity"])
def test_lower_is_better_negates_the_outcome_and_the_baseline(report, riqite, file_of, command):
    before, pairs = [unit % 3 for unit in range(16)], [unit % 8 for unit in range(16)]
    negated = file_of(["", *(-score for score in SCORES[1:])], before=[-x for x in before], stratum=pairs)
    options = ("--baseline", "before", "--threshold", -1, "--alpha", 0.4)
    ours = report(command, negated, "--better", "lower", *options)
    twin = report(command, file_of(["", *SCORES[1:]], "twin", before=before, stratum=pairs), *options)
    assert ours["settings"]["better"] == "lower"
    assert ours | {"input": 0, "settings": 0} == twin | {"input": 0, "settings": 0}
    assert "lower is better" in riqite(command, negated, "--better", "lower", *options).out


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("-y", "pain"), "pain; higher is better"),
        (("-y", "pain", "--outcome-name", "knee pain", "--better", "lower"), "knee pain (pain); lower is better"),
        (("-y", "recovered"), 'scored "No" = 0, "Yes" = 1; higher is better, so "Yes" is good'),
        (("-y", "days", "--censored", "relapsed=0"), "23 treated and 4 control outcomes censored (relapsed=0)"),
        (("-y", "pain", "--missing", "treatment-loses"), "assuming that treatment never prevents a loss"),
    ],
)
def test_the_summary_shows_how_the_outcome_was_understood(riqite, options, expected):
    assert expected in one_line(riqite("bounds", *PAIN, *options, *QUICK).out)


def test_only_a_whole_file_of_0_and_1_is_assumed_to_be_yes_no(report, file_of):
    def scale(last):
        file = file_of([0, 1, 1, 0, 1, last], site=[1] * 5 + [2])
        return report("bounds", file, "--where", "site=1")["design"]["outcome_scale"]

    assert (scale("NA"), scale(2)) == ("assumed-yes-no", "numbers")


@pytest.mark.slow
def test_the_worst_case_names_the_weaker_rules_when_nothing_is_shown(riqite, report, file_of, tmp_path):
    file = file_of(["", 9, 8, 7] * 4 + ["", 1, 2, 3] * 2 + ["", "", 1, 2] * 2)
    counts = {
        rule: report("bounds", file, "--missing", rule, "--draws", 999)["shares"][0]["count"]
        for rule in ("worst-case", "treatment-retains", "drop")
    }
    assert counts["worst-case"] == 0 < counts["drop"]
    page = tmp_path / "r.html"
    assert "Another --missing rule" in one_line(riqite("bounds", file, "--draws", 999, "--html", page).out)
    assert "--missing</code> treatment-retains assumes that treatment never causes a loss" in page.read_text("utf-8")
    assert riqite("bounds", *PAIN, "-y", "recovered", *QUICK, "--html", page).code == 0
    assert "treatment-retains" not in page.read_text("utf-8")


def test_losses_that_belie_the_rule_are_warned_of(report, file_of):
    file = file_of([""] * 6 + SCORES + [0, 1])
    retains, loses = (report("bounds", file, "--missing", f"treatment-{rule}", *QUICK) for rule in ("retains", "loses"))
    assert warning_codes(retains) == {"missing-one-way", "missing-rule-contradicted"}
    assert warning_codes(loses) == {"missing-one-way"}


@pytest.mark.parametrize(
    ("arms", "control"), [((0, 1), 0), ((0.0, 1.0), "0"), ((0, 1), False), ((False, True), 0), (("0", "1"), 0.0)]
)
def test_values_as_python_gives_them(file_of, arms, control):
    tidy = pd.read_csv(file_of(SCORES, event=[1] * 15 + [0]))
    frame = tidy.assign(treatment=[arms[z] for z in tidy.treatment], outcome=4.0 - tidy.outcome, site=3.0)
    frame = pd.concat([frame, frame.assign(site=4)])
    options = {"control": control, "levels": [4, 3, 2, 1], "where": {"site": 3}, "censored": {"event": False}}
    quick = {"draws": 499, "stats": "wilcoxon", "alpha": 0.3}
    ours = BoundsRequest.of_options({"file": frame, **options, **quick}).answer()
    twin = BoundsRequest.of_options({"file": file_of([*SCORES[:-1], 3]), **quick}).answer()
    assert ours.results == twin.results


def test_options_in_a_plan(riqite, report, tmp_path):
    (plan := tmp_path / "plan.toml").write_text(
        f"""version = 1
[analyses.rating]
command = "bounds"
file = "{PAIN[0].as_posix()}"
treatment = "arm"
control = "placebo"
outcome = "rating"
levels = ["Very good", "Good", "Fair", "Poor"]
better = "lower"
where = {{ site = ["North", "West"], "arm!" = "low" }}
draws = 499
json = "rating.json"
"""
    )
    assert riqite("run", plan).code == 0
    document = pd.read_json(tmp_path / "rating.json", typ="series")
    where = ("--where", "site!=South", "--levels", "Poor,Fair,Good,Very good")
    assert document["bounds"][-1]["lower"] == 2
    assert (
        document["shares"][0]["count"]
        == report("bounds", *PAIN[:-2], "-y", "rating", *where, "--draws", 499)["shares"][0]["count"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "units"),
    [
        ("nsw", "-t treat -y re78", 445),
        ("actg175", "-t treat -y cd420 -s strat", 2139),
        ("strep_tb", "-t arm --control Control -y rad_num", 107),
        ("strep_tb", "-t arm --control Control -y improved", 107),
        ("indo_rct", "-t rx --control 0_placebo -y outcome --levels 0_no,1_yes --better lower -s site", 602),
        ("opt", "-t Group --control C -y V5.PD.avg --better lower -s Clinic", 823),
        ("anorexia", "-t Treat --treated FT --control Cont -y Postwt", 43),
        ("electric", "-y post_test -s pair_id", 192),
        ("thornton", "-t any -y got --where any!=", 2901),
        ("acupuncture", "-t group -y pk5 --better lower", 301),
        ("resume", "-t ethnicity --control afam -y call", 4870),
        ("colon", "-t rx --treated Lev+5FU --control Obs -y time --censored status=0", 619),
        ("awards", "-t treated -y Bagrut_status -s pair", 3821),
    ],
)
def test_every_published_trial_runs_from_its_file(report, shared, name, options, units):
    file = shared(f"data/trials/{name}.csv")
    assert report("test", file, *options.split(), "--stats", "wilcoxon", "--draws", 99)["design"]["n"] == units


def test_a_limit_is_not_taken_for_a_code_of_no_answer(report, file_of):
    assert warning_codes(report("bounds", file_of([">999", ">999", *SCORES]), *QUICK)) == set()
    assert warning_codes(report("bounds", file_of([999, 999, *SCORES]), *QUICK)) == {"possible-missing-code"}


@pytest.mark.parametrize("strata", [1, 2])
@pytest.mark.parametrize("levels", [(1, 2), ("No", "Yes")])
def test_benefit_never_counts_a_lost_unit(report, file_of, levels, strata):
    file = file_of([""] * 28 + [levels[1]] * 2 + [levels[0]] * 30, stratum=[u % strata for u in range(60)])
    document = report("benefit", file, "--missing", "treatment-retains")
    assert document["results"][0]["count"] <= 32 and "missing-rule-contradicted" in warning_codes(document)
