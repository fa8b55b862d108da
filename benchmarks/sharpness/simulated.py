"""`benefit` on synthetic trials with half of the units treated, beside the most that any valid method could show."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from benchmarks.sharpness import Table, percent
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design

N_COVARIATES = 5


class Setting(NamedTuple):
    name: str
    n: int
    draw: Callable
    """From a generator and the arms, the claim values and any covariates."""
    alpha: Fraction
    limit: float
    target: float
    replications: int


def normal_gap(mean, sd):
    """The largest gap between N(mean, sd²) and N(0, 1)."""
    cuts = np.linspace(-10, 10, 20_001)
    return (ndtr(cuts) - ndtr((cuts - mean) / sd)).max()


def two_normals(sd, rng, treated):
    return np.where(treated, rng.normal(2, sd, len(treated)), rng.normal(size=len(treated))), None


def well_predicted(rng, treated):
    x = rng.normal(size=(len(treated), N_COVARIATES))
    return np.sqrt(0.8 / N_COVARIATES) * x.sum(axis=1) + np.sqrt(0.2) * rng.normal(size=len(x)) + 0.5 * treated, x


def helped_and_harmed(sign, rng, treated):
    x = rng.normal(size=(len(treated), 1))
    return sign * (1.4 * rng.normal(size=len(x)) + 2 * np.sign(x[:, 0]) * treated), x


SETTINGS = [
    *(
        Setting(
            f"N(2, {sd}²) against N(0, 1)",
            100,
            partial(two_normals, sd),
            Fraction(1, 10),
            normal_gap(2, sd),
            target,
            1000,
        )
        for sd, target in ((0.2, 0.85), (1, 0.58), (5, 0.35))
    ),
    Setting("effect of ½ sd, R² = 0.8", 1000, well_predicted, Fraction(1, 20), normal_gap(0.5 / 0.2**0.5, 1), 0.32, 40),
    # The two claims share an alpha of 0.05.
    *(
        Setting(
            f"±2 by a covariate's sign: {claim}",
            1000,
            partial(helped_and_harmed, sign),
            Fraction(1, 40),
            normal_gap(2 / 1.4, 1) / 2,
            0.2,
            60,
        )
        for sign, claim in ((1, "helped"), (-1, "harmed"))
    ),
]


def share_shown(setting, rng):
    treated = rng.permutation(setting.n) < setting.n // 2
    values, x = setting.draw(rng, treated)
    covariates = None if x is None else Covariates(x, np.empty((setting.n, 0), np.int64))
    return count_benefit(Evidence(values, Design.of(treated), covariates), setting.alpha).count / setting.n


def tables(study):
    rows, missed = [], []
    for index, setting in enumerate(SETTINGS):
        rng = np.random.default_rng(index)
        shares = [share_shown(setting, rng) for _ in range(study.replications(setting.replications))]
        figures = f"{100 * setting.limit:.1f}", f"{100 * setting.target:.0f}", percent(shares)
        rows.append([setting.name, f"{setting.n:,}", float(setting.alpha), *figures])
        if np.mean(shares) < setting.target:
            missed.append(f"{setting.name}: {percent(shares)}%, and the target is {setting.target:.0%}")
    yield Table(
        "Synthetic trials: mean percent shown", ["setting", "units", "α", "limit", "target", "`benefit`"], rows, missed
    )
