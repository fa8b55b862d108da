"""`riqite stepped-wedge`: strata, lost outcomes, exports as they come, and warnings about the design."""

import itertools

import numpy as np
import pytest
from rollout_files import HEADER, figures, warned, wedge_rows, write_wedge
from trials import SAMPLES

CASES = SAMPLES.parent / "tests" / "cases"
STARTS = [2, 3, 4, 5] * 4


@pytest.fixture
def analyse(report, tmp_path):
    def run(rows, *options, more=()):
        return report("stepped-wedge", write_wedge(tmp_path, rows, (*HEADER, *more)), *options)

    return run


def number_of(row):
    return int(row[0][1:])


@pytest.mark.parametrize("sign", [1, -1])
def test_strata_give_the_p_value_of_permuting_within_them(sign, analyse):
    # The third stratum has one start, and so no evidence.
    starts, regions = [2, 2, 3, 3, 3, 2, 3, 3, 2, 2], "aaaaabbbcc"
    rows = [[*row, regions[number_of(row)]] for row in wedge_rows(starts, 2, effect=sign * 0.7)]
    options = ["-s", "region", "--alternative", "greater" if sign > 0 else "less", "--alpha", 0.2]
    lag = analyse(rows, *options, more=["region"])["lags"][0]
    strata = [np.array([row[4] for row in rows if row[1] == 2 and row[5] == region]) for region in "ab"]

    def p_value(shift):
        parts = []
        for outcomes, count in zip(strata, (2, 1), strict=True):
            untreated = outcomes - shift * (np.arange(len(outcomes)) < count)
            picks = map(list, itertools.combinations(range(len(outcomes)), count))
            parts.append(
                [len(outcomes) * (untreated[pick].mean() - np.delete(untreated, pick).mean()) for pick in picks]
            )
        statistics = sign * np.add.outer(*parts).ravel()
        return np.mean(statistics >= statistics[0] - 1e-10), sign * statistics[0] / 8

    limit = lag["lower" if sign > 0 else "upper"]
    assert (lag["p_value"], lag["estimate"]) == pytest.approx(p_value(0))
    assert p_value(limit - sign * 1e-6)[0] <= 0.2 < p_value(limit)[0]
    assert (lag["tests"][0]["n_treated"], lag["tests"][0]["n_control"]) == (3, 5)


def test_a_column_named_stratum_is_used_only_when_asked_for(analyse):
    rows = wedge_rows(STARTS * 2, 4)
    marked = [[*row, number_of(row) % 3, "x"] for row in rows]
    unasked, asked = (analyse(marked, *options, more=["stratum", "all"]) for options in ([], ["-s", "stratum"]))
    assert unasked["lags"] == analyse(rows)["lags"] and '--stratum "stratum"' in warned(unasked)["strata-ignored"]
    assert asked["lags"] != unasked["lags"] and asked["design"]["n_strata"] == 3 and not asked["warnings"]
    renamed = [[*row[:5], "zyx"[row[5]], "x"] for row in marked[::-1]]
    assert analyse(renamed, "-s", "stratum", "-s", "all", more=["stratum", "all"])["lags"] == asked["lags"]


def test_groups_that_share_out_the_starts_evenly_look_like_strata(analyse):
    rows = [[*row, number_of(row) // 4] for row in wedge_rows(STARTS, 4)]
    assert '--stratum "area"' in warned(analyse(rows, more=["area"]))["strata-ignored"]


@pytest.mark.slow
def test_the_worst_case_is_the_largest_p_value_that_any_values_give(analyse):
    rows = [[*row[:4], int(np.clip(round(row[4] + 1), 0, 2))] for row in wedge_rows([2, 3, 4] * 4, 3, effect=1.5)]
    lost = [1, 4, 6]
    options = ["--baseline-period", 1, "--lag", 0, "--start", "start", "--alpha", 0.2]

    def filled(values):
        changes = dict(zip(lost, values, strict=True))
        return [[*row[:4], changes.get(index, row[4])] for index, row in enumerate(rows)]

    every = [analyse(filled(values), *options)["lags"][0] for values in itertools.product((0, 1, 2), repeat=3)]
    gappy = filled(["", "", ""])
    del gappy[lost[1]]
    for scale in (["--levels", "0,1,2"], ["--outcome-range", "0,2"]):
        result = analyse(gappy, *options, *scale, "--missing", "worst-case")
        worst = result["lags"][0]
        assert worst["p_value"] >= max(each["p_value"] for each in every) > min(each["p_value"] for each in every)
        assert worst["lower"] <= min(each["lower"] for each in every)
        assert worst["upper"] >= max(each["upper"] for each in every)
        assert list(warned(result)) == ["missing-worst-case"]


def test_a_limit_counts_at_its_worst_end(analyse):
    rows = [[*row[:4], round(abs(row[4] + 1), 2)] for row in wedge_rows(STARTS, 4, effect=1)]
    limited = [[*row[:4], "<0.5" if row[4] < 0.5 else row[4]] for row in rows]
    twin = [[*row[:4], (0.5, 0)[row[3]] if row[4] < 0.5 else row[4]] for row in rows]
    found, expected = (
        [(lag["p_value"], lag["lower"]) for lag in analyse(*each, "--alternative", "greater")["lags"]]
        for each in ((limited, "--outcome-range", "0,inf"), (twin,))
    )
    assert found == expected


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["", "a"], ["--missing", "worst-case"], "needs the ends of the outcome's scale"),
        (["<0.5", "a"], [], "line 2: the outcome is known only by a limit"),
        ([99, "a"], ["--outcome-range", "-9,9"], "line 2: outcome is 99, outside"),
        ([1, "a"], ["--outcome-range", "9,1"], "is not a range"),
        ([1, "a"], ["--missing", "treatment-loses"], "Only a rank test"),
        ([1, "b"], ["-s", "region"], 'unit "u0" has region "a" here and "b" before'),
        ([1, "a"], ["-s", "start"], "later starters of their stratum"),
    ],
)
def test_refusals(cells, options, message, refusal, tmp_path):
    rows = [[*row, "a"] for row in wedge_rows(STARTS, 4)]
    rows[0][4:] = cells
    found = refusal("stepped-wedge", write_wedge(tmp_path, rows, (*HEADER, "region")), *options)
    assert message in found and "--na-value" not in found


def test_where_lower_is_better_and_yes_no(analyse, riqite, tmp_path):
    rows = wedge_rows(STARTS, 4, effect=-3)
    mixed = [[*row, "main"] for row in rows] + [["pilot", 1, 1, 1, 5, "pilot"]]
    result = analyse(mixed, "--where", "phase!=pilot", "--better", "lower", more=["phase"])
    assert result["lags"] == analyse([[*row[:4], -row[4]] for row in rows])["lags"]
    assert result["design"]["accounting"]["rows_left_out"][0]["rows"] == 1
    answers, digits = ([[*row[:4], spelled[row[4] > 0]] for row in rows] for spelled in (("no", "yes"), (0, 1)))
    assert analyse(answers)["lags"] == analyse(digits)["lags"]
    words = ["--outcome-name", "falls", "--unit-name", "wards"]
    for better, change in (("lower", "improves"), ("higher", "worsens")):
        summary = riqite("stepped-wedge", write_wedge(tmp_path, rows), "--better", better, *words).out
        assert f"Treatment {change} falls at lag" in summary and "unit" not in summary


def test_people_who_stand_in_for_clusters_are_told(report):
    people = report("stepped-wedge", CASES / "wedge_people.csv", "--unit", "id")
    assert '--unit "cluster"' in warned(people)["units-in-clusters"]
    clusters = report("stepped-wedge", CASES / "wedge_people.csv", "--unit", "cluster")
    twin = report("stepped-wedge", CASES / "wedge_people_twin.csv", "--unit", "id")
    assert figures(clusters) == figures(twin) and "units-in-clusters" not in warned(clusters) | warned(twin)


@pytest.mark.parametrize(
    ("column", "group", "told"),
    [
        ("Praxis", lambda unit: unit % 8, True),
        ("HospitalID", lambda unit: unit % 4, True),
        ("sequence", lambda unit: "ABCD"[unit % 4], False),
        ("beds", lambda unit: 100 + unit, False),
        ("region", lambda unit: unit % 3, False),
    ],
)
def test_only_groups_that_start_together_are_taken_for_clusters(column, group, told, analyse):
    rows = [[*row, group(number_of(row))] for row in wedge_rows(STARTS * 2, 4)]
    assert (
        list(warned(analyse(rows, "--draws", 999, "--alpha", 0.01, more=[column]))).count("units-in-clusters") == told
    )


def test_a_mistyped_unit_is_named(report, analyse):
    message = warned(report("stepped-wedge", CASES / "sw_unit_typo.csv"))["similar-units"]
    assert '"clinc 01"' in message and '"clinic 01"' in message
    names = ["St Mary's", "Northgate", "Ward A", "Ward B", "Site 11", "Site 12"]
    rows = [[names[number_of(row)], *row[1:]] for row in wedge_rows([2, 3, 4] * 2, 4)]
    for stray, rows_a_period in (("St Marys", 1), ("St Mray's", 2)):
        slipped = [[stray, *rows[0][1:]], *(rows * rows_a_period)[1:]]
        assert f'"{stray}" counts as a unit' in warned(analyse(slipped, "--start", "start"))["similar-units"]
    # Ward A and Site 11 have only the first period, which their neighbours lack.
    gappy = [row for row in rows if row[0] in names[:2] or (row[1] == 1) == (row[0] in names[2::2])]
    gappy += [[f"other {row[0]}", *row[1:]] for row in rows]
    assert "similar-units" not in warned(analyse(gappy, "--start", "start"))


@pytest.mark.parametrize(("name", "length"), [("sw_serial.csv", "1 month"), ("sw_schoolyear.csv", "1 year")])
def test_date_numbers_and_school_years_are_read(name, length, report, tmp_path):
    mended = tmp_path / "dates.csv"
    mended.write_text((CASES / "sw_unit_typo.csv").read_text().replace("clinc", "clinic"))
    result = report("stepped-wedge", CASES / name)
    assert figures(result) == figures(report("stepped-wedge", mended))
    assert result["design"]["period_length"] == length


def test_the_sample_gives_no_warning(report):
    assert report("stepped-wedge", SAMPLES / "rollout.csv", "--lag", 3)["warnings"] == []
