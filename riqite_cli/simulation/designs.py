"""The designs of a power study."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.p_value import as_fraction


def in_strata(sizes: Sequence[int], treated_share: float) -> StrataSizes:
    treated = {size: _treated(size, treated_share) for size in set(sizes)}
    return StrataSizes.of_strata((size, treated[size]) for size in sizes)


def apportioned(n: int, sizes: Ints) -> list[int]:
    """n units shared out in the proportions of `sizes`, by largest remainders."""
    quotas, remainders = np.divmod(n * sizes, sizes.sum())
    quotas[np.argsort(-remainders, kind="stable")[: n - quotas.sum()]] += 1
    return list(map(int, quotas))


def assignment(design: StrataSizes) -> tuple[Bools, Ints]:
    """Arms and strata, the smallest stratum first.

    A stratum's units are drawn independently and alike, so any fixed assignment is as good as a random one.
    """
    treated = [np.tile(np.arange(shape.size) < shape.treated, shape.copies) for shape in design.shapes]
    sizes = np.repeat([shape.size for shape in design.shapes], [shape.copies for shape in design.shapes])
    return np.concatenate(treated), np.repeat(np.arange(len(sizes)), sizes)


def _treated(size: int, share: float) -> int:
    """The nearest whole number that leaves both arms present."""
    return min(max(math.floor(as_fraction(share) * size + Fraction(1, 2)), 1), size - 1)
