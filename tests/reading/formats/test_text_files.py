import codecs
import gzip
import hashlib
import io
import os
import random
import subprocess
import sys
import unicodedata

import pytest
from reading_samples import (
    CLEAN,
    ROWS,
    caution_codes,
    open_table,
    outcomes,
    refusal,
    rows,
    strata,
    written,
    zipped,
)

from riqite_cli.reading.formats import decoding, delimited
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.study.arms import assign_arms

HEADER, *BODY = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


ORDINARY = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "two marks": codecs.BOM_UTF8 + CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16-le unmarked": CLEAN.encode("utf-16-le"),
    "utf-16-be unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("Zürich", unicodedata.normalize("NFD", "Zürich"), 1),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "unusual sep line": "sep=^\n" + CLEAN.replace(",", "^"),
    "quoted decimal commas": each_line(lambda s: '"' + s.replace(",", '","').replace(".", ",") + '"'),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands with points": SEMICOLONS.replace("1234", "1.234"),
    "thousands with spaces": SEMICOLONS.replace("1234", "1\u202f234"),
    "unicode minus": CLEAN.replace("-", "−"),
    "titles": "Trial 7; final, locked\nOutcome\n\nExported,2024-01-05,by me\n" + CLEAN,
    "title with quotes": '"Trial 7" export\n' + CLEAN,
    "padded title": "Trial 7;;\n;;\n" + SEMICOLONS,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "empty columns": each_line(lambda line: "," + line.replace(",", ",,") + ",,"),
    "separator after rows only": HEADER + "\n" + "".join(line + ",\n" for line in BODY),
    "separator after header only": HEADER + ",\n" + "\n".join(BODY),
    "spaces": each_line(lambda line: " " + line.replace(",", " ,\xa0") + " "),
    "spaces round quotes": each_line(lambda line: ' "' + line.replace(",", '" , "') + '" '),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()),
    "write.csv": "".join(f'"{n or ""}",{line}\n' for n, line in enumerate(CLEAN.splitlines())),
    "notes over lines": each_line(lambda line: line + ',"one\ntwo ""three"""'),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "zip": zipped({"trial": CLEAN}),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, form):
    table = written(tmp_path, ORDINARY[form])
    assert rows(table) == ROWS
    assert table.cautions == []


WARNED = {
    "windows code page": (CLEAN.encode("cp1252"), "encoding-guessed"),
    "mac code page": (CLEAN.encode("mac-roman"), "encoding-guessed"),
    "total": (CLEAN + "Total,1243.95,\n", "footer-left-out"),
    "total in a later column": (CLEAN + ",,Total\n", "footer-left-out"),
    "source": (CLEAN + "Source: registry\n", "footer-left-out"),
    "note after a gap": (CLEAN + "\nConfidential,,\n", "footer-left-out"),
    "row count": (CLEAN + "(6 rows)\n", "footer-left-out"),
    "write.table": (
        '"treatment","outcome","stratum"\n' + "".join(f'"{n}",{line}\n' for n, line in enumerate(BODY, 1)),
        "row-names",
    ),
}


@pytest.mark.parametrize("form", WARNED)
def test_a_guess_is_said(tmp_path, form):
    data, code = WARNED[form]
    table = written(tmp_path, data)
    assert rows(table) == ROWS
    assert caution_codes(table) == [code]


REFUSED = {
    "empty": ("", "is empty"),
    "only separators": (",,\n,,\n", "is empty"),
    "only a header": (HEADER, "no rows"),
    "repeated name": ("title\ntreatment,outcome,outcome\n1,2,3\n", "line 2: columns 2 and 3 are both"),
    "short row": (CLEAN.replace("0,7,", "0,"), "line 5 has 2 cells"),
    "bare decimal comma": (CLEAN.replace("2.25", "2,25"), "line 6 has 4 cells"),
    "bare decimal comma before an empty cell": (CLEAN.replace("2.25,NA", "2,25,"), "line 6 has 4 cells"),
    "bare decimal commas throughout": ("treatment,outcome\n1,2,5\n0,3,5\n", "line 2 has 3 cells"),
    "short row far from the end": (CLEAN + "1,2\n" + "1,2,a\n" * 500, "line 8 has 2 cells"),
    "cut in a line": (CLEAN + "1,2.", "line 8 has 2 cells, but the table has 3 columns. The file may be cut"),
    "cut in a label": (CLEAN + "trea", 'line 8 holds only "trea"'),
    "cut in a quote": (CLEAN + '1,2,"Ba', "line 8: a quote opens and never closes"),
    "stray quotes": (CLEAN.replace("Zürich", '"Zürich'), "line 2: a quoted cell goes on"),
    "second header": (CLEAN + CLEAN, "line 8 repeats the header"),
    "header sorted down": ("\n".join([BODY[0], HEADER, *BODY[1:]]), "line 1 looks like data"),
    "nul": (CLEAN.replace("2.25", "2\0.25"), "line 6 holds NUL"),
    "two encodings": (
        CLEAN.encode() + "1,2,Zürich\n".encode("cp1252"),
        "line 8 has bytes that are not UTF-8",
    ),
    "cut utf-16": (CLEAN.encode("utf-16")[:-1], "line 7 is not valid utf-16"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-9], "cut short"),
    "zip of two": (zipped({"a": CLEAN, "b": CLEAN}), 'holds "a", "b"'),
    "web page": ("<html><table></table></html>", "web page"),
    "json": ('{"treatment": [1]}', "one JSON object, not a table"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_broken_file_is_refused_with_place_and_cause(tmp_path, form):
    data, message = REFUSED[form]
    assert message in refusal(written, tmp_path, data)


def test_places_are_physical_lines(tmp_path):
    table = written(tmp_path, 'Title\n\ntreatment,outcome,note\n1,2,"a\nb"\n\n0,12 kg,c\n')
    assert table.place(0) == "trial.csv, line 4"
    assert refusal(outcomes, table) == (
        'trial.csv, line 7: outcome "12 kg" is not a number. Write the number alone. '
        'Only if it means that the value is missing, pass --na-value "12 kg".'
    )


def test_provenance_says_how_the_file_was_read(tmp_path):
    data = gzip.compress(("Title\n\n" + SEMICOLONS).encode("utf-16"))
    table = written(tmp_path, data)
    assert rows(table) == ROWS
    assert table.sha256 == hashlib.sha256(data).hexdigest()
    assert table.provenance == {
        "format": "text",
        "compression": "gzip",
        "encoding": "utf-16-le",
        "encoding_guessed": False,
        "sep": ";",
        "decimal": ",",
        "skipped_rows": 2,
        "footer_rows": 0,
        "sheet": None,
    }


def test_flags_settle_what_cannot_be_told(tmp_path):
    assert rows(written(tmp_path, "\n".join([BODY[0], HEADER, *BODY]), skip_rows=1)) == ROWS
    assert rows(written(tmp_path, CLEAN.replace(",", ":"), sep=":")) == ROWS
    assert rows(written(tmp_path, CLEAN.replace(",,", ",NA,").replace(",", "  "), sep="space")) == ROWS
    table = written(tmp_path, CLEAN.encode("cp850"), encoding="cp850")
    assert (rows(table), table.cautions) == (ROWS, [])


def test_flags_that_do_not_fit_the_file(tmp_path):
    assert "line 2 is not valid utf-8" in refusal(written, tmp_path, CLEAN.encode("cp1252"), encoding="utf8")
    assert "marked as utf-8" in refusal(written, tmp_path, CLEAN.encode("utf-8-sig"), encoding="cp1252")
    assert "--skip-rows" in refusal(written, tmp_path, CLEAN, skip_rows=10**30)
    assert "--sep" in refusal(outcomes, written(tmp_path, CLEAN, sep=";"))
    assert caution_codes(written(tmp_path, CLEAN, sheet="A")) == ["option-ignored"]


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("sep", ";;"),
        ("sep", '"'),
        ("decimal", ";"),
        ("encoding", "klingon"),
        ("encoding", "base64"),
        ("skip_rows", -1),
        ("sheet", " "),
    ],
)
def test_a_bad_option_names_its_flag(option, value):
    assert "--" + option.replace("_", "-") in refusal(ReadOptions, **{option: value})


def test_a_wanted_name_chooses_the_code_page(tmp_path):
    table = written(tmp_path, "treatment,año\n1,2\n0,3\n".encode("mac-roman"), wanted=["año"])
    assert table.numbers("año", "--outcome").tolist() == [2, 3]


def test_a_label_is_not_taken_for_the_header(tmp_path):
    table = written(tmp_path, "arm,score\ntreatment,1\ncontrol,2\n")
    assert 'Its columns are "arm", "score"' in refusal(outcomes, table)


def test_a_missing_column_gets_a_suggestion(tmp_path):
    table = written(tmp_path, "Study 4\n" + CLEAN.replace("outcome", "Outcomes"))
    assert not table.has("outcome")
    assert 'Did you mean --outcome "Outcomes"?' in refusal(outcomes, table)


def test_columns_that_differ_only_in_case(tmp_path):
    table = written(tmp_path, "treatment,Outcome,outcome\n1,2,3\n0,4,5\n")
    assert (outcomes(table), caution_codes(table)) == ([3, 5], ["similar-columns"])
    assert "exact spelling" in refusal(table.numbers, "OUTCOME", "--outcome")


def test_a_last_unit_with_empty_cells_is_no_footer(tmp_path):
    table = written(tmp_path, "treatment,outcome\ntreated,1\ncontrol,2\n\ntreated,\n")
    assert (outcomes(table), table.cautions) == ([1, 2, None], [])


def test_a_number_cut_short_is_warned_of(tmp_path):
    table = written(tmp_path, "treatment,outcome\n1,12.25\n0,13.75\n1,1")
    assert caution_codes(table) == ["possibly-cut-short"]


def test_rows_swallowed_by_ditto_marks_are_warned_of(tmp_path):
    table = written(tmp_path, 'treatment,outcome,note\n1,2,late\n0,3,"\n1,4,"\n0,5,\n')
    assert caution_codes(table) == ["rows-inside-quotes"]


def test_similar_strata_stay_apart_with_a_warning(tmp_path):
    table = written(tmp_path, "treatment,stratum\n1,01\n0,1\n1,\n0, 1 \n1,?\n", na_value=("?",))
    assert strata(table) == ["01", "1", None, "1", None]
    assert caution_codes(table) == ["similar-labels"]


def test_labels_are_sorted_whatever_the_row_order(tmp_path):
    table = written(tmp_path, "treatment,stratum\n1,b\n0,10\n1,a\n0,9\n")
    assert table.labels("stratum", "--stratum").names == ("9", "10", "a", "b")


def test_messages_carry_no_escape_codes(tmp_path):
    assert "\x1b" not in refusal(outcomes, written(tmp_path, CLEAN.replace("2.25", "\x1b[31mred")))


def test_a_path_that_cannot_be_read(tmp_path):
    (tmp_path / "trial.csv").write_text("a")
    assert "no such file. Did you mean" in refusal(open_table, tmp_path / "trail.csv")
    assert "no Parquet files" in refusal(open_table, tmp_path)
    assert "cannot be read" in refusal(open_table, tmp_path / "trial.csv" / "inside")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    table = open_table("-")
    assert (rows(table), table.place(0)) == (ROWS, "standard input, line 2")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"trial.csv": data})], ids=["gzip", "zip"])
def test_a_compressed_file_that_is_longer_than_any_buffer(tmp_path, monkeypatch, pack):
    generator = random.Random(0)
    values = [generator.random() for _ in range(20_000)]
    data = pack("\n".join(["outcome", *map(repr, values), ""]).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    for table in (written(tmp_path, data), open_table("-")):
        assert (outcomes(table), table.sha256) == (values, hashlib.sha256(data).hexdigest())


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_pipe_by_its_path():
    source, sink = os.pipe()
    os.write(sink, CLEAN.encode())
    os.close(sink)
    assert rows(open_table(f"/dev/fd/{source}")) == ROWS
    os.close(source)


def test_text_needs_no_heavy_library(tmp_path):
    (tmp_path / "trial.csv").write_bytes(CLEAN.encode())
    script = (
        "import sys; from riqite_cli.reading.options.file import ReadOptions; import riqite_cli.reading.study.arms;"
        "from riqite_cli.reading.formats import source;"
        "source.read_table(sys.argv[1], ReadOptions(), ['outcome']).numbers('outcome', '-y');"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "trial.csv"], text=True).split()
    assert not {"pandas", "pyarrow", "scipy", "python_calamine", "pyreadstat"} & set(loaded)


def test_benin_opens_as_it_is(shared):
    table = open_table(shared("data/benin.csv"), ["treatment", "vote_pop", "district"])
    assert assign_arms(table, "treatment", ["client"], ["program"]).left_out == {"both": 8}
    assert table.numbers("vote_pop", "--outcome")[:2].tolist() == [0.81, 0.6]
    assert (len(table.labels("district", "--stratum").names), table.cautions) == (8, [])


@pytest.mark.parametrize("odd", ["7,8", "", " , ", '"a\nb",8', "-1,", "\xa0,\xa0", "\x1a"])
@pytest.mark.parametrize("skipped", [0, 1, 9])
def test_the_shortcut_for_plain_lines_gives_the_rows_that_checking_each_does(odd, skipped, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK", 16)
    lines = [f"{number}, x" for number in range(20)]
    for place in (0, 5, 12, 20):
        data = "\n".join([*lines[:place], odd, *lines[place:]]).encode()
        quick, checked = (
            delimited._Parser(decoding.decode("a.csv", io.BytesIO(data), None, []), ",", skipped) for _ in range(2)
        )
        if not ('"' in odd and place < skipped):
            assert list(quick.rows()) == list(checked._checked_rows(checked._blocks(), 0))
