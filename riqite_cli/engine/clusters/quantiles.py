"""Sample quantiles, and the quantile difference-in-differences that is built from them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints


def quantile_ranks(size: int, quantiles: Sequence[Fraction]) -> Ints:
    """Which value of a sorted sample stands for each quantile: ⌈size × quantile⌉, in exact arithmetic."""
    return np.array([-(-size * quantile.numerator // quantile.denominator) for quantile in quantiles])


def sample_quantiles(values: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """The inverse of the empirical distribution function."""
    return np.sort(values)[quantile_ranks(len(values), quantiles) - 1]


def matching_ranks(ranks: Ints, size: int, other_size: int) -> Ints:
    """The ranks in another sample that stand at the same quantiles."""
    return -(-ranks * other_size // size)


def quantile_did(treated: Floats, control: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """Callaway and Li's quantile effect on the treated, from (unit, 3 periods) outcomes.

    This is Hagemann's eq. 3.3 and 3.4, with the second inverse distribution taken in the treated group.
    """
    earlier, before, after = treated.T
    change = _carry_over(before - earlier, control[:, 2] - control[:, 1])
    level = _carry_over(earlier, before)
    return sample_quantiles(after, quantiles) - sample_quantiles(level + change, quantiles)


def _carry_over(values: Floats, target: Floats) -> Floats:
    """For each value, the quantile of `target` at the value's own place in its distribution."""
    ranks = np.searchsorted(np.sort(values), values, "right")
    return np.sort(target)[matching_ranks(ranks, len(values), len(target)) - 1]
