"""What the requests of `benefit` and `monitor` share."""

from dataclasses import dataclass
from typing import Annotated

from riqite_cli.choices import Ceiling
from riqite_cli.commands.options.shared import RequireShare, Thresholds
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.claim import HARMED, HELPED, Claim
from riqite_cli.reading.options.study import TrialOptions
from riqite_cli.reports.report import Json

_HARM = "Also count those harmed (at --threshold -C, not helped by more than C). It halves alpha."
_CEILING = "Also give an upper limit for the number harmed, or helped. It shares alpha. Repeatable."
_DIRECTIONS = {Ceiling.BENEFIT: HELPED, Ceiling.HARM: HARMED}


@dataclass(frozen=True, kw_only=True)
class CountRequest(Request):
    """A request to count the units that treatment helps, and perhaps those that it harms."""

    source: TrialOptions
    threshold: Thresholds = (0.0,)
    harm: Annotated[bool, Option(Group.QUESTION, _HARM)] = False
    ceiling: Annotated[tuple[Ceiling, ...], Option(Group.QUESTION, _CEILING)] = ()
    require_share: RequireShare = None
    outputs: Outputs

    def __post_init__(self) -> None:
        for outcome in self.source.asked_outcomes():
            outcome.check_thresholds(self.threshold)

    @property
    def claims(self) -> list[Claim]:
        """For each threshold in turn, its floors and then its ceilings."""
        kinds = [(HELPED, False), (HARMED, False)] if self.harm else [(HELPED, False)]
        kinds += [(direction, True) for ceiling, direction in _DIRECTIONS.items() if ceiling in self.ceiling]
        return [Claim(way, threshold, ceiling) for threshold in self.threshold for way, ceiling in kinds]

    def claim_settings(self) -> Json:
        return {
            "threshold": self.threshold,
            "harm": self.harm,
            "alternative": "two-sided" if self.harm else "greater",
            "require_share": self.require_share,
        }
