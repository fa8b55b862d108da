"""What is left to decide once the relaxation has ruled out the options that are too dear."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Shortlist:
    """Take one option in each stratum, so that no constraint's uses add up to more than its limit."""

    stratum: Ints
    """Of each option, rising. Every stratum has at least one."""
    exempt: Ints
    dearer: Floats
    """By how much each option costs more than its stratum's cheapest, at the relaxation's prices."""
    uses: Floats
    """(constraint, option), in units of about one treated unit's worth."""
    limits: Floats
    whole: Bools
    """The constraints in which a stratum's options differ by whole numbers."""

    @property
    def starts(self) -> Ints:
        return np.searchsorted(self.stratum, np.arange(self.stratum[-1] + 2))

    def cheapest(self) -> Ints:
        """Each stratum's cheapest option."""
        return np.lexsort((self.dearer, self.stratum))[self.starts[:-1]]

    def only(self, kept: Bools) -> "Shortlist":
        uses = np.ascontiguousarray(self.uses[:, kept])
        return Shortlist(self.stratum[kept], self.exempt[kept], self.dearer[kept], uses, self.limits, self.whole)
