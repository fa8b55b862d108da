"""The four rank reports speak in the trial's own words, and fill in the page."""

import re

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from trials import SAMPLES

from riqite_cli.commands import request_type
from riqite_cli.reports.references import cited_in

PAIN = {"file": SAMPLES / "pain.csv", "treatment": "arm", "treated": "high", "control": "placebo", "draws": 999}
WORDS = {"better": "lower", "outcome_name": "knee pain", "unit_name": "patients"}
REQUESTS = {
    "bounds": PAIN | {"outcome": "pain", "alternative": "two-sided"},
    "test": PAIN | {"outcome": "pain", "quantile": 0.9},
    "compare-stats": PAIN | {"outcome": "pain"},
    "sensitivity": {"file": SAMPLES / "matched.csv"},
}


def answer(command, **options):
    return request_type(command).of_options(options).answer()


def sentences(report):
    headings = [str(text) for grid in report.shown for text in (grid.title, *grid.columns)]
    notes = [*report.notes, *report.explanations, *report.assumptions, report.plot_note]
    return " ".join([report.question, *report.claims, *headings, *notes])


@pytest.mark.parametrize("command", REQUESTS)
def test_every_sentence_has_the_trials_words(command):
    report = answer(command, **REQUESTS[command], **WORDS)
    text = sentences(report)
    assert [word for word in ("patients", "knee pain", "improve") if word not in text] == []
    assert not re.search(r"\bunits?\b|higher|effect on", text + report.methods)
    assert sum(arm.analysed for arm in report.outcomes[0].arms) == report.design["n"]
    assert report.table.types
    cited = {reference.split()[0] for reference in cited_in(report.methods)}
    assert {"Caughey", "riqite"} <= cited


@pytest.mark.parametrize("command", ["bounds", "compare-stats"])
def test_a_yes_no_outcome_gets_counts_and_no_limits(command):
    report = answer(command, **PAIN, outcome="recovered")
    assert dict(report.facts)["Counts"].startswith('recovered is "Yes" for 61 of 94 treated (64.9%) and 18 of 98')
    assert all(re.fullmatch(r"\d+ \([\d.]+%\)", cell) for row in report.shown[0].rows for cell in row[1:])
    assert "∞" not in sentences(report)


def test_the_yes_no_table_counts_the_limits():
    report = answer("bounds", **PAIN, outcome="recovered", better="lower", alternative="two-sided")
    harmed, unhelped = (sum(row["upper"] <= most for row in report.results["bounds"]) for most in (-1, 0))
    assert [(name, int(cell.split()[0])) for name, cell in report.shown[0].rows[2:]] == [
        ('"Yes" if treated, "No" if not', harmed),
        ("that, or the same either way", unhelped),
    ]
    assert f"at least {harmed} of 200 units" in report.claims[1]
    assert "are harmed" in report.claims[1]


@pytest.mark.parametrize("command", ["bounds", "test"])
def test_the_weaker_rules_are_named_where_the_worst_case_shows_nothing(command):
    found, erased = (answer(command, **PAIN, outcome="pain", better=way) for way in ("lower", "higher"))
    assert "treatment-retains" in sentences(erased)
    assert "treatment-retains" not in sentences(found)


INDO = {"treatment": "rx", "control": "0_placebo", "levels": "0_no,1_yes", "better": "lower", "draws": 999}
TIES = "Ties decide this answer."


@pytest.mark.parametrize(("command", "options"), [("test", {"quantile": 1}), ("bounds", {"stratum": "site"})])
def test_ties_that_hide_a_difference_are_named_beside_the_answer(shared, command, options):
    report = answer(command, file=shared("data/trials/indo_rct.csv"), **INDO, **options)
    assert "can't tell whether any" in report.claims[0]
    (said,) = (claim for claim in report.claims if claim.startswith(TIES))
    assert "`riqite benefit`" in said


@pytest.mark.parametrize(
    "options",
    [{"better": "higher"}, {"quantile": 0.5}, {"ties": "random"}, {"method": "direct", "draws": None}, {"alpha": 1e-4}],
    ids=["treated do worse", "more than the gap", "ties broken", "ties allowed for", "no difference at this alpha"],
)
def test_ties_are_not_blamed_where_they_change_nothing(shared, options):
    assert TIES not in sentences(answer("test", file=shared("data/trials/indo_rct.csv"), **INDO | options))


def test_ties_are_not_blamed_on_an_outcome_that_has_few():
    assert TIES not in sentences(answer("bounds", file=SAMPLES / "complete.csv", threshold=1.5, draws=999))


def plotted(report):
    figure = Figure()
    if report.draw:
        report.draw(figure)
    return " ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize("command", REQUESTS)
def test_a_negative_threshold_counts_those_not_harmed(command):
    report = answer(command, **REQUESTS[command], threshold=-2, better="lower")
    tables = [str(column) for grid in report.shown for column in grid.columns]
    for text in (report.question, " ".join([*report.claims, *tables]), *filter(None, [plotted(report)])):
        assert "not harmed by more than 2" in text
        assert "benefit" not in text
    assert any("does not show that anyone benefits" in note for note in report.notes)


@pytest.mark.parametrize("command", ["bounds", "test", "compare-stats"])
def test_a_threshold_between_levels_is_warned_of(command):
    def warned(threshold):
        report = answer(command, **PAIN, outcome="recovered", threshold=threshold)
        return "threshold-between-levels" in [warning.code for warning in report.warnings]

    assert warned(-0.05)
    assert not warned(-1)


@pytest.mark.parametrize("command", REQUESTS)
def test_the_answer_comes_first_and_the_methods_name_arms_outcome_and_side(command):
    report = answer(command, **REQUESTS[command] | {"alternative": "greater"}, **WORDS)
    assert "patients" in report.claims[0]
    assert "(one-sided)" in " ".join(report.claims[:2])
    assert len(report.notes) <= 4
    assert "against the claim" not in " ".join([*report.claims, *report.notes, report.methods])
    for part in ("We compared the 100 patients", "knee pain", "were analysed", "one-sided"):
        assert part in report.methods


def test_the_page_of_bounds_points_to_the_sharper_command():
    report = answer("bounds", file=SAMPLES / "complete.csv", draws=99)
    assert "`riqite benefit` is usually sharper. Choose between the two beforehand" in report.explanations[-1]
    assert "mainly because" not in sentences(report)


@pytest.mark.parametrize("command", ["bounds", "test", "compare-stats"])
@pytest.mark.parametrize(
    ("treated", "reason"),
    [
        ([each + 1.5 for each in range(12)], "with 24 units, chance could explain the difference. More units"),
        ([each - 1.5 for each in range(12)], "outcomes were little or no better with treatment"),
        ([None] * 7 + [8.5, 9.5, 10.5, 20, 21], "each lost outcome is taken at the worst case. Another --missing"),
    ],
    ids=["few units", "no lead", "losses"],
)
def test_where_nothing_is_shown_the_main_reason_follows(command, treated, reason):
    frame = pd.DataFrame({"treatment": [1] * 12 + [0] * 12, "outcome": [*treated, *range(12)]})
    report = answer(command, file=frame, stats="wilcoxon", draws=499)
    assert "can't tell whether any" in report.claims[0]
    assert report.claims[-1].startswith(f"Nothing is shown mainly because {reason}")


def test_the_trial_is_not_blamed_for_the_one_unit_that_a_difference_in_means_shows():
    report = answer("bounds", file=SAMPLES / "complete.csv", stats="mean-diff", draws=99)
    assert "at least 1 of 200" in report.claims[0]
    assert "mainly because" not in sentences(report)
