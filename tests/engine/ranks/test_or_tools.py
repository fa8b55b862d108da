"""What the solvers assume of OR-Tools."""

import numpy as np
import pytest
from trials import SAMPLES, random_strata, trial_of

from riqite_cli.choices import Combine, Solver
from riqite_cli.cli.main import invoke
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.solvers import cp_sat, cp_sat_model, lp

TRIAL = trial_of(random_strata(np.random.default_rng(0), [14, 18, 22]))
RELAXED = Analysis(combine=Combine.MAX_Z, solver=Solver.LP, draws=999, alpha=0.2)


def test_glop_stops_at_its_limit_claims_less_and_says_so(monkeypatch):
    sound = find_bounds(TRIAL, RELAXED, Question())
    monkeypatch.setattr(lp, "MOST_ITERATIONS", 0)
    stopped = find_bounds(TRIAL, RELAXED, Question())
    assert (stopped.lower <= sound.lower).all()
    assert (stopped.lower < sound.lower).any()
    assert sound.diagnostics.shortfalls == 0 < stopped.diagnostics.shortfalls


def test_settings_that_glop_refuses_are_a_fault(monkeypatch):
    monkeypatch.setattr(lp, "MOST_ITERATIONS", "many")
    with pytest.raises(RuntimeError, match="GLOP refused"):
        find_bounds(TRIAL, RELAXED, Question())


def test_an_invalid_model_is_a_fault_and_not_an_unfinished_solve(monkeypatch, capsys):
    def constrain_to_nonsense(self, shortlist, copies):
        self._model.new_int_var(1, 0, "")

    monkeypatch.setattr(cp_sat, "LARGEST_TABLEAU", 0)
    monkeypatch.setattr(cp_sat, "search_locally", lambda shortlist: None)
    monkeypatch.setattr(cp_sat_model.GroupedModel, "_constrain", constrain_to_nonsense)
    assert invoke(["bounds", str(SAMPLES / "stratified.csv"), "--combine", "max-z", "--draws", "999"]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "a fault in riqite" in printed.err
    assert "invalid model" in printed.err
