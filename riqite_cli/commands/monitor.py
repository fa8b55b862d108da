"""`riqite monitor`"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Missing
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.counts import Covariate, Harm, asked_claims, claim_settings
from riqite_cli.commands.options.periods import DateOrderOption
from riqite_cli.commands.options.randomization import Randomization
from riqite_cli.commands.options.shared import (
    ErrorRate,
    Outcome,
    RequireShare,
    Thresholds,
    check_required_share,
    checked_thresholds,
)
from riqite_cli.commands.options.trial_file import AssignmentFile, Baseline, MissingRule, Naming, OutcomeMeaning
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.engine.p_value import equal_share
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.reading.designs.growing.trial import GrowingTrial


@dataclass(frozen=True)
class Undrawn(ErrorRate):
    """A plan or a script may give every command one seed, though this one draws nothing."""

    seed: Annotated[int, Option(Group.METHOD, "Changes nothing here.", "N", hidden=True)] = 0


@dataclass(frozen=True, kw_only=True)
class MonitorRequest(Request):
    """How many have benefited so far in a growing trial: a count that holds however often you look.

    An empty outcome is awaited, unless --lost says that it will never come.

    Examples:
      riqite monitor sample_data/enrolment.csv --order enrolled -s site --block block --block-size 4 --lost status=lost
    """

    source: AssignmentFile
    outcome: Outcome = "outcome"
    meaning: OutcomeMeaning
    order: Annotated[
        str, Option(Group.START, "Column that says when each unit was randomized: numbers, dates or times.", "COL")
    ]
    date_order: DateOrderOption = None
    randomization: Randomization
    missing: MissingRule = Missing.WORST_CASE
    final: Annotated[bool, Option(Group.DATA, "Enrolment has closed, so use the last value of --order too.")] = False
    baseline: Baseline = None
    covariate: Covariate = ()
    threshold: Thresholds = (0.0,)
    harm: Harm = False
    error_rate: Undrawn
    previous: Annotated[
        str | None,
        Option(Group.OUTPUT, "Exit with 3 unless the file and options extend those of this JSON report.", "REPORT"),
    ] = None
    require_share: RequireShare = None
    naming: Naming
    outputs: Outputs

    def __post_init__(self) -> None:
        checked_thresholds(self.threshold)
        check_required_share(self.require_share)
        if self.missing is Missing.ERROR:
            raise InputError("--missing error does not fit monitor, where an outcome is lost only by --lost. Drop it.")

    def report(self) -> Report:
        from riqite_cli.reading.designs.growing.previous import read_previous
        from riqite_cli.reports.counts.looks import Course, Looks
        from riqite_cli.reports.counts.report import monitor_report

        previous = None if self.previous is None else read_previous(self.previous)
        trial = self._read()
        asked = asked_claims(self.threshold, self.harm)
        alpha = equal_share(self.error_rate.alpha, len(asked))
        courses = [Course(claim, alpha, trial.study, trial.counts(claim, alpha)) for claim in asked]
        settings = {
            **self.source.reading.settings(),
            **vars(self.error_rate),
            **claim_settings(self.threshold, self.harm, self.require_share),
        }
        return monitor_report(Looks(trial, courses, self.error_rate.alpha), settings, previous)

    def _read(self) -> "GrowingTrial":
        from riqite_cli.reading.designs.growing.trial import AskedEnrolment, read_growing_trial

        outcome = self.meaning.of(self.outcome, self.baseline, self.naming.outcome_name)
        asked = AskedEnrolment(
            order=self.order,
            date_order=self.date_order,
            declared=self.randomization.declared(),
            covariates=self.covariate,
            missing=self.missing,
            final=self.final,
        )
        assignment = self.source.read_assignment([outcome], asked.roles(), command="monitor", growing=True)
        return read_growing_trial(assignment, asked, outcome, self.naming.unit_name)
