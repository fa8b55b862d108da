"""Whatever the bytes, the reader gives a result or an InputError."""

import gzip
import io
import os
import random
import time
import zipfile
import zlib

import pytest
import rdata  # noqa: F401  (once here, and not again in each child)
from reading_samples import (
    CLEAN,
    RECORDS,
    ROWS,
    arrow_bytes,
    dataset_description,
    fork_readers,
    json_lines,
    old_workbook_bytes,
    parquet_bytes,
    rds_bytes,
    refusal,
    rows,
    sas_bytes,
    stats_file,
    workbook_bytes,
    written,
    zipped,
)

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.formats import isolation

TEXT_PIECES = [
    *[
        "treatment",
        "outcome",
        "stratum",
        "Total",
        "sep=",
        "NA",
        "1",
        "0",
        "1.5",
        "1,234",
        "e9",
        "-",
        "%",
        "é",
    ],
    *[",", ",", ";", "\t", "|", '"', " ", "\n", "\n", "\r", "\x1a", "\ufeff"],
]


@pytest.fixture(autouse=True)
def forked(monkeypatch):
    fork_readers(monkeypatch)


def damaged(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice([1, 1, 2, 8])):
        at = generator.randrange(len(data) + 1)
        length = generator.choice([1, 1, 4, 20])
        match generator.randrange(8):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + length]
            case 2:
                data[at:at] = generator.choice(TEXT_PIECES).encode()
            case 3:
                data[at : at + length] = b"\xff" * length
            case _:
                data[at : at + length] = generator.randbytes(length)
    return bytes(data)


def is_refused(folder, data, **options):
    try:
        table = written(folder, data, **options)
        assert len(rows(table)) == table.n_rows
    except InputError as error:
        assert "trial.csv" in str(error)
        return True
    return False


SAMPLES = {
    "utf-8": (lambda _: CLEAN.encode(), 300),
    "utf-16": (lambda _: CLEAN.encode("utf-16"), 100),
    "gzip": (lambda _: gzip.compress(CLEAN.encode(), mtime=0), 100),
    "zip": (lambda _: zipped({"trial.csv": CLEAN}), 200),
    "parquet": (lambda _: parquet_bytes(), 20),
    "feather": (lambda _: arrow_bytes(compression="lz4"), 15),
    "arrow stream": (lambda _: arrow_bytes(as_stream=True), 15),
    "json lines": (lambda _: json_lines(RECORDS), 15),
    "dataset-json": (lambda _: json_lines([dataset_description() | {"rows": ROWS}]), 15),
    "dsjc": (lambda _: zlib.compress(json_lines([dataset_description(), *ROWS])), 30),
    "rds": (lambda _: rds_bytes(), 8),
    "xlsx": (lambda _: workbook_bytes(), 15),
    "xls": (lambda _: old_workbook_bytes(), 15),
    "dta": (lambda folder: stats_file(folder, "dta").read_bytes(), 15),
    "sav": (lambda folder: stats_file(folder, "sav").read_bytes(), 15),
    "xpt": (lambda folder: stats_file(folder, "xpt").read_bytes(), 15),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAMPLES)
def test_samples_damaged_at_random(tmp_path, monkeypatch, kind):
    make, count = SAMPLES[kind]
    data = make(tmp_path)
    assert rows(written(tmp_path, data)) == ROWS
    monkeypatch.setattr(limits, "READER_SECONDS", 2)
    generator = random.Random(kind)
    assert sum(is_refused(tmp_path, damaged(data, generator)) for _ in range(count)) > 0


@pytest.mark.slow
def test_a_sheet_damaged_inside_a_sound_archive(tmp_path):
    book = zipfile.ZipFile(io.BytesIO(workbook_bytes()))
    members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    generator = random.Random(0)
    variants = [zipped(members | {sheet: damaged(members[sheet], generator)}) for _ in range(10)]
    assert sum(is_refused(tmp_path, data) for data in variants) > 0


def test_arbitrary_bytes(tmp_path):
    generator = random.Random(0)
    assert all(is_refused(tmp_path, generator.randbytes(generator.randrange(200))) for _ in range(200))


@pytest.mark.slow
def test_sas_files_damaged_at_random(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "READER_SECONDS", 2)
    generator = random.Random(0)
    data, catalog = sas_bytes(), tmp_path / "trial.sas7bcat"
    catalog.write_bytes(sas_bytes("sas7bcat"))
    assert not is_refused(tmp_path, data)
    assert sum(is_refused(tmp_path, damaged(data, generator)) for _ in range(15)) > 0


def test_arbitrary_text_under_arbitrary_options(tmp_path):
    generator = random.Random(0)
    refused = []
    for _ in range(500):
        text = generator.choice(["", CLEAN]) + "".join(generator.choices(TEXT_PIECES, k=generator.randrange(20)))
        options = {
            "sep": generator.choice([None, None, ",", " "]),
            "skip_rows": generator.choice([None, None, 0, 1]),
            "encoding": generator.choice([None, None, None, "utf-16", "cp1252"]),
        }
        refused.append(is_refused(tmp_path, text, **options))
    assert any(refused) and not all(refused)


def test_a_reader_that_crashes():
    assert "the reader crashed" in refusal(isolation.isolated, os.abort, "trial.sav", "SPSS", 0, fork=True)


def test_a_reader_that_hangs(monkeypatch):
    monkeypatch.setattr(limits, "READER_SECONDS", 0.1)
    assert "did not finish" in refusal(isolation.isolated, lambda: time.sleep(60), "trial.sav", "SPSS", 0, fork=True)


def test_a_reader_that_takes_too_much_memory(monkeypatch):
    # A child starts no larger than its parent, so a negative allowance is exceeded at once.
    monkeypatch.setattr(limits, "MAX_READER_BYTES", -(10**12))
    assert "memory" in refusal(isolation.isolated, lambda: time.sleep(60), "trial.sav", "SPSS", 0, fork=True)


def test_reading_where_processes_cannot_fork(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "can_fork", lambda: False)
    assert rows(written(tmp_path, parquet_bytes())) == ROWS
