"""The tables that follow the jobs' own: each target, and the figures that docs/speed.md gives."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from benchmarks.speed.measure import Cost
from benchmarks.study_tables import print_table

FOR_MANUAL = {
    "nsw, `benefit`": ("`benefit`", "job training: 445 people"),
    "actg175, `benefit`": ("`benefit`", "HIV trial: 2,139 patients, 3 strata, 15 covariates"),
    "100 subgroups": ("`benefit --by`", "10,000 units in 5 strata and 100 subgroups"),
    "100,000,000 in four rows, `--count`": ("`benefit --count`", "100 million units in four rows"),
    "1,000,000, `benefit`, covariate": ("`benefit`", "a million units, one covariate"),
    "1,000,000, `monitor`": ("`monitor`", "a million units, one covariate, a look after each"),
    "teachers by site": ("`bounds`", "233 teachers in 7 sites"),
    "1,000 in 56 strata, `max-z`": ("`bounds --combine max-z`", "1,000 units in 56 strata"),
    "1,000,000 units": ("`bounds`", "a million units"),
    "`simulate-power`, 1,000 trials": ("`simulate-power`", "1,000 trials of 100 units"),
    "minimum wage, `clusters`": ("`clusters`", "minimum wage: counties within states"),
    "Heart Health NOW, `stepped-wedge`": ("`stepped-wedge`", "Heart Health NOW: practices by quarter"),
}
"""By the name of its job: the command and the data of each row."""


class Target(NamedTuple):
    """One measure of one job, and the range that it must lie in."""

    job: str
    measure: str
    found: float
    least: float = 0
    most: float = math.inf
    is_routine: bool = False
    """Every job has it, so it is printed only if it is missed."""

    @property
    def is_met(self) -> bool:
        return self.least <= self.found <= self.most

    def cells(self) -> list[str]:
        wanted = f"at least {self.least:g}" if self.least else f"at most {self.most:g}"
        return [self.job, self.measure, f"{self.found:.2f}", wanted, "met" if self.is_met else "MISSED"]


def print_targets(targets: Sequence[Target]) -> None:
    rows = [target.cells() for target in targets if not (target.is_routine and target.is_met)]
    print_table("Targets", ["job", "measure", "found", "target", "result"], rows)


def print_for_manual(costs: Mapping[str, Cost]) -> None:
    rows = [
        [*words, f"{costs[job].seconds:.1f}", costs[job].cells()[1]]
        for job, words in FOR_MANUAL.items()
        if job in costs
    ]
    print_table("For docs/speed.md", ["command", "data", "seconds", "memory, MiB"], rows)
