"""Options that give a planned trial's sizes and strata."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from riqite_cli.declaration import Group, Option
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Json

if TYPE_CHECKING:
    from riqite_cli.engine.design import StrataSizes
    from riqite_cli.simulation.pilots import PilotUnits

_DEFAULT_SIZE = 100
_MAX_UNITS = 2_000_000
# A search chooses among this many sizes from 10 to 100, as many from 100 to 1,000, and so on.
_SIZES_A_DECADE = 24


@dataclass(frozen=True, kw_only=True)
class PlannedDesign:
    """The sizes to simulate, and how each trial is randomized."""

    n: Annotated[
        tuple[str, ...], Option(Group.START, "Units in the trial. Repeatable.", "N", unset="those of --strata, or 100")
    ] = ()
    treated_share: Annotated[float, Option(Group.DATA, "Share treated, in each stratum.", "S")] = 0.5
    strata: Annotated[
        str | None,
        Option(
            Group.DATA,
            "Size x how many, such as 10x33,20x16. The pattern is repeated to fill each --n.",
            "LIST",
            unset="none, or the pilot's",
            commas=True,
        ),
    ] = None
    paired: Annotated[bool, Option(Group.DATA, "Randomize within pairs: the same as --strata 2.")] = False

    def __post_init__(self) -> None:
        if self.paired and (self.strata or self.treated_share != 0.5):
            raise InputError("--paired fixes the strata and the treated share. Drop --strata and --treated-share.")
        if not 0 < self.treated_share < 1:
            raise InputError(f"--treated-share {self.treated_share} is not between 0 and 1. Pass a share such as 0.5.")

    def check_sizes(self) -> None:
        for n in self.sizes:
            if not 2 <= n <= _MAX_UNITS:
                raise InputError(f"A trial of {n:,} units is out of range. Pass an --n from 2 to {_MAX_UNITS:,}.")
            if self._pattern and n % self._in_pattern:
                raise InputError(
                    f"--n {n} can't be split into the strata {self._strata}. Pass a multiple of {self._in_pattern}."
                )

    @property
    def _strata(self) -> str | None:
        return "2" if self.paired else self.strata

    @cached_property
    def _pattern(self) -> dict[int, int]:
        return {} if self._strata is None else _parse_pattern(self._strata)

    @property
    def _in_pattern(self) -> int:
        return sum(size * copies for size, copies in self._pattern.items())

    @property
    def sizes(self) -> list[int]:
        """Those that were asked for, or else the default one."""
        try:
            given = sorted({int(item) for text in self.n for item in text.split(",")})
        except ValueError:
            raise InputError(
                f"--n {','.join(self.n)} is not a list of whole numbers. Pass, say, --n 100 --n 200."
            ) from None
        return given or [self._in_pattern if sum(self._pattern.values()) > 1 else _DEFAULT_SIZE]

    def round_sizes(self, pilot: "PilotUnits | None") -> list[int]:
        """What a search may choose from: sizes about a tenth apart, that suit the strata."""
        step = self._in_pattern or 2
        exact = (10 ** (1 + place / _SIZES_A_DECADE) for place in range(6 * _SIZES_A_DECADE))
        sizes = sorted({step * math.ceil(float(f"{size:.2g}") / step) for size in exact})
        sizes = [n for n in sizes if n <= _MAX_UNITS]
        if not sizes:
            raise InputError(f"--strata holds more than {_MAX_UNITS:,} units, the limit. Pass fewer strata.")
        if pilot and self._may_keep_strata(pilot):
            return [n for n in sizes if min(pilot.apportioned(n)) >= 2]
        return sizes

    def designs(self, sizes: list[int]) -> "list[StrataSizes]":
        pattern = [size for size, copies in self._pattern.items() for _ in range(copies)]
        return [self._in_strata(pattern * (n // self._in_pattern) if pattern else [n]) for n in sizes]

    def in_strata_of(self, pilot: "PilotUnits", sizes: list[int]) -> "list[StrataSizes] | None":
        """Designs with the pilot's strata. None if others were asked for, or if the pilot's do not suit every size."""
        if not self._may_keep_strata(pilot):
            return None
        strata = [pilot.apportioned(n) for n in sizes]
        return list(map(self._in_strata, strata)) if min(map(min, strata)) >= 2 else None

    def _may_keep_strata(self, pilot: "PilotUnits") -> bool:
        return not self._pattern and not pilot.has_small_strata

    def _in_strata(self, sizes: list[int]) -> "StrataSizes":
        """Each stratum treats the nearest whole number of units that leaves it both arms."""
        from riqite_cli.engine.design import StrataSizes

        nearest = {size: math.floor(as_fraction(self.treated_share) * size + Fraction(1, 2)) for size in set(sizes)}
        treated = {size: min(max(count, 1), size - 1) for size, count in nearest.items()}
        return StrataSizes.of_strata((size, treated[size]) for size in sizes)

    def settings(self) -> Json:
        return {"treated_share": self.treated_share, "strata": self._strata}


def _parse_pattern(text: str) -> dict[int, int]:
    """How many strata there are of each size."""
    pattern: dict[int, int] = {}
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[x×]\s*([0-9]{1,9})\s*)?", item.lower())
        size, copies = (int(match[1]), int(match[2] or 1)) if match else (0, 0)
        if size < 2 or copies < 1:
            raise InputError(
                f'--strata: "{item}" is not a size (2 or more) and a number of strata. Write 10x33,20x16 for 33 '
                "strata of 10 units and 16 of 20."
            )
        pattern[size] = pattern.get(size, 0) + copies
    return pattern
