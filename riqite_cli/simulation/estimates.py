"""Summaries of replications, each with its simulation error."""

import math
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Estimate:
    value: float
    se: float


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

    One resampled pilot in ten shows so many more units than the pilot. The pilot may overstate the truth by as
    many, so they are taken off each of its trials. Powers can't be reflected in this way, since they stop at 1.
    """
    means, trials = resampled.mean(axis=1), resampled.shape[1]
    scatter = means.var(ddof=1)
    if trials > 1 and scatter > 0:
        # Part of the scatter is simulation error, which is no luck of the pilot's.
        noise = resampled.var(axis=1, ddof=1).mean() / trials
        means = means.mean() + (means - means.mean()) * math.sqrt(max(0.0, 1 - noise / scatter))
    luck = round(float(np.quantile(means, 0.9) - surplus.mean()))
    return float(np.mean(surplus >= max(luck, 0)))
