"""A trial in clusters, as the test sees it, and what is asked of it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Alternative
from riqite_cli.engine.arrays import Floats, Ints

DECILES = tuple(Fraction(tenth, 10) for tenth in range(1, 10))


class Mode(StrEnum):
    """Which arms are compared with each other."""

    WITHIN = "within"
    """Each cluster holds both arms (Algorithm 3.12)."""
    PAIRED = "paired"
    """Each given pair of clusters holds both arms (Example 3.2, Algorithm 3.12)."""
    BETWEEN = "between"
    """Clusters are treated whole, and no pairs are given (Algorithm 3.13)."""

    @property
    def group(self) -> str:
        """What a name in the trial stands for."""
        return "pair" if self is Mode.PAIRED else "cluster"


class Estimator(StrEnum):
    """How one comparison gives a curve of effects over quantiles."""

    DIFFERENCE = "quantile-difference"
    REGRESSION = "quantile-regression"
    PANEL = "quantile-did"


@dataclass(frozen=True)
class ClusterArm:
    """The units of one arm in one cluster or pair. With doses, the treated are those above its mean dose."""

    name: str
    outcomes: Floats
    """(unit, period): one period, or for a panel two before treatment and one after."""
    covariates: Floats
    """(unit, covariate)"""
    doses: Floats | None = None
    ends: Floats | None = None
    """(2, unit): the least and the most that each outcome can be, if the trial has any that are not exact.
    Each row is sorted. It counts the lost units too, which `outcomes` leaves out."""

    def __len__(self) -> int:
        return len(self.outcomes) if self.ends is None else self.ends.shape[1]

    @property
    def sorted_ends(self) -> Floats:
        """(2, rank): the least and the most that each order statistic can be."""
        return np.sort(self.outcomes.T).repeat(2, axis=0) if self.ends is None else self.ends

    def in_canonical_order(self) -> "ClusterArm":
        doses = [] if self.doses is None else [self.doses]
        order = np.lexsort([*doses, *self.covariates.T[::-1], *self.outcomes.T[::-1]])
        return ClusterArm(
            self.name, self.outcomes[order], self.covariates[order], doses[0][order] if doses else None, self.ends
        )

    def sort_key(self) -> tuple[int, list[float]]:
        return len(self), self.outcomes.ravel().tolist()


@dataclass(frozen=True)
class ClusterTrial:
    """The arms of all clusters. Unless the mode is BETWEEN, `treated[j]` is compared with `control[j]`."""

    mode: Mode
    treated: tuple[ClusterArm, ...]
    control: tuple[ClusterArm, ...]

    @property
    def samples(self) -> tuple[ClusterArm, ...]:
        """Every arm of every cluster, the treated first."""
        return self.treated + self.control

    @property
    def n_curves(self) -> int:
        """How many independent curves have their signs flipped."""
        return min(len(self.treated), len(self.control))

    @property
    def sizes(self) -> tuple[Ints, Ints]:
        """The number of units in each treated arm, and in each control arm."""
        return np.array(list(map(len, self.treated))), np.array(list(map(len, self.control)))

    @property
    def has_doses(self) -> bool:
        return self.treated[0].doses is not None

    @property
    def is_inexact(self) -> bool:
        """Whether some outcomes are lost, or known only as a limit, and taken at their worst."""
        return self.treated[0].ends is not None

    @property
    def estimator(self) -> Estimator:
        first = self.treated[0]
        if first.outcomes.shape[1] > 1:
            return Estimator.PANEL
        return Estimator.REGRESSION if first.covariates.shape[1] or self.has_doses else Estimator.DIFFERENCE

    @property
    def pairs(self) -> list[tuple[ClusterArm, ClusterArm]]:
        """Each treated arm with each control arm that it is compared with."""
        if self.mode is Mode.BETWEEN:
            return list(itertools.product(self.treated, self.control))
        return list(zip(self.treated, self.control, strict=True))

    def map_samples(self, change: Callable[[ClusterArm], ClusterArm]) -> "ClusterTrial":
        return ClusterTrial(self.mode, tuple(map(change, self.treated)), tuple(map(change, self.control)))

    def in_canonical_order(self) -> "ClusterTrial":
        """An order that depends on neither labels nor rows, so that seeded draws don't either."""
        trial = self.map_samples(ClusterArm.in_canonical_order)
        if self.mode is Mode.BETWEEN:
            treated, control = (sorted(arm, key=ClusterArm.sort_key) for arm in (trial.treated, trial.control))
            return ClusterTrial(self.mode, tuple(treated), tuple(control))
        pairs = sorted(trial.pairs, key=lambda pair: [arm.sort_key() for arm in pair])
        return ClusterTrial(self.mode, tuple(pair[0] for pair in pairs), tuple(pair[1] for pair in pairs))


@dataclass(frozen=True, kw_only=True)
class ClusterQuestion:
    """The hypothesis about the effects at some quantiles, and how it is tested."""

    quantiles: tuple[Fraction, ...] = DECILES
    threshold: float = 0.0
    quantile_thresholds: tuple[float, ...] = ()
    """One for each quantile, in place of `threshold`: δ₀(u) of Hagemann's eq. 3.1."""
    alternative: Alternative = Alternative.GREATER
    alpha: float = 0.05
    draws: int
    check_draws: int = 10_000
    """For the check of unequal sizes."""
    pairings: int = 1000
    seed: int = 0

    @property
    def null_curve(self) -> Floats:
        """The effect that the hypothesis states at each quantile."""
        return np.array(self.quantile_thresholds or [self.threshold] * len(self.quantiles))

    @property
    def null_is_flat(self) -> bool:
        return len(set(self.quantile_thresholds)) <= 1

    @property
    def spans_distribution(self) -> bool:
        """Whether some quantile lies near every decile, so that the hypothesis fixes the whole curve's shape."""
        return all(min(abs(decile - each) for each in self.quantiles) <= Fraction(1, 20) for decile in DECILES)


def treatment_of(treated: ClusterArm, control: ClusterArm) -> Floats:
    """Each unit's dose, or 1 and 0 for the arms, the treated first."""
    if treated.doses is None or control.doses is None:
        return np.repeat([1.0, 0.0], [len(treated), len(control)])
    return np.concatenate([treated.doses, control.doses])
