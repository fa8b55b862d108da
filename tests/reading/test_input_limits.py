import gzip
import io
import sys
import tracemalloc
import zlib

import pytest
from reading_samples import (
    CLEAN,
    RECORDS,
    ROWS,
    arrow_bytes,
    dataset_description,
    fork_readers,
    json_lines,
    open_table,
    parquet_bytes,
    refusal,
    rows,
    stats_file,
    workbook_bytes,
    written,
)

from riqite_cli.reading import limits


@pytest.fixture(autouse=True)
def forked(monkeypatch):
    fork_readers(monkeypatch)


FORMATS = {
    "text": lambda _: CLEAN,
    "parquet": lambda _: parquet_bytes(),
    "feather": lambda _: arrow_bytes(),
    "json lines": lambda _: json_lines(RECORDS),
    "dataset-json": lambda _: json_lines([dataset_description(), *ROWS]),
    "xlsx": lambda _: workbook_bytes(),
    "dta": lambda folder: stats_file(folder, "dta").read_bytes(),
    "xpt": lambda folder: stats_file(folder, "xpt").read_bytes(),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("limit", "size", "unit"), [("MAX_ROWS", 6, "rows"), ("MAX_COLUMNS", 3, "columns")])
def test_a_table_may_reach_a_limit_but_not_pass_it(tmp_path, monkeypatch, kind, limit, size, unit):
    data = FORMATS[kind](tmp_path)
    monkeypatch.setattr(limits, limit, size)
    assert rows(written(tmp_path, data)) == ROWS
    monkeypatch.setattr(limits, limit, size - 1)
    assert f"more than {size - 1} {unit}" in refusal(written, tmp_path, data)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(CLEAN.encode() * 2000),
        lambda: gzip.compress(parquet_bytes() + bytes(200_000)),
        lambda: parquet_bytes({"stratum": ["x" * 200_000]}, compression="zstd"),
        lambda: workbook_bytes({"A": [[f"{n}" + "x" * 30_000] for n in range(9)]}),
        lambda: arrow_bytes({"stratum": ["x" * 200_000]}, compression="zstd"),
        lambda: zlib.compress(json_lines([dataset_description(), *ROWS * 2000])),
    ],
    ids=["gzip", "gzip of parquet", "parquet", "xlsx", "feather", "dsjc"],
)
def test_a_small_file_that_unpacks_past_the_limit(tmp_path, monkeypatch, make):
    data = make()
    assert len(data) < 100_000
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    assert "more than 100,000 bytes unpacked" in refusal(written, tmp_path, data)


def test_standard_input_has_the_same_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 50)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert "more than 50 bytes" in refusal(open_table, "-")


@pytest.mark.parametrize(
    ("filling", "message"), [(b"1,2\n", "5,000,000 rows"), (b"1234", "line 1: the line has more than")]
)
def test_a_gzip_bomb_is_refused_in_little_memory(tmp_path, filling, message):
    bomb = gzip.compress(filling * 250_000) * 2000
    tracemalloc.start()
    try:
        assert message in refusal(written, tmp_path, bomb)
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()


def test_a_folder_of_too_many_files(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / f"{name}.parquet").write_bytes(parquet_bytes())
    monkeypatch.setattr(limits, "MAX_FILES", 1)
    assert "more than 1 files" in refusal(open_table, tmp_path)
