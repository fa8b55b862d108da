"""`benefit` on the twelve published trials, and beside `bounds` on large synthetic ones."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.published_trials import TRIALS
from benchmarks.speed import Job


def write_trial(n: int, path: Path) -> None:
    """An effect of half a standard deviation, a covariate that explains half the variance, and a rare event."""
    rng, treated = np.random.default_rng(0), np.arange(n) % 2
    before = rng.normal(size=n)
    outcome = (before + rng.normal(size=n)) / 2**0.5 + 0.5 * treated
    event = rng.random(n) < 0.002 + 0.002 * treated
    rows = np.column_stack([treated, outcome, event, before])
    np.savetxt(path, rows, fmt="%d,%.6f,%d,%.6f", header="treatment,outcome,event,before", comments="")


def large(name: str, command: str, n: int, options: str = "", **targets: object) -> Job:
    file = f"benefit-{n}.csv"
    return Job(name, f"{command} {file} {options}", files={file: partial(write_trial, n)}, **targets)


JOBS = [
    *(Job(f"{each.name}, `benefit`", " ".join(["benefit", each.file, *each.options()]), seconds=10) for each in TRIALS),
    large("200,000 units", "bounds", 200_000),
    large("200,000, `benefit`", "benefit", 200_000, times=(1.5, "200,000 units")),
    large("200,000, `benefit`, covariate", "benefit", 200_000, "--covariate before", times=(3, "200,000 units")),
    large("200,000, rare event", "bounds", 200_000, "-y event"),
    large("200,000, `benefit`, rare event", "benefit", 200_000, "-y event", times=(1.5, "200,000, rare event")),
    large("1,000,000, `benefit`, covariate", "benefit", 1_000_000, "--covariate before", gibibytes=2),
]
