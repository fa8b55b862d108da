"""Which rows and columns were asked for, and what the outcome is said to mean. No file is read here."""

from collections.abc import Iterable
from dataclasses import dataclass

from riqite_cli.choices import Better
from riqite_cli.problems import InputError


@dataclass(frozen=True)
class Condition:
    """A column holds one of `among`, if there are any, and none of `excluded`. "" is an empty cell."""

    flag: str
    column: str
    among: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()

    def texts(self) -> list[str]:
        """As they would be typed."""
        return [f"{self.column}={value}" for value in self.among] + [f"{self.column}!={v}" for v in self.excluded]

    def __str__(self) -> str:
        return " ".join(f'{self.flag} "{text}"' for text in self.texts())


@dataclass(frozen=True)
class Selection:
    where: tuple[Condition, ...] = ()
    id: str | None = None
    at: tuple[Condition, ...] = ()

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (*self.where, *self.at)


@dataclass(frozen=True, kw_only=True)
class AskedOutcome:
    column: str
    better: Better = Better.HIGHER
    levels: tuple[str, ...] = ()
    censored: tuple[Condition, ...] = ()
    """A row that meets any of these holds only a lower limit."""
    lost: tuple[Condition, ...] = ()
    """A unit that meets any of these has no outcome, whatever its cell holds."""
    baseline: str | None = None
    name: str | None = None
    """For sentences, if not the column's own."""


def parse_conditions(texts: Iterable[str], flag: str) -> tuple[Condition, ...]:
    """From COL=VALUE and COL!=VALUE, one condition for each column."""
    found: dict[str, tuple[str, list[str], list[str]]] = {}
    for text in texts:
        left, equals, value = text.partition("=")
        column = left.removesuffix("!").strip()
        if not equals or not column or column[-1] in "<>":
            raise InputError(
                f'{flag} "{text}" is not a condition. Write it as COL=VALUE or COL!=VALUE; for any other '
                "comparison, add a yes/no column to the file."
            )
        _, among, excluded = found.setdefault(column.casefold(), (column, [], []))
        (excluded if left.endswith("!") else among).append(value.removeprefix("=").strip())
    return tuple(
        Condition(flag, column, tuple(dict.fromkeys(among)), tuple(dict.fromkeys(excluded)))
        for column, among, excluded in found.values()
    )


def condition_texts(conditions: Iterable[Condition]) -> list[str]:
    return [text for condition in conditions for text in condition.texts()]


def as_options(conditions: Iterable[Condition]) -> str:
    return " ".join(map(str, conditions))
