import base64
import csv
import json
import math
import os
import re
import shutil
import subprocess

import jsonschema
import pyarrow.parquet as pq
import pytest
from conftest import SCHEMA
from trials import ROOT, SAMPLES, lower_limits, write_rows

from riqite_cli.commands import ANALYSES
from riqite_cli.reports.render.tables import render_table
from riqite_cli.reports.report import Grid

COMMANDS = {
    "benefit": [SAMPLES / "complete.csv", "--harm"],
    "bounds": [SAMPLES / "complete.csv", "--alternative", "two-sided", "--draws", 999],
    "test": [SAMPLES / "stratified.csv", "--draws", 999],
    "monitor": [SAMPLES / "enrolment.csv", "--order=enrolled", "-s", "site", "--block=block", "--block-size=4"],
    "sensitivity": [SAMPLES / "matched.csv"],
    "compare-stats": [SAMPLES / "complete.csv", "--draws", 999],
    "simulate-power": ["--n", 20, "--n", 30, "--replications", 5, "--draws", 199, "--target-power", 0.5],
    "clusters": [SAMPLES / "clusters.csv"],
    "stepped-wedge": [SAMPLES / "rollout.csv", "--draws", 999],
}
HOSTILE = "<script>document.title='run'</script> $x_1^$ [bold]a|b\x1b[31m"


@pytest.fixture
def hostile_file(tmp_path):
    rows = [("=cmd()" if i % 2 else "[/red]", i + 20 * (i % 2)) for i in range(16)]
    return [write_rows(tmp_path / "odd.csv", rows, f"arm,{HOSTILE}"), "-t", "arm", "-y", HOSTILE, "--treated", "=cmd()"]


@pytest.mark.slow
@pytest.mark.parametrize("command", ANALYSES)
def test_every_command_writes_every_output(riqite, report, tmp_path, command):
    document = report(command, *COMMANDS[command])
    described = SCHEMA.schema["properties"] | SCHEMA.schema["$defs"][f"{command}-report"]["properties"]
    assert set(document) <= set(described)
    # A key that stored reports lack can't be required.
    stored = [json.loads(path.read_text()) for path in (ROOT / "tests" / "stored").glob("*/*.json")]
    always = set(document).intersection(*(old for old in stored if old["command"] == command))
    for key in always - {"effect_range_lower"}:
        with pytest.raises(jsonschema.ValidationError):
            SCHEMA.validate({name: value for name, value in document.items() if name != key})

    files = {"json": "r.json", "table": "t.csv", "html": "p.html"} | ({} if command == "test" else {"plot": "p.png"})
    assert (
        riqite(command, *COMMANDS[command], *(f"--{kind}={tmp_path / name}" for kind, name in files.items())).code == 0
    )
    assert (tmp_path / "r.json").read_text() == riqite(command, *COMMANDS[command], "--json", "-").out
    assert len((tmp_path / "t.csv").read_text().splitlines()) >= 2
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "<summary>Every setting</summary>" in page
    methods, works = re.search(r'Methods</h2>\n<p>(.*?)</p>.*<ul class="references">(.*?)</ul>', page, re.S).groups()
    assert {"riqite", *re.findall(r", (\d{4})[);]", methods)} == {*re.findall(r"riqite|(?<=\()\d{4}", works)}
    assert not re.search(r"https?://|<script|<link", page)
    assert command == "test" or (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_schema_is_itself_valid_and_printed(riqite):
    jsonschema.Draft202012Validator.check_schema(json.loads(riqite("schema").out))
    assert json.loads(riqite("schema").out) == SCHEMA.schema


def test_tables_hold_the_limits_of_the_json(riqite, report, tmp_path):
    command = ["bounds", SAMPLES / "complete.csv", "--draws", 999]
    expected = lower_limits(report(*command))
    for name in ("t.csv", "t.parquet", "t.md"):
        riqite(*command, "--table", tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert list(rows[0]) == ["rank", "quantile", "lower", "upper"]
    assert [float(row["lower"]) for row in rows] == expected
    assert pq.read_table(tmp_path / "t.parquet")["lower"].to_pylist() == expected
    assert [float(line.split("|")[3]) for line in (tmp_path / "t.md").read_text().splitlines()[2:]] == expected


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start"), [("p.svg", b"<?xml"), ("p.PDF", b"%PDF")])
def test_plots_are_reproducible_and_take_any_label(riqite, hostile_file, tmp_path, name, start):
    pictures = []
    for _ in range(2):
        assert riqite("bounds", *hostile_file, "--plot", tmp_path / name).code == 0
        pictures.append((tmp_path / name).read_bytes())
    assert pictures[0] == pictures[1]
    assert pictures[0].startswith(start)
    assert b"<script" not in pictures[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("options", ["--alpha 1e-6", "--population infinite", "--stats mean-diff --alternative less"])
def test_plots_of_few_or_no_finite_limits(riqite, hostile_file, tmp_path, options):
    riqite("bounds", *hostile_file, *options.split(), "--plot", tmp_path / "p.svg")
    assert "Left open" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_labels_stay_text_in_the_terminal(riqite, refusal, hostile_file):
    printed = riqite("bounds", *hostile_file).out
    assert "[bold]a|b\\x1b[31m" in printed
    assert '"[/red]"' in printed
    assert "\x1b" not in printed + refusal("bounds", hostile_file[0])


def test_labels_stay_text_in_tables():
    grid = Grid(["n_treated", "label"], [[-1.5, "=1+1"], [-math.inf, "a;@b"], [None, "x|<b>\n_y_"]])
    assert render_table(grid, ".csv").decode().splitlines() == [
        "n_treated,label",
        "-1.5,'=1+1",
        "-inf,a;'@b",
        r",x|<b>\n_y_",
    ]
    lines = render_table(grid, ".md").decode().splitlines()
    assert (lines[0], lines[-1]) == ("| n_treated | label |", r"|  | x\|\<b\>\\n_y\_ |")


@pytest.mark.slow
def test_labels_stay_text_in_a_real_browser(riqite, hostile_file, tmp_path):
    browser = shutil.which("chromium")
    if not browser and not os.environ.get("CI"):
        pytest.skip("needs chromium on the PATH")
    riqite("bounds", *hostile_file, "--html", tmp_path / "page.html")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    command = [browser, *flags.split(), *offline, (tmp_path / "page.html").as_uri()]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    assert "<title>riqite bounds</title>" in page
    assert re.search(r"<h1[^>]*>With 95% confidence.*&lt;script&gt;document.title='run'&lt;/script&gt; \$x_1\^\$", page)
    picture = base64.b64decode(re.search(r"base64,([^\"]+)", page)[1]).decode()
    assert "$x_1^$" in picture


def test_a_label_of_thousands_of_characters_is_cut_short(riqite, tmp_path):
    long = "x" * 5000
    rows = [(long + "ab"[i < 2], long + "tco"[i % 3 * (i >= 2)], long + "ny"[i % 2]) for i in range(30)]
    file = write_rows(tmp_path / "long.csv", rows)
    arms = ["--treated", long + "t", "--control", long + "c"]
    for command in ("bounds", "benefit"):
        for options in ([], arms, [*arms, "--levels", f"{long}n,{long}y"]):
            outcome = riqite(command, file, *options)
            assert outcome.code == (0 if len(options) > 4 else 2)
            assert "x" * 100 not in outcome.out + outcome.err


@pytest.mark.slow
@pytest.mark.parametrize(("extra", "doubted"), [([], False), (["--missing", "drop"], False), (["-s", "site"], True)])
def test_a_page_opens_with_care_only_when_the_file_raises_doubts(riqite, tmp_path, extra, doubted):
    rows = [(i % 2, "" if i == 9 else i * 7 % 23, "NA" if doubted and i < 4 else "north") for i in range(24)]
    file = write_rows(tmp_path / "t.csv", rows, "treatment,outcome,site")
    riqite("bounds", file, *extra, "--draws", 199, "--html", tmp_path / "page.html")
    opening = (tmp_path / "page.html").read_text(encoding="utf-8").partition("Who was analysed")[0]
    assert ("Read with care" in opening) == doubted
