"""How a contender performs at one size: summaries of its trials, each with its simulation error."""

import math
from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.simulation.contenders import Contender, Records
from riqite_cli.simulation.power import Pilots, PowerStudy


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its standard error."""

    value: float
    se: float


@dataclass(frozen=True)
class ShareEstimate:
    """The mean share beyond one threshold, as shown and in truth."""

    claim: Claim
    shown: Estimate
    true: Estimate


@dataclass(frozen=True)
class MedianLimit:
    """The median, over the trials, of the limits for one rank."""

    rank: int
    quantile: float
    lower: Estimate
    upper: Estimate


@dataclass(frozen=True)
class PilotLuck:
    """How much of the power may come from the pilot's own sampling error."""

    low: float
    """The power if the pilot was as lucky as one in ten is."""
    without_effect: Estimate | None
    """The power that the pilot promises, on average, once its arms are shuffled."""


@dataclass(frozen=True)
class Performance:
    """One contender at one size."""

    design: StrataSizes
    name: str
    diagnostics: Diagnostics | None
    """None unless the contender is a rank test."""
    power: Estimate
    power_conservative: Estimate
    coverage: Estimate
    shares: list[ShareEstimate]
    share_conservative: Estimate
    medians: list[MedianLimit]
    luck: PilotLuck | None


def summarize(
    study: PowerStudy, design: StrataSizes, contender: Contender, drawn: dict[Pilots, Records]
) -> Performance:
    """How a contender performed. `drawn` holds its trials, by the pilots that they were drawn from."""
    records, diagnostics = drawn[Pilots.AS_IT_IS], contender.diagnostics
    return Performance(
        design=design,
        name=contender.name,
        diagnostics=diagnostics and replace(diagnostics, shortfalls=int(records.shortfalls.sum())),
        power=mean(records.surplus >= 0),
        power_conservative=mean(records.surplus_conservative >= 0),
        coverage=mean(records.covered),
        shares=[
            ShareEstimate(claim, mean(records.shown[:, i]), mean(records.true[:, i]))
            for i, claim in enumerate(study.claims)
        ],
        share_conservative=mean(records.shown_conservative),
        medians=[
            MedianLimit(*place, median_limit(records.lower[:, i], 1), median_limit(records.upper[:, i], -1))
            for i, place in enumerate(study.reported(design))
        ],
        luck=_pilot_luck(drawn, study.trials_a_pilot) if Pilots.RESAMPLED in drawn else None,
    )


def _pilot_luck(drawn: dict[Pilots, Records], trials_a_pilot: int) -> PilotLuck:
    def by_pilot(pilots: Pilots) -> Ints:
        surplus = drawn[pilots].surplus
        return surplus[: len(surplus) - len(surplus) % trials_a_pilot].reshape(-1, trials_a_pilot)

    without_effect = mean((by_pilot(Pilots.SHUFFLED) >= 0).mean(axis=1)) if Pilots.SHUFFLED in drawn else None
    return PilotLuck(power_without_luck(drawn[Pilots.AS_IT_IS].surplus, by_pilot(Pilots.RESAMPLED)), without_effect)


def mean(values: Floats | Bools) -> Estimate:
    return Estimate(float(np.mean(values)), float(np.std(values, ddof=1) / math.sqrt(len(values))))


def median_limit(limits: Floats, sign: int) -> Estimate:
    """The weaker of two middle values. Its error is half the gap between the ranks one standard error away."""
    rising = np.sort(sign * limits)
    middle, reach = (len(rising) - 1) // 2, math.ceil(math.sqrt(len(rising)) / 2)
    low, high = float(rising[max(middle - reach, 0)]), float(rising[min(middle + reach, len(rising) - 1)])
    return Estimate(sign * float(rising[middle]) + 0.0, (high - low) / 2 if math.isfinite(low) else math.inf)


def power_without_luck(surplus: Ints, resampled: Ints) -> float:
    """A 90% basic bootstrap limit for the power, from the pilot's trials and from resampled ones as (pilot, trial).

    The pilot may overstate the truth by as much as one resampled pilot in ten overstates the pilot. Powers hide that
    near 1, and counts near 0, so it is taken off on both scales and the lower result stands.
    """
    success = (surplus >= 0).astype(float)
    by_power = success.mean() - _luck(success, (resampled >= 0).astype(float))
    by_count = np.clip(surplus + 1 - _luck(surplus.astype(float), resampled.astype(float)), 0, 1).mean()
    return round(max(0.0, float(min(by_power, by_count))), 3)


def _luck(own: Floats, resampled: Floats) -> float:
    """By how much one resampled pilot in ten overstates the pilot's own mean."""
    means, trials = resampled.mean(axis=1), resampled.shape[1]
    scatter = means.var(ddof=1)
    if trials > 1 and scatter > 0:
        # Part of the scatter is simulation error, which is no luck of the pilot's.
        noise = resampled.var(axis=1, ddof=1).mean() / trials
        means = means.mean() + (means - means.mean()) * math.sqrt(max(0.0, 1 - noise / scatter))
    return max(0.0, float(np.quantile(means, 0.9) - own.mean()))
