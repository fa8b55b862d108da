"""benefit --probability: chances that were fixed beforehand, and the check of the split against them."""

import itertools
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import riqite_cli
from riqite_cli.engine.counts.balance import chances_follow_arms
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.design import Design, IndependentChances
from riqite_cli.engine.split import split_of


def trial(chances, n=200, effect=1.5, seed=0):
    """Those likelier to be treated would do better in either arm."""
    rng = np.random.default_rng(seed)
    chance = np.resize(chances, n)
    treated = rng.random(n) < chance
    outcome = (6 * chance + rng.normal(size=n) + effect * treated).round(2)
    site = np.arange(n) * 2 // n
    return pd.DataFrame({"treatment": treated.astype(int), "outcome": outcome, "p": chance, "half": site})


def benefit(frame, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return riqite_cli.benefit(frame, **options).to_dict()


def mismatch(frame, **options):
    found = {each["code"]: each["message"] for each in benefit(frame, **options)["warnings"]}
    return found.get("arms-contradict-chance")


def totals(*cells):
    """From each stratum's treated and controls. A tenth of each arm has a yes."""
    rows = [
        (stratum, arm, yes, size // 10 if yes else size - size // 10)
        for stratum, sizes in enumerate(cells)
        for arm, size in zip((1, 0), sizes, strict=True)
        for yes in (0, 1)
    ]
    return pd.DataFrame(rows, columns=["day", "treatment", "outcome", "n"])


def test_one_chance_gives_the_result_of_complete_randomization():
    frame = trial([0.25]).drop(columns="p")
    document = benefit(frame, probability="1:3")
    assert document["results"] == benefit(frame)["results"]
    assert (document["settings"]["probability"], document["warnings"]) == (0.25, [])
    treated = int(frame.treatment.sum())
    exact = 2 * min(stats.binom.cdf(treated, 200, 0.25), stats.binom.sf(treated - 1, 200, 0.25))
    assert document["design"]["split"] == {
        "lots": 200,
        "treated": treated,
        "expected": 50,
        "p_value": pytest.approx(exact),
    }


@pytest.mark.parametrize("strata", [[], ["half"]])
def test_a_few_chances_are_strata(strata):
    frame = trial([0.2, 0.5, 0.8]).eval("outcome = outcome > 4")
    document = benefit(frame, probability="p", stratum=strata)
    assert document["results"] == benefit(frame, stratum=[*strata, "p"])["results"]
    assert (document["settings"]["stratum"], document["settings"]["probability"]) == (strata, "p")
    assert document["results"][0]["count"] > 0 and not document["warnings"]


def test_strata_with_a_chance_each_stay_as_they_are():
    frame = trial(np.linspace(0.3, 0.7, 12), 144).eval("outcome = outcome > 4").eval("site = p * 100")
    assert benefit(frame, probability="p", stratum="site")["results"] == benefit(frame, stratum="site")["results"]


@pytest.mark.slow
def test_many_chances_go_to_the_bets_and_are_not_taken_for_an_effect():
    chances = np.linspace(0.1, 0.9, 200)
    assert benefit(trial(chances, effect=0))["results"][0]["count"] > 20
    (row,) = benefit(trial(chances, effect=0), probability="p")["results"]
    assert ([each["name"] for each in row["routes"]], row["count"], row["average"]["estimate"]) == (["bets"], 0, None)
    document = benefit(trial(chances, effect=3), probability="p", covariate="p")
    assert document["results"][0]["count"] > 50 and not document["warnings"]


def test_many_chances_give_no_win_ratio_which_would_take_prognosis_for_an_effect():
    frame = trial(np.linspace(0.1, 0.9, 30), n=30, effect=0)
    assert benefit(frame, then="half")["results"][0]["composite"]["win_ratio"] > 1.5
    assert benefit(frame, then="half", probability="p")["results"][0]["composite"] is None


def test_a_subgroup_whose_few_chances_become_strata_of_one_arm_compares_nothing():
    frame = trial(np.linspace(0.1, 0.9, 30), n=30).assign(small=np.arange(30) < 4)
    frame.loc[:3, ["p", "treatment", "half"]] = [[0.5, 0, 0], [0.5, 0, 0], [0.5, 1, 1], [0.5, 1, 1]]
    row = benefit(frame, probability="p", stratum="half", by="small")["results"][1]
    assert (row["n"], row["count"]) == (4, 0) and "none of its strata holds both arms" in row["note"]


def test_the_split_is_checked_in_all_and_in_each_stratum():
    options = {"count": "n", "probability": 0.5}
    assert mismatch(totals((5050, 4950)), **options) is None
    assert "4,700 of 10,000 units were treated" in mismatch(totals((4700, 5300)), **options)
    # 60:40 is a usual ratio, so only the stated chance shows that it is wrong.
    assert not benefit(totals((600, 400)), count="n")["warnings"] and mismatch(totals((600, 400)), **options)
    opposed = totals((140, 60), (80, 120), (80, 120))
    assert '140 of 200 units with day "0"' in mismatch(opposed, stratum="day", **options)


def test_an_unusual_ratio_that_was_planned_raises_no_warning():
    assert benefit(totals((47_500, 52_500)), count="n")["warnings"]
    assert not benefit(totals((47_500, 52_500)), count="n", probability="47.5%")["warnings"]


def test_lost_outcomes_are_no_broken_split():
    frame = trial([0.5], 400).drop(columns="p")
    frame.loc[(frame.treatment == 1) & (frame.index < 300), "outcome"] = None
    assert mismatch(frame, probability=0.5, missing="drop") is None
    assert mismatch(frame.dropna(), probability=0.5)


@pytest.mark.slow
def test_reversed_chances_are_found_though_their_sum_is_right():
    assert "with a chance from" in mismatch(trial(np.linspace(0.1, 0.9, 200)).eval("p = 1 - p"), probability="p")


@pytest.mark.slow
def test_clusters_are_checked_as_whole_draws():
    frame = trial([0.5], 30).reset_index().loc[np.arange(30).repeat(20)]
    assert benefit(frame, probability="p", cluster="index")["design"]["split"]["lots"] == 30
    frame["p"] += np.arange(600) % 2 / 10
    with pytest.raises(riqite_cli.InputError, match="its cluster's chance"):
        benefit(frame, probability="p", cluster="index")


def test_the_chance_is_among_the_compared_arms():
    frame = trial([2 / 3], 90).drop(columns="p")
    frame.loc[:29, "treatment"] = 2
    arms = {"treated": 1, "control": 0, "probability": "2/3"}
    with pytest.raises(riqite_cli.InputError, match="among the compared arms alone"):
        benefit(frame, **arms)
    assert benefit(frame, **arms, among_compared=True)["design"]["split"]["expected"] == pytest.approx(40)
    with pytest.raises(riqite_cli.InputError, match="each arm on its own"):
        benefit(frame, control=0, probability=0.5, each_arm=True)


@pytest.mark.parametrize(("cell", "cause"), [(None, "no chance from 0 to 1"), (50, "no chance from"), (0, "gives no")])
def test_a_chance_that_cannot_be_is_refused(cell, cause):
    frame = trial([0.5], 20)
    frame.loc[frame.treatment.idxmax(), "p"] = cell
    with pytest.raises(riqite_cli.InputError, match=cause):
        benefit(frame, probability="p")


@pytest.mark.slow
def test_chances_must_be_fixed_beforehand_and_minimization_is_sent_to_monitor(riqite, refusal, tmp_path):
    frame = trial([0.5], 40)
    frame.to_csv(tmp_path / "t.csv", index=False)
    riqite("benefit", tmp_path / "t.csv", "--probability", "p", "--html", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "minimization" in page and "riqite monitor" in page
    frame.eval("outcome = p").to_csv(tmp_path / "t.csv", index=False)
    assert "is an outcome" in refusal("benefit", tmp_path / "t.csv", "--probability", "outcome")


def drawn(treated, chance, copies=None):
    return Design.of(treated, mechanism=IndependentChances(chance), weights=copies)


def test_the_p_value_equals_that_of_enumeration():
    chance = np.array([0, 0.02, 0.3, 0.5, 0.5, 0.5, 0.85, 1])
    arms = np.array(list(itertools.product([False, True], repeat=8)))
    law = np.bincount(arms.sum(axis=1), np.where(arms, chance, 1 - chance).prod(axis=1))
    for treated in range(9):
        found = split_of(drawn(np.arange(8) < treated, chance)).p_value
        assert found == pytest.approx(min(1, 2 * law[: treated + 1].sum(), 2 * law[treated:].sum()), abs=2e-10)


@pytest.mark.parametrize(("n", "chance"), [(1000, 0.001), (5000, 0.37), (10**9, 0.5), (10**9, 0.999999)])
def test_the_p_value_of_one_chance_is_the_binomial_one(n, chance):
    for tail in (1e-5, 0.01, 0.3):
        treated = int(stats.binom.isf(tail, n, chance))
        draws = drawn(np.array([True, False]), np.full(2, chance), np.array([treated, n - treated]))
        assert split_of(draws).p_value == pytest.approx(min(1, 2 * stats.binom.sf(treated - 1, n, chance)), rel=1e-3)


def minimized(seed, n=300):
    """Pocock and Simon's minimization on three factors, with a chance of 0.8 for the arm that balances them."""
    rng, lead, rows = np.random.default_rng(seed), np.zeros((3, 3)), []
    for levels in rng.integers(3, size=(n, 3)):
        chance = 0.5 - 0.3 * np.sign(lead[range(3), levels].sum())
        treated = rng.random() < chance
        lead[range(3), levels] += 1 if treated else -1
        rows.append((int(treated), int(rng.random() < 0.3), chance))
    return pd.DataFrame(rows, columns=["treatment", "outcome", "p"])


def test_chances_that_follow_the_arms_are_warned_of():
    (warning,) = benefit(minimized(0), probability="p")["warnings"]
    assert warning["code"] == "chances-follow-arms" and "minimization" in warning["message"]


@pytest.mark.parametrize(
    "order", [[], ["treatment"], ["treatment", "p"], ["outcome"], ["half", "treatment", "outcome"]]
)
def test_fixed_chances_pass_in_any_usual_order(order):
    for seed in range(10):
        frame = trial(np.random.default_rng(seed).beta(1, 3, 600), 600, seed=seed).sort_values(order)
        assert not chances_follow_arms(drawn(frame.treatment.to_numpy(bool), frame.p.to_numpy()))


def test_the_level_holds_over_all_draws_only_if_the_chances_are_strata():
    chance, alpha = np.repeat([0.2, 0.8], 4), Fraction(1, 4)
    errors = {"stated": 0.0, "ignored": 0.0}
    for treated in map(np.array, itertools.product([False, True], repeat=8)):
        # Nobody benefits, and the likelier to be treated mostly have a yes.
        values, groups = np.array([0.0, 0, 0, 1, 0, 1, 1, 1]), np.arange(8) // 4
        stated = Design.of(treated, groups, mechanism=IndependentChances(chance)).with_few_chances_as_strata()
        for name, design in (("stated", stated), ("ignored", Design.of(treated))):
            if design.has_both_arms.any() and count_benefit(Evidence(values, design, yes_no=True), alpha).count:
                errors[name] += np.where(treated, chance, 1 - chance).prod()
    assert 0 < errors["stated"] <= alpha < errors["ignored"]
