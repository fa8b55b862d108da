import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy import stats
from trials import ROOT, SAMPLES, warning_codes

SMALL = ["simulate-power", "--draws", 499, "--stats", "paper"]
CASES = ROOT / "tests" / "cases"


@pytest.mark.slow
def test_shares_agree_with_an_independent_prototype(report):
    options = "--n 100 --treated-outcome normal:2,5 --alpha 0.1 --stats paper --stats wide --replications 250 --jobs 1"
    for result, expected in zip(report("simulate-power", *options.split())["results"], (0.229, 0.316), strict=True):
        assert abs(result["mean_share"] - expected) < 3 * np.hypot(result["mean_share_se"], 0.002)
        assert result["true_share"] == pytest.approx(stats.norm.cdf(2 / 26**0.5), abs=0.01)
        assert result["coverage"] >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--paired", "--strata 4x2,8x2 --alternative less"])
def test_under_no_effect_power_is_alpha_at_most(report, options):
    fixed = "--n 24 --effect constant:0 --alpha 0.2 --units treated --replications 400 --jobs 1"
    (result,) = report(*SMALL, *fixed.split(), *options.split())["results"]
    assert 0.1 < result["power"] <= 0.2 + 3 * (0.2 * 0.8 / 400) ** 0.5
    assert result["coverage"] == pytest.approx(1 - result["power"])
    assert result["true_share"] == 0


def test_the_smallest_size_and_the_null_computed_once(report, monkeypatch):
    from riqite_cli.engine.ranks import procedure

    calls, original = [], procedure.null_totals
    monkeypatch.setattr(procedure, "null_totals", lambda *arguments: calls.append(1) or original(*arguments))
    options = "--n 4 --n 60 --n 30 --effect constant:4 --quantile 0.75 --target-power 0.8 --replications 20 --jobs 1"
    document = report(*SMALL, *options.split())
    assert [(result["n"], result["power"]) for result in document["results"]] == [(4, 0), (30, 1), (60, 1)]
    assert document["smallest_n"] == [{"stats": "paper", "n": 30}]
    assert warning_codes(document) == {"design-too-small"}
    assert len(calls) == 3
    assert 2 < document["results"][-1]["median_limits"][-1]["lower"] < 4


@pytest.mark.parametrize(("options", "lost"), [([], "3 units"), (["--effect", "constant:1"], "1 unit")])
def test_a_pilot_warns_of_the_losses_in_the_arms_that_it_resamples(report, tmp_path, options, lost):
    frame = pd.DataFrame({"treatment": [0, 1] * 10, "outcome": np.arange(20.0)})
    frame.loc[[0, 1, 3], "outcome"] = np.nan
    frame.to_csv(tmp_path / "pilot.csv", index=False)
    document = report(*SMALL, "--pilot", tmp_path / "pilot.csv", "--n", 20, "--replications", 2, "--jobs", 1, *options)
    (message,) = (each["message"] for each in document["warnings"] if each["code"] == "missing-dropped")
    assert message.startswith(f"Dropped: {lost} of the pilot") and message.endswith("will show less.")


def test_a_pilot_is_resampled(report):
    pilot = ["--pilot", SAMPLES / "complete.csv", "--replications", 20, "--jobs", 1]
    document = report(*SMALL, *pilot)
    assert document["input"]["rows"] == 200
    assert document["results"][0]["power"] > 0.9
    assert report(*SMALL, *pilot, "--effect", "constant:-1")["results"][0]["true_share"] == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--effect constant:1 --treated-outcome normal:0,1", "one of the two"),
        ("--effect constant:1 --rho 0.5", "--treated-outcome"),
        ("--treated-outcome normal:0,-1", "SD >= 0"),
        ("--treated-outcome gamma:2", "lognormal"),
        ("--effect responders-harmed:0.8,1,0.3,1", "at most 1"),
        ("--strata 10x3 --n 100", "multiple of 30"),
        ("--strata 1x30", "10x33,20x16"),
        ("--n 1", "from 2 to"),
        ("--paired --treated-share 0.3", "--paired fixes"),
        ("--stats mean-diff", "rank scores"),
        ("--r2 0.5", "--analysis benefit"),
        ("--analysis benefit --r2 1.5", "from 0 to 1"),
        ("--analysis benefit --ties random", "--ties is an option of bounds"),
        ("--analysis benefit --alternative less", "--alternative is an option of bounds"),
        ("--target-share 10", "For 10%, pass 0.1"),
        ("--target-share 0.1 --quantile 0.9", "one of the two"),
        ("--target-share 0.1 --replications 21", "at least 22"),
        ("--target-share 0.1 --target-power 1", "a lower one"),
        ("--target-share 0.1 --stats paper --stats wide", "one --stats"),
        ("--control-outcome mostly-zero:5", "P from 0 to 1"),
        ("--target-share 0.1 --strata 3000000", "fewer strata"),
        ("--method direct", "--analysis benefit"),
        ("--where site=A", "--pilot"),
        ("--quantiles all --n 100000", "in memory"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "one of the two"),
    ],
)
def test_bad_options(refusal, options, expected):
    assert expected in refusal("simulate-power", *options.split())


@pytest.fixture
def rare_pilot(tmp_path):
    path = tmp_path / "rare.csv"
    pd.DataFrame({"outcome": [1] + [0] * 99}).to_csv(path, index=False)
    return ["--pilot", path, "--effect", "constant:0"]


def test_the_analysis_keeps_its_seed_so_random_ties_lose_their_level_and_are_warned_of(riqite, report, rare_pilot):
    command = ["simulate-power", *rare_pilot, "--n", 168, "--replications", 30, "--jobs", 1]
    (cautious,) = report(*command)["results"]
    document = report(*command, "--ties", "random")
    (random,) = document["results"]
    assert (cautious["power"], cautious["coverage"]) == (0, 1)
    assert random["power"] > 0.5 > random["coverage"]
    assert (random["power_conservative"], random["mean_share_conservative"]) == (0, 0)
    assert "random-ties" in warning_codes(document)
    assert (
        "0% if equal outcomes are never taken as a gain"
        in riqite(*command, "--ties", "random", "--replications", 2).out
    )


@pytest.mark.slow
def test_a_pilots_strata_are_respected(report, tmp_path):
    options = ["--n", 40, "--replications", 50, "--jobs", 1]
    document = report(*SMALL, "--pilot", CASES / "pilot_strata.csv", *options)
    assert document["design"]["n_strata"] == 2
    assert document["results"][0]["power"] < 0.15
    assert report(*SMALL, "--pilot", CASES / "pilot_strata.csv", *options, "--no-stratum")["results"][0]["power"] > 0.5

    frame = pd.read_csv(CASES / "pilot_strata.csv").rename(columns={"stratum": "centre"})
    frame.replace({"A": "west", "B": "east"}).sample(frac=1, random_state=0).to_csv(tmp_path / "p.csv", index=False)
    assert report(*SMALL, "--pilot", tmp_path / "p.csv", *options, "-s", "centre")["results"] == document["results"]
    few = ["--pilot", tmp_path / "p.csv", "--n", 20, "--replications", 4, "--jobs", 1]
    assert "possible-strata" in warning_codes(report(*SMALL, *few))
    assert "possible-strata" not in warning_codes(report(*SMALL, *few, "--no-stratum"))


def test_the_one_control_of_a_pilots_pair_does_not_make_a_tiny_effect_certain(riqite, report):
    options = "--paired --n 60 --effect constant:0.01 --replications 20 --jobs 1"
    command = [*SMALL, "--pilot", SAMPLES / "matched.csv", *options.split()]
    assert report(*command)["results"][0]["power"] <= 0.2
    assert "resampled as one group" in riqite(*command, "--replications", 4).out


@pytest.mark.slow
def test_a_small_pilot_with_no_effect_is_shown_to_be_lucky(report):
    options = ["--replications", 72, "--jobs", 1]
    document = report(*SMALL, "--pilot", CASES / "pilot_null20.csv", *options)
    (lucky,) = document["results"]
    assert lucky["power"] > 0.9 > 0.6 > lucky["pilot_power_low"]
    assert lucky["pilot_power_without_effect"] > 0.3
    assert "pilot-luck" in warning_codes(document)
    document = report(*SMALL, "--pilot", SAMPLES / "complete.csv", *options)
    assert document["results"][0]["pilot_power_low"] > 0.8 > 0.3 > document["results"][0]["pilot_power_without_effect"]
    assert "pilot-luck" not in warning_codes(document)


def test_a_pilot_is_read_as_a_trial_is(riqite, report, tmp_path):
    frame, grades = pd.read_csv(SAMPLES / "pain.csv"), ["Very good", "Good", "Fair", "Poor"]
    frame = frame[(frame.arm != "low") & (frame.sex == frame.sex[0])]
    twin = {
        "treatment": 1 * (frame.arm == "high"),
        "outcome": -frame.rating.map(dict(map(reversed, enumerate(grades)))),
    }
    pd.DataFrame(twin).to_csv(tmp_path / "twin.csv", index=False)
    common = [*SMALL, "--n", 60, "--replications", 10, "--jobs", 1, "--rho", 1]
    options = [
        "--pilot",
        SAMPLES / "pain.csv",
        "-t",
        "arm",
        "--treated",
        "high",
        "--control",
        "placebo",
        "-y",
        "rating",
    ]
    options += ["--levels", ",".join(grades), "--better", "lower", "--where", f"sex={frame.sex.iloc[0]}"]
    (result,), (expected,) = (
        report(*common, *each)["results"] for each in (options, ["--pilot", tmp_path / "twin.csv"])
    )
    assert result["true_share"] == pytest.approx(expected["true_share"], abs=0.08)
    assert result["true_share"] > 0.4
    summary = riqite(*common, *options, "--unit-name", "patients", "--outcome-name", "grade").out
    assert "some patient's improvement in grade is above 0" in " ".join(summary.split())


def test_lower_is_better_turns_distributions_and_leaves_a_gain_a_gain(report):
    command = [*SMALL, "--better", "lower", "--n", 40, "--replications", 5, "--jobs", 1]
    for model, share in (("--treated-outcome normal:-9,1", 1), ("--treated-outcome normal:9,1", 0), ("", 1)):
        assert report(*command, *model.split())["results"][0]["true_share"] == share


@pytest.mark.slow
def test_benefit_is_planned_for_with_and_without_a_covariate(report):
    command = ["simulate-power", "--analysis", "benefit", "--n", 300, "--effect", "constant:0.5", "--jobs", 1]
    plain, adjusted = (report(*command, "--replications", 6, *r2)["results"][0] for r2 in ([], ["--r2", 0.9]))
    assert (plain["stats"], plain["true_share"], plain["coverage"]) == ("benefit", 1, 1)
    assert 0 < plain["mean_share"] < 0.2 < 0.3 < adjusted["mean_share"]


def test_a_planned_yes_no_trial_shows_what_benefit_would(report, tmp_path):
    pd.DataFrame({"treatment": [0, 1] * 15, "outcome": [1, 0] * 15}).to_csv(tmp_path / "t.csv", index=False)
    models = "--control-outcome bernoulli:1 --treated-outcome bernoulli:0 --better lower --n 30 --replications 2"
    (planned,) = report("simulate-power", "--analysis", "benefit", *models.split())["results"]
    assert (
        planned["mean_share"] == report("benefit", tmp_path / "t.csv", "--better", "lower")["results"][0]["share"] > 0
    )


def test_tables_with_and_without_a_pilot_stack(riqite, rare_pilot, tmp_path):
    for name, options in (("a", rare_pilot), ("b", ["--analysis", "benefit"])):
        riqite("simulate-power", "--n", 8, "--replications", 2, *options, "--table", tmp_path / f"{name}.parquet")
    assert pq.read_schema(tmp_path / "a.parquet") == pq.read_schema(tmp_path / "b.parquet")
