"""Options that `benefit` and `monitor` share."""

from typing import Annotated

from riqite_cli.commands.declaration import Group, Option

Covariate = Annotated[
    tuple[str, ...],
    Option(Group.START, "Column fixed before treatment that may predict the outcome. Repeatable.", "COL"),
]
Harm = Annotated[
    bool, Option(Group.QUESTION, "Also count those harmed: effects below minus the threshold. It halves alpha.")
]
