"""Options that commands of every kind share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

from riqite_cli.choices import Alternative
from riqite_cli.declaration import Group, Option, between, finite, refuse_unless
from riqite_cli.engine.p_value import MAX_DRAWS
from riqite_cli.problems import InputError


def _distinct_and_finite(values: tuple[float, ...], flag: str) -> tuple[float, ...]:
    return tuple(dict.fromkeys(finite(value, flag) for value in values))


SHARE = refuse_unless(
    lambda share: 0 <= share <= 1, "is not a share. Pass a number from 0 to 1, such as 0.25. For 10%, pass 0.1."
)
_ALPHA = refuse_unless(lambda alpha: 0 < alpha < 1, "is not between 0 and 1. For 95% confidence, pass 0.05.")
_SEED = refuse_unless(lambda seed: seed >= 0, "is negative. Pass a whole number from 0 up.")

AlternativeOption = Annotated[
    Alternative, Option(Group.QUESTION, "Look for effects greater than the threshold, less than it, or either.")
]
Threshold = Annotated[float, Option(Group.QUESTION, "The effect size to exceed.", "C", check=finite)]
_THRESHOLDS = "The effect size to exceed. -C counts those not harmed by more than C. Repeatable."
Thresholds = Annotated[tuple[float, ...], Option(Group.QUESTION, _THRESHOLDS, "C", check=_distinct_and_finite)]
Alpha = Annotated[float, Option(Group.QUESTION, "Error rate of the whole printed claim.", "A", check=_ALPHA)]
SEED = Option(Group.METHOD, "Seed of every random step.", "N", check=_SEED)
DRAWS = Option(
    Group.METHOD,
    "Assignments to draw; all are used if there are no more than this. `benefit` draws none.",
    "N",
    unset="100000; 10000 above 2000 units",
    check=between(1, MAX_DRAWS),
)
RequireReject = Annotated[bool, Option(Group.OUTPUT, "Exit with 3 unless the test rejects.")]
_REQUIRE_SHARE = "Exit with 3 unless at least this share (0 to 1) is shown at the first threshold."
RequireShare = Annotated[float | None, Option(Group.OUTPUT, _REQUIRE_SHARE, "S", check=SHARE)]


@dataclass(frozen=True)
class Chance:
    """The chance of a false claim that is allowed, and the random draws behind a test."""

    alpha: Alpha = 0.05
    seed: Annotated[int, SEED] = 0
    draws: Annotated[int | None, DRAWS] = None


def parse_quantile(text: str, flag: str) -> Fraction:
    """A quantile in (0, 1], exactly as typed: 0.7 of 10 units is rank 7, not 8."""
    try:
        # Trying a double first keeps an absurd exponent from being expanded.
        if ("/" in text or 0 < float(text) <= 1) and 0 < Fraction(text) <= 1:
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f'{flag}: "{text}" is not a quantile. Pass a number above 0 and at most 1, such as 0.5.')


def parse_quantiles(text: str) -> tuple[Fraction, ...]:
    return tuple(sorted({parse_quantile(item.strip(), "--quantiles") for item in text.split(",")}))
