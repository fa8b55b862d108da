"""A trial in clusters, as the test sees it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from riqite_cli.engine.arrays import Floats


class Mode(StrEnum):
    WITHIN = "within"
    """Each cluster holds both arms (Algorithm 3.12)."""
    PAIRED = "paired"
    """Each given pair of clusters holds both arms (Example 3.2, Algorithm 3.12)."""
    BETWEEN = "between"
    """Clusters are treated whole, and no pairs are given (Algorithm 3.13)."""


class Estimator(StrEnum):
    DIFFERENCE = "quantile-difference"
    REGRESSION = "quantile-regression"
    PANEL = "quantile-did"


@dataclass(frozen=True)
class Sample:
    """The units of one arm in one cluster or pair. No value is missing."""

    name: str
    outcomes: Floats
    """(unit, period): one period, or for a panel two before treatment and one after."""
    covariates: Floats
    """(unit, covariate)"""

    def __len__(self) -> int:
        return len(self.outcomes)

    def in_canonical_order(self) -> "Sample":
        order = np.lexsort(np.hstack([self.outcomes, self.covariates]).T[::-1])
        return replace(self, outcomes=self.outcomes[order], covariates=self.covariates[order])

    def sort_key(self) -> tuple[int, list[float]]:
        return len(self), self.outcomes.ravel().tolist()


@dataclass(frozen=True)
class ClusterTrial:
    """Unless the mode is BETWEEN, `treated[j]` and `control[j]` are the arms of one cluster or pair."""

    mode: Mode
    treated: tuple[Sample, ...]
    control: tuple[Sample, ...]

    @property
    def samples(self) -> tuple[Sample, ...]:
        return self.treated + self.control

    @property
    def n_curves(self) -> int:
        """How many independent curves have their signs flipped."""
        return min(len(self.treated), len(self.control))

    @property
    def estimator(self) -> Estimator:
        first = self.treated[0]
        if first.outcomes.shape[1] > 1:
            return Estimator.PANEL
        return Estimator.REGRESSION if first.covariates.shape[1] else Estimator.DIFFERENCE

    def map_samples(self, change: Callable[[Sample], Sample]) -> "ClusterTrial":
        return ClusterTrial(self.mode, tuple(map(change, self.treated)), tuple(map(change, self.control)))

    def in_canonical_order(self) -> "ClusterTrial":
        """An order that depends on neither labels nor rows, so that seeded draws don't either."""
        trial = self.map_samples(Sample.in_canonical_order)
        if self.mode is Mode.BETWEEN:
            treated, control = (sorted(arm, key=Sample.sort_key) for arm in (trial.treated, trial.control))
            return ClusterTrial(self.mode, tuple(treated), tuple(control))
        pairs = sorted(
            zip(trial.treated, trial.control, strict=True), key=lambda pair: [arm.sort_key() for arm in pair]
        )
        return ClusterTrial(self.mode, tuple(pair[0] for pair in pairs), tuple(pair[1] for pair in pairs))
