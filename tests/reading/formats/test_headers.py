"""Rows of tags under the header, and columns that share a name, in every format."""

import csv
import io

import pandas as pd
import pyarrow as pa
import pytest
from reading_samples import (
    ROWS,
    WANTED,
    arrow_bytes,
    dataset_description,
    json_lines,
    parquet_bytes,
    refusal,
    rows,
    stats_file,
    workbook_bytes,
    written,
)

from riqite_cli.reading.formats.source import read_table
from riqite_cli.reading.options.file import ReadOptions

TAGS = ("#group", "#indicator +num", "#adm1+name")


def as_arrow(content):
    header, *body = content
    columns = [[None if cell is None else str(cell) for cell in column] for column in zip(*body, strict=True)]
    return pa.table(columns, names=list(header))


def as_text(folder, content):
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(content)
    return written(folder, text.getvalue())


def as_stata(folder, content):
    """The writer refuses a repeated name, so it is put in afterwards."""
    table = as_arrow(content)
    names = [name if name not in content[0][:at] else name.upper() for at, name in enumerate(content[0])]
    data = stats_file(folder, "dta", table.rename_columns(names).to_pydict()).read_bytes()
    for name in content[0]:
        data = data.replace(name.upper().encode(), name.encode())
    return written(folder, data)


FORMATS = {
    "text": as_text,
    "xlsx": lambda folder, content: written(folder, workbook_bytes({"A": content})),
    "parquet": lambda folder, content: written(folder, parquet_bytes(as_arrow(content))),
    "feather": lambda folder, content: written(folder, arrow_bytes(as_arrow(content))),
    "dataset-json": lambda folder, content: written(
        folder, json_lines([dataset_description(content[0], len(content) - 1), *content[1:]])
    ),
    "stata": as_stata,
    "arrow": lambda _, content: read_table(as_arrow(content), ReadOptions(), WANTED),
    "pandas": lambda _, content: read_table(pd.DataFrame(content[1:], columns=content[0]), ReadOptions(), WANTED),
}


@pytest.fixture(params=FORMATS)
def read(request, tmp_path):
    return lambda *content: FORMATS[request.param](tmp_path, content)


@pytest.mark.slow
@pytest.mark.parametrize("labels", [[TAGS], [("#group", None, "#ADM1 + name")], [("Groupe", "Note", "Ville"), TAGS]])
def test_hxl_tags_are_no_unit(read, labels):
    table = read(WANTED, *labels, *ROWS)
    assert (rows(table), table.provenance["label_rows"], table.cautions) == (ROWS, len(labels), [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        [("#red", None, "#spring"), ("#blue", 1, "#fall"), ("#red", 2, "#fall")],
        [("a", "yes", "x"), TAGS, ("a", "no", "y")],
        [("#red", "#NA", None), ("#blue", 1, "x"), ("#green", 2, "y")],
    ],
)
def test_a_unit_is_never_taken_for_tags(read, body):
    assert read(WANTED, *body).n_rows == 3


def test_rows_under_tags_keep_their_places(tmp_path):
    content = (WANTED, TAGS, *ROWS)
    assert as_text(tmp_path, content).place(0) == "trial.csv, line 3"
    assert FORMATS["parquet"](tmp_path, content).place(0) == "trial.csv, row 2"


def test_unused_columns_may_share_a_name_and_both_are_examined(read):
    table = read(("done", *WANTED, "done"), *(("a", *row, "b") for row in ROWS))
    assert (rows(table), table.cautions) == (ROWS, [])
    survey, _ = table.survey()
    assert [survey.labels(name, "").names for name in ("done", "done (column 5)")] == [("a",), ("b",)]


def test_a_shared_name_is_refused_if_it_is_asked_for(read):
    message = refusal(read, (*WANTED, "outcome"), *((*row, 1) for row in ROWS))
    assert 'columns 2 and 4 are both called "outcome"' in message


@pytest.mark.parametrize("case", ["tag_row", "twice_named"])
def test_the_count_is_that_of_the_plain_file(case, shared, report):
    flags = ("-t", "arm", "-y", "score", "--control", "control", "--strict")
    result, twin = (report("benefit", shared(f"cases/{name}.csv"), *flags) for name in (case, "plain_twin"))
    assert result["results"] == twin["results"]
