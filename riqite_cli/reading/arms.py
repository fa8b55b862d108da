"""Which rows are treated, which are controls, and which belong to neither arm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from riqite_cli.problems import InputError
from riqite_cli.reading.table import Table


@dataclass(frozen=True)
class Arms:
    arm: NDArray[np.int8]
    treated_labels: tuple[str, ...]
    control_labels: tuple[str, ...]
    left_out: dict[str, int]


def assign_arms(table: Table, column: str, treated: Sequence[str], control: Sequence[str]) -> Arms:
    labels = table.labels(column, "--treatment")
    if not treated and not control:
        treated, control = (
            ("1", "true", "yes", "treated", "treatment"),
            ("0", "false", "no", "control", "placebo"),
        )
    ones, zeros = {t.lower() for t in treated}, {c.lower() for c in control}
    other = -1 if ones and zeros else int(not ones)
    arms = [1 if n.lower() in ones else 0 if n.lower() in zeros else other for n in labels.names]
    if (labels.codes < 0).any() or not {0, 1} <= set(arms):
        raise InputError(
            f"{table.name}: {column} has {', '.join(labels.names)}. Pass --treated and --control."
        )
    pairs = list(zip(labels.names, arms, strict=True))
    return Arms(
        np.array(arms, dtype=np.int8)[labels.codes],
        tuple(name for name, arm in pairs if arm == 1),
        tuple(name for name, arm in pairs if arm == 0),
        {name: int((labels.codes == code).sum()) for code, (name, arm) in enumerate(pairs) if arm < 0},
    )
