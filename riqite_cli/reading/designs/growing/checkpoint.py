"""What a later run of `monitor` checks in an earlier report: above all, a fingerprint of the rows that it used."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import IndependentChances, PermutedBlocks
from riqite_cli.problems import InputError
from riqite_cli.reading.designs.growing.moments import Moment
from riqite_cli.reading.designs.growing.sketch import difference, sketch
from riqite_cli.reading.designs.growing.trial import GrowingTrial


@dataclass(frozen=True)
class Checkpoint:
    """Hashes over all the rows, which hold no unit's data. They are of values as read, in any order of rows."""

    order: Moment | None
    """The time of the last step."""
    units: int
    sha256: str
    sketch: str | None
    """Lets a later run tell which rows differ. None for few rows, and in the reports of release 0.1.0."""


def checkpoint(trial: GrowingTrial, steps: int) -> Checkpoint:
    """The checkpoint of the first `steps` steps."""
    table = _table(trial, _units(trial, steps))
    rows = np.sort(table.view(f"S{table.itemsize * table.shape[1]}").ravel())
    digest = hashlib.sha256(rows.data).hexdigest()
    return Checkpoint(trial.order.moment(steps - 1) if steps else None, len(rows), digest, sketch(table, digest))


def differing_rows(trial: GrowingTrial, steps: int, before: Checkpoint) -> tuple[Ints, Ints] | None:
    """The rows of units that are new or changed since `before`, and the other steps that lost a row. None if unknown.

    Of several rows with the same values, all are given.
    """
    units = _units(trial, steps)
    found = None if before.sketch is None else difference(_table(trial, units), before.sketch, before.sha256)
    if found is None:
        return None
    rows, step = np.flatnonzero(units), trial.order.step[units]
    return rows[found.new], np.setdiff1d(step[found.beside_old], step[found.new])


def _units(trial: GrowingTrial, steps: int) -> Bools:
    units = trial.enrolment.step < steps
    return units & trial.assignment.included if trial.assignment.blocks is None else units


def _table(trial: GrowingTrial, units: Bools) -> Floats:
    """A row of numbers for each unit, in which equal values have the same bits."""
    columns = np.array([column[units] for column in _columns(trial, units)], "<f8")
    columns += 0.0
    columns[np.isnan(columns)] = np.nan
    return np.ascontiguousarray(columns.T)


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


@dataclass(frozen=True)
class Previous:
    """What a later run compares itself with."""

    version: str
    settings: dict[str, Any]
    checkpoint: Checkpoint
    path: list[Any]


def read_previous(path: str) -> Previous:
    try:
        content = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(
            f"--previous {path} can't be read: {getattr(error, 'strerror', None) or error}. Give the file that the "
            "last run wrote with --json; a first run takes no --previous."
        ) from None
    try:
        return _parsed(json.loads(content))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"--previous {path} is not a report of `riqite monitor`. Give the file that the last run wrote with --json."
        ) from None


def _parsed(report: Any) -> Previous:
    mark, settings, path = report["checkpoint"], report["settings"], report["path"]
    expected = ((mark["order"], str | int | float | None), (mark["units"], int), (settings, dict), (path, list))
    if report["command"] != "monitor" or not all(isinstance(value, kind) for value, kind in expected):
        raise ValueError
    sketch = mark["sketch"] if isinstance(mark.get("sketch"), str) else None
    checkpoint = Checkpoint(mark["order"], mark["units"], str(mark["sha256"]), sketch)
    return Previous(str(report["versions"]["riqite"]), settings, checkpoint, path)
