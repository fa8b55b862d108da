"""`riqite simulate-power`"""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from riqite_cli.choices import Units
from riqite_cli.cli.job import Job, Outputs
from riqite_cli.cli.options import ArmLabels, Outcome, Reading, parse_quantile
from riqite_cli.cli.trial_options import (
    SCORES_HELP,
    Testing,
    Thresholds,
    Treatment,
    UnitsOption,
    checked_quantiles,
    checked_thresholds,
)
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Json, Report

if TYPE_CHECKING:
    from riqite_cli.reading.designs.pilot import Pilot
    from riqite_cli.simulation.models import Model
    from riqite_cli.simulation.power import Performance, PowerStudy

_DISTRIBUTIONS = "normal:MEAN,SD, t:DF[,CENTRE,SCALE], lognormal:MEAN,SD (of the log) or bernoulli:P"
_MOST_JOBS = 256


@dataclass(frozen=True, kw_only=True)
class OutcomeModel:
    control_outcome: Annotated[
        str | None, Option(metavar="MODEL", help=f"Outcomes under control: {_DISTRIBUTIONS}. [default: normal:0,1]")
    ] = None
    treated_outcome: Annotated[
        str | None, Option(metavar="MODEL", help="Outcomes under treatment, written in the same way.")
    ] = None
    effect: Annotated[
        str | None,
        Option(
            metavar="MODEL",
            help="In place of treated outcomes, effects to add: constant:SIZE, normal:MEAN,SD, responders:SHARE,SIZE "
            "or responders-harmed:SHARE,SIZE,HARMED_SHARE,HARM. [default: constant:1]",
        ),
    ] = None
    rho: Annotated[
        float | None,
        Option(metavar="R", help="Correlation of a unit's two outcomes, on the normal scale. [default: 0]"),
    ] = None
    pilot: Annotated[
        str | None, Option(metavar="FILE", help="Resample each arm's outcomes from this file, read with -t and -y.")
    ] = None
    treatment: Treatment = "treatment"
    outcome: Outcome = "outcome"
    labels: ArmLabels
    reading: Reading

    def __post_init__(self) -> None:
        if self.effect and self.treated_outcome:
            raise InputError("--effect and --treated-outcome both set the treated outcomes. Pass one of the two.")
        if self.pilot and self.control_outcome:
            raise InputError("--pilot and --control-outcome both set the control outcomes. Pass one of the two.")
        if self.rho is not None and not -1 <= self.rho <= 1:
            raise InputError(f"--rho {self.rho} is not a correlation. Pass a number from -1 to 1.")
        if self.rho is not None and self._effect:
            raise InputError("--rho joins two outcome distributions, not an effect. Pass --treated-outcome too.")
        self.reading.options()
        if not self.pilot:
            self.model(None)

    @property
    def _effect(self) -> str | None:
        return self.effect or (None if self.treated_outcome or self.pilot else "constant:1")

    @property
    def _control(self) -> str | None:
        return None if self.pilot else self.control_outcome or "normal:0,1"

    def read_pilot(self) -> "Pilot | None":
        from riqite_cli.reading.designs.pilot import read_pilot

        if not self.pilot:
            return None
        labels = self.labels.treated or (), self.labels.control or ()
        return read_pilot(self.pilot, self.reading.options(), self.treatment, self.outcome, *labels)

    def model(self, pilot: "Pilot | None") -> "Model":
        from riqite_cli.simulation.models import Distribution, Effect, Model, Resampled

        control = Resampled(pilot.control) if pilot else Distribution.parse(self._control or "", "--control-outcome")
        if self._effect:
            return Model(control, Effect.parse(self._effect))
        if self.treated_outcome:
            return Model(control, Distribution.parse(self.treated_outcome, "--treated-outcome"), self.rho or 0.0)
        if pilot is None or pilot.treated is None:
            raise InputError(
                f'--pilot {self.pilot} has no column "{self.treatment}", so it gives control outcomes only. Name the '
                "column of arms with -t, or pass --effect."
            )
        return Model(control, Resampled(pilot.treated), self.rho or 0.0)

    def settings(self) -> Json:
        model = {"control_outcome": self._control, "treated_outcome": self.treated_outcome, "effect": self._effect}
        columns = {"treatment": self.treatment, "outcome": self.outcome, **vars(self.labels), **self.reading.settings()}
        return model | {"rho": None if self._effect else self.rho or 0.0} | (columns if self.pilot else {})


@dataclass(frozen=True)
class Workers:
    """Where the replications run. This changes no number, so it is no part of the report."""

    jobs: Annotated[int | None, Option(metavar="N", help="Local processes. [default: all cores, if it pays]")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is at this address.")
    ] = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs and --scheduler both say where to run. Pass one of the two.")
        if self.jobs is not None and not 1 <= self.jobs <= _MOST_JOBS:
            raise InputError(f"--jobs {self.jobs} is out of range. Pass a number from 1 to {_MOST_JOBS}.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty. Pass the address that `dask scheduler` prints.")

    def simulate(self, study: "PowerStudy") -> "list[Performance]":
        from riqite_cli.simulation import local, power, scheduler

        if self.scheduler is None:
            return power.simulate(study, partial(local.run_locally, jobs=self.jobs))
        with scheduler.connect(self.scheduler) as client:
            return power.simulate(study, partial(scheduler.run_on_cluster, client, self.scheduler))


def simulate_power(
    *,
    n: Annotated[
        list[str] | None,
        Option("--n", metavar="N", help="Units in the trial. Repeatable. [default: those of --strata, or 100]"),
    ] = None,
    treated_share: Annotated[float, Option(metavar="S", help="Share treated, in each stratum.")] = 0.5,
    strata: Annotated[
        str | None,
        Option(metavar="LIST", help="Size x how many, such as 10x33,20x16. The pattern is repeated to fill each --n."),
    ] = None,
    paired: Annotated[bool, Option("--paired", help="Randomize within pairs: the same as --strata 2.")] = False,
    outcomes: OutcomeModel,
    stats: Annotated[
        list[str] | None,
        Option(metavar="LIST", help=f"One contender: scores from {SCORES_HELP}. Repeatable. [default: wide]"),
    ] = None,
    quantile: Annotated[
        str | None,
        Option(metavar="Q", help="Power is for this quantile, at the first threshold. [default: the most extreme]"),
    ] = None,
    threshold: Thresholds = None,
    quantiles: Annotated[
        str, Option(metavar="LIST|all", help="Quantiles whose median limits are reported.")
    ] = "0.1,0.25,0.5,0.75,0.9,1",
    target_power: Annotated[
        float | None, Option(metavar="P", help="Name the smallest of the sizes that reaches this power.")
    ] = None,
    replications: Annotated[int, Option(metavar="N", help="Synthetic trials at each size.")] = 1000,
    units: UnitsOption = Units.ALL,
    testing: Testing,
    workers: Workers,
    outputs: Outputs,
) -> Job:
    """Power, shares shown and coverage in synthetic trials, to choose a size and a statistic in advance.

    \b
    Examples:
      riqite simulate-power --n 40 --n 80 --effect responders:0.6,3 --quantile 0.8 --target-power 0.8 --replications 200
      riqite simulate-power --treated-outcome normal:2,5 --stats paper --stats wide --replications 100
      riqite simulate-power --pilot sample_data/complete.csv --paired --n 60 --replications 100
    """
    from riqite_cli.reports.power.report import power_report
    from riqite_cli.simulation.designs import plan_designs
    from riqite_cli.simulation.power import MAX_REPLICATIONS, PowerStudy

    if paired and (strata or treated_share != 0.5):
        raise InputError("--paired fixes the strata and the treated share. Drop --strata and --treated-share.")
    if not 2 <= replications <= MAX_REPLICATIONS:
        raise InputError(f"--replications {replications} is out of range. Pass 2 to {MAX_REPLICATIONS:,}.")
    if target_power is not None and not 0 < target_power <= 1:
        raise InputError(f"--target-power {target_power} is not a probability. Pass a number such as 0.8.")
    testing.refuse_berger_boos("simulate-power")
    designs = plan_designs(_parse_sizes(n or []), "2" if paired else strata, treated_share)
    contenders = [testing.analysis(name, units) for name in dict.fromkeys(stats or ["wide"])]
    if any(analysis.is_mean_difference for analysis in contenders):
        raise InputError("simulate-power compares limits for every rank, which mean-diff lacks. Use rank scores.")
    planned = partial(
        PowerStudy,
        designs=designs,
        contenders=contenders,
        thresholds=checked_thresholds(threshold),
        quantile=None if quantile is None else parse_quantile(quantile, "--quantile"),
        quantiles=checked_quantiles(quantiles) or (Fraction(1),),
        replications=replications,
    )
    settings = outcomes.settings() | {"treated_share": treated_share, "strata": "2" if paired else strata}

    def work() -> Report:
        pilot = outcomes.read_pilot()
        study = planned(model=outcomes.model(pilot))
        return power_report(study, workers.simulate(study), target_power, pilot, settings)

    return Job(work, [outcomes.pilot] if outcomes.pilot else [], outputs)


def _parse_sizes(texts: list[str]) -> list[int]:
    try:
        return [int(item) for text in texts for item in text.split(",")]
    except ValueError:
        raise InputError(f"--n {','.join(texts)} is not a list of whole numbers. Pass, say, --n 100 --n 200.") from None
