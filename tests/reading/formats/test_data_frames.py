import csv
import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from riqite_cli.problems import InputError
from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.options.file import ReadOptions


def table_of(source, *wanted):
    return read_table(source, ReadOptions(), wanted)


def cells(frame, name="x"):
    return list(table_of(frame, name).cells(name, "-y"))


DAY = datetime.date(2024, 3, 1)
COLUMNS = [
    (pd.Series([0.1, None, 2], dtype="float32"), [0.1, "", 2.0]),
    (pd.Series([0.1, None, 2], dtype="Float32"), [0.1, "", 2.0]),
    (pd.Series([0.1, None, 2], dtype="float32[pyarrow]"), [0.1, "", 2.0]),
    (pd.Series([2**60 + 1, None, 2], dtype="Int64"), [2**60 + 1, "", 2]),
    (pd.Series([True, None, False], dtype="boolean"), ["true", "", "false"]),
    (pd.Series([True, True, False]), ["true", "true", "false"]),
    (pd.Series(["b", None, "a"], dtype="string"), ["b", "", "a"]),
    (pd.Series(pd.Categorical(["b", None, "a"], categories=["z", "b", "a"])), ["b", "", "a"]),
    (pd.Series(pd.Categorical([3, None, 1])), [3, "", 1]),
    (pd.Series(pd.to_datetime(["2024-03-01 00:00", None, "2024-03-01 08:30"])), [str(DAY), "", f"{DAY}T08:30:00"]),
    (pd.Series([DAY, None, DAY]), [str(DAY), "", str(DAY)]),
    (pd.Series([datetime.time(8, 30), None]), ["08:30:00", ""]),
]


@pytest.mark.parametrize(("series", "expected"), COLUMNS)
def test_each_type_gives_the_same_cells_in_every_library(series, expected):
    frame = pd.DataFrame({"x": series})
    before = frame.copy()
    arrow = pa.Table.from_pandas(frame)
    for source in (frame, arrow, arrow.to_batches()[0], pl.from_arrow(arrow)):
        assert cells(source) == expected
        assert list(table_of(source).survey()[0].cells("x", "-y")) == expected
    pd.testing.assert_frame_equal(frame, before)


def test_mixed_objects_and_sparse_columns():
    mixed = [1, "2.5", np.float32(0.1), np.int8(4), np.True_, Decimal("1.50"), pd.NA, pd.NaT, None, np.float64(7)]
    values = table_of(pd.DataFrame({"x": pd.Series(mixed, dtype=object)}), "x").numbers("x", "-y")
    np.testing.assert_array_equal(values, [1, 2.5, 0.1, 4, 1, 1.5, np.nan, np.nan, np.nan, 7])
    assert cells(pd.DataFrame({"x": pd.arrays.SparseArray([1.5, np.nan])})) == [1.5, ""]
    with pytest.raises(InputError, match="the data frame, position 1: x holds lists"):
        table_of(pd.DataFrame({"x": [1, np.arange(2)]}), "x").numbers("x", "-y")


def test_an_impossible_date_matters_only_if_its_column_is_used():
    arrow = pa.table({"x": [1], "end": pa.array([2**31 - 1], pa.date32())})
    for frame in (arrow, pl.from_arrow(arrow)):
        assert cells(frame) == [1]
        with pytest.raises(InputError, match="dates outside"):
            table_of(frame, "end").labels("end", "-s")


def test_names_that_are_not_text_and_a_named_index():
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=[0, ("pain", 12), "twice", "twice"], index=pd.Index(["p1"], name="id"))
    assert [cells(frame, name) for name in ("0", "pain 12", "id")] == [[1], [2], ["p1"]]
    with pytest.raises(InputError, match='both called "twice"'):
        cells(frame, "twice")
    assert cells(pd.DataFrame({"x": [5]}).set_index("x", drop=False)) == [5]


@pytest.mark.parametrize(
    ("source", "message"),
    [({"x": [1]}, "type dict"), (pl.LazyFrame({"x": [1]}), "collect"), (pd.DataFrame({"x": []}), "no rows")],
)
def test_what_is_no_table_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        table_of(source, "x")


def test_a_view_keeps_places_and_other_columns(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("x,note\n1,a\n\nbad,b\n3,c\n")
    table = table_of(path, "x")
    view = table.take(np.array([2, 1]))
    assert list(view.survey()[0].cells("note", "")) == ["c", "b"]
    assert view.take(np.array([True, False])).numbers("x", "-y").tolist() == [3]
    with pytest.raises(InputError, match=r"t\.csv, line 4"):
        view.numbers("x", "-y")


def test_a_long_cell_is_read_without_raising_the_limit_of_the_process(tmp_path):
    path = tmp_path / "t.csv"
    before = csv.field_size_limit()
    path.write_text(f"x,note\n1,{'a' * (before + 1)}\n")
    assert cells(path) == ["1"]
    assert csv.field_size_limit() == before
