"""Numbers and labels as text. Wherever a number is shortened, it is rounded towards claiming less."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from riqite_cli.choices import Alternative, Better, Units
from riqite_cli.engine.claim import Direction
from riqite_cli.engine.p_value import NullSize, as_fraction
from riqite_cli.reading import cells

_SINGULARS = {
    "babies": "baby",
    "children": "child",
    "employees": "employee",
    "eyes": "eye",
    "families": "family",
    "men": "man",
    "people": "person",
    "villages": "village",
    "women": "woman",
}


@dataclass(frozen=True)
class Words:
    """The trial's own words, for every sentence, axis and heading."""

    outcome: str
    units: str = "units"
    """A plural, such as "patients"."""
    better: Better = Better.HIGHER

    @property
    def unit(self) -> str:
        """One of the units. Where the plural does not settle its singular, as with "calves", it is "unit"."""
        if self.units.endswith("s") and not self.units.endswith(("es", "is", "us", "ss")):
            return self.units.removesuffix("s")
        return _SINGULARS.get(self.units, "unit")

    @property
    def effect(self) -> str:
        return "effect" if self.better is Better.HIGHER else "improvement"

    @property
    def effect_on_outcome(self) -> str:
        return f"{self.effect} {'on' if self.better is Better.HIGHER else 'in'} {self.outcome}"

    def count(self, number: int) -> str:
        return counted(number, self.unit, self.units)


def capitalized(text: str) -> str:
    """Unlike str.capitalize, it leaves the rest alone, which may be a column's name."""
    return text[:1].upper() + text[1:]


def number(value: float, digits: int = 4, rounding: str = ROUND_HALF_EVEN) -> str:
    """The value to this many significant digits, with no end zeros."""
    if math.isinf(value):
        return "−∞" if value < 0 else "+∞"
    rounded = Context(prec=digits, rounding=rounding).normalize(Decimal(repr(float(value) + 0.0)))
    return f"{rounded:f}" if -7 < rounded.adjusted() < 15 else f"{rounded:e}"


def as_typed(value: float) -> str:
    """The value with every digit that the user gave."""
    return number(value, 17)


def lower_limit(value: float, digits: int = 7) -> str:
    return number(value, digits, ROUND_FLOOR)


def upper_limit(value: float, digits: int = 7) -> str:
    return number(value, digits, ROUND_CEILING)


def limit(value: float, direction: Direction, digits: int = 7) -> str:
    """The limit that can show a move in this direction, rounded so that it claims less."""
    return direction.own_limit(lower_limit, upper_limit)(value, digits)


def p_value(value: float) -> str:
    return upper_limit(value, 3)


def short_p_value(value: float) -> str:
    """As a journal prints it, rounded up.

    The test of a yes/no outcome adds 0.0001 to its p-value, so one just above that is a bound and no exact figure.
    """
    return next((f"<{bound}" for bound in (0.0001, 0.0002) if value < bound), upper_limit(value, 2))


def p_equals(value: float) -> str:
    """Such as "p = 0.013" or "p < 0.0001"."""
    text = short_p_value(value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def percent(share: float | Fraction, *, up: bool = False) -> str:
    """A share to a tenth of a percent, rounded down, or `up` for a ceiling. A tiny one keeps two digits."""
    exact = 100 * (share if isinstance(share, Fraction) else as_fraction(share))
    if 0 < exact < 1:
        return (upper_limit if up else lower_limit)(float(exact), 2) + "%"
    return as_typed((math.ceil if up else math.floor)(10 * exact) / 10) + "%"


def confidence(alpha: float) -> str:
    """The confidence in percent, from three digits of alpha, so that a third of 0.05 gives 98.33%."""
    return lower_limit(float(100 * (1 - Fraction(upper_limit(alpha, 3)))), 10) + "%"


def level(alpha: float | Fraction) -> str:
    """Alpha as text, rounded up."""
    return upper_limit(float(alpha), 4)


def p_and_level(p: Fraction, alpha: float) -> tuple[str, str]:
    """For a sentence that compares them: with more digits, if the usual ones would put p on the wrong side."""
    for digits in range(3, 18):
        shown = upper_limit(float(p), digits), upper_limit(alpha, max(digits, 4))
        if (Fraction(shown[0]) <= Fraction(shown[1])) == (p <= as_fraction(alpha)):
            break
    return shown


def beyond(directions: Sequence[Direction], threshold: float) -> str:
    """Such as "above 0", or for both sides "above or below 0"."""
    return f"{' or '.join(each.side for each in directions)} {as_typed(threshold)}"


def sidedness(alternative: Alternative) -> str:
    return "two-sided" if alternative is Alternative.TWO_SIDED else "one-sided"


def of_arm(units: Units, noun: str) -> str:
    """Such as "treated patients", or "patients" alone if both arms are meant."""
    return noun if units is Units.ALL else f"{units} {noun}"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(labels: Sequence[str], most: int = 5) -> str:
    return cells.listed(labels, most)


def joined(phrases: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def null_size(size: NullSize, seed: int, things: str = "assignments") -> str:
    """Such as "all 256 assignments" or "10,000 random assignments (seed 0)"."""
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
