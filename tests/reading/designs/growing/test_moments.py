import datetime

import pandas as pd
import pytest

from riqite_cli.choices import DateOrder
from riqite_cli.problems import InputError
from riqite_cli.reading.dates import read_time
from riqite_cli.reading.designs.growing.moments import iso_times, read_order
from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.options.file import ReadOptions


def moments(cells, date_order=None):
    order = read_order(read_table(pd.DataFrame({"when": cells}), ReadOptions(), ["when"]), "when", date_order)
    found = [order.moment(step) for step in order.step]
    assert [order.steps_through(moment) for moment in found] == list(order.step + 1)
    return found


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("10", 10),
        ("45,25", 45.25),
        (1767225600123456789, 1.7672256001234568e18),
        ("2026-03-04", "2026-03-04"),
        ("2026/3/4 0:00", "2026-03-04"),
        ("2026-03", "2026-03-01"),
        ("04.03.2026 14:05", "2026-03-04T14:05:00"),
        ("04MAR2026:14:05:09", "2026-03-04T14:05:09"),
        ("04mar2026 14:05:09", "2026-03-04T14:05:09"),
        ("4-Oct-26", "2026-10-04"),
        ("March 4, 2026 12:05 AM", "2026-03-04T00:05:00"),
        ("4 August 2026, 2:05\u202fp.m.", "2026-08-04T14:05:00"),
        ("2026-03-04T14:05:09.123456789", "2026-03-04T14:05:09.123456"),
        ("2026-03-04 14:05:09,5", "2026-03-04T14:05:09.500000"),
        ("20260304T140509Z", "2026-03-04T14:05:09Z"),
        ("2026-03-04 14:05:09+05:30", "2026-03-04T08:35:09Z"),
        ("2026-03-04 14:05:09-08", "2026-03-04T22:05:09Z"),
        ("2026/03/04 2:05:09 PM EST", "2026-03-04T19:05:09Z"),
        ("Wed, 04 Mar 2026 14:05:09 GMT", "2026-03-04T14:05:09Z"),
        ("Wed Mar 04 2026 14:05:09 GMT+0100 (Central European Time)", "2026-03-04T13:05:09Z"),
        ("Wed Mar  4 14:05:09 2026", "2026-03-04T14:05:09"),
        ("Wed Mar 04 14:05:09 CET 2026", "2026-03-04T13:05:09Z"),
        ("04-MAR-26 02.05.09.500000 PM", "2026-03-04T14:05:09.500000"),
        ("Wed 04.03.2026", "2026-03-04"),
        ("9:30", "09:30:00"),
        (datetime.date(2026, 3, 4), "2026-03-04"),
        (pd.Timestamp("2026-03-04 14:05", tz="Asia/Tokyo"), "2026-03-04T05:05:00Z"),
        (pd.Timestamp("2026-03-04", tz="Asia/Tokyo"), "2026-03-03T15:00:00Z"),
    ],
)
def test_each_spelling_is_read_by_itself(cell, expected):
    assert moments([cell]) == [expected]


def test_the_order_is_that_of_time_and_not_of_text():
    assert moments(["10", "9", "09"]) == [10, 9, 9]
    autumn = moments(["2026-10-25 02:30+02:00", "2026-10-25 02:10+01:00"])
    assert autumn == sorted(autumn)
    assert moments(["1/2/26", "1/2/2026 9:00"], DateOrder.DMY) == ["2026-02-01", "2026-02-01T09:00:00"]
    assert moments(["1/2/26"], DateOrder.MDY) == ["2026-01-02"]


@pytest.mark.parametrize(
    ("cells", "date_order", "expected"),
    [
        (["01/02/2026", "13/02/2026"], None, "--date-order dmy"),
        (["13/02/2026"], DateOrder.MDY, "no date with --date-order mdy"),
        (["2026-03-04 10:00", "2026-03-04 11:00Z"], None, "position 1.*with a time zone, but"),
        (["2026-03-04", "11:00"], None, "a time with no date"),
        (["2026-03-04 10:00 IST"], None, "offset"),
        (["2026-03-04 25:00"], None, "not a number, date or time"),
        (["2026-02-30"], None, "not a number, date or time"),
        (["P001"], None, "number the units"),
        (["2026-03-04", ""], None, "position 1: this row has no value"),
        ([1, None], None, "position 1: this row has no value"),
    ],
)
def test_what_is_unclear_is_refused(cells, date_order, expected):
    with pytest.raises(InputError, match=expected):
        moments(cells, date_order)


@pytest.mark.parametrize("zone", ["", "Z", " UTC", "+05:30", "-0800", "+01"])
def test_the_shortcut_for_iso_times_reads_each_cell_as_the_usual_way_does(zone):
    clocks = ["T00:00", " 23:59:59", "T07:08:09.5", " 07:08:09.123456789"]
    cells = [f"{date}{clock}{zone}" for date in ("1969-12-31", "2024-02-29") for clock in clocks]
    kind, times = iso_times(cells)
    assert [(kind, time) for time in times] == [read_time(cell, None) for cell in cells]
    for odd in ("2026-02-30T10:00", "2026-01-01T24:00", "2026-01-01", "NaT", "2026-01-01T10:00\n2026-01-01T10:00"):
        assert iso_times([*cells, odd + zone]) is None
    assert iso_times([*cells, "2026-01-01T10:00+03:00"]) is None
