"""Options that commands of every kind share, declared once."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

from typer import Argument, Option

from riqite_cli.choices import Alternative
from riqite_cli.engine.p_value import MAX_DRAWS
from riqite_cli.problems import InputError
from riqite_cli.reading.options import ReadOptions
from riqite_cli.reports.report import Json

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="The data: CSV or other text, Parquet, Excel, Stata, SAS or SPSS; - is standard input.",
    ),
]
Outcome = Annotated[str, Option("-y", "--outcome", metavar="COL", help="Column of outcomes.")]
AlternativeOption = Annotated[
    Alternative, Option(help="Look for effects greater than the threshold, less than it, or either.")
]
Threshold = Annotated[float, Option(metavar="C", help="The effect size to exceed.")]
RequireReject = Annotated[bool, Option("--require-reject", help="Exit with 3 unless the test rejects.")]


@dataclass(frozen=True)
class Reading:
    """How to read a file, where that can't be told from the file."""

    sep: Annotated[str | None, Option(metavar="CHAR", help="Column separator. [default: detected]")] = None
    decimal: Annotated[str | None, Option(metavar="CHAR", help="Decimal mark. [default: detected]")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Text encoding. [default: detected]")] = None
    skip_rows: Annotated[int | None, Option(metavar="N", help="Rows above the header. [default: detected]")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="Sheet of an Excel workbook.")] = None
    na_value: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Another spelling of a missing value. Repeatable.")
    ] = None

    def options(self) -> ReadOptions:
        return ReadOptions(
            self.sep, self.decimal, self.encoding, self.skip_rows, self.sheet, tuple(self.na_value or ())
        )

    def settings(self) -> Json:
        return vars(self) | {"na_value": self.na_value or []}


@dataclass(frozen=True)
class ArmLabels:
    treated: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="Label of the treated arm; alone, all others are controls. Repeatable."),
    ] = None
    control: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="Label of the control arm; alone, all others are treated. Repeatable."),
    ] = None


@dataclass(frozen=True)
class Chance:
    """The error rate, and the random draws behind a test."""

    alpha: Annotated[float, Option(metavar="A", help="Error rate of the whole printed claim.")] = 0.05
    draws: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Assignments to draw; all are used if there are no more than this. "
            "[default: 100000; 10000 above 2000 units]",
        ),
    ] = None
    seed: Annotated[int, Option(metavar="N", help="Seed of every random step.")] = 0

    def __post_init__(self) -> None:
        if not 0 < self.alpha < 1:
            raise InputError(f"--alpha {self.alpha} is not between 0 and 1. For 95% confidence, pass 0.05.")
        if self.draws is not None and not 1 <= self.draws <= MAX_DRAWS:
            raise InputError(f"--draws {self.draws} is out of range. Pass a number from 1 to {MAX_DRAWS:,}.")
        if self.seed < 0:
            raise InputError(f"--seed {self.seed} is negative. Pass a whole number from 0 up.")


def finite(value: float, flag: str) -> float:
    if not math.isfinite(value) or abs(value) > 1e150:
        raise InputError(f"{flag} {value} is not a usable number. Pass a finite one.")
    return value + 0.0


def parse_quantile(text: str, flag: str) -> Fraction:
    """A quantile in (0, 1], exactly as typed: 0.7 of 10 units is rank 7, not 8."""
    try:
        # Trying a double first keeps an absurd exponent from being expanded.
        if ("/" in text or 0 < float(text) <= 1) and 0 < Fraction(text) <= 1:
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f'{flag}: "{text}" is not a quantile. Pass a number above 0 and at most 1, such as 0.5.')


def parse_quantiles(text: str, flag: str = "--quantiles") -> tuple[Fraction, ...]:
    return tuple(sorted({parse_quantile(item.strip(), flag) for item in text.split(",")}))
