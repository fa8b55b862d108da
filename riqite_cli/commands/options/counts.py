"""Options that `benefit` and `monitor` share."""

from typing import Annotated

from riqite_cli.commands.options.shared import checked_thresholds
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.claim import HARMED, HELPED, Claim
from riqite_cli.reports.report import Json

Harm = Annotated[
    bool,
    Option(Group.QUESTION, "Also count those harmed (at --threshold -C, not helped by more than C). It halves alpha."),
]


def asked_claims(thresholds: tuple[float, ...], harm: bool) -> list[Claim]:
    directions = (HELPED, HARMED) if harm else (HELPED,)
    return [Claim(direction, threshold) for threshold in checked_thresholds(thresholds) for direction in directions]


def claim_settings(thresholds: tuple[float, ...], harm: bool, require_share: float | None) -> Json:
    return {
        "threshold": checked_thresholds(thresholds),
        "harm": harm,
        "alternative": "two-sided" if harm else "greater",
        "require_share": require_share,
    }
