"""Options that say how units were randomized, if not by drawing fixed numbers for treatment."""

import re
from dataclasses import dataclass
from typing import Annotated

from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError

_NUMBER = r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)"
_CHANCE = re.compile(rf"{_NUMBER} ?(?:(%)|([/:]) ?{_NUMBER})?")
_LARGEST_BLOCK = 10**9
_CHANCE_HELP = "If units are assigned independently: the chance of treatment, such as 0.5 or 2/3, or its column."


@dataclass(frozen=True, kw_only=True)
class Chances:
    """Independent chances that were all fixed beforehand, if any are given."""

    probability: Annotated[
        str | None,
        Option(
            Group.DATA,
            f"{_CHANCE_HELP} The arms' sizes are checked against it. Chances that followed earlier units, as in "
            "minimization, need `riqite monitor`.",
            "P|COL",
        ),
    ] = None
    among_compared: Annotated[
        bool,
        Option(Group.DATA, "Where arms are left out: confirm that --probability is among the compared arms alone."),
    ] = False

    def __post_init__(self) -> None:
        if self.among_compared and self.probability is None:
            raise InputError("--among-compared is about --probability. Pass that too, or drop it.")
        self.roles()

    @property
    def chance(self) -> float | str | None:
        """--probability, as a number or the name of a column."""
        return None if self.probability is None else _chance_or_column(self.probability)

    def stated(self) -> dict[str, float | str | None]:
        """What each option says, by its name. Text is the name of a column."""
        return {"probability": self.chance, "among_compared": self.among_compared}

    def roles(self) -> list[tuple[str, str]]:
        """The columns that it names, each with its flag."""
        return [(f"--{key.replace('_', '-')}", name) for key, name in self.stated().items() if isinstance(name, str)]


@dataclass(frozen=True, kw_only=True)
class Randomization(Chances):
    """How a growing trial is being randomized: by independent chances, or in permuted blocks."""

    probability: Annotated[str | None, Option(Group.START, _CHANCE_HELP, "P|COL")] = None
    block: Annotated[str | None, Option(Group.START, "Column of permuted blocks, numbered within strata.", "COL")] = (
        None
    )
    block_size: Annotated[
        str | None, Option(Group.START, "Units of all arms in a full block, or their column.", "N|COL")
    ] = None

    def __post_init__(self) -> None:
        if self.probability is not None and (self.block is not None or self.block_size is not None):
            raise InputError("--probability and --block describe different randomizations. Pass one of the two.")
        if self.probability is None and not (self.block and self.block_size):
            raise InputError(
                "monitor must know how units are randomized. If independently, pass --probability 0.5, or the column "
                "of their chances; if in permuted blocks, both --block COL and --block-size N."
            )
        if self.among_compared and self.probability is None:
            raise InputError("--among-compared is about --probability. With blocks, drop it.")
        self.roles()

    @property
    def size(self) -> int | str | None:
        """--block-size, as a number or the name of a column."""
        return None if self.block_size is None else _size_or_column(self.block_size)

    def stated(self) -> dict[str, float | str | None]:
        return super().stated() | {"block": self.block, "block_size": self.size}


def _chance_or_column(text: str) -> float | str:
    match = _CHANCE.fullmatch(text.strip().lower())
    if not match:
        return text
    first, percent, divider, second = match.groups()
    part, whole = (float(number.replace(",", ".")) for number in (first, second or ("100" if percent else "1")))
    if divider == ":":
        whole += part
    if not 0 < part < whole:
        raise InputError(f"--probability {text} is not a chance between 0 and 1. Pass one such as 0.5 or 2/3.")
    return part / whole


def _size_or_column(text: str) -> int | str:
    if not re.fullmatch(rf"{_NUMBER}(, ?\d+)*", text.strip().lower()):
        return text
    if not re.fullmatch(r"\d{1,10}(\.0*)?", text.strip()) or not 2 <= float(text) <= _LARGEST_BLOCK:
        raise InputError(
            f"--block-size {text} is not a size. Pass a whole number from 2 up or, if sizes vary, the column that "
            "holds them."
        )
    return int(float(text))
