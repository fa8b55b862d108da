import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from trials import write_rows

from riqite_cli.cli.main import invoke
from riqite_cli.reports.render.json_report import schema_text

SCHEMA = Draft202012Validator(json.loads(schema_text()))
SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Find a file of the reference data that lies beside the checkout."""

    def find(name):
        if not SHARED.is_dir() and not os.environ.get("CI"):
            pytest.skip("needs the reference data in ../shared")
        path = SHARED / name
        assert path.is_file(), f"{path} is missing"
        return path

    return find


@pytest.fixture
def two_arms(tmp_path):
    """Write a trial with these outcomes in its arms, and return its path."""

    def write(treated, control):
        rows = [(1, outcome) for outcome in treated] + [(0, outcome) for outcome in control]
        return write_rows(tmp_path / "t.csv", rows, "treatment,outcome")

    return write


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def riqite(capsys):
    """Run a command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        code = invoke(["--verbose", *map(str, arguments)])
        captured = capsys.readouterr()
        assert code != 1, captured.err
        return Outcome(code, captured.out, captured.err)

    return run


@pytest.fixture
def report(riqite):
    """Run a command that must succeed, and return its JSON report, checked against the schema."""

    def run(*arguments):
        outcome = riqite(*arguments, "--json", "-")
        assert outcome.code == 0, outcome.err
        document = json.loads(outcome.out, parse_constant=pytest.fail)
        SCHEMA.validate(document)
        return document

    return run


@pytest.fixture
def refusal(riqite):
    """Run a command that must be refused, and return the message."""

    def run(*arguments):
        outcome = riqite(*arguments)
        assert outcome.code == 2, outcome.out
        assert outcome.out == ""
        assert "Traceback" not in outcome.err
        return outcome.err

    return run
