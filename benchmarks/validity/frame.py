"""What a study is made of, and when its error rates count as too high."""

import importlib
import pkgutil
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import stats

from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.work import quietly_on_one_thread

# The chance that one study fails somewhere although every method in it is valid.
FALSE_ALARM = 0.002


@dataclass(frozen=True)
class Row:
    """One method, tried in each of its scenarios.

    `errors(rng, scenario)` fixes the units' potential outcomes once. It then yields, for one assignment after another,
    whether the analysis claimed anything false. Users keep the default seed, so `rng` must never seed the analysis:
    a method can keep its level on average over seeds, and lose it at every one of them.
    """

    name: str
    errors: Callable[[np.random.Generator, str], Iterable[bool]]
    scenarios: tuple[str, ...] = ("error rate",)
    alpha: float = 0.1
    trials: int | None = 1000
    """None where `errors` ends after all of the equally likely assignments. The rate is then exact."""
    quick: tuple[str, ...] = ()
    """The scenarios that `--quick` runs."""
    quick_trials: int = 150
    must_trip: bool = False
    """The method is invalid, and at least one of its scenarios must show it."""
    at_most: float | None = None
    """A fixed bound on the rate in a full run, in place of alpha plus simulation error."""


@dataclass(frozen=True)
class Cell:
    """Plain data, so that another process can look the row up."""

    study: str
    row: str
    scenario: str
    trials: int | None


@dataclass(frozen=True)
class Tally:
    errors: int
    trials: int


def study_names() -> list[str]:
    modules = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return [name for name in modules if not name.startswith("_") and rows_of(name)]


def rows_of(study: str) -> dict[str, Row]:
    rows = getattr(importlib.import_module(f"{__package__}.{study}"), "ROWS", [])
    by_name = {row.name: row for row in rows}
    assert len(by_name) == len(rows), f"two rows of {study} share a name"
    return by_name


def cells_of(study: str, row: Row, *, quick: bool, trials: int | None) -> list[Cell]:
    count = row.trials and (trials or (row.quick_trials if quick else row.trials))
    return [Cell(study, row.name, scenario, count) for scenario in (row.quick if quick else row.scenarios)]


def tally(cell: Cell) -> Tally:
    """Each cell has its own stream, so that it gives the same figure alone as with the others."""
    rng = np.random.default_rng(zlib.crc32(f"{cell.row} {cell.scenario}".encode()))
    with quietly_on_one_thread():
        wrong = [bool(each) for each in islice(rows_of(cell.study)[cell.row].errors(rng, cell.scenario), cell.trials)]
    assert wrong and cell.trials in (None, len(wrong)), f"{cell} ended after {len(wrong)} trials"
    return Tally(sum(wrong), len(wrong))


def highest_rate(row: Row, trials: int, n_cells: int) -> Fraction:
    """The highest error rate that passes, in a study of `n_cells` cells."""
    if row.trials is None:
        return as_fraction(row.alpha)
    if row.at_most is not None and trials >= row.trials:
        return as_fraction(row.at_most)
    return Fraction(int(stats.binom.isf(FALSE_ALARM / n_cells, trials, row.alpha)), trials)


def complaints(row: Row, tallies: dict[str, Tally], n_cells: int) -> list[str]:
    """What is amiss with one row's tallies, which are by scenario."""
    too_high = [
        f"{row.name}, {scenario}: {count.errors:,} errors in {count.trials:,}, and the bound is {float(bound):.3f}"
        for scenario, count in tallies.items()
        if Fraction(count.errors, count.trials) > (bound := highest_rate(row, count.trials, n_cells))
    ]
    if row.must_trip:
        return [] if too_high else [f"{row.name}: this method is invalid, and the study did not catch it"]
    return too_high
