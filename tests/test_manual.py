"""The manual's commands run, and print what it says that they print."""

import re
import shlex
import shutil
import warnings

import make_reference
import pytest
from trials import ROOT, SAMPLES

from riqite_cli import ReportWarning

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROOFS = sorted((ROOT / "docs" / "proofs").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def examples():
    """Each sh block's riqite commands, with the text block under it if there is one."""
    for page in PAGES:
        pattern = r"^```sh\n([^`]*)```\n(?:\n```text\n([^`]*)```)?"
        for script, shown in re.findall(pattern, page.read_text(encoding="utf-8"), re.M):
            if commands := re.findall(r"^riqite (.*)", script, re.M):
                yield pytest.param(commands, shown, id=f"{page.stem}: {commands[0][:60]}")
    for name, text in make_reference.help_texts().items():
        yield pytest.param(re.findall(r"^ +riqite (.*)", text.partition("Examples:")[2], re.M), "", id=f"{name} --help")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "trial"
    shutil.copytree(SAMPLES, folder / "sample_data")
    (plan,) = blocks(ROOT / "docs" / "unattended.md", "toml")
    (folder / "plan.toml").write_text(plan)
    monkeypatch.chdir(folder)
    return folder


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


@pytest.mark.slow
@pytest.mark.parametrize(("commands", "shown"), list(examples()))
def test_examples_run_and_print_what_is_shown(riqite, folder, commands, shown):
    assert commands
    printed = []
    for command in commands:
        arguments = shlex.split(command, comments=True)
        if arguments[0] == "simulate-power" and not shown:
            arguments += ["--replications", "25" if "--target-share" in arguments else "2"]
        outcome = riqite(*arguments)
        assert outcome.code == 0, outcome.err
        printed += lines(outcome.out + outcome.err)
    assert [line for line in lines(shown) if line not in printed] == []


def test_no_output_is_shown_without_its_command():
    checked = sum(bool(example.values[1]) for example in examples())
    assert checked == sum(len(blocks(page, "text")) for page in PAGES)


@pytest.mark.slow
def test_the_python_examples_run(folder):
    scripts = [script for page in PAGES for script in blocks(page, "python")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReportWarning)
        for script in scripts:
            exec(script, {})
    assert (folder / "report.html").is_file()


def test_the_manual_is_short():
    pages = [page for page in (*PAGES, SAMPLES / "README.md") if page != make_reference.PAGE]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) < 13_965


def test_the_reference_is_current():
    assert make_reference.PAGE.read_text(encoding="utf-8") == make_reference.reference(), "run `make docs`"


@pytest.mark.parametrize("page", [*PAGES, *PROOFS], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
