"""The price of looking at will: `monitor` beside `benefit` at one look, on the same synthetic trials."""

from fractions import Fraction

import numpy as np
from scipy import stats

from benchmarks.sharpness import Table, percent
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.design import Design, IndependentChances
from riqite_cli.engine.monitor.counts import counts_by_step
from riqite_cli.engine.monitor.enrolment import Enrolment

ALPHA = Fraction(1, 20)
SHIFT = 1
TARGETS = {200: 0, 2000: 0.29, 20_000: 0}
REPLICATIONS = {200: 200, 2000: 100, 20_000: 10}


def shares(rng, n):
    treated = rng.random(n) < 0.5
    values = rng.normal(size=n) + SHIFT * treated
    enrolment = Enrolment(
        np.arange(n), np.ones(n, bool), Design.of(treated, mechanism=IndependentChances(np.full(n, 0.5)))
    )
    monitored = counts_by_step(enrolment, n, values, alpha=float(ALPHA))[-1]
    return monitored / n, count_benefit(Evidence(values, Design.of(treated)), ALPHA).count / n


def tables(study):
    rows, missed = [], []
    limit = 2 * stats.norm.cdf(SHIFT / 2) - 1
    for n, target in TARGETS.items():
        rng = np.random.default_rng(n)
        monitored, once = np.array([shares(rng, n) for _ in range(study.replications(REPLICATIONS[n]))]).T
        rows.append([f"{n:,}", percent(monitored), percent(once), f"{100 * limit:.1f}"])
        if monitored.mean() < target:
            missed.append(f"monitor at {n:,} units: {monitored.mean():.1%}, and the target is {target:.0%}")
    title = "Percent shown under repeated looks: a shift of one sd, a fair coin, α = 0.05"
    yield Table(title, ["units", "`monitor`", "`benefit`, one look", "limit"], rows, missed)
