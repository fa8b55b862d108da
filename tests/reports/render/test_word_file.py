import html
import re
import sys
import time
import zipfile

import docx
import pandas as pd
import pytest
from trials import SAMPLES

import riqite_cli
from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.declaration import declared

pytestmark = pytest.mark.filterwarnings("ignore::riqite_cli.ReportWarning")
TEST = ["test", SAMPLES / "complete.csv", "--draws", 199]


def word_text(path):
    """Each paragraph's text in order, those in tables included."""
    return [paragraph.text for paragraph in docx.Document(path).element.xpath("//w:p")]


def page_text(path):
    page = re.sub(r"<head>.*?</style>|<details><summary>The full table.*?</details>", "", path.read_text(), flags=re.S)
    return html.unescape(re.sub("<[^>]*>", "", page))


def letters(text):
    return re.sub(r"[\s`]", "", "".join(text))


@pytest.mark.slow
def test_the_word_file_says_what_the_page_says_with_real_tables_and_its_plots(riqite, tmp_path):
    page, word = tmp_path / "r.html", tmp_path / "r.docx"
    assert riqite("benefit", SAMPLES / "complete.csv", "--html", page, "--docx", word).code == 0
    assert letters(word_text(word)) == letters(page_text(page))
    document = docx.Document(word)
    assert len(document.tables) == page.read_text().count("<table") - 1
    assert len(document.inline_shapes) == page.read_text().count("<img") > 0
    assert any(cell.text == "analysed" for table in document.tables for cell in table.rows[0].cells)


def test_every_command_with_a_page_has_a_word_file():
    assert all({"html", "docx"} <= declared(request_type(name)).keys() for name in ANALYSES)


@pytest.mark.slow
def test_the_same_input_gives_the_same_bytes_on_another_day(riqite, tmp_path, monkeypatch):
    riqite(*TEST, "--docx", tmp_path / "a.docx")
    later = time.time() + 10**7
    monkeypatch.setattr(time, "time", lambda: later)
    riqite(*TEST, "--docx", tmp_path / "b.docx")
    assert (tmp_path / "a.docx").read_bytes() == (tmp_path / "b.docx").read_bytes()
    properties = docx.Document(tmp_path / "a.docx").core_properties
    assert (properties.created, properties.modified, properties.author) == (None, None, "")


@pytest.mark.slow
def test_users_text_stays_text(tmp_path):
    name = '\x13 DATE \x15\x00\t\u202e\uffff</w:t><w:fldSimple w:instr="DATE"/>{ PAGE }'
    frame = pd.DataFrame({"treatment": [0, 1] * 10, "outcome": range(20)})
    riqite_cli.test(frame, outcome_name=name, draws=199).save(tmp_path / "r.docx")
    shown = r'\x13 DATE \x15\x00\t\u202e\uffff</w:t><w:fldSimple w:instr="DATE"/>{ PAGE }'
    assert shown in word_text(tmp_path / "r.docx")
    assert not re.search(
        "<w:(fld|instrText|hyperlink)", zipfile.ZipFile(tmp_path / "r.docx").read("word/document.xml").decode()
    )


@pytest.mark.slow
def test_plans_and_functions_write_word_files(riqite, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(
        f"version = 1\n[analyses.main]\ncommand = 'test'\nfile = '{TEST[1]}'\ndraws = 199\ndocx = '{{name}}.docx'\n"
    )
    assert riqite("run", plan, "--docx", tmp_path / "a.docx", "--html", tmp_path / "a.html").code == 0
    assert letters(word_text(tmp_path / "a.docx")) == letters(page_text(tmp_path / "a.html"))
    assert "Methods" in word_text(tmp_path / "main.docx")
    riqite_cli.run(plan, docx=tmp_path / "b.docx").save(tmp_path / "c.docx")
    assert len({(tmp_path / f"{name}.docx").read_bytes() for name in "abc"}) == 1
    riqite_cli.test(TEST[1], draws=199, docx=tmp_path / "d.docx")
    assert any(text.startswith("riqite.test(") for text in word_text(tmp_path / "d.docx"))


def test_a_missing_extra_or_a_wrong_ending_is_refused_before_anything_is_read(refusal, tmp_path, monkeypatch):
    result = riqite_cli.test(TEST[1], draws=199)
    assert ".docx" in refusal("test", "absent.csv", "--docx", tmp_path / "r.doc")
    monkeypatch.setitem(sys.modules, "docx", None)
    for command in (["test", "absent.csv"], ["run", "absent.toml"]):
        assert 'pip install ".[docx]"' in refusal(*command, "--docx", tmp_path / "r.docx")
    with pytest.raises(riqite_cli.InputError, match="python-docx"):
        result.save(tmp_path / "r.docx")
    assert list(tmp_path.iterdir()) == []
