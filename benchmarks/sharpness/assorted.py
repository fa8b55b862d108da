"""Bets alone on synthetic trials of many kinds, drawn at random, and how far another seed moves them.

The bets' constants were chosen on trials 0 to 199 of `assorted_trial`, so the tables use later ones.
"""

from itertools import count, islice

import numpy as np

from benchmarks.sharpness import Table, percent
from riqite_cli.engine.counts.bets.analysis import count_by_bets
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design

KINDS = {
    "units": (40, 100, 200, 400, 1000, 5000),
    "outcome": ("normal", "heavy tails", "skewed", "mostly zero", "ordinal", "yes/no"),
    "covariates": ("none", "one", "one of ten", "ten weak", "curved"),
    "effect": ("constant", "responders", "by covariate"),
    "strata": ("none", "five", "of twenty", "pairs"),
}


def assorted_trial(seed):
    """Returns the trial's kinds, and the arguments of `count_by_bets`."""
    rng = np.random.default_rng([13, seed])
    kind = {name: choices[rng.integers(len(choices))] for name, choices in KINDS.items()}
    n = kind["units"]
    size = {"none": n, "five": n // 5, "of twenty": 20, "pairs": 2}[kind["strata"]]
    strata = np.arange(n) // size
    n_treated = round(size * rng.choice([0.5, 0.5, 0.7]))
    treated = rng.permuted(np.tile(np.arange(size) < n_treated, (n // size, 1)), axis=1).ravel()

    x = 0.85 * rng.normal(size=(n, 10)) + 0.53 * rng.normal(size=(n, 1))
    signal = {
        "none": np.zeros(n),
        "one": x[:, 0],
        "one of ten": x[:, 0] + 0.3 * x[:, 1],
        "ten weak": x @ rng.normal(size=10) / 3,
        "curved": 0.6 * x[:, 0] ** 2 + np.sin(2 * x[:, 1]) + 0.5 * x[:, 1] * x[:, 2] - 0.7,
    }[kind["covariates"]]
    prognosis = rng.choice([0.3, 0.7, 1.2, 2.0]) * signal + rng.uniform(0, 0.7) * rng.normal(size=n)[strata]
    noise = 0.7 * rng.standard_t(3, n) if kind["outcome"] == "heavy tails" else rng.normal(size=n)
    # Published trials have effects that they can detect.
    effect = (
        min(rng.uniform(4.5, 13) * 2 / np.sqrt(n), rng.uniform(2, 3.5))
        * {
            "constant": np.ones(n),
            "responders": 2.0 * (rng.random(n) < 0.5),
            "by covariate": 1 + 0.8 * x[:, 0],
        }[kind["effect"]]
    )
    values = _outcome(kind["outcome"], (prognosis + noise + effect * treated) / np.sqrt(1 + prognosis.var()), rng)

    recorded = np.where(rng.random(10) < 0.4, np.exp(0.6 * x), x)
    if kind["covariates"] == "one of ten":
        recorded[:, 6:] = x[:, 6:] > 0.5
    width = {"none": 0, "one": 1, "curved": 4}.get(kind["covariates"], 10)
    covariates = Covariates(recorded[:, :width], np.empty((n, 0), np.int64))
    return kind, Evidence(values, Design.of(treated, strata), covariates)


def _outcome(kind, latent, rng):
    if kind == "skewed":
        return np.exp(latent)
    if kind == "mostly zero":
        return np.maximum(latent - rng.uniform(0, 1), 0) ** 2
    if kind == "ordinal":
        return np.digitize(latent, np.sort(rng.uniform(-1.2, 2, 4))).astype(float)
    if kind == "yes/no":
        return (latent > rng.uniform(-0.5, 1.6)).astype(float)
    return latent


def trials_of(n_units, how_many):
    trials = (trial for kind, trial in map(assorted_trial, count(200)) if kind["units"] == n_units)
    return list(islice(trials, how_many))


def share(trial, seed=0):
    return count_by_bets(trial, 0.05, seed).count / trial.design.n


def tables(study):
    rows = []
    for n_units in KINDS["units"]:
        trials = trials_of(n_units, study.replications(12))
        gaps = [trial.cuts.largest_gap for trial in trials]
        rows.append([f"{n_units:,}", percent(gaps), percent([share(trial) for trial in trials])])
    yield Table("Assorted synthetic trials: mean percent, α = 0.05", ["units", "gap", "bets"], rows)

    trials = trials_of(200, study.replications(8))
    points = 100 * np.array([[share(trial, seed) for seed in range(8)] for trial in trials])
    moves = np.abs(points[:, 1:] - points[:, :1])
    row = [len(trials), f"{moves.mean():.2f}", f"{np.mean(moves <= 1 + 1e-9):.0%}", f"{moves.max():.1f}"]
    yield Table("200 units: points moved by seeds 1 to 7", ["trials", "mean", "within 1", "most"], [row])
