import random

import pytest
from reading_samples import caution_codes, outcomes, refusal, written

from riqite_cli.problems import InputError
from riqite_cli.reading import number_column


def column(folder, cells, sep=",", other="x", **options):
    lines = [f'"{cell}"{sep}"{other}"{sep}1\n' for cell in cells]
    return written(folder, f"outcome{sep}other{sep}treatment\n" + "".join(lines), **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["+1", ".5", "5.", "1e3", "1E-2", "007"], [1, 0.5, 5, 1000, 0.01, 7]),
        (["−1.5", "–2", "５.５"], [-1.5, -2, 5.5]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1,234", "0,345"], [1.234, 0.345]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1'234.5", "1 234", "1,23,456"], [1234.5, 1234, 123456]),
        (["$1,200.50", "-$3"], [1200.5, -3]),
        (["3,5 €", "4 €"], [3.5, 4]),
        (["TRUE", "false", "NA"], [1, 0, None]),
        (["9007199254740992", "1" + "0" * 30, "1e150"], [2**53, 1e30, 1e150]),
        (["", " ", "NA", "n/a", "NaN", ".", ".a", "NULL", "None", "#N/A", "\\N", "1"], [None] * 11 + [1]),
    ],
)
def test_numbers_that_read_one_way(tmp_path, cells, values):
    table = column(tmp_path, cells)
    assert (outcomes(table), table.cautions) == (values, [])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *[(text, "is not a number") for text in ("1_000", "0x10", "1.2.3", "12,34.5", "1 2", "<5", "-", "none")],
        ("(3.5)", "leading minus"),
        ("3.5-", "leading minus"),
        ("-Inf", "is not finite"),
        ("1e151", "is beyond"),
        ("1e999", "is beyond"),
        ("9" * 5000, "is beyond"),
        ("9007199254740993", "more digits"),
        ("#DIV/0!", "spreadsheet error"),
        ("2024-03-01", "is a date"),
        ("2,5", "another decimal mark"),
        ("5%", "same unit"),
    ],
    ids=lambda value: value[:20],
)
def test_cells_that_are_not_numbers(tmp_path, cell, cause):
    message = refusal(outcomes, column(tmp_path, ["1.5", cell]))
    assert message.startswith("trial.csv, line 3: outcome") and cause in message


@pytest.mark.parametrize(
    ("cell", "sep", "other"),
    [
        ("1,234", ",", "x"),
        ("1,234", ",", "1,2"),
        ("1.234", ",", "0,5"),
        ("1,234", ";", "x"),
        ("1.234", ";", "1.2.2024"),
        ("1.234", "\t", "x"),
    ],
)
def test_an_ambiguous_number_needs_the_flag(tmp_path, cell, sep, other):
    cells = ["987", cell]
    assert f'line 3: outcome "{cell}" is ambiguous' in refusal(outcomes, column(tmp_path, cells, sep, other))
    readings = {mark: outcomes(column(tmp_path, cells, sep, other, decimal=mark))[1] for mark in ".,"}
    assert readings == {mark: 1.234 if mark in cell else 1234 for mark in ".,"}


def test_other_columns_settle_the_mark(tmp_path):
    assert outcomes(column(tmp_path, ["1,234"], ";", "0,5")) == [1.234]
    assert outcomes(column(tmp_path, ["1.234"], "\t", "0.5")) == [1.234]


@pytest.mark.parametrize(("cells", "other"), [(["1.234", "5"], "0,5"), (["1.234", "5,0"], "x")])
def test_thousands_that_are_only_inferred_are_said(tmp_path, cells, other):
    table = column(tmp_path, cells, ";", other)
    assert (outcomes(table), caution_codes(table)) == ([1234, 5], ["thousands-separator"])


def test_a_wrong_decimal_flag_is_refused(tmp_path):
    assert 'not a number with --decimal ","' in refusal(outcomes, column(tmp_path, ["1.5"], decimal=","))


def test_percentages_are_points(tmp_path):
    table = column(tmp_path, ["12.5%", "3 %"])
    assert (outcomes(table), caution_codes(table)) == ([12.5, 3], ["percent-sign"])


def test_na_values_match_text_and_numbers(tmp_path):
    table = column(tmp_path, ["lost", "-99", "-99.0", "#REF!", "1.5"], na_value=(" lost", "-99", "#REF!"))
    assert outcomes(table) == [None, None, None, None, 1.5]


def test_a_likely_missing_code_is_warned_of(tmp_path):
    table = column(tmp_path, [1, 2, 3, 4, 5, -99])
    assert (outcomes(table)[-1], caution_codes(table)) == (-99, ["possible-missing-code"])
    scores = column(tmp_path, [40, 55, 60, 72, 85, 99])
    assert (outcomes(scores)[-1], scores.cautions) == (99, [])


@pytest.mark.slow
def test_the_shortcut_for_long_columns_changes_nothing(tmp_path, monkeypatch):
    pool = [
        "1",
        "-2",
        "1.5",
        "1,5",
        "1.234",
        "1,234",
        "1e3",
        "",
        "NA",
        ".",
        "-99",
        "x",
        "1\n2",
        "1e200",
        "1,",
    ]
    generator = random.Random(0)

    def result(cells, threshold, **options):
        monkeypatch.setattr(number_column, "LONG_COLUMN", threshold)
        table = column(tmp_path, cells, **options)
        try:
            return outcomes(table), table.provenance, table.cautions
        except InputError as error:
            return str(error)

    for _ in range(300):
        cells = generator.choices(pool, k=3)
        options = {
            "sep": generator.choice(",;"),
            "decimal": generator.choice([None, None, ".", ","]),
            "na_value": generator.choice([(), ("-99", "x"), ("1,5",)]),
        }
        assert result(cells, 0, **options) == result(cells, 100, **options), (cells, options)
