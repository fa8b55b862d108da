"""Options that commands of every kind share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

from riqite_cli.choices import Alternative
from riqite_cli.declaration import Group, Option, finite
from riqite_cli.engine.p_value import MAX_DRAWS
from riqite_cli.problems import InputError

AlternativeOption = Annotated[
    Alternative, Option(Group.QUESTION, "Look for effects greater than the threshold, less than it, or either.")
]
Threshold = Annotated[float, Option(Group.QUESTION, "The effect size to exceed.", "C")]
Thresholds = Annotated[
    tuple[float, ...],
    Option(Group.QUESTION, "The effect size to exceed. -C counts those not harmed by more than C. Repeatable.", "C"),
]
Alpha = Annotated[float, Option(Group.QUESTION, "Error rate of the whole printed claim.", "A")]
Seed = Annotated[int, Option(Group.METHOD, "Seed of every random step.", "N")]
RequireReject = Annotated[bool, Option(Group.OUTPUT, "Exit with 3 unless the test rejects.")]
RequireShare = Annotated[
    float | None,
    Option(Group.OUTPUT, "Exit with 3 unless at least this share (0 to 1) is shown at the first threshold.", "S"),
]


@dataclass(frozen=True)
class ErrorRate:
    """The chance of a false claim that is allowed, and the seed of any random draws."""

    alpha: Alpha = 0.05
    seed: Seed = 0

    def __post_init__(self) -> None:
        if not 0 < self.alpha < 1:
            raise InputError(f"--alpha {self.alpha} is not between 0 and 1. For 95% confidence, pass 0.05.")
        if self.seed < 0:
            raise InputError(f"--seed {self.seed} is negative. Pass a whole number from 0 up.")


@dataclass(frozen=True)
class Chance(ErrorRate):
    """The error rate, and the random draws behind a test."""

    draws: Annotated[
        int | None,
        Option(
            Group.METHOD,
            "Assignments to draw; all are used if there are no more than this. `benefit` draws none.",
            "N",
            unset="100000; 10000 above 2000 units",
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.draws is not None and not 1 <= self.draws <= MAX_DRAWS:
            raise InputError(f"--draws {self.draws} is out of range. Pass a number from 1 to {MAX_DRAWS:,}.")


def distinct_thresholds(thresholds: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(dict.fromkeys(finite(value, "--threshold") for value in thresholds))


def check_required_share(share: float | None, flag: str = "--require-share") -> None:
    if share is not None and not 0 <= share <= 1:
        raise InputError(f"{flag} {share} is not a share. Pass a number from 0 to 1, such as 0.25.")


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
