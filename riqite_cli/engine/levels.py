"""Three ways to name one effect: by quantile, by rank from the smallest, by level from a side's extreme."""

import math
from fractions import Fraction
from typing import TypeVar

from riqite_cli.engine.arrays import Ints

Ranks = TypeVar("Ranks", int, Ints)


def rank_of(quantile: Fraction, n_units: int) -> int:
    """The rank, from 1 for the smallest, of the effect at this quantile."""
    return math.ceil(quantile * n_units)


def level_of(rank: Ranks, n_units: int, sign: int) -> Ranks:
    """The rank counted from the largest effect for sign 1, and from the smallest for sign -1."""
    return n_units + 1 - rank if sign > 0 else rank


def extreme_ranks(n_units: int, signs: tuple[int, ...]) -> dict[int, int]:
    """For each side, the rank at level 1."""
    return {sign: n_units if sign > 0 else 1 for sign in signs}
