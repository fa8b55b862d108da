"""A synthetic trial with every kind of outcome, and its counts."""

import itertools

import numpy as np
import pandas as pd
import pytest
from coded_trials import N


@pytest.fixture
def trial():
    """A synthetic trial with a large effect. Status 0 is an event, 1 the close of follow-up, and 2 a dropout."""
    rng, arm = np.random.default_rng(5), np.arange(N) % 2
    event = np.ceil(rng.exponential(np.where(arm, 40, 5)))
    ends = np.column_stack([event, rng.integers(15, 30, N), np.where(rng.random(N) < 0.1, 6, 99)])
    before = rng.integers(40, 80, N)
    return pd.DataFrame(
        {
            "treatment": arm,
            "site": np.arange(N) // 2 % 2,
            "time": ends.min(axis=1),
            "status": ends.argmin(axis=1),
            "before": before,
            "pain": before - rng.integers(0, 20, N) - 25 * arm,
            "grade": np.minimum(rng.integers(0, 3, N) + arm, 2),
            "died": (rng.random(N) < np.where(arm, 0.05, 0.3)).astype(int),
        }
    )


@pytest.fixture
def saved(tmp_path):
    numbers = itertools.count()

    def save(frame):
        frame.to_csv(path := tmp_path / f"trial{next(numbers)}.csv", index=False)
        return path

    return save


@pytest.fixture
def counts(report, saved):
    """The counts of the exact routes, since bets may use a twin's numbers and not only their order."""

    def run(frame, *options):
        rows = report("benefit", saved(frame), *options)["results"]
        return [(row["n"], each["count"]) for row in rows for each in row["routes"] if each["name"] != "bets"]

    return run
