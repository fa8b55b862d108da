"""Times to an event, as context for a count: Kaplan–Meier curves, and how long each arm was followed."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.weights import units_by_code, weights_of

# A product of fractions that should be exactly a half may be a rounding error above it.
_HALF = 0.5 + 1e-9


@dataclass(frozen=True)
class Curve:
    """The Kaplan–Meier estimate of the share with no event yet. It has an entry for each distinct time."""

    times: Floats
    hazard: Floats
    """The share of those still at risk who have the event at that time."""
    position: Ints
    """Where each unit's time stands in `times`."""

    @classmethod
    def of(cls, times: Floats, had_event: Bools, weights: Ints | None) -> "Curve":
        distinct, position = np.unique(times, return_inverse=True)
        at_risk = units_by_code(position, weights)[::-1].cumsum()[::-1]
        events = units_by_code(position[had_event], weights_of(had_event, weights), len(distinct))
        return cls(distinct, events / np.maximum(at_risk, 1), position)

    @property
    def event_free(self) -> Floats:
        return np.cumprod(1 - self.hazard, dtype=np.float64)

    @property
    def median(self) -> float | None:
        """The first time by which half have had the event, or None if it is not reached."""
        reached = self.times[self.event_free <= _HALF]
        return float(reached[0]) if len(reached) else None


def follow_up_scores(times: Floats, ended: Bools, weights: Ints | None) -> Floats:
    """Log-rank scores for the time at which follow-up ended. An event or a dropout censors that time."""
    curve = Curve.of(times, ended, weights)
    return np.asarray(ended - curve.hazard.cumsum()[curve.position])
