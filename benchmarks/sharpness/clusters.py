"""`benefit --cluster` on synthetic trials with half of the clusters treated.

The constants were chosen on trials numbered from 1,000, so the table uses those from 0.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from benchmarks.sharpness import Table, percent
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.design import Design


class Setting(NamedTuple):
    clusters: int
    size: int
    effect: float
    """In standard deviations of a normal outcome."""
    target: float = 0.0
    correlation: float = 0.05
    strata: int = 1


SETTINGS = [
    Setting(20, 30, 0.8, 0.07),
    Setting(40, 30, 0.5, 0.055),
    # What capped stakes show on the same trials.
    Setting(100, 20, 0.3, 0.044),
    Setting(40, 30, 0.8, strata=20),
]


def cluster_trial(setting, number):
    rng = np.random.default_rng([setting.clusters, setting.size, number])
    cluster = np.arange(setting.clusters * setting.size) // setting.size
    shared, own = rng.normal(size=setting.clusters)[cluster], rng.normal(size=len(cluster))
    treated, stratum = cluster % 2 == 0, cluster * setting.strata // setting.clusters
    values = np.sqrt(setting.correlation) * shared + np.sqrt(1 - setting.correlation) * own + setting.effect * treated
    return Evidence(values, Design.of(treated, stratum, cluster))


def tables(study):
    rows, missed = [], []
    for setting in SETTINGS:
        trials = (cluster_trial(setting, number) for number in range(study.replications(40)))
        shares = [count_benefit(trial, Fraction(1, 20)).count / trial.design.n for trial in trials]
        name = f"{setting.clusters} clusters of {setting.size}{', in pairs' if setting.strata > 1 else ''}"
        rows.append([name, setting.effect, f"{100 * setting.target:.1f}" if setting.target else "", percent(shares)])
        if np.mean(shares) < setting.target:
            missed.append(f"{name}: {percent(shares)}%, and the target is {setting.target:.1%}")
    title = "Clusters, with an intraclass correlation of 0.05: mean percent shown, α = 0.05"
    yield Table(title, ["setting", "effect, sd", "target", "`benefit`"], rows, missed)
