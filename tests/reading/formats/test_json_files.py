"""JSON Lines, lists of records, and CDISC's Dataset-JSON."""

import gzip
import json
import zlib

import pandas as pd
import pytest
from reading_samples import (
    RECORDS,
    ROWS,
    WANTED,
    dataset_description,
    fork_readers,
    json_lines,
    outcomes,
    refusal,
    rows,
    written,
)

from riqite_cli.reading.formats import opening
from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.options.file import ReadOptions

LINES = json_lines(RECORDS)
NDJSON = json_lines([dataset_description(), *ROWS])


@pytest.fixture(autouse=True)
def forked(monkeypatch):
    fork_readers(monkeypatch)


def version_1_0(*names):
    items = [{"OID": name, "name": name, "type": "string"} for name in ("ITEMGROUPDATASEQ", *WANTED)]
    dataset = {"records": 6, "items": items, "itemData": [[number, *row] for number, row in enumerate(ROWS, 1)]}
    return json.dumps({"clinicalData": {"itemGroupData": dict.fromkeys(names, dataset)}})


FORMS = {
    "lines": (LINES, "json-lines"),
    "from Windows": (LINES.decode().replace("\n", "\r\n\r\n").encode("utf-8-sig"), "json-lines"),
    "utf-16": (LINES.decode().encode("utf-16"), "json-lines"),
    "gzip": (gzip.compress(LINES), "json-lines"),
    "indented": ("\n".join(json.dumps(record, indent=2) for record in RECORDS), "json-lines"),
    "absent": (
        json_lines({k: v for k, v in reversed(r.items()) if v is not None} for r in RECORDS),
        "json-lines",
    ),
    "NaN": (LINES.replace(b"null", b"NaN"), "json-lines"),
    "booleans": (json_lines(r | {"treatment": bool(r["treatment"])} for r in RECORDS), "json-lines"),
    "odd fields": (
        LINES.replace(b"}", b', "a": {"b": [1]}, "c": 1, "c": 2, "\\ud800": "\\ud800"}'),
        "json-lines",
    ),
    "list": (json.dumps(RECORDS, indent=1), "json"),
    "1.1": (json.dumps(dataset_description() | {"rows": ROWS}), "dataset-json"),
    "1.0": (version_1_0("IG.ADSL"), "dataset-json"),
    "ndjson": (NDJSON, "dataset-json"),
    "ndjson of objects": (json_lines([dataset_description(), *RECORDS]), "dataset-json"),
    "decimals as text": (NDJSON.replace(b"1234.5", b'"1,234.5"').replace(b"2.25", b'"2.250"'), "dataset-json"),
    **{f"dsjc {level}": (zlib.compress(NDJSON, level), "dataset-json") for level in (1, 3, 9)},
    "dsjc as gzip": (gzip.compress(NDJSON), "dataset-json"),
    "dsjc with a prefix": (b"\x1f\x8b\x08\0\0\0\0\0" + zlib.compress(NDJSON), "dataset-json"),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(tmp_path, form):
    data, code = FORMS[form]
    table = written(tmp_path, data)
    assert (rows(table), table.provenance["format"], table.cautions) == (ROWS, code, [])


REFUSED = {
    "cut line": (LINES[:-5], "line 6 starts JSON that is damaged or cut short at line 6"),
    "cut list": (json.dumps(RECORDS, indent=1)[:-2], "cut short at line 31"),
    "a line of text": (LINES + b"done\n", "line 7 starts JSON"),
    "a comment": (b"// exported\n# by us\n" + LINES, "is JSON under a comment"),
    "a code fence": (f"```json\n{json.dumps(RECORDS, indent=1)}\n```\n", "Delete the lines that are not JSON"),
    "lists": (json.dumps([WANTED, *ROWS]), "is a JSON list of lists"),
    "no record": (LINES + b"[1]\n", "line 7 is not a record"),
    "not utf-8": (LINES.decode().encode("cp1252"), "line 1 is not valid utf-8"),
    "deep": (LINES + b'{"a":' * 100_000, "line 7 nests lists or records too deeply"),
    "nested": (LINES.replace(b"2.25", b"[2.25]"), "line 5: outcome holds lists or records"),
    "twice": (LINES.replace(b"2.25", b'2, "outcome": 3'), "line 5: outcome is given twice"),
    "half a letter": (LINES.replace(b'"NA"', b'"\\ud800"'), "line 5: stratum holds bytes that are not text"),
    "huge": (LINES.replace(b"2.25", b"9" * 400), "is beyond"),
    "a row lost": (json_lines([dataset_description(), *ROWS[:5]]), "declares 6 records but holds 5"),
    "a short row": (NDJSON.replace(b"2.25, ", b""), "line 6 is not a list of 3 values"),
    "no columns": (json.dumps({"datasetJSONVersion": "1.1", "rows": ROWS}), "lacks the names of its columns"),
    "no rows": (json.dumps(dataset_description(records=0)), "no rows"),
    "two data sets": (version_1_0("IG.DM", "IG.AE"), "holds 2 data sets"),
    "cut dsjc": (zlib.compress(NDJSON)[:-2], "cut short"),
    "two dsjc": (zlib.compress(NDJSON) * 2, "damaged"),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", REFUSED)
def test_a_broken_file_is_refused_with_place_and_cause(tmp_path, form):
    data, message = REFUSED[form]
    assert message in refusal(lambda: rows(written(tmp_path, data)))


def test_a_stated_encoding_is_used(tmp_path):
    assert rows(written(tmp_path, LINES.decode().encode("cp1252"), encoding="cp1252")) == ROWS


def test_text_that_starts_like_zlib_is_text(tmp_path):
    assert outcomes(written(tmp_path, "x^2,outcome\n1,2\n")) == [2]


@pytest.mark.parametrize("size", [8, 9, 100, 10_000])
def test_a_zlib_stream_unpacks_in_blocks_of_any_size(tmp_path, size):
    (tmp_path / "a").write_bytes(zlib.compress(NDJSON * 50))
    with (tmp_path / "a").open("rb") as stream:
        blocks = list(opening.inflated(stream, size))
    assert b"".join(blocks) == NDJSON * 50 and max(map(len, blocks)) <= size


def test_fields_that_first_appear_late_line_up_as_in_a_frame(tmp_path):
    records = [{"id": n} | ({"outcome": n, "site": f"s{n}"} if n > 120 and n % 3 else {}) for n in range(260)]
    table, twin = written(tmp_path, json_lines(records)), read_table(pd.DataFrame(records), ReadOptions(), WANTED)
    assert outcomes(table) == outcomes(twin)
    assert table.survey()[0].cells("site", "") == twin.survey()[0].cells("site", "")
