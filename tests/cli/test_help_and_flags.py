import ast
import re

import pytest
from trials import ROOT, SAMPLES

from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.declaration import declared, summary_of

QUICK = ["bounds", SAMPLES / "complete.csv", "--draws", 1999]


def test_the_first_help_shows_every_description_whole(riqite):
    shown = " ".join(riqite("--help").out.split()).replace("- ", "-")
    places = [shown.index(f"{command} {summary_of(request_type(command))}") for command in ANALYSES]
    assert places == sorted(places)
    assert "..." not in shown.partition("[ARGS]...")[2]


@pytest.mark.parametrize("command", ANALYSES)
def test_help_lists_each_option_once_with_the_essentials_on_the_first_screen(riqite, command):
    shown = riqite(command, "--help").out
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", shown, re.M)
    options = declared(request_type(command)).values()
    assert sorted(listed) == sorted(each.flag for each in options if not each.option.hidden and not each.is_positional)
    assert len(shown.partition("Examples:")[0].splitlines()) <= 26


def test_the_first_screen_of_benefit_holds_the_essentials_and_an_example_and_no_more(riqite, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    screen = "\n".join(riqite("benefit", "--help").out.splitlines()[:24])
    essentials = ["--treatment", "--control", "--stratum", "--outcome", "--better", "--covariate", "--html"]
    assert re.findall(r"^  (?:-\w, )?(--[\w-]+)", screen, re.M) == essentials
    assert "Examples:\n  riqite benefit sample_data/complete.csv\n" in screen


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("riqite bo", "bounds"), ("riqite bounds --alt", "--alternative"), ("riqite bounds --ties c", "conservative")],
)
def test_a_shell_is_offered_completions(riqite, monkeypatch, typed, offered):
    monkeypatch.setenv("_RIQITE_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
    assert riqite().out.split() == [offered]


def test_a_column_given_twice_is_warned_of_and_strict_makes_it_a_gate(riqite, report):
    twice = [*QUICK, "-y", "before", "--outcome", "outcome"]
    document = report(*twice)
    assert [each["code"] for each in document["warnings"]] == ["option-repeated"]
    assert document["bounds"] == report(*QUICK)["bounds"]
    gated = riqite(*twice, "--strict")
    assert (gated.code, riqite(*QUICK, "--strict").code) == (3, 0)
    assert "option-repeated" in gated.err
    allowed = [riqite(*twice, "--strict", "--allow-warning", code) for code in ("option-repeated", "other")]
    assert [(each.code, "more than once" in each.err) for each in allowed] == [(0, True), (3, True)]


def test_a_whole_number_may_have_an_exponent(report, refusal):
    assert report(*QUICK, "--draws", "1e3")["null"]["draws"] == 1000
    assert "not a whole number" in refusal(*QUICK, "--draws", "1.5")


def sources(folder):
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "riqite_cli" / folder).rglob("*.py")}


@pytest.mark.slow
def test_the_engine_knows_no_flag_names():
    texts = [
        (path.name, node.value)
        for path, tree in sources("engine").items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert [(name, text) for name, text in texts if re.search(r"--[a-z]", text)] == []


@pytest.mark.slow
def test_only_the_command_line_knows_typer():
    users = {path.parent.name for path in sources("") if re.search(r"(import|from) typer", path.read_text("utf-8"))}
    assert users == {"cli"}
