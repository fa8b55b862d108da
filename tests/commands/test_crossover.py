"""--period: a two-period crossover gives what its differences give, with the threshold doubled."""

import itertools
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from trials import ROOT

import riqite_cli
from riqite_cli.engine.claim import HARMED, HELPED, Claim
from riqite_cli.engine.codings import period_difference
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes

CASES = ROOT / "tests" / "cases"
CROSSOVER = {"treatment": "arm", "outcome": "score", "id": "patient", "period": "period"}


def crossover(n=40):
    """A long file with a strong period effect. Patients with an even number are treated first."""
    rng = np.random.default_rng(n)
    frame = pd.DataFrame({"patient": np.arange(n).repeat(2), "period": np.tile([1, 2], n)})
    treated = (frame.patient + frame.period) % 2 == 1
    frame["arm"] = np.where(treated, "treatment", "control")
    frame["age"], frame["site"] = rng.integers(20, 80, n).repeat(2), frame.patient % 4 // 2
    score = frame.age + 9 * frame.period + rng.normal(size=2 * n) + 3 * treated
    return frame.assign(score=score.round(1))


def differences(frame):
    """The twin: one row a patient, with the arm of the first period."""
    first, second = (frame[frame.period == each].set_index("patient") for each in (1, 2))
    return first.assign(score=(first.score - second.score).round(1)).drop(columns="period")


def run(frame, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return riqite_cli.benefit(frame, **CROSSOVER | options)


def rows(frame, **options):
    return run(frame, **options).to_dict()["results"]


def counts(frame, **options):
    return [(row["n"], row["count"], row["gap"], row["routes"]) for row in rows(frame, **options)]


def twin_counts(frame, **options):
    return counts(differences(frame), id=None, period=None, **options)


def test_the_case_of_a_crossover(report):
    common = ["-t", "arm", "-y", "score"]
    (warning,) = report("benefit", CASES / "crossover.csv", *common, "-s", "patient")["warnings"]
    assert '--id "patient" --period "period"' in warning["message"]
    document = report("benefit", CASES / "crossover.csv", *common, "--id", "patient", "--period", "Period", "--strict")
    (row,), (twin,) = document["results"], report("benefit", CASES / "crossover_twin.csv", *common)["results"]
    assert (row["count"], row["n"], document["settings"]["period"], document["warnings"]) == (18, 24, "period", [])
    assert row == twin | {"average": pytest.approx({key: end / 2 for key, end in twin["average"].items()})}


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"harm": True, "ceiling": ["harm", "benefit"]},
        {"better": "lower", "harm": True, "by": "site", "overall": True},
        pytest.param({"covariate": "age", "stratum": "site", "draws": 499}, marks=pytest.mark.slow),
    ],
)
def test_it_equals_its_twin_at_twice_the_threshold(options):
    found = counts(crossover(), threshold=[0, 2.35], **options)
    assert found == twin_counts(crossover(), threshold=[0, 4.7], **options)
    assert any(0 < count < n for n, count, *_ in found)


@pytest.mark.slow
def test_whole_clusters_may_be_drawn_for_a_sequence():
    frame = crossover(80).eval("ward = patient % 40")
    assert counts(frame, cluster="ward") == twin_counts(frame, cluster="ward")


@pytest.mark.parametrize(("names", "first"), [(["week 4", "week 12"], "week 4"), (["right", "left"], "left")])
def test_either_period_may_be_taken_for_the_first(names, first):
    frame = crossover().replace({"period": dict(zip([1, 2], names, strict=True))}).sample(frac=1, random_state=0)
    assert rows(frame)[0]["count"] == rows(crossover())[0]["count"]
    assert f'treated in period "{first}"' in str(run(frame))


@pytest.mark.parametrize("missing", ["worst-case", "drop"])
def test_a_patient_with_one_period_is_lost_in_the_right_sequence(missing):
    frame = crossover()
    absent, empty = frame.drop([0, 2, 5, 7]), frame.assign(score=frame.score.drop([0, 2, 5, 7]))
    assert rows(absent, missing=missing) == rows(empty, missing=missing)
    assert counts(absent, missing=missing) == twin_counts(empty, missing=missing)
    assert rows(absent, missing=missing)[0]["n_missing"] == 4


def test_a_visit_is_chosen_within_each_period():
    frame = pd.concat([crossover().assign(visit="end"), crossover().assign(visit="start", score=0)])
    assert counts(frame, at="visit=end") == counts(crossover())
    with pytest.raises(riqite_cli.InputError, match="which row holds"):
        run(frame)


def test_two_periods_may_be_chosen_from_three():
    frame = pd.concat([crossover(), crossover().query("period == 2").assign(period=3)])
    assert counts(frame, where="period!=3") == counts(crossover())
    with pytest.raises(riqite_cli.InputError, match='two periods, but period has "1", "2", "3"'):
        run(frame)


def test_the_interval_of_a_difference_follows_from_its_parts():
    def parts(values, open_side):
        return Outcomes.of_values(DecimalGrid(0), np.array(values), open_side=np.array(open_side), scale=(0, 9))

    found = period_difference(parts([5, 5, 5, np.nan], [0, 1, 0, 0]), parts([2.0, 2, 2, 2], [0, 0, 1, 0]))
    assert (found.worst.tolist(), found.best.tolist()) == ([3, 3, -4, -2], [3, 7, 3, 7])
    assert found.lost.tolist() == [False, False, False, True]


def test_censoring_in_either_period_counts_against_the_claim():
    frame = crossover().assign(cut=lambda each: (each.arm == "control").astype(int))
    assert rows(frame, censored="cut=1")[0]["count"] == 0
    assert rows(frame, censored="cut=0")[0]["count"] == rows(frame)[0]["count"] > 0


def test_a_yes_no_outcome_has_three_differences():
    frame = crossover().assign(score=lambda each: ((each.arm == "treatment") & (each.patient < 30)).astype(int))
    answers = frame.replace({"score": {0: "no", 1: "yes"}})
    twin = differences(frame)
    assert set(twin.score) == {-1, 0, 1}
    assert counts(answers, threshold=[0, 0.5]) == twin_counts(frame, threshold=[0, 1])
    document = run(answers, threshold=0.5).to_dict()
    assert not document["warnings"] and document["results"][0]["average"]["estimate"] == pytest.approx(0.75)
    assert document["results"][0]["average"].get("risk_ratio") is None


def test_the_report_speaks_of_patients_the_average_and_carry_over():
    summary = str(run(crossover(), threshold=1.5, unit_name="patients"))
    assert "of the 40 patients" in summary and "by more than 1.5, averaged over the two periods" in summary
    assert "no carry-over" in summary
    assert "averaged over the two, assuming no carry-over" in str(run(crossover(), by="site"))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"id": None}, "needs id"),
        ({"missing": "treatment-retains"}, "both sequences are treated"),
        ({"missing": "treatment-loses"}, "both sequences are treated"),
        ({"ended": "site=1"}, "ended= does not go with period"),
        ({"responder": ">=50"}, "responder= does not go"),
        ({"worst": "site=1"}, "worst= does not go"),
        ({"then": "age"}, "then= does not go"),
        ({"baseline": "age"}, "cancels"),
        ({"baseline_at": "period=1", "covariate": "age"}, "baseline_at= does not go"),
        ({"probability": 0.5}, "sequences that were drawn"),
        ({"each_arm": True}, "two arms"),
        ({"count": "age"}, "one of the two"),
        ({"stratum": "period"}, "both name"),
        ({"stratum": "Patient"}, "no strata"),
        ({"period": None}, 'as in a crossover trial, use .* period="period"'),
        ({"where": "period=1"}, "has only"),
        ({"where": "patient=0"}, "one order"),
    ],
)
def test_what_no_argument_covers_is_refused(options, reason):
    with pytest.raises(riqite_cli.InputError, match=reason):
        run(crossover(), **options)


@pytest.mark.parametrize(
    ("column", "cell", "options", "cause"),
    [
        ("arm", "control", {}, 'patient "1" has arm "control" in both periods'),
        ("arm", "other", {"control": "control"}, "crossover of two arms"),
        ("arm", "other", {"where": "arm!=other"}, "pass for dropouts"),
        ("period", None, {}, "Every row needs its period"),
        ("period", 1, {}, "in another row"),
        ("age", 99, {"covariate": "age"}, "from before treatment"),
        ("score", None, {"missing": "error"}, "position 3"),
    ],
)
def test_a_file_that_is_no_such_crossover_is_refused(column, cell, options, cause):
    frame = crossover()
    frame.loc[3, column] = cell
    with pytest.raises(riqite_cli.InputError, match=cause):
        run(frame, **options)


def test_a_column_that_is_filled_in_the_second_period_is_doubted():
    frame = crossover().assign(site=lambda each: each.site.where(each.period == 2))
    assert [each["code"] for each in run(frame, by="site").to_dict()["warnings"]] == ["measured-with-outcome"]


@pytest.mark.slow
@pytest.mark.parametrize("claim", [Claim(HELPED, 1), Claim(HARMED, -1), Claim(HARMED, 0, is_ceiling=True)])
def test_the_level_holds_over_all_sequences(claim):
    """Most averages lie at the threshold, though the effect in one period lies far beyond it."""
    rng, n, alpha = np.random.default_rng(0), 10, Fraction(1, 5)
    control = rng.integers(0, 30, (2, n)) + np.array([[0.0], [500]])
    beyond = 0.5 * (np.arange(n) >= 2) if claim.is_ceiling else 90 * (np.arange(n) < 2)
    effects = claim.direction.value * (claim.threshold + np.array([[40], [-40]]) + beyond)
    truth = (claim.direction.value * effects.mean(axis=0) > claim.threshold).sum()
    errors = []
    for chosen in itertools.combinations(range(n), n // 2):
        first = np.isin(np.arange(n), chosen)
        seen = control + effects * np.array([first, ~first])
        outcomes = period_difference(*(Outcomes.of_values(DecimalGrid(1), period) for period in seen))
        shown = count_benefit(Evidence.of(claim, outcomes, Design.of(first), None, yes_no=False), alpha).count
        errors.append(shown > (n - truth if claim.is_ceiling else truth))
    assert 0 < np.mean(errors) <= alpha
