"""What it costs `benefit` to be told of strata, and what it costs to pass a size at which its method changes.

All trials are synthetic, with half of each stratum treated. The constants were chosen on other seeds.
"""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from benchmarks.sharpness import Table, percent
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design

MOST_COST_OF_STRATA = 0.025
MOST_COST_OF_A_LIMIT = 0.1
LEAST_SHARE_OF_RECODE = 0.6
OUTCOMES = {
    "normal": lambda latent: latent,
    "five values": lambda latent: np.digitize(latent, [-0.6, 0.1, 0.8, 1.5]).astype(float),
    "mostly zero": lambda latent: np.maximum(latent - 0.9, 0),
    "yes/no, 1% against 3%": lambda latent: (latent > 2.326).astype(float),
    "2% against 2.8% above zero": lambda latent: np.maximum(latent - 2.054, 0),
}


class Setting(NamedTuple):
    strata: int
    size: int
    effect: float
    """In standard deviations of the normal variable behind the outcome, within a stratum."""
    outcome: str = "normal"
    between: float = 0.0
    """The standard deviation of the strata's means."""
    has_levels: bool = False

    @property
    def name(self):
        remarks = {"levels named": self.has_levels, "strata differ": self.between}
        design = f"{self.strata:,} strata of {self.size:,}" if self.strata > 1 else "no strata"
        return ", ".join([design, self.outcome, *(remark for remark, holds in remarks.items() if holds)])

    def trials(self, how_many, more=0):
        """The last stratum has `more` units than the others."""
        for number in range(how_many):
            rng = np.random.default_rng([23, self.strata, self.size, number])
            unit = np.arange(self.strata * self.size + more)
            design = Design.of(unit % 2 == 0, np.minimum(unit // self.size, self.strata - 1))
            shared = self.between * rng.normal(size=self.strata)[design.stratum]
            values = OUTCOMES[self.outcome](shared + rng.normal(size=len(unit)) + self.effect * design.treated)
            yield Evidence(values, design, yes_no=self.outcome.startswith("yes/no"), has_levels=self.has_levels)


IDLE_STRATA = [Setting(3, 60, 0.7), Setting(4, 50, 0.7), Setting(5, 80, 0.6)]
# With the least mean percent that each must show. In the pairs, the bets with all of alpha would show only 10.8.
FLOORS = {
    Setting(100, 2, 0.7): 10.5,
    Setting(50, 4, 0.7): 13.2,
    Setting(100, 2, 0.7, between=2): 7.5,
    Setting(4, 60, 0.7, "mostly zero"): 8.3,
    Setting(2, 54, 1.0, "five values"): 14.5,
    Setting(2, 54, 1.0, "five values", has_levels=True): 14.5,
}
LIMITS = [
    Setting(10, 500, 0.445, "yes/no, 1% against 3%"),
    Setting(1, 2000, 0.25),
    Setting(1, 10_000, 0.12),
    Setting(20, 100, 0.25),
    Setting(1000, 2, 0.3, between=2),
]
RARE = Setting(1, 50_000, 0.143, "2% against 2.8% above zero")


def counts(trials):
    return np.array([count_benefit(trial, Fraction(1, 20)).count for trial in trials])


def idle_strata(how_many):
    rows, missed = [], []
    for setting in IDLE_STRATA:
        trials, n = list(setting.trials(how_many)), setting.strata * setting.size
        ignored = counts(replace(trial, design=Design.of(trial.design.treated)) for trial in trials) / n
        declared = counts(trials) / n
        rows.append([setting.name, percent(ignored), percent(declared), percent(ignored - declared)])
        if np.mean(ignored - declared) > MOST_COST_OF_STRATA:
            missed.append(f"{setting.name}: the strata cost {rows[-1][-1]} points")
    return Table(
        "Strata that don't matter: mean percent shown", ["setting", "ignored", "declared", "cost"], rows, missed
    )


def floors(how_many):
    rows, missed = [], []
    for setting, least in FLOORS.items():
        shares = counts(setting.trials(how_many)) / (setting.strata * setting.size)
        rows.append([setting.name, least, percent(shares)])
        if 100 * shares.mean() < least:
            missed.append(f"{setting.name}: {percent(shares)}%, and the target is {least}%")
    return Table(
        "Small strata and coarse outcomes: mean percent shown", ["setting", "target", "`benefit`"], rows, missed
    )


def limits(how_many):
    rows, missed = [], []
    for setting in LIMITS:
        at_limit, beyond = (counts(setting.trials(how_many, more)).mean() for more in (0, 2))
        rows.append([setting.name, f"{setting.strata * setting.size:,}", f"{at_limit:.1f}", f"{beyond:.1f}"])
        if beyond < (1 - MOST_COST_OF_A_LIMIT) * at_limit:
            missed.append(f"{setting.name}: two more units lower the count from {at_limit:.1f} to {beyond:.1f}")
    return Table("Size limits: mean count", ["setting", "limit", "at the limit", "with two more"], rows, missed)


def rare_outcome(how_many):
    trials = list(RARE.trials(how_many))
    noise = Covariates(np.random.default_rng(23).normal(size=(RARE.size, 1)), np.empty((RARE.size, 0), np.int64))
    plain = counts(trials).mean()
    recoded = counts(replace(trial, values=np.sign(trial.values), yes_no=True) for trial in trials).mean()
    with_noise = counts(replace(trial, covariates=noise) for trial in trials).mean()
    missed = []
    if plain < LEAST_SHARE_OF_RECODE * recoded:
        missed.append(f"A rare outcome shows {plain / recoded:.0%} of what its yes/no recode shows")
    if with_noise > plain:
        missed.append(f"A noise covariate raises a rare outcome's count from {plain:.1f} to {with_noise:.1f}")
    row = [f"{count:.1f}" for count in (plain, recoded, with_noise)]
    title = f"{RARE.size:,} units, {RARE.outcome}: mean count"
    return Table(title, ["as it is", "recoded as yes/no", "with a noise covariate"], [row], missed)


def tables(study):
    yield idle_strata(study.replications(60))
    for table in (floors, limits, rare_outcome):
        yield table(study.replications(40))
