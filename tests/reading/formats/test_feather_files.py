"""Arrow's files and streams."""

import io

import pandas as pd
import polars as pl
import pytest
from reading_samples import COLUMNS, ROWS, arrow_bytes, caution_codes, outcomes, refusal, rows, written

STREAM = arrow_bytes(as_stream=True)
CATEGORIES = pl.DataFrame(COLUMNS).with_columns(pl.col("stratum").cast(pl.Categorical), note=pl.lit("a"))


@pytest.mark.parametrize(
    "write",
    [
        pd.DataFrame(COLUMNS).astype({"stratum": "category"}).to_feather,
        CATEGORIES.write_ipc,
        CATEGORIES.write_ipc_stream,
        lambda file: file.write(arrow_bytes(as_stream=True, compression="zstd")),
    ],
)
def test_what_each_library_writes(tmp_path, write):
    write(file := io.BytesIO())
    table = written(tmp_path, file.getvalue())
    assert (rows(table), table.provenance["format"], table.cautions) == (ROWS, "arrow", [])


def test_an_error_names_the_row(tmp_path):
    table = written(tmp_path, arrow_bytes({"outcome": ["1", "2", "3 kg"]}))
    assert refusal(outcomes, table).startswith('trial.csv, row 3: outcome "3 kg"')


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (arrow_bytes()[:-20], "cannot be read as an Arrow file"),
        (STREAM[:-20], "cannot be read as an Arrow file"),
        (STREAM * 2, "goes on after the end"),
        (b"FEA1\0\0\0\0", "Feather of version 1"),
    ],
    ids=["cut file", "cut stream", "two streams", "version 1"],
)
def test_a_broken_file_is_refused(tmp_path, data, message):
    assert message in refusal(written, tmp_path, data)


def test_a_stream_cut_between_batches_gets_a_warning(tmp_path):
    table = written(tmp_path, STREAM[: STREAM.rindex(b"\xff\xff\xff\xff", 0, -8)])
    assert (table.n_rows, caution_codes(table)) == (4, ["possibly-cut-short"])
