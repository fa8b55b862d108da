from fractions import Fraction

import pytest
from trials import SAMPLES, write_rows

from riqite_cli.reports import wording


def test_printed_numbers_are_rounded_towards_claiming_less():
    assert wording.percent(Fraction(125, 233)) == "53.6%"
    assert wording.percent(Fraction(9999, 10_000)) == "99.9%"
    assert wording.percent(Fraction(1, 104_000)) == "0.00096%"
    assert wording.percent(0.29) == "29%"
    assert (wording.lower_limit(2 / 3), wording.upper_limit(1 / 3)) == ("0.6666666", "0.3333334")
    assert (wording.lower_limit(-1 / 3), wording.lower_limit(6.67)) == ("-0.3333334", "6.67")
    assert (wording.p_value(0.050001), wording.p_value(0.05)) == ("0.0501", "0.05")
    assert wording.confidence(0.025) == "97.5%"


def test_warnings_take_the_trials_words(report):
    star = [
        SAMPLES / "star_kindergarten.csv",
        *["-t", "class_type", "--treated", "small", "--control", "reg", "-y", "math", "-s", "school"],
    ]
    messages = " ".join(each["message"] for each in report("test", *star, "--unit-name", "pupils")["warnings"])
    assert ("pupils" in messages, "unit" in messages) == (True, False)


def test_no_singular_is_made_up():
    plurals = ["patients", "older adults", "women", "calves", "buses", "staff"]
    singulars = ["patient", "older adult", "woman", "unit", "unit", "unit"]
    assert [wording.Words("weight", units).unit for units in plurals] == singulars


def test_a_shared_alpha_is_short_and_rounded_towards_claiming_less(riqite):
    assert [wording.confidence(alpha) for alpha in (0.05 / 3, 0.05 / 6, 1e-6)] == ["98.33%", "99.166%", "99.9999%"]
    assert [wording.level(alpha) for alpha in (0.05 / 3, 0.05 / 6, 0.05)] == ["0.01667", "0.008334", "0.05"]
    printed = riqite("test", SAMPLES / "complete.csv", "--draws", 999, "--alpha", 0.05 / 3).out
    assert ("at alpha 0.01667:" in printed, "With 98.33% confidence" in printed) == (True, True)


@pytest.mark.parametrize(
    ("p", "shown"),
    [("0.01", ("0.01", "0.01667")), ("0.01665", ("0.01665", "0.01667")), ("0.016668", ("0.0167", "0.01667"))],
)
def test_a_p_value_is_printed_on_its_own_side_of_alpha(p, shown):
    assert wording.p_and_level(Fraction(p), 0.05 / 3) == shown
    assert wording.p_and_level(Fraction("0.016698"), 0.016695) == ("0.016698", "0.016695")


def test_a_column_called_units_keeps_its_name_in_a_warning(report, tmp_path):
    rows = [(unit % 2, unit % 7, "north" if unit < 20 else f"site {unit}") for unit in range(22)]
    path = write_rows(tmp_path / "t.csv", rows, "treatment,outcome,units")
    (warning,) = report("benefit", path, "-s", "units", "--unit-name", "calves")["warnings"]
    assert "of units. Such a stratum carries no evidence: its calves (2 in all)" in warning["message"]
