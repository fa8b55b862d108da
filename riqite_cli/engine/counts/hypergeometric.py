"""How many of `marked` units are among `drawn`, drawn at random from `total`."""

import math

import numpy as np

from riqite_cli.engine.arrays import Floats

_NEGLIGIBLE = 1e-17


def hypergeometric(total: int, marked: int, drawn: int) -> tuple[int, Floats]:
    """The first count, and the chances from there up. Both tails together leave out less than 1e-14."""
    least, most = max(0, marked + drawn - total), min(marked, drawn)
    mode = (marked + 1) * (drawn + 1) // (total + 2)
    reach = reach_of_law(standard_deviation(total, marked, drawn))
    first = max(least, mode - reach)
    counts = np.arange(first, min(most, mode + reach), dtype=float)
    ratios = (marked - counts) * (drawn - counts) / ((counts + 1) * (total - marked - drawn + counts + 1))
    # Products taken outwards from the mode can't overflow, and lose no digits to large factorials.
    below, above = np.cumprod(1 / ratios[: mode - first][::-1])[::-1], np.cumprod(ratios[mode - first :])
    chances = np.concatenate([below, [1.0], above])
    kept = np.flatnonzero(chances > _NEGLIGIBLE)
    return first + int(kept[0]), chances[kept[0] : kept[-1] + 1] / chances.sum()


def reach_of_law(spread: float) -> int:
    """How far from its mode a law with this standard deviation is followed."""
    return int(10 * spread) + 40


def standard_deviation(total: int, marked: int, drawn: int) -> float:
    """The standard deviation of the number of marked units among those drawn."""
    if total < 2:
        return 0.0
    return math.sqrt(marked * (total - marked) * drawn * (total - drawn) / (total - 1)) / total
