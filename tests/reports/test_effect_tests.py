import pytest

from riqite_cli.choices import Alternative, Better
from riqite_cli.reports.effect_tests import effect_clause
from riqite_cli.reports.wording import Words


@pytest.mark.parametrize(
    ("side", "threshold", "expected"),
    [
        ("greater", 0, "improves pain"),
        ("less", 0, "worsens pain"),
        ("two-sided", 0, "changes pain"),
        ("greater", 2, "improves pain by more than 2"),
        ("less", 2, "improves pain by less than 2 (if at all)"),
        ("greater", -2, "worsens pain by less than 2 (if at all)"),
        ("less", -2, "worsens pain by more than 2"),
        ("two-sided", 2, "changes pain by an amount other than 2 (positive is better)"),
        ("greater", None, "changes pain by an amount above its threshold (positive is better)"),
    ],
)
def test_a_clause_says_no_more_than_its_side_shows(side, threshold, expected):
    assert effect_clause(Alternative(side), threshold, Words("pain", better=Better.LOWER)) == f"treatment {expected}"
