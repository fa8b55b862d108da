import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.text import Text
from trials import ROOT, SAMPLES

import riqite_cli
from riqite_cli.reports.render import outcomes
from riqite_cli.reports.render.picture import compose
from riqite_cli.reports.report import ArmOutcomes, OutcomeByArm


def titled(title):
    def draw(figure):
        axes = figure.subplots()
        axes.plot([0, 1], label="a line")
        axes.set(title=title, xlabel=title, ylabel=title[:90])
        figure.suptitle(title)
        figure.legend(loc="outside lower center")

    return draw


@pytest.mark.slow
@pytest.mark.parametrize("title", ["a long title " * 25, "W" * 130])
def test_long_words_wrap_whole_inside_the_figure_and_clear_of_each_other(title):
    figure = compose(titled(title), title).figure
    figure.draw_without_rendering()
    long = [text for text in figure.findobj(Text) if len(text.get_text()) > 120]
    assert [re.sub(r"\s", "", text.get_text()) for text in long] == [title.replace(" ", "")] * 4
    boxes = [each.get_window_extent() for each in (*long, figure.axes[0].yaxis.label, *figure.legends)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


@pytest.fixture
def only_own_fonts(monkeypatch):
    own = [each for each in font_manager.fontManager.ttflist if "mpl-data" in each.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_letter_that_the_font_lacks_gets_another_font(only_own_fonts):
    picture = compose(titled("\N{CIRCLED LATIN CAPITAL LETTER A}"))
    assert (len(picture.families), picture.lacking, picture.cautions()) == (2, "", [])
    assert picture.render(".png").startswith(b"\x89PNG")


@pytest.mark.slow
def test_letters_that_no_font_has_get_a_warning_or_are_left_to_the_viewer(report, only_own_fonts, tmp_path):
    command = ["bounds", ROOT / "tests/cases/cjk.csv", "-y", "血圧の変化", "--draws", 1999, "--strict", "--plot"]
    (warning,) = report(*command, tmp_path / "p.png")["warnings"]
    assert (warning["code"], "血" in warning["message"]) == ("plot-letters-missing", True)
    assert report(*command, tmp_path / "p.svg")["warnings"] == []
    assert re.search("<text[^>]*>[^<]*血圧の変化", (tmp_path / "p.svg").read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_the_plot_of_limits_fills_the_share_shown_and_no_more(alternative):
    result = riqite_cli.bounds(SAMPLES / "complete.csv", draws=1999, alternative=alternative)
    share = result.to_dict()["shares"][0]["share"]
    bar, axes = result.plot().axes
    assert bar.patches[2].get_width() == pytest.approx(100 * share)
    at, floor = axes.lines[2].get_data()
    assert at[np.isfinite(floor)].min() == pytest.approx(100 - 100 * share)
    assert axes.get_ylim()[0] > -np.nanmax(floor)
    assert any("not an estimate" in text.get_text() for text in axes.figure.legends[0].get_texts())


def arms(*values, **more):
    return [ArmOutcomes(name=f"arm {i}", values=np.array(v, float), analysed=9, **more) for i, v in enumerate(values)]


def test_outcomes_are_described_by_their_kind():
    numbers = OutcomeByArm("pain", arms([1, 2, 3, 4, 10], [-2], []))
    assert [row[1:] for row in outcomes.described(numbers).rows] == [
        ["4", "−2"],
        ["3.536", ""],
        ["3", "−2"],
        ["2 to 4", "−2 to −2"],
    ]
    yes_no = OutcomeByArm("cured", arms([0, 1, 1, 1], [0, 0]), ["No", "Yes"])
    assert outcomes.described(yes_no).rows == [["No", "1 (25.0%)", "2 (100.0%)"], ["Yes", "3 (75.0%)", "0 (0.0%)"]]
    censored = OutcomeByArm("days", arms([5, 7, 90], inexact=np.array([False, False, True])))
    assert [row[1] for row in outcomes.described(censored).rows] == ["2 (66.7%)", "1 (33.3%)"]
    assert outcomes.account(replace(numbers, arms=arms([1], lost=8, left_out=2))).rows == [["arm 0", "11", *"289"]]


@pytest.mark.slow
@pytest.mark.parametrize("values", [[1, 2, 3, 7], [0.1, 0.2, 0.3, 1e9], [-1e150, 0, 1e150], np.linspace(0, 1, 999)])
def test_a_histogram_holds_every_unit(values):
    outcome = OutcomeByArm("y", arms(values, values[:2]))
    figure = compose(lambda figure: outcomes.draw_outcomes(figure, outcome)).figure
    assert [sum(bar.get_height() for bar in axes.patches) for axes in figure.axes] == pytest.approx([100, 100])


@pytest.mark.slow
def test_the_command_on_the_page_repeats_the_report(riqite, report, tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    command = ["bounds", "stratified.csv", "--draws", 1999, "--threshold", -1, "--threshold", 2, "--no-stratum"]
    document = report(*command, "--html", tmp_path / "p.html")
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert report(*re.sub("</?span>", "", re.search("<pre>(.*)</pre>", page)[1]).split()[1:]) == document
    assert "<code>riqite benefit</code>" in page
    assert re.findall("<h2[^>]*>(.*)</h2>", page) == [
        "Result",
        "Who was analysed",
        "Outcomes by arm",
        "Assumptions and warnings",
        "Methods",
        "To repeat this analysis",
    ]


def section(result, heading):
    return re.search(f">{heading}</h2>(.*?)<h2", result._repr_html_(), re.S)[1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::riqite_cli.ReportWarning")
def test_a_page_says_beside_the_outcomes_why_they_are_not_the_effect():
    rollout = riqite_cli.stepped_wedge(SAMPLES / "rollout.csv", draws=199)
    assert "also differ by any trend" in section(rollout, "Outcomes by arm")
    change = riqite_cli.benefit(SAMPLES / "complete.csv", baseline="before")
    assert "the change from before" in section(change, "Outcomes by arm")
    assert "median" not in section(change, "Who was analysed")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::riqite_cli.ReportWarning")
def test_the_page_of_a_test_has_its_result_and_its_conditions():
    result = riqite_cli.test(SAMPLES / "matched.csv", quantile=0.9, gamma=1.5)
    assert ", then with 95% confidence (one-sided), at least 11" in result._repr_html_()
    assert "the individual effects of the treated units" in section(result, "Methods")
