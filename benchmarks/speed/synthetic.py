"""Synthetic trials of any size, with the columns stratum, treatment and outcome."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np


def trial_file(kind: str, units: int, strata: int = 1) -> tuple[str, dict[str, Callable[[Path], None]]]:
    """A file's name, and a job's `files`. The kinds of outcome are normal, binary and revenue (mostly zero)."""
    name = f"{kind}-{units}-{strata}.csv"
    return name, {name: partial(_write, kind, units, strata)}


def _write(kind: str, n: int, strata: int, path: Path) -> None:
    """Half of each stratum is treated."""
    rng, units = np.random.default_rng(0), np.arange(n)
    treated = units % 2
    if kind == "normal":
        outcome = np.where(treated, rng.normal(2, 2, n), rng.normal(0, 1, n)).round(6)
    else:
        outcome = 1.0 * (rng.random(n) < 0.1 + 0.05 * treated)
        if kind == "revenue":
            outcome = (outcome * rng.lognormal(3 + 0.2 * treated, 1)).round(2)
    rows = np.column_stack([units // (n // strata), treated, outcome])
    np.savetxt(path, rows, fmt="%d,%d,%.10g", header="stratum,treatment,outcome", comments="")
