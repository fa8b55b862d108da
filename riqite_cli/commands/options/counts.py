"""Options that `benefit` and `monitor` share."""

from itertools import product
from typing import Annotated

from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import checked_thresholds
from riqite_cli.reports.report import Json

Covariate = Annotated[
    tuple[str, ...],
    Option(Group.START, "Column fixed before treatment that may predict the outcome. Repeatable.", "COL"),
]
Harm = Annotated[
    bool, Option(Group.QUESTION, "Also count those harmed: effects below minus the threshold. It halves alpha.")
]


def signed_thresholds(thresholds: tuple[float, ...], harm: bool) -> list[tuple[float, int]]:
    """One for each claim, with 1 for those helped and -1 for those harmed."""
    return list(product(checked_thresholds(thresholds), (1, -1) if harm else (1,)))


def claim_settings(thresholds: tuple[float, ...], harm: bool, require_share: float | None) -> Json:
    return {
        "threshold": checked_thresholds(thresholds),
        "harm": harm,
        "alternative": "two-sided" if harm else "greater",
        "require_share": require_share,
    }
