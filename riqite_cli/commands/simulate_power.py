"""`riqite simulate-power`"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Annotated, Literal

from riqite_cli.choices import Method, PlannedAnalysis, Units
from riqite_cli.commands.options.method_checks import check_design
from riqite_cli.commands.options.outcome_model import OutcomeModel
from riqite_cli.commands.options.planned_design import PlannedDesign
from riqite_cli.commands.options.shared import SHARE, Thresholds, parse_quantile
from riqite_cli.commands.options.testing import SCORES_HELP, Testing, UnitsOption, parse_quantiles_or_all
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.declaration import Group, Option, between, declared, first_given
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.designs.pilot import Pilot
    from riqite_cli.simulation.power import PowerStudy
    from riqite_cli.simulation.replication import Runner

_MAX_KEPT_LIMITS = 50_000_000
_USUAL_POWER = 0.8


@dataclass(frozen=True)
class Workers:
    """Where the replications run. This changes no number, so it is no part of the report."""

    jobs: Annotated[
        int | None, Option(Group.METHOD, "Local processes.", "N", unset="all cores, if it pays", check=between(1, 256))
    ] = None
    scheduler: Annotated[
        str | None, Option(Group.METHOD, "Run on the Dask cluster whose scheduler is at this address.", "ADDRESS")
    ] = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs and --scheduler both say where to run. Pass one of the two.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty. Pass the address that `dask scheduler` prints.")

    @contextmanager
    def runner(self) -> "Iterator[Runner]":
        from riqite_cli.simulation.local import run_locally

        if self.scheduler is None:
            yield partial(run_locally, jobs=self.jobs)
        else:
            from riqite_cli.simulation.scheduler import connected, run_on_cluster

            with connected(self.scheduler) as client:
                yield partial(run_on_cluster, client, self.scheduler)


@dataclass(frozen=True, kw_only=True)
class SimulatePowerRequest(Request):
    """How many units a trial needs, and which statistic: power, shares shown and coverage in synthetic trials.

    Examples:
      riqite simulate-power --analysis benefit --effect responders:0.5,2 --target-share 0.1
      riqite simulate-power --n 40 --n 80 --effect responders:0.6,3 --quantile 0.8 --target-power 0.8 --replications 200
      riqite simulate-power --analysis benefit --n 200 --effect constant:0.5 --r2 0.6 --replications 100
      riqite simulate-power --treated-outcome normal:2,5 --stats paper --stats wide --replications 100
      riqite simulate-power --pilot sample_data/complete.csv --paired --n 60 --replications 100
    """

    analysis: Annotated[PlannedAnalysis, Option(Group.START, "The command that will analyse the trial.")] = (
        PlannedAnalysis.BOUNDS
    )
    design: PlannedDesign
    outcomes: OutcomeModel
    r2: Annotated[
        float | None,
        Option(
            Group.DATA,
            "For benefit: a covariate explains this share of the control outcome's variance.",
            "R",
            check=SHARE,
        ),
    ] = None
    stats: Annotated[
        tuple[str, ...],
        Option(Group.METHOD, f"One contender: scores from {SCORES_HELP}. Repeatable.", "LIST", commas=True),
    ] = ("wide",)
    quantile: Annotated[
        str | None,
        Option(Group.QUESTION, "Power is for this quantile, at the first threshold.", "Q", unset="the most extreme"),
    ] = None
    threshold: Thresholds = (0.0,)
    quantiles: Annotated[
        str, Option(Group.QUESTION, "Quantiles whose median limits are reported.", "LIST|all", commas=True)
    ] = "0.1,0.25,0.5,0.75,0.9,1"
    target_share: Annotated[
        float | None,
        Option(
            Group.START,
            "The share (0 to 1) that the trial must show. With no --n, search for the size.",
            "S",
            check=SHARE,
        ),
    ] = None
    target_power: Annotated[
        float | None,
        Option(Group.QUESTION, "Name the smallest size that reaches this power.", "P", unset="0.8 in a search"),
    ] = None
    replications: Annotated[
        int, Option(Group.METHOD, "Synthetic trials at each size.", "N", check=between(2, 10**6))
    ] = 1000
    units: UnitsOption = Units.ALL
    testing: Testing
    workers: Workers
    outputs: Outputs

    def __post_init__(self) -> None:
        if self.target_power is not None and not 0 < self.target_power <= 1:
            raise InputError(f"--target-power {self.target_power} is not a probability. Pass a number such as 0.8.")
        if self.target_share is not None and self.quantile is not None:
            raise InputError("--target-share and --quantile both say what the trial must show. Pass one of the two.")
        if self.analysis is PlannedAnalysis.BENEFIT:
            self._refuse_rank_options()
        elif self.r2 is not None:
            raise InputError("--r2 describes a covariate, which only benefit can use. Pass --analysis benefit too.")
        if self.testing.method is Method.DIRECT:
            raise InputError("simulate-power does not cover --method direct. Pass --analysis benefit, which runs it.")
        self.testing.need_every_rank("simulate-power")
        if any(analysis.is_mean_difference for analysis in self._analyses):
            raise InputError("simulate-power compares limits for every rank, which mean-diff lacks. Use rank scores.")
        if self._is_search:
            self._check_search()
        else:
            self.design.check_sizes()
        self._check_memory()
        self._tested()

    def _refuse_rank_options(self) -> None:
        of_ranks = {"stats", "quantiles", "units", *declared(Testing)} - {"alpha", "seed", "draws"}
        if flag := first_given(self, of_ranks):
            raise InputError(f"{flag} is an option of bounds, and not of --analysis benefit. Drop it.")

    @property
    def _is_search(self) -> bool:
        return self.target_share is not None and not self.design.n

    @property
    def _target(self) -> float | None:
        """The power to reach, if there is one."""
        return self.target_power or (_USUAL_POWER if self._is_search else None)

    def _check_search(self) -> None:
        from riqite_cli.simulation.search import fewest_trials

        target = self.target_power or _USUAL_POWER
        if len(self._analyses) > 1:
            raise InputError("The search for a size takes one --stats. To compare several, give the sizes with --n.")
        if target == 1:
            raise InputError("No simulation can prove --target-power 1. Pass a lower one, such as 0.9.")
        if self.replications < fewest_trials(target):
            raise InputError(
                f"--replications {self.replications} is too few to prove a power of {target} at any size. Pass at "
                f"least {fewest_trials(target):,}, or give the sizes with --n."
            )

    def _check_memory(self) -> None:
        sizes = self.design.round_sizes(None)[-1:] if self._is_search else self.design.sizes
        limits = sum(n if self._reported == "all" else len(self._reported) for n in sizes)
        if limits * self.replications * len(self._analyses) > _MAX_KEPT_LIMITS:
            raise InputError(
                f"The medians would need more than {_MAX_KEPT_LIMITS:,} limits in memory. Pass fewer --quantiles or "
                "--replications."
            )

    @cached_property
    def _analyses(self) -> "list[Analysis]":
        return [self.testing.analysis(name, self.units) for name in dict.fromkeys(self.stats)]

    @cached_property
    def _reported(self) -> tuple[Fraction, ...] | Literal["all"]:
        """The quantiles whose median limits are reported."""
        return parse_quantiles_or_all(self.quantiles) or (Fraction(1),)

    def _tested(self) -> Fraction | None:
        """The quantile that the power is for."""
        return None if self.quantile is None else parse_quantile(self.quantile, "--quantile")

    def _study(self, pilot: "Pilot | None") -> "PowerStudy":
        from riqite_cli.simulation.power import PowerStudy

        model = self.outcomes.model(pilot)
        sizes = self.design.round_sizes(model.pilot) if self._is_search else self.design.sizes
        in_pilots_strata = model.pilot and self.design.in_strata_of(model.pilot, sizes)
        model = replace(model, keeps_strata=bool(in_pilots_strata))
        designs = in_pilots_strata or self.design.designs(sizes)
        if self.analysis is not PlannedAnalysis.BENEFIT:
            for analysis, design in product(self._analyses, designs):
                check_design(analysis, design)
        return PowerStudy(
            designs=designs,
            analyses=self._analyses,
            planned=self.analysis,
            model=model if self.r2 is None else model.with_covariate(self.r2),
            thresholds=self.threshold,
            quantile=self._tested(),
            target_share=None if self.target_share is None else as_fraction(self.target_share),
            quantiles=self._reported,
            replications=self.replications,
        )

    def read(self) -> "Pilot | None":
        return self.outcomes.read_pilot()

    def report(self) -> Report:
        from riqite_cli.reports.power.report import power_report
        from riqite_cli.reports.power.simulated import Simulated
        from riqite_cli.reports.wording import Words
        from riqite_cli.simulation.replication import simulate
        from riqite_cli.simulation.search import search

        pilot = self.read()
        study = self._study(pilot)
        naming = self.outcomes.naming
        outcome = naming.outcome_name or (pilot.study.outcome.name if pilot else "the outcome")
        words = Words(outcome, naming.unit_name, self.outcomes.better)
        settings = self.outcomes.settings(pilot) | self.design.settings() | vars(naming)
        settings |= {"analysis": self.analysis, "r2": self.r2}
        with self.workers.runner() as run:
            if self._is_search:
                found, study, performances = search(study, self.target_power or _USUAL_POWER, run)
            else:
                found, performances = None, simulate(study, run)
        return power_report(Simulated(study, performances, self._target, found, pilot, words, settings))
