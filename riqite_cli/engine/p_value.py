"""The one p-value rule that every randomization test here follows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

MAX_DRAWS = 10_000_000


def as_fraction(number: float) -> Fraction:
    """The decimal that was typed: 0.1 is 1/10, not the double next to it."""
    return Fraction(repr(float(number)))


def default_draws(n_units: int) -> int:
    return 100_000 if n_units <= 2000 else 10_000


class ComputedNull(Enum):
    """How tail probabilities are found where no assignments are drawn, from the most exact way to the least."""

    EXACT = auto()
    UPPER_BOUND = auto()
    NORMAL = auto()


@dataclass(frozen=True)
class NullSize:
    """How many assignments stand for the null, and whether they are all that there are.

    A sampled null counts the observed assignment as one more draw, which keeps the test exact.
    """

    exact: bool
    draws: int

    @property
    def added(self) -> int:
        """How many assignments count besides the draws: the observed one, unless it is among them."""
        return 0 if self.exact else 1

    @property
    def total(self) -> int:
        """Every p-value is a multiple of 1 / total."""
        return self.draws + self.added

    def p_value(self, as_extreme: int) -> Fraction:
        """The p-value when this many draws are at least as extreme as the observed statistic."""
        return Fraction(as_extreme + self.added, self.total)

    def most_extreme(self, alpha: Fraction) -> int:
        """The most draws that may be as extreme as the observed statistic for p <= alpha; -1 if none."""
        return math.floor(alpha * self.total) - self.added

    def standard_error(self, p_value: float) -> float:
        """The simulation error of a one-sided p-value."""
        return 0.0 if self.exact else math.sqrt(p_value * (1 - p_value) / self.draws)


def bonferroni(p_values: Iterable[Fraction]) -> Fraction:
    """One p-value from several, such as those of a test's two sides."""
    each = list(p_values)
    return min(Fraction(1), len(each) * min(each))


def equal_share(alpha: float, among: int | Fraction) -> float:
    """Rounded down, so that the shares never add up to more."""
    exact = as_fraction(alpha) / among
    share = float(exact)
    return share if as_fraction(share) <= exact else math.nextafter(share, 0)
