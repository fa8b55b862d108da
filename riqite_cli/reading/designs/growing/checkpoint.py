"""A fingerprint of the rows that a run used, by which a later run can tell that they still stand."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import IndependentChances, PermutedBlocks
from riqite_cli.reading.designs.growing.moments import Moment
from riqite_cli.reading.designs.growing.trial import GrowingTrial


@dataclass(frozen=True)
class Checkpoint:
    """One hash for all the rows, so that it holds no unit's data. It is of values as read, in any order of rows."""

    order: Moment | None
    """Of the last step."""
    units: int
    sha256: str


def checkpoint(trial: GrowingTrial, steps: int) -> Checkpoint:
    """Of the first `steps` steps."""
    units = trial.enrolment.step < steps
    if trial.assignment.blocks is None:
        units &= trial.assignment.included
    table = np.column_stack([column[units] for column in _columns(trial, units)]).astype("<f8", order="C")
    table = np.where(np.isnan(table), np.nan, table + 0.0)
    rows = np.sort(table.view(f"S{table.itemsize * table.shape[1]}").ravel())
    return Checkpoint(
        trial.order.moment(steps - 1) if steps else None, len(rows), hashlib.sha256(rows.tobytes()).hexdigest()
    )


def _columns(trial: GrowingTrial, units: Bools) -> Iterable[Floats | Ints]:
    """All that a count rests on. Of a unit in another arm, that is only its place in its block."""
    outcome, design, strata = trial.outcome, trial.enrolment.design.mechanism, trial.assignment.strata
    yield trial.order.times[trial.order.step]
    yield trial.assignment.arms.arm.astype(np.int64)
    yield _hashed(map(strata.name, range(strata.codes.max() + 1)))[strata.codes]
    if isinstance(design, IndependentChances):
        yield design.chance
    else:
        assert trial.assignment.blocks and isinstance(design, PermutedBlocks)
        yield design.size[design.block]
        yield _hashed(trial.assignment.blocks.stored)[trial.assignment.blocks.codes]
    none = np.zeros(len(units))
    own = [
        outcome.values,
        trial.awaited,
        *(none if each is None else each for each in (outcome.open_side, outcome.baseline)),
    ]
    for covariate in trial.enrolled.covariates:
        assert covariate.numbers is not None
        own += [covariate.numbers, _hashed([*covariate.names, ""])[covariate.labels]]
    yield from (np.where(trial.assignment.included, column, 0.0) for column in own)


def _hashed(labels: Iterable[str]) -> Floats:
    """Whole numbers that a double holds, and that no other label changes."""
    digests = (hashlib.blake2b(label.encode(errors="replace"), digest_size=6).digest() for label in labels)
    return np.array(list(map(int.from_bytes, digests)), float)
