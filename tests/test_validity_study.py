from dataclasses import replace

import pytest

from benchmarks.validity import __main__ as runner
from benchmarks.validity import frame, ranks, ties
from benchmarks.validity.frame import Row, Tally, complaints


def run(monkeypatch, row):
    monkeypatch.setattr(ranks, "ROWS", [row])
    with pytest.raises(SystemExit) as stop:
        runner.main(["--only", "ranks", "--jobs", "1", "--replications", "100"])
    return stop.value.code


@pytest.mark.slow
def test_picking_the_best_score_after_looking_fails_the_run_unless_it_is_marked_invalid(monkeypatch, capsys):
    cheat = next(row for row in ranks.ROWS if "best of" in row.name)
    assert "errors in 100" in run(monkeypatch, replace(cheat, must_trip=False))
    assert run(monkeypatch, cheat) == 0
    assert "| **invalid:** the best of" in capsys.readouterr().out


@pytest.mark.slow
def test_random_ties_trip_the_study_at_the_default_seed_and_the_default_does_not():
    default, drawn = (
        frame.tally(frame.Cell("ties", f"{name}, one event", "168", 40)) for name in ("default", "`--ties random`")
    )
    assert not complaints(ties.ROWS[0], {"168": default}, 1)
    assert complaints(ties.ROWS[0], {"168": drawn}, 1)


def test_the_study_fails_if_it_cannot_catch_an_invalid_method():
    assert complaints(Row("cheat", None, must_trip=True), {"a": Tally(6, 60)}, 1)


def test_an_enumerated_rate_gets_no_room_for_simulation_error():
    exact = Row("exact", None, trials=None)
    assert complaints(exact, {"a": Tally(8, 70)}, 1)
    assert not complaints(exact, {"a": Tally(7, 70)}, 1)


def test_a_fixed_bound_replaces_the_simulation_error_in_a_full_run_only():
    row = Row("fixed", None, alpha=0.05, at_most=0.07)
    assert complaints(row, {"a": Tally(71, 1000)}, 100)
    assert not complaints(row, {"a": Tally(8, 100)}, 100)


def test_every_quick_scenario_is_one_of_its_rows_scenarios():
    rows = [row for study in frame.study_names() for row in frame.rows_of(study).values()]
    assert rows
    assert [row.name for row in rows if not set(row.quick) <= set(row.scenarios)] == []
