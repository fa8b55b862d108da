"""`benefit` on the twelve published trials, and beside `bounds` on large synthetic ones."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.published_trials import TRIALS, PublishedTrial
from benchmarks.speed import Job

FIVE = ["x1", "x2", "x3", "x4", "x5"]


def write_trial(n: int, path: Path) -> None:
    """An effect of half a standard deviation, a covariate that explains half the variance, and a rare event."""
    rng, treated = np.random.default_rng(0), np.arange(n) % 2
    before = rng.normal(size=n)
    outcome = (before + rng.normal(size=n)) / 2**0.5 + 0.5 * treated
    event = rng.random(n) < 0.002 + 0.002 * treated
    rows = np.column_stack([treated, outcome, event, before])
    np.savetxt(path, rows, fmt="%d,%.6f,%d,%.6f", header="treatment,outcome,event,before", comments="")


def write_groups(path: Path) -> None:
    """Five strata, and 100 subgroups that cut across them at random, so that no two have the same shape."""
    rng, units = np.random.default_rng(0), np.arange(10_000)
    rows = np.column_stack([units // 2000, units % 2, rng.normal(units % 2), rng.integers(100, size=len(units))])
    np.savetxt(path, rows, fmt="%d,%d,%.6f,%d", header="stratum,treatment,outcome,group", comments="")


def write_five_covariates(path: Path) -> None:
    rng, treated = np.random.default_rng(0), np.arange(10_000) % 2
    before = rng.normal(size=(len(treated), len(FIVE)))
    rows = np.column_stack([treated, rng.normal(0.4 * before.sum(axis=1) + 0.5 * treated), before])
    np.savetxt(path, rows, fmt="%.6g", delimiter=",", header=",".join(["treatment", "outcome", *FIVE]), comments="")


def large(name: str, command: str, n: int, options: str = "", **targets: object) -> Job:
    file = f"benefit-{n}.csv"
    return Job(name, f"{command} {file} {options}", files={file: partial(write_trial, n)}, **targets)


def published(trial: PublishedTrial) -> Job:
    peer = (4.8, f"{trial.file} treat cd420 strat {trial.covariates}") if trial.name == "actg175" else None
    return Job(f"{trial.name}, `benefit`", " ".join(["benefit", trial.file, *trial.options()]), seconds=3, peer=peer)


GROUPS = {"groups.csv": write_groups}
JOBS = [
    *map(published, TRIALS),
    large("200,000 units", "bounds", 200_000),
    large("200,000, `benefit`", "benefit", 200_000, times=(1.5, "200,000 units")),
    large("200,000, `benefit`, covariate", "benefit", 200_000, "--covariate before", times=(3, "200,000 units")),
    large("200,000, rare event", "bounds", 200_000, "-y event"),
    large("200,000, `benefit`, rare event", "benefit", 200_000, "-y event", times=(1.5, "200,000, rare event")),
    large("1,000,000, `benefit`, covariate", "benefit", 1_000_000, "--covariate before", gibibytes=2, faster=2),
    Job("10,000 in 5 strata, `benefit`", "benefit groups.csv", GROUPS),
    Job(
        "100 subgroups",
        "benefit groups.csv --by group",
        GROUPS,
        times=(5, "10,000 in 5 strata, `benefit`"),
        is_new=True,
    ),
    Job(
        "10,000, `benefit`, five covariates",
        f"benefit five.csv {' '.join(f'--covariate {name}' for name in FIVE)}",
        {"five.csv": write_five_covariates},
        peer=(14, f"five.csv treatment outcome {' '.join(FIVE)}"),
    ),
]
