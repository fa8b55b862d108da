"""The outcomes of a pilot study, to be resampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.checks.design import design_cautions
from riqite_cli.reading.checks.layout import Layout
from riqite_cli.reading.designs.arms import assign_arms
from riqite_cli.reading.designs.assignment import Assignment, Strata, read_strata, stratum_columns
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reading.rows.units import UnitTable

DEFAULT_TREATMENT = "treatment"
# Strata that are ignored make the pilot's arms differ, which resampling takes for an effect.
_ABOUT_STRATA = ("possible-strata", "unnamed-folders", "missing-stratum")


@dataclass(frozen=True)
class Pilot:
    """Arrays have an entry for each row of `units.table`. A file with no arms has only controls."""

    units: UnitTable
    outcome: OutcomeColumn
    arm: Ints
    """1 for treated, 0 for control, -1 for neither."""
    strata: Strata
    used: Bools
    """The units that are resampled."""
    cautions: tuple[Caution, ...]

    @property
    def has_arms(self) -> bool:
        return bool((self.arm == 1).any())


def read_pilot(
    units: UnitTable,
    outcome: OutcomeColumn,
    treatment: str,
    labels: tuple[Sequence[str], Sequence[str]],
    strata: Sequence[str] | None,
    *,
    controls_only: bool,
) -> Pilot:
    """`labels` are those of the treated and of the controls. `strata` None: the default column, if there is one."""
    table = units.table
    has_arms = table.has(treatment) or treatment != DEFAULT_TREATMENT or any(labels)
    assigned = assign_arms(table, treatment, *labels) if has_arms else None
    arm = assigned.arm.astype(np.int64) if assigned else np.zeros(table.n_rows, np.int64)
    found = read_strata(table, stratum_columns(table, strata), arm >= 0)

    arms = {0: "control"} if controls_only or not has_arms else {0: "control", 1: "treated"}
    wanted = np.isin(arm, list(arms))
    seen = wanted & ~outcome.lost
    n_treated, n_control = found.arm_sizes(arm == 1, seen)
    one_armed = (
        (n_treated == 0) != (n_control == 0) if len(arms) == 2 and found.columns else np.zeros_like(n_treated, bool)
    )
    used = seen & ~one_armed[found.codes]
    for which, name in arms.items():
        if (count := int((used & (arm == which)).sum())) < 2:
            where = f" in strata of {found} that hold both arms" * bool(one_armed.any())
            raise InputError(f"{table.name}: too few {name} outcomes{where} to resample ({count}). Use a larger pilot.")

    cautions = [*units.file.cautions, *_outcome_cautions(outcome, wanted)]
    if assigned and not controls_only:
        assignment = Assignment(units, table.column_name(treatment, "--treatment"), assigned, found)
        layout = Layout("simulate-power", assignment, [outcome.asked], no_stratum=strata == ())
        cautions += [each for each in design_cautions(layout) if each.code in _ABOUT_STRATA]
    if one_armed.any():
        message = f"The pilot has only one arm in {found.listed(one_armed)} of {found}. Such a stratum is left out."
        cautions.append(Caution("one-arm-stratum", message))
    return Pilot(units, outcome, arm, found, used, tuple(cautions))


def _outcome_cautions(outcome: OutcomeColumn, wanted: Bools) -> list[Caution]:
    cautions = []
    if lost := int((outcome.lost & wanted).sum()):
        message = f"The pilot's {lost:,} lost outcomes are left out. A trial that loses as many will show less."
        cautions.append(Caution("missing-dropped", message))
    if limits := int((outcome.limited & wanted).sum()):
        message = (
            f"{limits:,} of the pilot's outcomes are only limits, and are resampled as if they were exact. A trial "
            "with as many will show less."
        )
        cautions.append(Caution("pilot-limits", message))
    return cautions
