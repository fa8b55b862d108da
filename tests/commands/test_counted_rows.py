"""--count: a table of totals gives what the file with one row a unit gives."""

import re
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from design_files import advised, warnings_of
from trials import ROOT

import riqite_cli
from riqite_cli.engine import weights

TOTALS = ROOT / "tests" / "cases" / "totals.csv"


def totals(seed=0, most=40):
    """Three arms by region, device and score, with lost and censored outcomes and some rows that hold nobody."""
    rng = np.random.default_rng(seed)
    margins = {"arm": ["a", "b", "control"], "region": ["north", "south"], "device": ["pc", "phone", "tablet"]}
    frame = pd.MultiIndex.from_product([*margins.values(), range(5)], names=[*margins, "score"]).to_frame(index=False)
    favoured = np.where(frame.arm == "control", 4 - frame.score, frame.score)
    frame["users"] = rng.poisson(most * (1 + favoured) / 5)
    frame.loc[[3, 40], "users"] = 0
    frame["bought"] = np.where(frame.score > 2, "yes", "no")
    frame["rating"] = frame.score.mask(frame.index % 14 == 1)
    frame["capped"] = (frame.score == 4).astype(int)
    frame["before"] = frame.device.map({"pc": 0.5, "phone": 1, "tablet": 2})
    return frame


def expanded(frame):
    return frame.loc[frame.index.repeat(frame.users)].drop(columns="users").reset_index(drop=True)


def run(command, frame, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(riqite_cli, command)(frame, **{"treatment": "arm", "control": "control"} | options)


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(rounded, value))
    return pytest.approx(value, rel=1e-9, abs=1e-12) if isinstance(value, float) else value


def without_rows(result):
    """The JSON report, less what rightly speaks of the file's rows."""
    document = result.to_dict()
    del document["input"], document["settings"]["count"]
    for key in ("rows_read", "rows_left_out", "rows_used"):
        del document["design"]["accounting"][key]
    return document


def codes(frame, **options):
    found = run("benefit", frame, count="users", **{"outcome": "bought"} | options).to_dict()["warnings"]
    return {each["code"]: each["message"] for each in found}


def test_the_case_of_totals(report):
    options = ["-t", "arm", "-y", "converted"]
    assert "--count" in report("benefit", TOTALS, *options)["warnings"][0]["message"]
    document = report("benefit", TOTALS, *options, "--count", "USERS", "--strict")
    assert (document["results"][0]["count"], document["results"][0]["n"]) == (47, 2000)
    assert (document["input"]["rows"], document["settings"]["count"], document["warnings"]) == (4, "users", [])


def test_a_plan_takes_totals_a_chance_and_periods(riqite, tmp_path):
    (tmp_path / "plan.toml").write_text(
        "version = 1\n"
        f"[analyses.totals]\ncommand = 'benefit'\nfile = '{TOTALS}'\ntreatment = 'arm'\noutcome = 'converted'\n"
        "count = 'users'\nprobability = 0.5\n"
        f"[analyses.crossover]\ncommand = 'benefit'\nfile = '{TOTALS.with_name('crossover.csv')}'\ntreatment = 'arm'\n"
        "outcome = 'score'\nid = 'patient'\nperiod = 'period'\n"
    )
    outcome = riqite("run", tmp_path / "plan.toml")
    assert outcome.code == 0, outcome.err
    printed = outcome.out
    assert "47 of the 2,000" in printed and "expects 1,000" in printed and "18 of the 24" in printed


slow = pytest.mark.slow
QUESTIONS = [
    {"outcome": "bought", "treated": "a"},
    {"outcome": ["score", "rating"], "each_arm": True, "threshold": [0, 1], "harm": True},
    {"outcome": "rating", "by": "device", "where": "region=north", "missing": "drop"},
    {"outcome": "rating", "missing": "treatment-retains", "baseline": "before", "treated": "b"},
    {"outcome": "score", "censored": "capped=1", "lost": "device=tablet", "better": "lower"},
    {"outcome": "score", "levels": "0,1,2,3,4", "by": "bought"},
    pytest.param({"outcome": "bought", "stratum": "region", "treated": "a"}, marks=slow),
    # The bets order the units, and never the rows, each of which holds one arm.
    pytest.param({"outcome": "score", "covariate": "before", "treated": "a"}, marks=slow),
]


@pytest.mark.slow
@pytest.mark.parametrize("options", QUESTIONS)
def test_benefit_equals_that_of_the_expanded_file(options):
    frame = totals(most=12)
    counted, twin = run("benefit", frame, count="users", **options), run("benefit", expanded(frame), **options)
    assert without_rows(counted) == rounded(without_rows(twin))


@slow
@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("benefit", {"outcome": "rating", "treated": "a"}),
        ("test", {"outcome": "bought", "where": "region=north", "draws": 199}),
    ],
)
def test_the_summary_and_the_page_count_units(command, options, tmp_path):
    pages = []
    for frame, count in ((totals(), "users"), (expanded(totals()), None)):
        result = run(command, frame, count=count, **options)
        result.save(tmp_path / "page.html")
        page = re.sub(r"(\.\d{9})\d+", r"\1", (tmp_path / "page.html").read_text(encoding="utf-8"))
        pages.append(set(re.split(r"\n|</li>|</tr>|</p>", f"{page}\n{result}")))
    about_the_file = re.compile(r"[\d,]+ read|<th>count</th>|counts the units themselves|[0-9a-f]{64}|<pre>")
    assert not [line for line in pages[0] - pages[1] if not about_the_file.search(line)]


@slow
@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("bounds", {"outcome": "rating", "stratum": "region"}),
        ("bounds", {"outcome": "bought", "method": "direct", "draws": None}),
        ("bounds", {"outcome": "score", "baseline": "before", "ties": "random", "alternative": "two-sided"}),
        ("bounds", {"outcome": "score", "censored": "capped=1", "population": 5000, "quantiles": "0.5,0.9"}),
        ("test", {"outcome": "rating", "stratum": "region", "missing": "drop"}),
        ("test", {"outcome": "bought", "where": "device!=pc"}),
        ("test", {"outcome": "score", "stats": "mean-diff", "threshold_column": "before"}),
    ],
)
def test_the_rank_tests_equal_those_of_the_expanded_file(command, options):
    frame, options = totals(most=3), {"treated": "a", "draws": 499} | options
    counted, twin = run(command, frame, count="users", **options), run(command, expanded(frame), **options)
    assert without_rows(counted) == without_rows(twin)
    said, expected = ([line for line in str(each).splitlines() if line[:4] != "Rows"] for each in (counted, twin))
    assert said == expected


@pytest.mark.slow
@slow
def test_clusters_may_be_given_as_totals():
    frame = pd.DataFrame({"town": np.arange(60) // 2, "score": np.arange(60) % 2})
    frame["arm"] = np.where(frame.town % 2, "a", "control")
    frame["users"] = np.where(frame.score == frame.town % 2, 5 + frame.town % 3, 1)
    assert advised(codes(frame, outcome="score")["treatment-by-group"]) == {"cluster": ["town"]}
    counted = run("benefit", frame, count="users", outcome="score", cluster="town")
    assert without_rows(counted) == without_rows(run("benefit", expanded(frame), outcome="score", cluster="town"))
    assert counted.to_dict()["results"][0]["count"] > 0


def four_rows(*users, **more):
    return pd.DataFrame({"arm": ["a", "a", "control", "control"], "bought": [1, 0, 1, 0], "users": users, **more})


@pytest.mark.slow
@slow
def test_a_hundred_million_units_are_not_expanded():
    frame = four_rows(6_000_000, 44_000_000, 5_000_000, 45_000_000).replace({"bought": {1: 2}})
    run("benefit", four_rows(6, 44, 5, 45), count="users", outcome="bought")
    tracemalloc.start()
    (row,) = run("benefit", frame, count="users", outcome="bought").to_dict()["results"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert row["n"] == 10**8 and 1_950_000 < row["count"] < 2_000_000
    assert peak < 10**8


@pytest.mark.parametrize(
    ("command", "options", "way_out"),
    [
        ("bounds", {}, "riqite benefit"),
        ("test", {}, "riqite benefit"),
        ("benefit", {"covariate": "x"}, "Leave"),
        ("benefit", {"stratum": "x"}, "--by"),
    ],
)
def test_too_many_units_to_expand_are_refused(refusal, tmp_path, command, options, way_out):
    four_rows(*[25_000_000] * 4, x=[1, 2, 2, 1]).to_csv(tmp_path / "t.csv", index=False)
    more = [word for name, value in options.items() for word in (f"--{name}", value)]
    message = refusal(
        command, tmp_path / "t.csv", "-t", "arm", "--treated", "a", "-y", "bought", "--count", "users", *more
    )
    assert "100,000,000 units" in message and "5,000,000" in message and way_out in message


@pytest.mark.parametrize("cell", ["-1", "2.5", "", "NA", "-", "many", "inf", "<5"])
def test_a_count_that_is_none_names_its_row(refusal, tmp_path, cell):
    (tmp_path / "t.csv").write_text(f"treatment,outcome,n\n1,1,20\n1,0,10\n0,1,{cell}\n0,0,20\n")
    message = refusal("benefit", tmp_path / "t.csv", "--count", "n")
    assert "t.csv, line 4: n " in message and "--na-value" not in message


@pytest.mark.parametrize(
    ("users", "options", "cause"),
    [
        ((0, 0, 0, 0), {}, "0 in every row"),
        ((5, 5, 0, 0), {}, "no row has"),
        ((5, 5, 5, 1e12), {}, "the limit"),
        ((5, 5, 5, 5), {"id": "arm"}, "one of the two"),
        ((5, 6, 7, 8), {"covariate": "users"}, "both name"),
        ((5, 6, 7, 8), {"by": "users"}, "both name"),
    ],
)
def test_counts_that_cannot_be_used(users, options, cause):
    with pytest.raises(riqite_cli.InputError, match=cause):
        codes(four_rows(*users), **options)


def test_a_broken_split_is_judged_on_units():
    assert list(codes(four_rows(2300, 43012, 2300, 47900))) == ["sample-ratio-mismatch"]


def test_a_count_is_never_a_code_for_no_answer():
    frame = pd.concat([four_rows(1, 2, 3, 2), four_rows(4, 999, 2, 999)])
    assert codes(frame) == codes(frame, na_value="999") == {}


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1, 10_000])
def test_columns_that_describe_rows_raise_no_warning(scale):
    rng = np.random.default_rng(scale)
    frame = pd.concat([four_rows(*rng.poisson(scale * np.array([30, 90, 20, 100])), day=day) for day in range(12)])
    frame["row_id"], frame["sessions"] = np.arange(48), frame.users * 3
    frame["in_arm_that_day"] = frame.groupby(["arm", "day"]).users.transform("sum")
    assert codes(frame) == {}


def test_a_share_treated_that_differs_between_rows_is_found_in_units():
    frame = pd.concat([four_rows(50, 450, 150, 1350, site="x"), four_rows(600, 900, 200, 300, site="y")])
    assert advised(codes(frame)["possible-strata"])["stratum"] == ["site"]


@pytest.mark.parametrize("label", ["All", None])
def test_rows_of_subtotals_are_found(label):
    frame = pd.concat([four_rows(30, 70, 20, 80, device="pc"), four_rows(15, 45, 9, 52, device="phone")])
    frame = pd.concat([frame, four_rows(45, 115, 29, 132, device=label)])
    assert codes(frame, **advised(codes(frame)["subtotal-rows"])) == {}


def test_a_stray_arm_is_rare_in_units_and_not_in_rows():
    frame = pd.concat([four_rows(300, 700, 200, 800), four_rows(2, 3, 0, 0).replace({"arm": {"a": "qa_team"}})])
    assert "in 5 of the units" in codes(frame)["stray-arm-label"]


@pytest.mark.parametrize("seed", range(5))
def test_weighted_figures_equal_those_of_repeated_values(seed):
    rng = np.random.default_rng(seed)
    values, counts, shares = rng.normal(size=1 + seed), rng.integers(1, 4, 1 + seed), [0, 0.25, 0.5, 0.9, 1]
    assert weights.quantiles(values, counts, shares) == pytest.approx(np.quantile(values.repeat(counts), shares))
    assert weights.mean(values, counts) == pytest.approx(values.repeat(counts).mean())


@pytest.mark.parametrize(("labels", "doubted"), [(["A", "??x"], ["??x"]), (["A", "A", "C"], [])])
def test_one_large_row_of_totals_with_a_label_of_its_own_is_doubted(labels, doubted):
    """The third arm of the second table had no buyer, and no other arm lacks a row."""
    arms = ["B", "B", *labels]
    frame = pd.DataFrame({"treatment": arms, "outcome": [1, 0, 1, 0, 0][: len(arms)]})
    frame["users"] = np.where(frame.outcome, 50, 950)
    found = warnings_of(frame, control="A", count="users")
    assert advised(found.get("stray-arm-label", "")).get("control", []) == doubted
