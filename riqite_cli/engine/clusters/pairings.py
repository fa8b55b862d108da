"""Ways to give each cluster of the smaller arm its own partner in the larger (Hagemann's eq. 3.5, 3.6)."""

import itertools
import math

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.p_value import NullSize

_STREAM = 2


def paired_curves(curves: Floats, most: int, seed: int) -> tuple[Floats, NullSize]:
    """From (treated, control, quantile) to (pairing, pair, quantile), for all pairings or `most` of them.

    A drawn pairing is uniform whatever order the clusters are in, so it is independent of the
    outcomes, as Proposition 3.11 asks. Rüschendorf's inequality does not mind a repeated one.
    """
    if curves.shape[0] > curves.shape[1]:
        curves = curves.transpose(1, 0, 2)
    fewer, more, _ = curves.shape
    exact = math.perm(more, fewer) <= most
    if exact:
        partners = np.array(list(itertools.permutations(range(more), fewer)))
    else:
        generator = np.random.default_rng([seed, _STREAM])
        partners = generator.permuted(np.tile(np.arange(more), (most, 1)), axis=1)[:, :fewer]
    return curves[np.arange(fewer), partners], NullSize(exact, len(partners))
