import json
import multiprocessing
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
from reading_samples import CLEAN, ROWS, open_table, parquet_bytes, refusal, rows, workbook_bytes

from riqite_cli.commands.bounds import BoundsRequest
from riqite_cli.reports.render.json_report import render_json

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.slow
def test_files_are_read_from_several_threads_and_leave_the_process_as_it_was(tmp_path):
    files = {"a.csv": CLEAN.encode(), "b.parquet": parquet_bytes(), "c.xlsx": workbook_bytes(), "d": b"PAR1\0\0"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)

    def state():
        return list(warnings.filters), signal.getsignal(signal.SIGINT), threading.active_count()

    before = state()
    with ThreadPoolExecutor(4) as pool:
        damaged = pool.submit(refusal, open_table, tmp_path / "d")
        assert list(pool.map(read_rows, [tmp_path / name for name in list(files)[:3]])) == [ROWS] * 3
    assert "cannot be read as Parquet" in damaged.result()
    assert state() == before


def read_rows(path):
    return rows(open_table(path))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_daemon_process_can_read_a_binary_file(tmp_path):
    (tmp_path / "a").write_bytes(parquet_bytes())
    check = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(read_rows(tmp_path / "a") != ROWS), daemon=True
    )
    check.start()
    check.join()
    assert check.exitcode == 0


@pytest.mark.parametrize("load", [pd.read_csv, pl.read_csv, pyarrow.csv.read_csv])
def test_a_frame_gives_the_report_of_its_file(load):
    def report(source):
        options = {"treatment": "TRTP", "control": "Placebo", "outcome": "AVAL", "draws": 200, "stats": "wilcoxon"}
        return json.loads(render_json(BoundsRequest.of_options({"file": source, **options}).report())) | {"input": None}

    from_file = report(CASES / "visits.csv")
    assert "repeated-units" in str(from_file["warnings"])
    assert report(load(CASES / "visits.csv")) == from_file
