"""`riqite monitor`"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Ceiling
from riqite_cli.commands.counting import CountRequest
from riqite_cli.commands.options.shared import SEED, Alpha
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.p_value import equal_share
from riqite_cli.problems import InputError
from riqite_cli.reading.options.study import EnrolmentOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.arrays import Ints
    from riqite_cli.reading.designs.growing.checkpoint import Previous
    from riqite_cli.reading.designs.growing.trial import GrowingTrial


@dataclass(frozen=True, kw_only=True)
class MonitorRequest(CountRequest):
    """How many have benefited so far in a growing trial: a count that holds however often you look.

    An empty outcome is awaited, unless --lost says that it will never come.

    Examples:
      riqite monitor sample_data/enrolment.csv --order enrolled -s site --block block --block-size 4 --lost status=lost
    """

    source: EnrolmentOptions
    ceiling: Annotated[tuple[Ceiling, ...], Option(Group.QUESTION, "Refused here.", hidden=True)] = ()
    alpha: Alpha = 0.05
    # A plan or a script may give every command one seed, though this one draws nothing.
    seed: Annotated[int, replace(SEED, help="Changes nothing here.", hidden=True)] = 0
    previous: Annotated[
        str | None,
        Option(Group.OUTPUT, "Exit with 3 unless the file and options extend those of this JSON report.", "REPORT"),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ceiling:
            raise InputError(
                "--ceiling does not fit monitor: ten harmed now may be fifty later, so an upper limit would not last. "
                "Once the trial has ended, use `riqite benefit --ceiling`."
            )

    def report(self) -> Report:
        from riqite_cli.reports.counts.looks import Looks, RunningCount
        from riqite_cli.reports.counts.report import monitor_report

        trial, previous = self.read(), self._previous()
        alpha = equal_share(self.alpha, len(self.claims))
        courses = [RunningCount(claim, alpha, trial.study, _counts(trial, claim, alpha)) for claim in self.claims]
        settings = {"alpha": self.alpha, "seed": self.seed} | self.claim_settings()
        return monitor_report(Looks(trial, courses, self.alpha), settings, previous)

    def read(self) -> "GrowingTrial":
        from riqite_cli.reading.checks.design import read_and_check
        from riqite_cli.reading.designs.growing.trial import growing_trial

        self._previous()
        return growing_trial(read_and_check(self.source), self.source)

    def _previous(self) -> "Previous | None":
        from riqite_cli.reading.designs.growing.checkpoint import read_previous

        return None if self.previous is None else read_previous(self.previous)


def _counts(trial: "GrowingTrial", claim: Claim, alpha: float) -> "Ints":
    """The count after each step that is used."""
    from riqite_cli.engine.monitor.counts import claim_values, counts_by_step

    values = claim_values(trial.intervals, trial.outcome.baseline, trial.assignment.treated, claim)
    return counts_by_step(
        trial.enrolment,
        trial.steps,
        values,
        covariates=trial.predictors,
        lost=trial.outcome.lost,
        alpha=alpha,
        is_ordinal=trial.intervals.is_ordinal,
    )
