"""`riqite simulate-power`"""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from riqite_cli.choices import Units
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import (
    ArmLabels,
    Outcome,
    Reading,
    Thresholds,
    Treatment,
    checked_thresholds,
    parse_quantile,
)
from riqite_cli.commands.options.testing import SCORES_HELP, Testing, UnitsOption, checked_quantiles
from riqite_cli.commands.request import Outputs, Request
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
        str | None, Option(Group.DATA, f"Outcomes under control: {_DISTRIBUTIONS}.", "MODEL", unset="normal:0,1")
    ] = None
    treated_outcome: Annotated[
        str | None, Option(Group.DATA, "Outcomes under treatment, written in the same way.", "MODEL")
    ] = None
    effect: Annotated[
        str | None,
        Option(
            Group.START,
            "In place of treated outcomes, effects to add: constant:SIZE, normal:MEAN,SD, responders:SHARE,SIZE "
            "or responders-harmed:SHARE,SIZE,HARMED_SHARE,HARM.",
            "MODEL",
            unset="constant:1",
        ),
    ] = None
    rho: Annotated[
        float | None, Option(Group.DATA, "Correlation of a unit's two outcomes, on the normal scale.", "R", unset="0")
    ] = None
    pilot: Annotated[
        Any, Option(Group.START, "Resample each arm's outcomes from this file, read with -t and -y.", "FILE")
    ] = None
    treatment: Treatment = "treatment"
    outcome: Outcome = "outcome"
    labels: ArmLabels
    reading: Reading

    @property
    def _has_pilot(self) -> bool:
        return bool(self.pilot) if isinstance(self.pilot, str | None) else True

    def __post_init__(self) -> None:
        if self.effect and self.treated_outcome:
            raise InputError("--effect and --treated-outcome both set the treated outcomes. Pass one of the two.")
        if self._has_pilot and self.control_outcome:
            raise InputError("--pilot and --control-outcome both set the control outcomes. Pass one of the two.")
        if self.rho is not None and not -1 <= self.rho <= 1:
            raise InputError(f"--rho {self.rho} is not a correlation. Pass a number from -1 to 1.")
        if self.rho is not None and self._effect:
            raise InputError("--rho joins two outcome distributions, not an effect. Pass --treated-outcome too.")
        if not self._has_pilot:
            self.model(None)

    @property
    def _effect(self) -> str | None:
        return self.effect or (None if self.treated_outcome or self._has_pilot else "constant:1")

    @property
    def _control(self) -> str | None:
        return None if self._has_pilot else self.control_outcome or "normal:0,1"

    def read_pilot(self) -> "Pilot | None":
        from riqite_cli.reading.designs.pilot import read_pilot

        if not self._has_pilot:
            return None
        labels = self.labels.treated, self.labels.control
        return read_pilot(self.pilot, self.reading.options(), self.treatment, self.outcome, *labels)

    def model(self, pilot: "Pilot | None") -> "Model":
        from riqite_cli.simulation.models import Distribution, Effect, Model, Resampled

        control = Resampled(pilot.control) if pilot else Distribution.parse(self._control or "", "--control-outcome")
        if self._effect:
            return Model(control, Effect.parse(self._effect))
        if self.treated_outcome:
            return Model(control, Distribution.parse(self.treated_outcome, "--treated-outcome"), self.rho or 0.0)
        if pilot is None or pilot.treated is None:
            name = self.pilot if isinstance(self.pilot, str) else "table"
            raise InputError(
                f'--pilot {name} has no column "{self.treatment}", so it gives control outcomes only. Name the '
                "column of arms with -t, or pass --effect."
            )
        return Model(control, Resampled(pilot.treated), self.rho or 0.0)

    def settings(self) -> Json:
        model = {"control_outcome": self._control, "treated_outcome": self.treated_outcome, "effect": self._effect}
        labels = {"treated": self.labels.treated or None, "control": self.labels.control or None}
        columns = {"treatment": self.treatment, "outcome": self.outcome, **labels, **self.reading.settings()}
        return model | {"rho": None if self._effect else self.rho or 0.0} | (columns if self._has_pilot else {})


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
        from riqite_cli.simulation import local, power, scheduler

        if self.scheduler is None:
            return power.simulate(study, partial(local.run_locally, jobs=self.jobs))
        with scheduler.connect(self.scheduler) as client:
            return power.simulate(study, partial(scheduler.run_on_cluster, client, self.scheduler))


@dataclass(frozen=True, kw_only=True)
class SimulatePowerRequest(Request):
    """Power, shares shown and coverage in synthetic trials, to choose a size and a statistic in advance.

    Examples:
      riqite simulate-power --n 40 --n 80 --effect responders:0.6,3 --quantile 0.8 --target-power 0.8 --replications 200
      riqite simulate-power --treated-outcome normal:2,5 --stats paper --stats wide --replications 100
      riqite simulate-power --pilot sample_data/complete.csv --paired --n 60 --replications 100
    """

    n: Annotated[
        tuple[str, ...], Option(Group.START, "Units in the trial. Repeatable.", "N", unset="those of --strata, or 100")
    ] = ()
    treated_share: Annotated[float, Option(Group.DATA, "Share treated, in each stratum.", "S")] = 0.5
    strata: Annotated[
        str | None,
        Option(
            Group.DATA,
            "Size x how many, such as 10x33,20x16. The pattern is repeated to fill each --n.",
            "LIST",
            commas=True,
        ),
    ] = None
    paired: Annotated[bool, Option(Group.DATA, "Randomize within pairs: the same as --strata 2.")] = False
    outcomes: OutcomeModel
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
    target_power: Annotated[
        float | None, Option(Group.QUESTION, "Name the smallest of the sizes that reaches this power.", "P")
    ] = None
    replications: Annotated[int, Option(Group.METHOD, "Synthetic trials at each size.", "N")] = 1000
    units: UnitsOption = Units.ALL
    testing: Testing
    workers: Workers
    outputs: Outputs

    def __post_init__(self) -> None:
        from riqite_cli.simulation.power import MAX_REPLICATIONS

        if self.paired and (self.strata or self.treated_share != 0.5):
            raise InputError("--paired fixes the strata and the treated share. Drop --strata and --treated-share.")
        if not 2 <= self.replications <= MAX_REPLICATIONS:
            raise InputError(f"--replications {self.replications} is out of range. Pass 2 to {MAX_REPLICATIONS:,}.")
        if self.target_power is not None and not 0 < self.target_power <= 1:
            raise InputError(f"--target-power {self.target_power} is not a probability. Pass a number such as 0.8.")
        self.testing.refuse_berger_boos("simulate-power")
        self._planned()

    @property
    def _strata(self) -> str | None:
        return "2" if self.paired else self.strata

    def _planned(self) -> "partial[PowerStudy]":
        """The study, but for its model, which may need the pilot to be read."""
        from riqite_cli.simulation.designs import plan_designs
        from riqite_cli.simulation.power import PowerStudy

        designs = plan_designs(_parse_sizes(self.n), self._strata, self.treated_share)
        contenders = [self.testing.analysis(name, self.units) for name in dict.fromkeys(self.stats)]
        if any(analysis.is_mean_difference for analysis in contenders):
            raise InputError("simulate-power compares limits for every rank, which mean-diff lacks. Use rank scores.")
        return partial(
            PowerStudy,
            designs=designs,
            contenders=contenders,
            thresholds=checked_thresholds(self.threshold),
            quantile=None if self.quantile is None else parse_quantile(self.quantile, "--quantile"),
            quantiles=checked_quantiles(self.quantiles) or (Fraction(1),),
            replications=self.replications,
        )

    def report(self) -> Report:
        from riqite_cli.reports.power.report import power_report

        pilot = self.outcomes.read_pilot()
        study = self._planned()(model=self.outcomes.model(pilot))
        settings = self.outcomes.settings() | {"treated_share": self.treated_share, "strata": self._strata}
        return power_report(study, self.workers.simulate(study), self.target_power, pilot, settings)


def _parse_sizes(texts: tuple[str, ...]) -> list[int]:
    try:
        return [int(item) for text in texts for item in text.split(",")]
    except ValueError:
        raise InputError(f"--n {','.join(texts)} is not a list of whole numbers. Pass, say, --n 100 --n 200.") from None
