"""--responder and --worst in `monitor`, which refuses --ended."""

import json

import numpy as np
import pytest
from coded_trials import ENDED, N

MONITOR = ["--order", "day", "--probability", 0.5, "--final"]


@pytest.mark.parametrize(
    ("options", "rule"),
    [(["--responder", "<35"], "pain < 35"), (["--responder", "<35", "--worst", "died=1"], "pain < 35 and died == 0")],
)
def test_monitor_counts_responders(report, saved, trial, options, rule):
    trial["day"] = np.arange(N)
    found = report("monitor", saved(trial), "-y", "pain", *MONITOR, *options)
    twin = report("monitor", saved(trial.assign(outcome=trial.eval(rule).astype(int))), *MONITOR)
    assert found["path"] == twin["path"] != []


def test_monitor_awaits_no_outcome_after_a_bad_event_and_notices_a_new_coding(riqite, report, saved, trial, tmp_path):
    path = saved(trial.assign(day=np.arange(N), pain=trial.pain.mask(trial.died == 1)))
    options = ["monitor", path, "-y", "pain", "--better", "lower", *MONITOR, "--worst", "died=1"]
    found = report(*options)
    assert (found["n_awaited"], found["results"][0]["n"], found["results"][0]["count"] > 0) == (0, N, True)
    (tmp_path / "last.json").write_text(json.dumps(found))
    assert riqite(*options, "--previous", tmp_path / "last.json").code == 0
    changed = riqite(*options, "--responder", "<35", "--previous", tmp_path / "last.json")
    assert (changed.code, "--responder was not given" in changed.err) == (3, True)


def test_monitor_refuses_ended(refusal, saved, trial):
    assert "may have one tonight" in refusal("monitor", saved(trial.assign(day=np.arange(N))), *MONITOR, *ENDED)
