"""Numbers and labels as text. Wherever a number is shortened, it is rounded towards claiming less."""

import math
import unicodedata
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from riqite_cli.choices import Alternative
from riqite_cli.engine.p_value import NullSize, as_fraction


def number(value: float, digits: int = 4, rounding: str = ROUND_HALF_EVEN) -> str:
    if math.isinf(value):
        return "−∞" if value < 0 else "+∞"
    rounded = Context(prec=digits, rounding=rounding).normalize(Decimal(repr(float(value) + 0.0)))
    return f"{rounded:f}" if -7 < rounded.adjusted() < 15 else f"{rounded:e}"


def as_typed(value: float) -> str:
    return number(value, 17)


def lower_limit(value: float, digits: int = 7) -> str:
    return number(value, digits, ROUND_FLOOR)


def upper_limit(value: float, digits: int = 7) -> str:
    return number(value, digits, ROUND_CEILING)


def p_value(value: float) -> str:
    return upper_limit(value, 3)


def percent(share: float | Fraction) -> str:
    """A share to a tenth of a percent, rounded down; a tiny one keeps two digits."""
    exact = 100 * (share if isinstance(share, Fraction) else as_fraction(share))
    if 0 < exact < 1:
        return lower_limit(float(exact), 2) + "%"
    return as_typed(math.floor(10 * exact) / 10) + "%"


def confidence(alpha: float) -> str:
    return lower_limit(float(100 * (1 - as_fraction(alpha))), 10) + "%"


def direction(sign: int) -> str:
    return "above" if sign > 0 else "below"


def relation(alternative: Alternative) -> str:
    """How an effect stands to the threshold if the alternative is true."""
    return "other than" if alternative is Alternative.TWO_SIDED else direction(alternative.signs[0])


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(labels: Sequence[str], most: int = 5) -> str:
    quoted = ", ".join(f'"{label}"' for label in labels[:most])
    return quoted if len(labels) <= most else f"{quoted} and {len(labels) - most:,} more"


def null_size(size: NullSize, seed: int, things: str = "assignments") -> str:
    return f"all {size.draws:,} {things}" if size.exact else f"{size.draws:,} random {things} (seed {seed})"


def printable(text: str) -> str:
    """Spell out control and direction characters, so that a label can't move a cursor or end a row."""
    if text.isprintable():
        return text
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(
        character.encode("unicode_escape").decode() if unicodedata.category(character) in hidden else character
        for character in text
    )
