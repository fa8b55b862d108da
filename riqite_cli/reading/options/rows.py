"""Which of a file's rows were asked for, and how they make units."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError


@dataclass(frozen=True)
class Condition:
    """A column holds one of `among`, if there are any, and none of `excluded`. "" is an empty cell."""

    flag: str
    column: str
    among: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()

    def texts(self) -> list[str]:
        """The condition as it would be typed, without its flag."""
        return [f"{self.column}={value}" for value in self.among] + [f"{self.column}!={v}" for v in self.excluded]

    def __str__(self) -> str:
        return " ".join(f'{self.flag} "{text}"' for text in self.texts())


Where = Annotated[
    tuple[str, ...],
    Option(
        Group.DATA,
        "Keep only these units: COL=VALUE or COL!=VALUE. Repeatable; several values of one column mean any of "
        "them, and COL!= keeps filled cells.",
        "COL=VALUE",
    ),
]


@dataclass(frozen=True)
class Selection:
    """Which units are kept, and which of a unit's rows holds its outcome."""

    where: Where = ()
    id: Annotated[
        str | None,
        Option(Group.DATA, "Column that names the unit, if a unit has several rows. They are merged.", "COL"),
    ] = None
    at: Annotated[
        tuple[str, ...],
        Option(
            Group.DATA,
            "With --id: which of a unit's rows holds the outcome. A unit with no such row is lost. Repeatable.",
            "COL=VALUE",
        ),
    ] = ()
    baseline_at: Annotated[
        tuple[str, ...],
        Option(
            Group.DATA,
            "With --id: which of a unit's rows holds its baseline and covariates, so that they may name the "
            "outcome's column. Repeatable.",
            "COL=VALUE",
        ),
    ] = ()

    def __post_init__(self) -> None:
        if self.baseline_at and self.id is None:
            raise InputError("--baseline-at chooses one of a unit's rows, so it needs --id. Name the units' column.")
        if self.at and self.id is None:
            raise InputError("--at needs --id, so that a unit with no such row counts as lost. Name the units' column.")
        _ = self.conditions  # refuses any that is malformed

    @cached_property
    def where_conditions(self) -> tuple[Condition, ...]:
        return parse_conditions(self.where, "--where")

    @cached_property
    def at_conditions(self) -> tuple[Condition, ...]:
        return parse_conditions(self.at, "--at")

    @cached_property
    def baseline_conditions(self) -> tuple[Condition, ...]:
        return parse_conditions(self.baseline_at, "--baseline-at")

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (*self.where_conditions, *self.at_conditions, *self.baseline_conditions)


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


def any_of(conditions: Iterable[Condition]) -> str:
    """For a sentence: "death=1 or rescue=yes"."""
    return " or ".join(condition_texts(conditions))


def as_options(conditions: Iterable[Condition]) -> str:
    """The conditions with their flags, as they would be typed."""
    return " ".join(map(str, conditions))
