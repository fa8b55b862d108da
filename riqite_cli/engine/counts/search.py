"""From p-values for "at most N units" to a count, in few steps, since each p-value may be dear."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist

from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.work import watcher

_USUAL_STEPS = 8
_FLAT = 1e-8
# Added to a p-value, this covers rounding and the far tails that are left out.
_ROUNDING = 1e-10
_MOST_COUNTED_ASSIGNMENTS = 10**7


@dataclass(frozen=True)
class Shown:
    """What one test shows."""

    count: int
    """At least this many units benefit."""
    p_value: Fraction
    """For "nobody benefits", rounded up. It is at most the test's alpha just when the count is above 0."""
    too_small: bool = False
    """The test was checked, and would show nobody even if every treated unit had done better than every control."""

    @staticmethod
    def of(count: int, p_value: Fraction, alpha: Fraction) -> "Shown":
        """`p_value` need only be an upper bound. Rejecting any number at alpha rejects "nobody" at alpha too."""
        return Shown(count, min(p_value, alpha if count else Fraction(1)))


def safe_p_value(chance: float, sizes: StrataSizes) -> Fraction:
    """A p-value that rounding cannot have lowered, from a chance in floating point or an upper bound on it.

    In a tiny trial the true chance is a whole number of assignments, and may equal alpha exactly.
    """
    assignments = sizes.count_assignments(_MOST_COUNTED_ASSIGNMENTS)
    if assignments <= _MOST_COUNTED_ASSIGNMENTS:
        return Fraction(math.floor((chance + _ROUNDING) * assignments), assignments)
    return min(Fraction(chance + _ROUNDING), Fraction(1))


def first_not_rejected(p_value: Callable[[int], Fraction], alpha: Fraction, n_units: int, guess: float) -> int:
    """The smallest N with p > alpha.

    `p_value` need only be an upper bound on a p-value that grows with N: rejecting one N then rejects all below it.
    """
    rejected, kept = -1, n_units
    scores: dict[int, float] = {}
    at, stride = round(guess), math.isqrt(n_units) // 2 + 1
    with watcher.get().task("Counting", _USUAL_STEPS) as advance:
        while kept - rejected > 1:
            at = min(max(at, rejected + 1), kept - 1)
            chance = p_value(at)
            scores[at] = _normal_score(chance) - _normal_score(alpha)
            rejected, kept = (at, kept) if chance <= alpha else (rejected, at)
            advance(1 if len(scores) <= _USUAL_STEPS else 0)
            if rejected not in scores or kept not in scores:
                at, stride = at + (stride if at == rejected else -stride), 2 * stride
            elif len(scores) < _USUAL_STEPS and scores[rejected] < scores[kept]:
                # On the normal scale the p-value is close to a straight line in N.
                at = rejected + round((kept - rejected) * scores[rejected] / (scores[rejected] - scores[kept]))
            else:
                at = (rejected + kept) // 2
    return kept


def _normal_score(chance: Fraction) -> float:
    return NormalDist().inv_cdf(min(max(float(chance), _FLAT), 1 - _FLAT))
