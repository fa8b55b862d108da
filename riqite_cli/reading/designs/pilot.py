"""The outcomes of a pilot study, to be resampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.designs.arms import assign_arms
from riqite_cli.reading.options import ReadOptions
from riqite_cli.reading.source import read_table
from riqite_cli.reading.table import Table

DEFAULT_TREATMENT = "treatment"


@dataclass(frozen=True)
class Pilot:
    """Outcomes are sorted. A file with no arms has only controls."""

    table: Table
    control: Floats
    treated: Floats | None
    cautions: tuple[Caution, ...]


def read_pilot(
    path: str, options: ReadOptions, treatment: str, outcome: str, treated: Sequence[str], control: Sequence[str]
) -> Pilot:
    table = read_table(path, options, [treatment, outcome])
    values = table.numbers(outcome, "--outcome")
    has_arms = table.has(treatment) or treatment != DEFAULT_TREATMENT or treated or control
    arm = assign_arms(table, treatment, treated, control).arm if has_arms else np.zeros(table.n_rows, np.int8)

    def observed(which: int, name: str) -> Floats:
        kept = np.sort(values[(arm == which) & ~np.isnan(values)])
        if len(kept) < 2:
            raise InputError(f"{table.name}: too few {name} outcomes to resample ({len(kept)}). Use a larger pilot.")
        return kept

    outcomes = observed(0, "control"), observed(1, "treated") if has_arms else None
    cautions = list(table.cautions)
    if lost := int((np.isnan(values) & (arm >= 0)).sum()):
        message = f"The pilot's {lost:,} lost outcomes are left out. A trial that loses as many will show less."
        cautions.append(Caution("missing-dropped", message))
    return Pilot(table, *outcomes, tuple(cautions))
