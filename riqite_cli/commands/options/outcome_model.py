"""Options that say where a synthetic trial's outcomes come from: distributions, effects or a pilot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from riqite_cli.choices import Better, Missing
from riqite_cli.declaration import Group, Option, declared, first_given
from riqite_cli.problems import InputError
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.options.outcomes import AskedOutcome, BetterOption, Levels, Naming, parse_levels
from riqite_cli.reading.options.rows import Selection
from riqite_cli.reading.options.study import (
    ArmLabels,
    HasColumn,
    Role,
    SingleOutcome,
    chosen_strata,
    refuse_strata_conflict,
)
from riqite_cli.reports.report import Json

if TYPE_CHECKING:
    from riqite_cli.reading.designs.pilot import Pilot
    from riqite_cli.simulation.models import Distribution, Effect, Model

_DISTRIBUTIONS = (
    "normal:MEAN,SD, t:DF[,CENTRE,SCALE], lognormal:MEAN,SD (of the log), bernoulli:P, or mostly-zero:P[,MEAN,SD] "
    "(lognormal in the share P, and otherwise 0)"
)


@dataclass(frozen=True, kw_only=True)
class OutcomeModel(SingleOutcome):
    """Where the outcomes of each arm come from."""

    command = "simulate-power"
    missing = Missing.DROP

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
            "In place of treated outcomes, each unit's gain: constant:SIZE, normal:MEAN,SD, responders:SHARE,SIZE "
            "or responders-harmed:SHARE,SIZE,HARMED_SHARE,HARM.",
            "MODEL",
            unset="constant:1",
        ),
    ] = None
    rho: Annotated[
        float | None, Option(Group.DATA, "Correlation of a unit's two outcomes, on the normal scale.", "R", unset="0")
    ] = None
    better: BetterOption = Better.HIGHER
    pilot: Annotated[
        Any, Option(Group.START, "Resample each arm's outcomes from this file, read with -t, -y and -s.", "FILE")
    ] = None
    treatment: Annotated[str, Option(Group.DATA, "The pilot's column of arms.", "COL", short="-t")] = "treatment"
    outcome: Annotated[str, Option(Group.DATA, "The pilot's column of outcomes.", "COL", short="-y")] = "outcome"
    labels: ArmLabels
    stratum: Annotated[
        tuple[str, ...],
        Option(
            Group.DATA,
            "Column of the pilot's strata. Repeat it to cross columns.",
            "COL",
            short="-s",
            unset="stratum, if the pilot has it",
        ),
    ] = ()
    no_stratum: Annotated[bool, Option(Group.DATA, "Ignore the pilot's column named stratum.")] = False
    levels: Levels = None
    rows: Selection
    naming: Naming
    reading: ReadOptions

    def __post_init__(self) -> None:
        refuse_strata_conflict(self.stratum, self.no_stratum)
        parse_levels(self.levels)
        if self.effect and self.treated_outcome:
            raise InputError("--effect and --treated-outcome both set the treated outcomes. Pass one of the two.")
        if self._has_pilot and self.control_outcome:
            raise InputError("--pilot and --control-outcome both set the control outcomes. Pass one of the two.")
        if self.rho is not None and not -1 <= self.rho <= 1:
            raise InputError(f"--rho {self.rho} is not a correlation. Pass a number from -1 to 1.")
        if self.rho is not None and self._effect:
            raise InputError("--rho joins two outcome distributions, not an effect. Pass --treated-outcome too.")
        of_pilots = {"stratum", "no_stratum", "levels", *declared(Selection)}
        if not self._has_pilot and (flag := first_given(self, of_pilots)):
            raise InputError(f"{flag} says how to read a pilot, and there is none. Pass --pilot, or drop it.")
        self._laws()

    @property
    def _has_pilot(self) -> bool:
        return bool(self.pilot) if isinstance(self.pilot, str | None) else True

    @property
    def _effect(self) -> str | None:
        return self.effect or (None if self.treated_outcome or self._has_pilot else "constant:1")

    @property
    def _control(self) -> str | None:
        return None if self._has_pilot else self.control_outcome or "normal:0,1"

    def _laws(self) -> "tuple[Distribution | None, Distribution | Effect | None]":
        """The controls' distribution, and that of the treated or their effect. None where the pilot gives it."""
        from riqite_cli.simulation.models import Distribution, Effect

        control = Distribution.parse(self._control, "--control-outcome") if self._control else None
        if self.treated_outcome:
            return control, Distribution.parse(self.treated_outcome, "--treated-outcome")
        return control, Effect.parse(self._effect, "--effect") if self._effect else None

    @property
    def file(self) -> Any:
        return self.pilot

    def asked_outcomes(self) -> list[AskedOutcome]:
        return [AskedOutcome(column=self.outcome, better=self.better, levels=parse_levels(self.levels))]

    def arms_column(self, has: HasColumn) -> str | None:
        is_named = self.treatment != "treatment" or self.labels.treated or self.labels.control
        return self.treatment if is_named or has(self.treatment) else None

    def strata_columns(self, has: HasColumn) -> Sequence[str]:
        return chosen_strata(self.stratum, self.no_stratum, has)

    def roles(self, has: HasColumn) -> list[Role]:
        return [*(("--stratum", name) for name in self.strata_columns(has)), ("--treatment", self.treatment)]

    def read_pilot(self) -> "Pilot | None":
        if not self._has_pilot:
            return None
        from riqite_cli.reading.checks.design import check_pilot
        from riqite_cli.reading.designs.pilot import pilot_of
        from riqite_cli.reading.study.study import read_study

        study, controls_only = read_study(self), bool(self.effect or self.treated_outcome)
        if not controls_only and not study.assignment.treatment:
            raise InputError(
                f'{study.table.name} has no column "{self.treatment}", so --pilot gives control outcomes only. Name '
                "the column of arms with -t, or pass --effect."
            )
        pilot = pilot_of(study, controls_only=controls_only)
        if not controls_only:
            check_pilot(study)
        return pilot

    def model(self, pilot: "Pilot | None") -> "Model":
        from riqite_cli.simulation.models import Model
        from riqite_cli.simulation.pilots import PilotUnits

        units = None
        if pilot:
            used, assignment = pilot.used, pilot.study.assignment
            outcome, treated = pilot.study.outcome.values[used], assignment.arms.arm[used] == 1
            units = PilotUnits.of_units(outcome, treated, assignment.strata.codes[used]).fit_to_resample()
        return Model(*self._laws(), self.rho or 0.0, self.better, units)

    def settings(self, pilot: "Pilot | None") -> Json:
        from riqite_cli.reports.accounting import selection_settings

        model = {
            "control_outcome": self._control,
            "treated_outcome": self.treated_outcome,
            "effect": self._effect,
            "rho": None if self._effect else self.rho or 0.0,
            "better": self.better,
        }
        if pilot is None:
            return model
        return model | {
            "treatment": self.treatment,
            "outcome": self.outcome,
            "treated": self.labels.treated or None,
            "control": self.labels.control or None,
            "stratum": pilot.study.assignment.strata.columns,
            "levels": list(pilot.study.outcome.coding.levels) if pilot.study.outcome.coding.is_declared else None,
            **selection_settings(pilot.study.units.selection),
            **vars(self.reading),
        }
