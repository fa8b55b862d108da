"""How units were assigned: one by one or in clusters, within strata."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Allocation:
    """Arrays run by unit. Strata and clusters are numbered from 0 with no gaps, and a cluster lies in one stratum."""

    treated: Bools
    stratum: Ints
    cluster: Ints | None = None

    @classmethod
    def of(cls, treated: Bools, stratum: Ints | None = None, cluster: Ints | None = None) -> "Allocation":
        """From codes that may have gaps."""
        strata = np.zeros(len(treated), np.int64) if stratum is None else _renumbered(stratum)
        return cls(treated, strata, None if cluster is None else _renumbered(cluster))

    def take(self, units: Bools) -> "Allocation":
        return self.of(self.treated[units], self.stratum[units], None if self.cluster is None else self.cluster[units])

    @property
    def n(self) -> int:
        return len(self.treated)

    @property
    def n_strata(self) -> int:
        return int(self.stratum.max(initial=-1)) + 1

    @cached_property
    def lots(self) -> "Allocation":
        """What was drawn: the clusters if there are any, and otherwise the units."""
        if self.cluster is None:
            return self
        first = np.unique(self.cluster, return_index=True)[1]
        return Allocation(self.treated[first], self.stratum[first])

    def by_lot(self, values: Floats) -> Floats:
        """Each lot's total of its units' values."""
        return values if self.cluster is None else np.bincount(self.cluster, values).astype(float)

    def by_stratum(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.stratum, values, self.n_strata).astype(float)

    @cached_property
    def arm_sizes(self) -> tuple[Floats, Floats]:
        """Each stratum's treated units, and its controls."""
        return self.by_stratum(self.treated), self.by_stratum(~self.treated)

    @property
    def has_both_arms(self) -> Bools:
        """By stratum."""
        return np.minimum(*self.arm_sizes) > 0


def _renumbered(codes: Ints) -> Ints:
    return np.unique(codes, return_inverse=True)[1]
