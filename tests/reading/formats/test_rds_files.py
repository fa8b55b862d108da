"""Data frames that R itself saved: see make_rds.R."""

import struct
import sys
from pathlib import Path

import pytest
import rdata  # noqa: F401  (once here, and not again in each child)
from reading_samples import ROWS, WANTED, fork_readers, open_table, rds_bytes, refusal, rows, written

from riqite_cli.reading import limits

TRIAL = Path(__file__).with_name("trial.rds")
SHOWN_BY_R = {
    "grade": ["low", "high", "", "mid"],
    "holed": ["a", "", "b", "a"],
    "count": [1, "", 3, 4],
    "id": [1, 2, 3, 4],
    "big": [5, "", 7, 8],
    "ok": ["true", "", "false", "true"],
    "note": ["a", "", "NA", "é"],
    "latin": ["Zürich"] * 4,
    "day": ["2026-03-01", "", "2026-03-03", "2026-03-04"],
    "time": ["2026-03-01T14:05:09+09:00", "", "2026-03-01T14:05:11+09:00", "2026-03-01T14:05:12+09:00"],
    "wait": [1, "", 3, 4],
    "coded": [1, 2, "", ""],
}


@pytest.fixture(autouse=True)
def forked(monkeypatch):
    fork_readers(monkeypatch)


def test_each_type_of_column_is_read_as_r_shows_it():
    table = open_table(TRIAL, [*WANTED, *SHOWN_BY_R])
    assert rows(table) == ROWS
    for source in (table, open_table(TRIAL).survey()[0]):
        assert {name: source.cells(name, "")[:4] for name in SHOWN_BY_R} == SHOWN_BY_R
    assert table.labels("coded", "-t").names == ("Active", "Placebo")


@pytest.mark.parametrize("column", ["items", "pair"])
def test_a_list_or_matrix_is_an_error_if_it_is_used(column):
    assert f"trial.rds, row 1: {column} holds lists" in refusal(open_table(TRIAL, [column]).numbers, column, "-y")


@pytest.mark.parametrize(
    ("data", "message"),
    [(rds_bytes("list"), "not a data frame"), (rds_bytes()[:-30], "cut short"), (b"RDX3\n" + rds_bytes(), "saveRDS")],
    ids=["list", "cut", "workspace"],
)
def test_anything_else_is_refused(tmp_path, data, message):
    assert message in refusal(written, tmp_path, data)


@pytest.mark.parametrize(("limit", "unit"), [("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns")])
def test_the_limits_on_a_table(monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 5)
    assert f"more than 5 {unit}" in refusal(open_table, TRIAL)


def test_the_limit_on_size_counts_unpacked_bytes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", TRIAL.stat().st_size)
    assert "bytes unpacked" in refusal(open_table, TRIAL)


def test_lists_inside_lists_without_end(tmp_path):
    header, list_of_one = rds_bytes()[:23], struct.pack(">ii", 19, 1)
    assert "nests lists or records too deeply" in refusal(written, tmp_path, header + list_of_one * 10_000)


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata.parser", None)
    assert 'pip install ".[rds]"' in refusal(open_table, TRIAL)
