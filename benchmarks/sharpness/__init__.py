"""How much each method shows, beside the most that could be shown: `make sharpness`.

Every module of this package is a study. Its `tables(study)` yields `Table`s. The run fails when a target is missed.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.study_tables import scaled


@dataclass(frozen=True)
class Study:
    data: Path
    """The public trials. A study that needs them yields nothing if they are absent."""
    scale: float

    def replications(self, usual: int) -> int:
        return scaled(usual, self.scale)


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[object]]
    missed: list[str] = field(default_factory=list)
    """A line for each target that was not met."""


def percent(shares) -> str:
    """The mean share, and its standard error."""
    return f"{100 * np.mean(shares):.1f} ± {100 * np.std(shares, ddof=1) / np.sqrt(len(shares)):.1f}"
