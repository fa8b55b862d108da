"""What is asked of a trial in clusters."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Alternative
from riqite_cli.engine.arrays import Floats

DECILES = tuple(Fraction(tenth, 10) for tenth in range(1, 10))


@dataclass(frozen=True, kw_only=True)
class ClusterQuestion:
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
        return np.array(self.quantile_thresholds or [self.threshold] * len(self.quantiles))

    @property
    def null_is_flat(self) -> bool:
        return len(set(self.quantile_thresholds)) <= 1
