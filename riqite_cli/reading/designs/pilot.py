"""The outcomes of a pilot study, to be resampled."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study


@dataclass(frozen=True)
class Pilot:
    """A study whose outcomes are resampled. A file with no arms has only controls."""

    study: Study
    used: Bools
    """For each row of the table of units, whether it is resampled."""


def pilot_of(study: Study, *, controls_only: bool) -> Pilot:
    """Choose the outcomes to resample: those that were seen, and if both arms are used, in strata that hold both."""
    table, outcome, arm, found = study.table, study.outcome, study.assignment.arms.arm, study.assignment.strata
    arms = {0: "control"} if controls_only else {0: "control", 1: "treated"}
    wanted = np.isin(arm, list(arms))
    seen = wanted & ~outcome.lost
    n_treated, n_control = found.arm_sizes(arm == 1, seen)
    one_armed = (
        (n_treated == 0) != (n_control == 0) if len(arms) == 2 and found.columns else np.zeros_like(n_treated, bool)
    )
    used = seen & ~one_armed[found.codes]
    for which, name in arms.items():
        if (count := int((used & (arm == which)).sum())) < 2:
            where = f" in strata of {found} that hold both arms" if one_armed.any() else ""
            raise InputError(f"{table.name}: too few {name} outcomes{where} to resample ({count}). Use a larger pilot.")

    table.warn(*_outcome_cautions(outcome, wanted))
    if one_armed.any():
        message = f"The pilot has only one arm in {found.listed(one_armed)} of {found}. Such a stratum is left out."
        table.warn(Caution("one-arm-stratum", message))
    return Pilot(study, used)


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
