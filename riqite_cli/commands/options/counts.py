"""Options that `benefit` and `monitor` share."""

from typing import Annotated

from riqite_cli.choices import Ceiling
from riqite_cli.commands.options.shared import distinct_thresholds
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.claim import HARMED, HELPED, Claim
from riqite_cli.reports.report import Json

Harm = Annotated[
    bool,
    Option(Group.QUESTION, "Also count those harmed (at --threshold -C, not helped by more than C). It halves alpha."),
]
Ceilings = Annotated[
    tuple[Ceiling, ...],
    Option(Group.QUESTION, "Also give an upper limit for the number harmed, or helped. It shares alpha. Repeatable."),
]
_DIRECTIONS = {Ceiling.BENEFIT: HELPED, Ceiling.HARM: HARMED}


def asked_claims(thresholds: tuple[float, ...], harm: bool, ceilings: tuple[Ceiling, ...] = ()) -> list[Claim]:
    """For each threshold in turn, its floors and then its ceilings."""
    kinds = [(HELPED, False), (HARMED, False)] if harm else [(HELPED, False)]
    kinds += [(direction, True) for ceiling, direction in _DIRECTIONS.items() if ceiling in ceilings]
    return [Claim(way, threshold, ceiling) for threshold in distinct_thresholds(thresholds) for way, ceiling in kinds]


def claim_settings(thresholds: tuple[float, ...], harm: bool, require_share: float | None) -> Json:
    return {
        "threshold": distinct_thresholds(thresholds),
        "harm": harm,
        "alternative": "two-sided" if harm else "greater",
        "require_share": require_share,
    }
