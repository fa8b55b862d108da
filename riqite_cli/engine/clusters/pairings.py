"""Ways to give each cluster of the smaller arm its own partner in the larger (Hagemann's eq. 3.5, 3.6)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.clusters.trial import ClusterTrial, Mode
from riqite_cli.engine.p_value import NullSize

# Proposition 3.11 allows two pairings if they are independent of the data. Under one seed they are not: the
# clusters are sorted, so a pairing picks the same order statistics in every trial. A mean over this many is
# close to the mean over all.
FEWEST_PAIRINGS = 20
_STREAM = 2


@dataclass(frozen=True)
class Pairings:
    """Which treated cluster is compared with which control.

    `treated` and `control` are (pairing, pair), and hold places in the trial's arms.
    """

    treated: Ints
    control: Ints
    size: NullSize | None
    """None where each sample has its own partner, which makes one pairing."""

    def pick(self, curves: Floats) -> Floats:
        """From (treated, control, quantile), as `estimate_curves` gives them, to (pairing, pair, quantile)."""
        picked: Floats = curves[self.treated, self.control if self.size else 0]
        return picked

    def first_of(self, trial: ClusterTrial) -> ClusterTrial:
        """The trial with each arm's partner fixed, as in the first pairing."""
        if self.size is None:
            return trial
        treated = tuple(trial.treated[place] for place in self.treated[0])
        return ClusterTrial(Mode.PAIRED, treated, tuple(trial.control[place] for place in self.control[0]))


def pair_up(trial: ClusterTrial, most: int, seed: int) -> Pairings:
    """All pairings, or `most` of them. Rüschendorf's inequality does not mind a repeated one."""
    own = np.arange(trial.n_curves)[None]
    if trial.mode is not Mode.BETWEEN:
        return Pairings(own, own, None)
    fewer, more = trial.n_curves, max(len(trial.treated), len(trial.control))
    most = max(most, FEWEST_PAIRINGS)
    exact = math.perm(more, fewer) <= most
    if exact:
        partners = np.array(list(itertools.permutations(range(more), fewer)))
    else:
        generator = np.random.default_rng([seed, _STREAM])
        partners = generator.permuted(np.tile(np.arange(more), (most, 1)), axis=1)[:, :fewer]
    own, size = own.repeat(len(partners), axis=0), NullSize(exact, len(partners))
    return Pairings(own, partners, size) if len(trial.treated) == fewer else Pairings(partners, own, size)
