"""One small trial, the ways of writing it, and what any of them must read as."""

import gzip
import io
import json
import math
import sys
import zipfile
from pathlib import Path

import pytest

from riqite_cli.problems import InputError
from riqite_cli.reading.formats import isolation
from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.study.arms import assign_arms

WANTED = ("treatment", "outcome", "stratum")
ROWS = [
    (1, 1234.5, "Zürich"),
    (0, -0.1, "Zürich"),
    (1, None, "Genève"),
    (0, 7.0, "Genève"),
    (1, 2.25, "NA"),
    (0, 0.3, "NA"),
]
COLUMNS = {name: list(values) for name, values in zip(WANTED, zip(*ROWS, strict=True), strict=True)}
RECORDS = [dict(zip(WANTED, row, strict=True)) for row in ROWS]
CLEAN = "treatment,outcome,stratum\n1,1234.5,Zürich\n0,-0.1,Zürich\n1,,Genève\n0,7,Genève\n1,2.25,NA\n0,0.3,NA\n"


def fork_readers(monkeypatch):
    """So that what a test has patched reaches the child, whatever threads other tests have left."""
    if sys.platform != "linux":
        pytest.skip("needs fork")
    monkeypatch.setattr(isolation, "can_fork", lambda: True)


def open_table(path, wanted=WANTED, **options):
    return read_table(str(path), ReadOptions(**options), wanted)


def written(folder, data, name="trial.csv", **options):
    path = folder / name
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return open_table(path, **options)


def outcomes(table):
    return [None if math.isnan(value) else value for value in table.numbers("outcome", "--outcome").tolist()]


def strata(table):
    labels = table.labels("stratum", "--stratum")
    return [None if code < 0 else labels.names[code] for code in labels.codes]


def arms(table, treated=(), control=()):
    return assign_arms(table, "treatment", treated, control).arm.tolist()


def rows(table):
    return list(zip(arms(table), outcomes(table), strata(table), strict=True))


def caution_codes(table):
    return [caution.code for caution in table.cautions]


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as error:
        action(*arguments, **options)
    return str(error.value)


def parquet_bytes(columns=COLUMNS, **options):
    import pyarrow as pa
    import pyarrow.parquet as pq

    stream = io.BytesIO()
    pq.write_table(pa.table(columns), stream, **options)
    return stream.getvalue()


def arrow_bytes(columns=COLUMNS, *, as_stream=False, **options):
    """In batches of two rows."""
    import pyarrow as pa

    table, stream = pa.table(columns), io.BytesIO()
    start = pa.ipc.new_stream if as_stream else pa.ipc.new_file
    with start(stream, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=2)
    return stream.getvalue()


def json_lines(values):
    return "".join(json.dumps(value, ensure_ascii=False) + "\n" for value in values).encode()


def dataset_description(names=WANTED, records=6):
    """Dataset-JSON 1.1 without its rows."""
    columns = [{"itemOID": f"IT.{name}", "name": name, "label": name, "dataType": "string"} for name in names]
    return {"datasetJSONVersion": "1.1.0", "records": records, "name": "ADSL", "columns": columns}


def rds_bytes(stem="trial"):
    """Unpacked. make_rds.R, beside the file, says what it holds."""
    return gzip.decompress((Path(__file__).parent / "reading" / "formats" / f"{stem}.rds").read_bytes())


def workbook_bytes(sheets=None, edit=None):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in (sheets or {"A": [WANTED, *ROWS]}).items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    if edit:
        edit(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def old_workbook_bytes(edit=None):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("A", cell_overwrite_ok=True)
    for row, cells in enumerate([WANTED, *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    if edit:
        edit(sheet)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def sas_bytes(suffix="sas7bdat"):
    """ROWS as written by ReadStat's C library, since Python has no writer for these formats.

    The arms are coded 1 and 2 with the format ARMF, which the catalog labels Treated and Placebo.
    """
    return gzip.decompress((Path(__file__).parent / "reading" / "formats" / f"trial.{suffix}.gz").read_bytes())


def stats_file(folder, suffix, columns=COLUMNS, **options):
    import pandas as pd
    import pyreadstat

    path = folder / f"trial.{suffix}"
    write = {"dta": "write_dta", "sav": "write_sav", "xpt": "write_xport", "por": "write_por"}[suffix]
    getattr(pyreadstat, write)(pd.DataFrame(columns), path, **options)
    return path


def zipped(members):
    """With fixed dates, so that seeded damage falls alike on every run."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as output:
        for name, data in members.items():
            output.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
