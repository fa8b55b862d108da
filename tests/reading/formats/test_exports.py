"""The habits of particular programs."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading_samples import (
    CLEAN,
    COLUMNS,
    ROWS,
    WANTED,
    caution_codes,
    open_table,
    parquet_bytes,
    refusal,
    rows,
    stats_file,
    strata,
    workbook_bytes,
    written,
)

HEADER, BODY = CLEAN.split("\n", 1)


@pytest.mark.parametrize(
    "labels",
    [
        "Group,How do you feel?,Town\n{'ImportId': 'a'},{'ImportId': 'b'},",
        'Group,"Score,\nfrom 0",2\n"{""ImportId"":""a""}","{""ImportId"":""b""}","{""ImportId"":""c""}"',
    ],
)
def test_the_label_rows_of_qualtrics(tmp_path, labels):
    table = written(tmp_path, f"{HEADER}\n{labels}\n{BODY}")
    assert (rows(table), table.provenance["label_rows"]) == (ROWS, 2)


def test_a_qualtrics_workbook_has_only_the_questions(tmp_path):
    content = [("StartDate", *WANTED), ("Start Date", "Group", "How are you?", "Town"), *((45000, *r) for r in ROWS)]
    assert rows(written(tmp_path, workbook_bytes({"A": content}))) == ROWS


@pytest.mark.parametrize(("sep", "end"), [(" ", "\n"), (" ", "  \r\n"), ("\t", "\n")])
def test_row_names_that_are_text(tmp_path, sep, end):
    lines = [[f'"{name}"' for name in WANTED]]
    lines += [[f'"Mouse {n}"', str(arm), str(value or "NA"), f'"{site}"'] for n, (arm, value, site) in enumerate(ROWS)]
    table = written(tmp_path, "".join(sep.join(line) + end for line in lines))
    assert (rows(table), caution_codes(table)) == (ROWS, ["row-names"])


@pytest.mark.parametrize(
    ("last", "n_rows", "codes"),
    [
        ("SD,1,7,a", 7, []),
        ("Sum,0,7,b", 7, ["possible-footer"]),
        ("Median,1,3.5,a", 6, ["footer-left-out"]),
        ("Mean,1,3.0,a", 6, ["footer-left-out"]),
        ("SD,0.55,1.87,", 6, ["footer-left-out"]),
        ("Total,1,7,", 6, ["footer-left-out"]),
    ],
)
def test_a_last_row_is_a_summary_unless_it_is_a_whole_unit(tmp_path, last, n_rows, codes):
    units = "".join(f"P{n},{n % 2},{n},{'ab'[n > 3]}\n" for n in range(1, 7))
    table = written(tmp_path, f"name,{HEADER}\n{units}{last}\n")
    assert (table.n_rows, caution_codes(table)) == (n_rows, codes)


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_delta_encodings(tmp_path, encoding):
    encodings = {"stratum": encoding, "treatment": "DELTA_BINARY_PACKED", "outcome": "BYTE_STREAM_SPLIT"}
    assert rows(written(tmp_path, parquet_bytes(use_dictionary=False, column_encoding=encodings))) == ROWS


def test_a_hudi_table_is_refused(tmp_path):
    (tmp_path / ".hoodie").mkdir()
    (tmp_path / "a.parquet").write_bytes(parquet_bytes())
    assert "Hudi" in refusal(open_table, tmp_path)


def test_folders_without_a_name_give_a_column(tmp_path):
    for folder in ("2023/kenya", "2024/kenya"):
        (tmp_path / folder).mkdir(parents=True)
        pq.write_table(pa.table({"outcome": [1]}), tmp_path / folder / "a.parquet")
    assert open_table(tmp_path, ["folder"]).labels("folder", "-s").names == ("2023/kenya", "2024/kenya")


@pytest.mark.parametrize("encoding", ["latin_1", "L1", "1252", "iso8859_15"])
def test_an_spss_file_takes_every_name_of_an_encoding(tmp_path, encoding):
    path = stats_file(tmp_path, "sav", COLUMNS | {"stratum": ["Zurich"] * 6})
    path.write_bytes(path.read_bytes().replace(b"Zurich", "Zürich".encode("latin-1")))
    assert strata(open_table(path, encoding=encoding)) == ["Zürich"] * 6


def test_the_width_of_letters_makes_no_difference(tmp_path):
    table = written(tmp_path, CLEAN.replace("outcome", "ｏｕｔｃｏｍｅ").replace("0,7,Genève", "０,7,Ｇenève"))
    assert (rows(table), caution_codes(table)) == (ROWS, [])
