"""The outcomes of a pilot study, to be resampled."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.study.study import Study


@dataclass(frozen=True)
class Pilot:
    """A study whose outcomes are resampled. A file with no arms has only controls."""

    study: Study
    used: Bools
    """For each row of the table of units, whether it is resampled."""
    n_lost: int
    """How many units of the arms that are resampled have no outcome."""


def pilot_of(study: Study, *, controls_only: bool) -> Pilot:
    """Choose the outcomes to resample: those that were seen, and if both arms are used, in strata that hold both."""
    table, outcome, arm, strata = study.table, study.outcome, study.assignment.arms.arm, study.assignment.strata
    arms = {0: "control"} if controls_only else {0: "control", 1: "treated"}
    wanted = np.isin(arm, list(arms))
    seen = wanted & ~outcome.lost
    n_treated, n_control = strata.arm_sizes(arm == 1, seen)
    one_armed = np.zeros(len(n_treated), bool)
    if strata.columns and not controls_only:
        one_armed = (n_treated == 0) != (n_control == 0)
    used = seen & ~one_armed[strata.codes]
    for which, name in arms.items():
        if (count := int((used & (arm == which)).sum())) < 2:
            where = f" in strata of {strata} that hold both arms" if one_armed.any() else ""
            raise InputError(f"{table.name}: too few {name} outcomes{where} to resample ({count}). Use a larger pilot.")

    if limits := int((outcome.limited & wanted).sum()):
        message = (
            f"{limits:,} of the pilot's outcomes are only limits, and are resampled as if they were exact. A trial "
            "with as many will show less."
        )
        table.warn(Caution("pilot-limits", message))
    if one_armed.any():
        message = f"The pilot has only one arm in {strata.listed(one_armed)} of {strata}. Such a stratum is left out."
        table.warn(Caution("one-arm-stratum", message))
    return Pilot(study, used, int((outcome.lost & wanted).sum()))
