"""--lost makes a unit's outcome lost, whatever its cell holds."""

from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parents[1] / "cases"
WOUND = ["-t", "arm", "-y", "wound___1"]
UNFINISHED = ["--lost", "visit_complete=0"]


def test_unanswered_checkboxes_count_as_lost(report):
    marked = report("benefit", CASES / "checkbox.csv", *WOUND, *UNFINISHED)
    assert marked["results"] == report("benefit", CASES / "checkbox_twin.csv", *WOUND)["results"]
    assert marked["results"][0]["count"] == 16
    assert marked["settings"]["lost"] == ["visit_complete=0"]


@pytest.mark.parametrize("missing", ["worst-case", "drop"])
def test_a_mark_is_an_empty_cell_to_the_rank_commands(report, missing):
    common = [*WOUND, "--missing", missing, "--draws", 200, "--stats", "wilcoxon"]
    marked = report("bounds", CASES / "checkbox.csv", *common, *UNFINISHED)
    twin = report("bounds", CASES / "checkbox_twin.csv", *common)
    assert (marked["bounds"], marked["design"]) == (twin["bounds"], twin["design"])


def test_an_outcomes_own_mark_adds_to_those_for_all(report, tmp_path):
    frame = pd.read_csv(CASES / "plain_twin.csv")
    frame.assign(other=frame.score, left=frame.index < 3, spoilt=frame.index > 54).to_csv(tmp_path / "t.csv")
    marks = ["--lost", "left=true", "--lost", "other=spoilt=true"]
    both = report("benefit", tmp_path / "t.csv", "-t", "arm", "-y", "score", "-y", "other", *marks)
    assert both["settings"]["lost"] == {"score": ["left=true"], "other": ["left=true", "spoilt=true"]}


def test_a_mark_that_no_row_has_is_a_slip(refusal):
    assert 'no row has "9" for --lost' in refusal(
        "benefit", CASES / "checkbox.csv", *WOUND, "--lost", "visit_complete=9"
    )


def test_a_mark_of_loss_is_no_covariate(refusal):
    message = refusal("benefit", CASES / "checkbox.csv", *WOUND, *UNFINISHED, "--covariate", "visit_complete")
    assert "part of an outcome, by --lost" in message
