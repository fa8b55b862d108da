import pytest
from rollout_files import figures, warned, wedge_rows, write_wedge

ROWS = wedge_rows([2, 3, 4] * 3, 4, effect=1)


@pytest.fixture
def spelled(tmp_path):
    def write(labels):
        rows = [[unit, labels[period - 1], labels[start - 1], *rest] for unit, period, start, *rest in ROWS]
        return write_wedge(tmp_path, rows[::-1])

    return write


@pytest.mark.slow
@pytest.mark.parametrize(
    ("labels", "length"),
    [
        ("8|9|10|11", "1"),
        ("-2|-1|0|1", "1"),
        ("0|6|12|18", "6"),
        ("0,5|1|1,5|2", "0.5"),
        ("wave 8|Wave 9|wave10|wave 11", "1"),
        ("week -1|week 0|week 1|week 2", "1"),
        ("T-1|T-2|T-3|T-4", "1"),
        ("2015Q3|2015-Q4|2016 q1|Q2 2016", "1 quarter"),
        ("2015H2|2016H1|2016H2|2017H1", "1 half-year"),
        ("2015-11|2015m12|201601|2/2016", "1 month"),
        ("Nov 2015|December 2015|Jan-16|2016 Feb", "1 month"),
        ("2015-W52|2015-W53|2016-W01|2016-W02", "1 week"),
        ("2015-12-31|2016-01-31|2016-02-29|2016-03-31", "1 month"),
        ("2015-07-01|20151001|1 Jan 2016|April 1, 2016", "3 months"),
        ("2015-12-21 00:00:00|2015-12-28T00:00:00Z|2016/01/04|2016-01-11", "7 days"),
        ("21.12.2015|28.12.2015|04.01.2016|11.01.2016", "7 days"),
        ("12/21/15|12/28/15|1/4/16|1/11/16", "7 days"),
        ("1998/99|1999/00|2000/01|2001/02", "1 year"),
        ("SY 2019–2020|SY2020-21|FY21/22|2022-2023", "1 year"),
        ("2011-11|2011-12|2012-01|2012-02", "1 month"),
        ("45016|45107|45199.0|45291", "3 months"),
        ("20,454|20.485|20 514|20545", "1 month"),
    ],
)
def test_periods_sort_as_people_mean_them(labels, length, spelled, report):
    expected = figures(report("stepped-wedge", spelled("1234")))
    result = report("stepped-wedge", spelled(labels.split("|")), "--start", "start")
    assert figures(result) == expected
    assert (result["design"]["periods"], result["design"]["period_length"]) == (labels.split("|"), length)
    assert ("period-length" in warned(result)) == (length in ("6", "0.5"))


def test_ambiguous_dates_are_not_guessed(spelled, report, refusal):
    expected = figures(report("stepped-wedge", spelled("1234")))
    path = spelled(["01/11/2015", "01/12/2015", "01/01/2016", "01/02/2016"])
    assert "--date-order" in refusal("stepped-wedge", path)
    assert figures(report("stepped-wedge", path, "--date-order", "dmy")) == expected
    assert "not evenly spaced" in refusal("stepped-wedge", path, "--date-order", "mdy")
    harmless = report("stepped-wedge", spelled([f"01/0{month}/2016" for month in "1234"]))
    assert figures(harmless) == expected and "date-order-assumed" in warned(harmless)


@pytest.mark.parametrize(
    "labels", ["before,spring,summer,autumn", "Nov,Dec,Jan,Feb", "0,1,6,24", "1,2,3,4x", "Mar 17,Mar 24,Mar 31,Apr 07"]
)
def test_other_periods_need_their_order(labels, spelled, report, refusal):
    expected = figures(report("stepped-wedge", spelled("1234")))
    path = spelled(labels.split(","))
    assert "--period-order" in refusal("stepped-wedge", path)
    assert figures(report("stepped-wedge", path, "--period-order", f"earlier,{labels}")) == expected
    assert "is not in --period-order" in refusal("stepped-wedge", path, "--period-order", labels[:-1] + "z")


def test_an_absent_period_does_not_shrink_the_lag(spelled, report):
    result = report("stepped-wedge", spelled(["2015Q4", "2016Q1", "2016Q3", "2016Q4"]), "--start", "start")
    tests = {lag["lag"]: [(test["start"], test["period"]) for test in lag["tests"]] for lag in result["lags"]}
    assert tests == {0: [("2016Q1", "2016Q1"), ("2016Q3", "2016Q3")], 2: [("2016Q1", "2016Q3")]}
    assert result["design"]["periods"][2] is None
    assert 'after "2016Q1"' in warned(result)["periods-absent"]
