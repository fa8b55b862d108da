"""The designs of a power study: complete, stratified or paired, at each size."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from riqite_cli.engine.design import Design, Shape
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.problems import InputError

DEFAULT_SIZE = 100
MAX_UNITS = 2_000_000


def plan_designs(sizes: Sequence[int], strata: str | None, treated_share: float) -> list[Design]:
    """`strata` is a pattern such as 10x33,20x16, repeated as often as each size needs."""
    if not 0 < treated_share < 1:
        raise InputError(f"--treated-share {treated_share} is not between 0 and 1. Pass a share such as 0.5.")
    pattern = {} if strata is None else _parse_pattern(strata)
    in_pattern = sum(size * copies for size, copies in pattern.items())
    designs = []
    for n in sorted(set(sizes)) or [in_pattern if sum(pattern.values()) > 1 else DEFAULT_SIZE]:
        if not 2 <= n <= MAX_UNITS:
            raise InputError(f"A trial of {n:,} units is out of range. Pass an --n from 2 to {MAX_UNITS:,}.")
        if pattern and n % in_pattern:
            raise InputError(f"--n {n} can't be split into the strata {strata}. Pass a multiple of {in_pattern}.")
        counts = {size: copies * (n // in_pattern) for size, copies in pattern.items()} or {n: 1}
        shapes = (Shape(size, _treated(size, treated_share), copies) for size, copies in sorted(counts.items()))
        designs.append(Design(tuple(shapes)))
    return designs


def _treated(size: int, share: float) -> int:
    """The nearest whole number that leaves both arms present."""
    return min(max(math.floor(as_fraction(share) * size + Fraction(1, 2)), 1), size - 1)


def _parse_pattern(text: str) -> dict[int, int]:
    pattern: dict[int, int] = {}
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[x×]\s*([0-9]{1,9})\s*)?", item.lower())
        size, copies = (int(match[1]), int(match[2] or 1)) if match else (0, 0)
        if size < 2 or copies < 1:
            raise InputError(
                f'--strata: "{item}" is not a size (2 or more) and a number of strata. Write 10x33,20x16 for 33 '
                "strata of 10 units and 16 of 20."
            )
        pattern[size] = pattern.get(size, 0) + copies
    return pattern
