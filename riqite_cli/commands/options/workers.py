"""Options that say where a simulation runs."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from riqite_cli.simulation.power import Performance, PowerStudy

_MOST_JOBS = 256


@dataclass(frozen=True)
class Workers:
    """Where the replications run. This changes no number, so it is no part of the report."""

    jobs: Annotated[int | None, Option(Group.METHOD, "Local processes.", "N", unset="all cores, if it pays")] = None
    scheduler: Annotated[
        str | None, Option(Group.METHOD, "Run on the Dask cluster whose scheduler is at this address.", "ADDRESS")
    ] = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs and --scheduler both say where to run. Pass one of the two.")
        if self.jobs is not None and not 1 <= self.jobs <= _MOST_JOBS:
            raise InputError(f"--jobs {self.jobs} is out of range. Pass a number from 1 to {_MOST_JOBS}.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty. Pass the address that `dask scheduler` prints.")

    def simulate(self, study: "PowerStudy") -> "list[Performance]":
        from riqite_cli.simulation import local, power

        if self.scheduler is None:
            return power.simulate(study, partial(local.run_locally, jobs=self.jobs))
        from riqite_cli.simulation.scheduler import ClusterError, connected, run_on_cluster

        try:
            with connected(self.scheduler) as client:
                return power.simulate(study, partial(run_on_cluster, client, self.scheduler))
        except ClusterError as error:
            raise InputError(f"--scheduler {self.scheduler}: {error}") from error
