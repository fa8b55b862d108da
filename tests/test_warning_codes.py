"""Each warning that the source can give is declared once, and none is declared that it can't give."""

import ast

import pytest
from trials import ROOT

from riqite_cli.problems import Caution
from riqite_cli.warning_codes import TOPICS

DECLARED = [code for meanings in TOPICS.values() for code in meanings]


def codes_in(expression):
    """Those that the first argument of a Caution can be. One that is copied from another warning adds none."""
    match expression:
        case ast.Constant(value=code):
            return {code}
        case ast.IfExp(body=one, orelse=other):
            return codes_in(one) | codes_in(other)
        case ast.Attribute(attr="code"):
            return set()
    return {f"write the code out in place of {ast.unparse(expression)}"}


@pytest.mark.slow
def test_the_declared_codes_are_those_in_the_source():
    given = set()
    for path in (ROOT / "riqite_cli").rglob("*.py"):
        if "Caution(" in (source := path.read_text(encoding="utf-8")):
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "Caution":
                    given |= codes_in(node.args[0])
    assert sorted(given) == sorted(DECLARED), "see riqite_cli/warning_codes.py"


def test_strict_stops_on_the_data_and_not_on_the_method():
    assert Caution("possible-strata", "").is_about_data
    assert not Caution("missing-worst-case", "").is_about_data
