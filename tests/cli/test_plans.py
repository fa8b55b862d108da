import json
import shutil
from pathlib import Path

import pytest
from conftest import SCHEMA
from trials import SAMPLES

STORED = Path(__file__).parents[1] / "stored"
HEAD = 'version = 1\n[defaults]\nfile = "stratified.csv"\njson = "{name}.json"\n'
FIRST = '[analyses.first]\ncommand = "bounds"\ndraws = 99\n'


@pytest.fixture
def plan(tmp_path):
    def write(text):
        shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
        (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plan.toml"

    return write


def test_a_plan_gives_the_reports_of_its_commands(riqite, plan, tmp_path):
    text = """alpha = 0.1
        threshold = -1
        draws = 499
        [analyses.main]
        command = "bounds"
        stats = ["wilcoxon", "step:0.5"]
        quantiles = [0.5, 0.9]
        threshold = [0, 1.5]
        no_stratum = true
        [analyses.bias]
        command = "sensitivity"
        file = "matched.csv"
        draws = false
        gamma = [1, 3]
    """
    assert riqite("run", plan("\ufeff" + HEAD + text)).code == 0
    for name, command in {
        "main": "bounds stratified.csv --stats wilcoxon,step:0.5 --quantiles 0.5,0.9 --threshold 0 --threshold 1.5 "
        "--no-stratum --draws 499",
        "bias": "sensitivity matched.csv --gamma 1,3 --threshold -1",
    }.items():
        verb, file, *options = command.split()
        direct = riqite(verb, SAMPLES / file, *options, "--alpha", 0.1, "--json", "-")
        assert (tmp_path / f"{name}.json").read_text() == direct.out


@pytest.mark.parametrize(
    ("extra", "code"),
    [("", 0), ("require-share = 0.99", 3), ('require-share = 0.99\n[analyses.x]\ncommand = "test"\noutcome = "y"', 2)],
)
def test_one_failure_stops_no_other_and_the_exit_code_tells(riqite, plan, tmp_path, extra, code):
    outcome = riqite("run", plan(f'{HEAD}{FIRST}{extra}\n[analyses.last]\ncommand = "test"\ndraws = 99\n'))
    assert outcome.code == code
    assert (tmp_path / "first.json").exists()
    assert (tmp_path / "last.json").exists()
    assert ("x: failed" in outcome.out) == ("[analyses.x]" in outcome.err) == (code == 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FIRST, "version = 1"),
        ("version = 2\n" + FIRST, "Upgrade"),
        ("version = 1\n[analysis.a]\n", 'Did you mean "analyses"?'),
        (HEAD, "no analyses"),
        (HEAD + "alpha = five\n", "line 5"),
        (HEAD + "alpah = 0.1\n" + FIRST, 'Did you mean "alpha"?'),
        (HEAD + "gamma = 2\n" + FIRST, "not an option of any analysis"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "bounds"\nthreshhold = 1', 'Did you mean "threshold"?'),
        (HEAD + FIRST + '[analyses.b]\ncommand = "bound"', 'Did you mean "bounds"?'),
        (HEAD + FIRST + '[analyses.b]\ncommand = "run"', "must be one of"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nalpha = 5', "[analyses.b] --alpha 5"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nalpha = "low"', "[analyses.b] Invalid value for '--alpha'"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nalpha = [0.1, 0.2]', "one value"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nstats = "widest"', "not a score"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nrequire-reject = "yes"', "true or false"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nfile = false', "has no data"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\njson = "first.json"', "both write"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\njson = "plan.toml"', "overwrite the input"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nfile = "complete.csv"\ntable = "stratified.csv"', "overwrite"),
        (HEAD + FIRST + '[analyses."../b"]\ncommand = "test"', "can't name an analysis"),
    ],
)
def test_a_plan_is_checked_whole_before_any_work(refusal, plan, tmp_path, text, expected):
    assert expected in refusal("run", plan(text))
    assert not (tmp_path / "first.json").exists()


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {f"{path}.{key}" for key in value}.union(
            *(keys_of(item, f"{path}.{key}") for key, item in value.items())
        )
    return set().union(*(keys_of(item, path) for item in value)) if isinstance(value, list) else set()


def test_version_1_plans_and_reports_keep_working(riqite, plan, tmp_path):
    """The files under tests/stored were written by a release. Never edit them to pass this."""
    assert riqite("run", plan((STORED / "v1" / "plan.toml").read_text())).code == 0
    reports = sorted((STORED / "v1").glob("*.json"))
    assert len({json.loads(path.read_text())["command"] for path in reports}) == 7
    for path in reports:
        old, new = json.loads(path.read_text()), json.loads((tmp_path / path.name).read_text())
        SCHEMA.validate(old)
        assert keys_of(old) <= keys_of(new)
        assert old["settings"].items() <= new["settings"].items()
