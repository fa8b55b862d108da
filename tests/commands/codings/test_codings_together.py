"""Codings beside other options: several outcomes, totals, refusals, the page, and their levels."""

import json

import numpy as np
import pytest
from coded_trials import ENDED
from design_files import advised
from trials import SAMPLES

from benchmarks.validity import codings


def test_each_of_several_outcomes_has_its_own_coding(counts, trial):
    together = ["-y", "time", "-y", "pain", "-y", "grade", "--ended", "time=status!=0", "--responder", "pain=<35"]
    alone = [
        ["-y", "time", "--ended", "status!=0"],
        ["-y", "pain", "--responder", "<35"],
        ["-y", "grade", "--then", "time", "--ended", "time=status!=0"],
    ]
    expected = [count for options in alone for count in counts(trial, *options, "--alpha", 0.01)]
    assert counts(trial, *together, "--then", "grade=time", "--alpha", 0.03) == expected


@pytest.mark.parametrize(
    "options",
    [
        ENDED,
        ["-y", "grade", "--responder", ">=1", "--worst", "died=1"],
        ["-y", "grade", "--then", "time", "--ended", "time=status=1"],
    ],
)
def test_totals_are_coded_as_their_units_are(riqite, saved, trial, options):
    units = trial[["treatment", "time", "status", "grade", "died"]].assign(time=trial.time // 10)
    totals = units.value_counts().rename("n").reset_index()
    found, twin = (
        json.loads(riqite("benefit", saved(frame), *options, *more, "--json", "-").out)["results"][0]
        for frame, more in ((totals, ["--count", "n"]), (units, []))
    )
    assert found | {"average": None} == twin | {"average": None}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-y pain --responder <35 --threshold 1", "--responder makes"),
        ("-y grade --then pain --threshold -1", "--then only puts"),
        ("-y pain --responder 35", "is not a cut"),
        ("-y pain --responder <many", "has no number"),
        ("-y pain --responder >=35 --better lower", "--better says that lower is good"),
        ("-y pain --responder <=-30% --baseline before", "the cut is on the improvement"),
        ("-y pain --responder >=30%", "needs --baseline"),
        ("-y pain --responder >=30% --baseline site", "line 2: the baseline, site, is 0"),
        ("-y grade --levels 0,1,2 --responder >=3", "names no level"),
        ("-y grade --levels 0,1,2 --responder >=30% --baseline site", "Give a number of levels"),
        ("-y time --ended status=1 --baseline before", "has no --baseline"),
        ("-y grade --levels 0,1,2 --ended status=1", "needs times to an event"),
        ("-y time --ended status=7", 'no row has "7"'),
        ("-y pain --worst died=7", 'no row has "7"'),
        ("-y pain --then pain", "twice, or that outcome itself"),
        ("-y grade --then pain --covariate pain", "is an outcome"),
        ("-y pain --worst died=1 --by died", "part of an outcome, by --worst"),
        ("-y time --ended status=1 --covariate status", "part of an outcome, by --ended"),
        ("-y grade --then pian", "--then"),
    ],
)
def test_refusals(refusal, saved, trial, options, message):
    assert message in refusal("benefit", saved(trial), *options.split())


@pytest.mark.slow
def test_the_page_lists_each_assumption_and_draws_survival_curves(riqite, saved, trial, tmp_path):
    options = [*ENDED, "--worst", "died=1", "--then", "pain", "--responder", "pain=<35", "--unit-name", "patients"]
    assert riqite("benefit", saved(trial), *options, "--html", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in (
        "at a date or duration fixed beforehand, and not because the patient dropped out",
        "closes at a number of events",
        "Having died=1 is worse than any value of time",
        "A patient responds if pain is less than 35",
        "Any difference in time, however small, matters more than any in pain",
        "median follow-up",
        "Kaplan–Meier",
    ):
        assert text in page


@pytest.mark.slow
@pytest.mark.parametrize("scenario", codings.SCENARIOS)
def test_levels_hold_over_every_assignment_of_eight_units(scenario):
    errors = list(codings.errors([(8, 4)], np.random.default_rng(0), scenario, alpha=0.3, enumerated=True))
    assert len(errors) == 70
    assert np.mean(errors) <= 0.3


@pytest.mark.slow
def test_the_sample_export_passes_strict_as_a_survival_trial_and_as_a_composite(report):
    arguments = ["benefit", SAMPLES / "adtte.csv", "-t", "TRT01P", "--control", "Placebo", "-s", "REGION", "-y", "AVAL"]
    arguments += ["--ended", "CNSR=1", "--censored", "CNSR=2", "--strict"]
    assert report(*arguments)["design"]["n_censored"] == 8
    composite = report(*arguments, "--then", "KCCQ")["design"]
    assert (composite["n_missing"], composite["n_censored"]) == (8, 0)


@pytest.mark.parametrize("option", ["--then", "-y"])
def test_the_levels_proposed_for_one_outcome_of_several_name_it(report, refusal, saved, trial, option):
    command = ["benefit", saved(trial.assign(grade=trial.grade.map({0: "Poor", 1: "Fair", 2: "Good"})))]
    command += ["-y", "pain", option, "grade"]
    advice = advised(refusal(*command))
    assert advice == {"levels": ["grade=Poor,Fair,Good"], "better": ["grade=lower"]}
    assert "Fair" in json.dumps(report(*command, "--levels", *advice["levels"])["settings"])
