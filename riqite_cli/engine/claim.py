"""What a count is a count of. It imports little, so that a request can make one before any data are read."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from riqite_cli.engine.arrays import Bools, Floats

Limit = TypeVar("Limit")


class Direction(Enum):
    """Which way treatment moves a unit. The value turns an improvement into an effect in that direction."""

    HELPED = 1
    HARMED = -1

    @property
    def opposite(self) -> "Direction":
        return Direction(-self.value)

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def verb(self) -> str:
        """What treatment does to an outcome."""
        return "improves" if self is Direction.HELPED else "worsens"

    @property
    def comparative(self) -> str:
        """How a unit does with treatment."""
        return "better" if self is Direction.HELPED else "worse"

    @property
    def verb_for_bad_event(self) -> str:
        return "prevents" if self is Direction.HELPED else "causes"

    @property
    def side(self) -> str:
        """Where such a unit's improvement lies from a threshold."""
        return "above" if self is Direction.HELPED else "below"

    def own_limit(self, lower: Limit, upper: Limit) -> Limit:
        """Of a lower and an upper limit for an improvement, the one that can show a move in this direction."""
        return lower if self is Direction.HELPED else upper


HELPED, HARMED = Direction.HELPED, Direction.HARMED


@dataclass(frozen=True)
class Claim:
    """A limit on the number of units that treatment moves in one direction by more than a threshold.

    A floor says that there are at least so many. A ceiling says that there are at most so many, and is found as a
    floor for all the other units.
    """

    direction: Direction = HELPED
    threshold: float = 0.0
    is_ceiling: bool = False

    @classmethod
    def beyond(cls, sign: int, bound: float = 0.0) -> "Claim":
        """The floor for improvements above `bound` (sign 1) or below it (sign -1), as rank tests put it."""
        return cls(Direction(sign), sign * bound + 0.0)

    @property
    def improvement(self) -> float:
        """The threshold as an improvement, which is -2 for "harmed by more than 2"."""
        return self.direction.value * self.threshold + 0.0

    def counts(self, improvements: "Floats") -> "Bools":
        """Whether a unit with each of these improvements is one that the claim is about."""
        return self.direction.value * improvements > self.threshold

    @property
    def sign(self) -> int:
        """The routes count the units whose improvement, times this, is beyond `bound`."""
        return -self.direction.value if self.is_ceiling else self.direction.value

    @property
    def bound(self) -> float:
        """What the effect of a unit that the routes count must pass."""
        return 0.0 - self.threshold if self.is_ceiling else self.threshold

    @property
    def ties_count(self) -> bool:
        """Whether the routes also count a unit whose effect equals `bound`."""
        return self.is_ceiling

    def worst_case(self, worst: "Floats", best: "Floats", treated: "Bools") -> "Floats":
        """The end of each unit's interval that is least favourable to the claim, turned so that more favours it."""
        import numpy as np

        return np.where(treated, worst, best) if self.sign > 0 else 0.0 - np.where(treated, best, worst)

    @property
    def name(self) -> str:
        """The claim's name in tables and JSON."""
        return f"{self.direction.word}_at_most" if self.is_ceiling else self.direction.word

    def count_from(self, shown: int, n: int) -> int:
        """The claim's limit among `n` units, if the routes show at least `shown` of the units that they count."""
        return n - shown if self.is_ceiling else shown

    @property
    def floor(self) -> "Claim":
        """The floor for the same units."""
        return replace(self, is_ceiling=False)

    @property
    def is_benefit_floor(self) -> bool:
        """Whether it is the claim that every run makes: at least so many are helped."""
        return self.direction is HELPED and not self.is_ceiling

    @property
    def limit(self) -> str:
        """The words before its count."""
        return "at most" if self.is_ceiling else "at least"

    @property
    def includes_unaffected(self) -> bool:
        """A negative threshold takes in units that treatment leaves as they are, so it shows no benefit or harm."""
        return self.threshold < 0

    @property
    def size(self) -> str:
        """The threshold without its sign."""
        return repr(abs(float(self.threshold))).removesuffix(".0")

    @property
    def brief(self) -> "Claim":
        """The claim for a heading, which leaves out the threshold unless "not harmed" needs it."""
        return self if self.includes_unaffected else replace(self, threshold=0.0)

    def described(self, size: str | None = None) -> str:
        """The units that it is about: "helped", "harmed by more than 2", or for -2 "not harmed by more than 2".

        `size` may give the amount in other words, such as "2 levels".
        """
        if self.includes_unaffected:
            return f"not {self.direction.opposite.word} by more than {size or self.size}"
        if self.threshold:
            return f"{self.direction.word} by more than {size or self.size}"
        return self.direction.word

    def predicate(self, count: int = 2, size: str | None = None) -> str:
        """To follow that many units: "benefit", "is harmed by more than 2", "are not harmed by more than 2"."""
        if self._is_benefit:
            return self.described(size).replace("helped", "benefits" if count == 1 else "benefit", 1)
        return f"{'is' if count == 1 else 'are'} {self.described(size)}"

    def infinitive(self, size: str | None = None) -> str:
        """To follow "are shown": "to benefit", "to be harmed", "not to be harmed by more than 2"."""
        if self._is_benefit:
            return f"to {self.predicate(size=size)}"
        if self.includes_unaffected:
            return f"not to be {self.described(size).removeprefix('not ')}"
        return f"to be {self.described(size)}"

    @property
    def _is_benefit(self) -> bool:
        return self.direction is HELPED and not self.includes_unaffected
