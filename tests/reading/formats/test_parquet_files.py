import datetime
import gzip
import hashlib
import io
import sys
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading_samples import (
    COLUMNS,
    ROWS,
    caution_codes,
    open_table,
    outcomes,
    parquet_bytes,
    refusal,
    rows,
    strata,
    written,
)


def parquet(folder, columns, **options):
    return written(folder, parquet_bytes(columns, row_group_size=4), "trial.parquet", **options)


TYPES = {
    "nullable": {},
    "boolean": {"treatment": [bool(arm) for arm in COLUMNS["treatment"]]},
    "float arms": {"treatment": pa.array(COLUMNS["treatment"], pa.float32())},
    "dictionary": {"stratum": pa.array(COLUMNS["stratum"]).dictionary_encode()},
    "bytes": {"stratum": [name.encode() for name in COLUMNS["stratum"]]},
    "float32": {"outcome": pa.array(COLUMNS["outcome"], pa.float32())},
    "nan": {"outcome": [float("nan") if y is None else y for y in COLUMNS["outcome"]]},
    "decimal": {"outcome": [y and Decimal(str(y)) for y in COLUMNS["outcome"]]},
    "text": {"outcome": [y and str(y) for y in COLUMNS["outcome"]]},
    "unused lists": {"visits": [[1, 2]] * 6},
}


@pytest.mark.parametrize("form", TYPES)
def test_each_type_reads_as_the_clean_file(tmp_path, form):
    table = parquet(tmp_path, COLUMNS | TYPES[form])
    assert (rows(table), table.cautions, table.place(5)) == (ROWS, [], "trial.parquet, row 6")


def test_the_hash_is_of_the_bytes_given(tmp_path, monkeypatch):
    for data in (parquet_bytes(), gzip.compress(parquet_bytes())):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        for table in (open_table("-"), written(tmp_path, data)):
            assert (rows(table), table.sha256) == (ROWS, hashlib.sha256(data).hexdigest())


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ([1.0, 2.5, None], ["1", "2.5", None]),
        ([Decimal("10.00"), Decimal("2.50")], ["10", "2.5"]),
        ([2**60, 2**60 + 1], [str(2**60), str(2**60 + 1)]),
        ([datetime.date(2024, 3, 1)], ["2024-03-01"]),
        (
            [datetime.datetime(2024, 3, 1), datetime.datetime(2024, 3, 1, 9)],
            ["2024-03-01", "2024-03-01T09:00:00"],
        ),
    ],
)
def test_typed_labels(tmp_path, values, names):
    assert strata(parquet(tmp_path, {"stratum": values})) == names


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1.0, float("inf")], 'row 2: outcome "inf" is not finite'),
        ([1, 2**53 + 1], 'row 2: outcome "9007199254740993" has more digits'),
        ([None, datetime.date(2024, 3, 1)], 'row 2: outcome "2024-03-01" is a date'),
        ([[1], [2]], "row 1: outcome holds lists"),
    ],
)
def test_typed_values_that_are_no_outcome(tmp_path, values, message):
    assert message in refusal(outcomes, parquet(tmp_path, {"outcome": values}))


def test_na_value_matches_a_typed_number(tmp_path):
    assert outcomes(parquet(tmp_path, {"outcome": [1.5, -99.0]}, na_value=("-99",))) == [1.5, None]


def test_a_partitioned_folder(tmp_path):
    pq.write_to_dataset(pa.table(COLUMNS), tmp_path / "trial", partition_cols=["stratum", "treatment"])
    (tmp_path / "trial" / "_SUCCESS").touch()
    table = open_table(tmp_path / "trial")
    assert (sorted(rows(table), key=str), table.cautions) == (sorted(ROWS, key=str), [])
    assert table.place(5).startswith("trial/stratum=Z") and table.place(5).endswith(".parquet, row 1")


def test_partition_values_stay_text(tmp_path):
    pq.write_to_dataset(pa.table({"outcome": [1, 2, 3], "stratum": ["01", "1", None]}), tmp_path, ["stratum"])
    table = open_table(tmp_path)
    assert (strata(table), caution_codes(table)) == (["01", "1", None], ["similar-labels"])
    (tmp_path / "stratum=01").rename(tmp_path / "stratum=02")
    assert open_table(tmp_path).sha256 != table.sha256


def test_a_folder_that_holds_more_than_one_table(tmp_path):
    (tmp_path / "a.parquet").write_bytes(parquet_bytes())
    (tmp_path / "late.csv").write_text("treatment,outcome")
    assert caution_codes(open_table(tmp_path)) == ["files-left-out"]
    (tmp_path / "b.parquet").write_bytes(parquet_bytes({"treatment": [1], "outcome": [2]}))
    assert 'do not both have "stratum"' in refusal(open_table, tmp_path)
    (tmp_path / "b.parquet").write_bytes(b"")
    assert "b.parquet" in refusal(open_table, tmp_path)
    (tmp_path / "_delta_log").mkdir()
    assert "deleted rows" in refusal(open_table, tmp_path)
