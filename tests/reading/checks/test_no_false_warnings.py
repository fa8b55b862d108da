"""A warning that cries wolf teaches people to ignore it."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from design_files import ordinary_trial, warnings_of

from riqite_cli.reading.checks.chance import chance_of_balance
from riqite_cli.reading.checks.columns import Column, SurveyedUnits

SAMPLES = Path(__file__).parents[3] / "sample_data"
PAIN = {"treatment": "arm", "treated": "high", "control": "placebo", "stratum": "site"}
STAR = {"treatment": "class_type", "treated": "small", "control": "reg", "outcome": "math", "stratum": "school"}


def of(treatment, outcome, stratum=None, **others):
    return {"treatment": treatment, "outcome": outcome, "stratum": stratum, **others}


SAMPLE_OPTIONS = [
    ("complete.csv", {}),
    ("stratified.csv", {}),
    ("stratified.parquet", {}),
    ("matched.csv", {"matched": True}),
    *(("pain.csv", PAIN | {"outcome": outcome}) for outcome in ("pain", "recovered", "crp")),
    ("pain.csv", PAIN | {"outcome": "days", "censored": "relapsed=0"}),
    ("pain_visits.csv", PAIN | {"outcome": "pain", "id": "patient", "at": "visit=Week 12"}),
]
SHARED_OPTIONS = [
    ("teachers.csv", of("TxAny", "gain")),
    ("teachers.csv", of("TxAny", "gain", "Site")),
    ("teachers.csv", of("Tx", "Per.2", control="D", baseline="Per.1")),
    ("cadmium.csv", of("z", "cadmium", "mset", matched=True)),
    ("benin.csv", of("Treatment", "vote_pop", "District", treated="client", control="program")),
    *((f"{name}.csv", {}) for name in ("complete_16", "strata_22", "complete_2000", "mixed_strata_1000")),
    ("trials/nsw.csv", of("treat", "re78")),
    ("trials/actg175.csv", of("treat", "cd420", "strat")),
    ("trials/strep_tb.csv", of("arm", "rad_num", control="Control")),
    ("trials/indo_rct.csv", of("rx", "outcome", "site", control="0_placebo", levels="0_no,1_yes")),
    ("trials/opt.csv", of("Group", "V5.PD.avg", "Clinic", control="C")),
    ("trials/anorexia.csv", of("Treat", "Postwt", treated="FT", control="Cont")),
    ("trials/electric.csv", of("treatment", "post_test", "pair_id")),
    ("trials/thornton.csv", of("any", "got", where="any!=")),
    ("trials/acupuncture.csv", of("group", "pk5")),
    ("trials/resume.csv", of("ethnicity", "call", control="afam")),
    ("trials/colon.csv", of("rx", "time", treated="Lev+5FU", control="Obs", censored="status=0")),
]


@pytest.mark.parametrize(("file", "options"), SAMPLE_OPTIONS)
def test_the_samples_get_no_warning(file, options):
    assert not warnings_of(SAMPLES / file, **options)


@pytest.mark.parametrize(("file", "options"), SHARED_OPTIONS)
def test_published_trials_get_no_warning(shared, file, options):
    assert not warnings_of(shared(f"data/{file}"), **options)


def test_star_is_told_what_is_true_of_it():
    found = warnings_of(SAMPLES / "star_kindergarten.csv", **STAR)
    assert found.keys() == {"one-arm-stratum", "treatment-by-group"}
    assert '"classroom" forms 236 groups' in found["treatment-by-group"]


@pytest.mark.slow
def test_a_published_cluster_trial_gets_no_warning(shared, report):
    options = ["-t", "treated", "-y", "Bagrut_status", "--cluster", "school_id", "-s", "pair", "--draws", 200]
    assert not report("benefit", shared("data/trials/awards.csv"), *options)["warnings"]


def test_published_trials_without_their_design(shared):
    awards = warnings_of(shared("data/trials/awards.csv"), **of("treated", "Bagrut_status", "pair"))
    assert '--cluster "school_id"' in awards["treatment-by-group"]
    colon = warnings_of(shared("data/trials/colon.csv"), **of("rx", "time", control="Obs"))
    assert '--censored "status=0"' in colon["possible-censoring"]
    electric = warnings_of(shared("data/trials/electric.csv"), outcome="post_test")
    assert '--stratum "pair_id"' in electric["possible-strata"]


@pytest.mark.slow
def test_ordinary_trials_with_many_other_columns():
    warned = {seed: found for seed in range(100) if (found := warnings_of(ordinary_trial(seed)))}
    assert len(warned) <= 1, warned


def test_the_chance_of_balance_is_at_least_the_share_of_assignments_as_balanced():
    column = Column("x", np.array([0, 0, 1, 1, 2, 2, 3, 3, 3, 3]), list("abcd"))
    assignments = [np.isin(range(10), chosen) for chosen in itertools.combinations(range(10), 5)]
    chances = np.array(
        [
            chance_of_balance(
                column, SurveyedUnits(None, z, z.astype(int), np.zeros(10, int), (), [column], None, False)
            )
            for z in assignments
        ]
    )
    assert chances.min() == pytest.approx(2 * 2 * 2 * 6 / math.comb(10, 5))
    assert all((chances <= chance).mean() <= chance + 1e-9 for chance in set(chances))
