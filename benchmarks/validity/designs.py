"""Crossover trials and stated chances, from a table to the report, so that the reshaping is tried as well."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import riqite_cli
from benchmarks.validity.frame import Row
from benchmarks.validity.populations import assign

ALPHA = 0.1
HUGE = 1000
CROSSOVERS = ("period effect", "threshold", "yes/no", "dropouts")
CHANCES = ("three chances", "yes/no", "many chances")


def count(frame, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", riqite_cli.ReportWarning)
        return riqite_cli.benefit(frame, alpha=ALPHA, draws=999, **options).to_dict()["results"][0]["count"]


def crossover(rng, scenario, as_crossover=True):
    """Everyone does far better in the first period, in which two in three are treated.

    A quarter gain hugely. The others gain in one period and lose in the other, and on average just reach the threshold.
    """
    n, threshold = 60, 5 if scenario == "threshold" else 0
    benefits = np.arange(n) < n // 4
    control = rng.normal(size=n) * 10 + rng.normal(size=(2, n)) * 3 + [[40], [0]]
    treated = control + threshold + rng.integers(0, 4, n) * np.array([[1], [-1]])
    control, treated = np.rint(control - HUGE * benefits), np.rint(treated + HUGE * benefits)
    if scenario == "yes/no":
        control = np.where(benefits, 0, rng.random((2, n)) < [[0.8], [0.2]])
        treated = np.where(benefits, 1, control)
    options = {"id": "patient", "period": "period"} if as_crossover else {}
    while True:
        first = assign(rng, [(n, 2 * n // 3)])
        arms = np.array([first, ~first])
        outcomes = np.where(arms, treated, control)
        columns = {"patient": np.tile(np.arange(n), 2), "period": np.repeat([1, 2], n)}
        frame = pd.DataFrame(columns | {"treatment": arms.ravel().astype(int), "outcome": outcomes.ravel()})
        if scenario == "dropouts":
            # Those whose second period would tell most against the claim leave before it.
            against = np.where(first, -1, 1) * (outcomes[0] - outcomes[1] - 40) > 6
            frame = frame.drop(n + np.flatnonzero(against))
        yield count(frame, threshold=threshold, **options) > benefits.sum() * (1 if as_crossover else 2)


def stated_chances(rng, scenario, stated=True):
    """The better a unit's prognosis, the likelier it is to be treated. A quarter gain hugely, the rest not at all."""
    n = 90
    prognosis = rng.normal(size=n) if scenario == "many chances" else np.resize([-1.0, 0.0, 1.0], n)
    chance = 1 / (1 + np.exp(-1.5 * prognosis))
    control, benefits = np.rint(8 * prognosis + rng.normal(size=n)), rng.permutation(n) < n // 4
    while True:
        treated = rng.random(n) < chance
        outcome = np.where(benefits, np.where(treated, HUGE, -HUGE), control)
        frame = pd.DataFrame({"treatment": treated.astype(int), "outcome": outcome, "chance": chance})
        if scenario == "yes/no":
            frame["outcome"] = outcome > 0
        yield count(frame, probability="chance" if stated else None) > benefits.sum()


ROWS = [
    Row("`--period`", crossover, CROSSOVERS, ALPHA, trials=300, quick=("period effect",), quick_trials=40),
    Row("periods ignored", partial(crossover, as_crossover=False), CROSSOVERS[:1], ALPHA, trials=60, must_trip=True),
    Row("`--probability`", stated_chances, CHANCES, ALPHA, trials=100, quick=("yes/no",), quick_trials=40),
    Row("chances ignored", partial(stated_chances, stated=False), CHANCES, ALPHA, trials=40, must_trip=True),
]
