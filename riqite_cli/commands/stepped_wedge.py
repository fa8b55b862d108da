"""`riqite stepped-wedge`"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Alternative, Combiner
from riqite_cli.commands.options.shared import AlternativeOption, Chance, Threshold
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.p_value import default_draws
from riqite_cli.problems import InputError
from riqite_cli.reading.options.periods import RolloutOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.reading.designs.rollout import RolloutData


@dataclass(frozen=True, kw_only=True)
class SteppedWedgeRequest(Request):
    """Test and estimate the effect at each lag after treatment starts, in a stepped-wedge trial.

    FILE has a row for each unit and period. No model of the trend is needed.

    Examples:
      riqite stepped-wedge sample_data/rollout.csv
      riqite stepped-wedge sample_data/rollout.csv --start start --baseline-period 2023Q4 --plot lags.png
      riqite stepped-wedge sample_data/rollout.csv --lag 1 --alternative greater --require-reject
    """

    source: RolloutOptions
    lag: Annotated[
        tuple[int, ...],
        Option(Group.QUESTION, "Periods since the start, from 0. Repeatable.", "L", unset="all that can be tested"),
    ] = ()
    combine: Annotated[Combiner, Option(Group.METHOD, "How to combine the tests of one lag.")] = Combiner.Z_SIZE
    threshold: Threshold = 0.0
    alternative: AlternativeOption = Alternative.TWO_SIDED
    chance: Chance
    require_reject: Annotated[
        bool,
        Option(Group.OUTPUT, "Exit with 3 unless some lag rejects after Holm's correction for the number of lags."),
    ] = False
    outputs: Outputs

    def __post_init__(self) -> None:
        if self.lag and min(self.lag) < 0:
            raise InputError(f"--lag {min(self.lag)} is negative. Lag 0 is the first treated period: pass 0 or more.")

    def read(self) -> "RolloutData":
        from riqite_cli.reading.checks.rollout import check_rollout
        from riqite_cli.reading.designs.rollout import rollout_data
        from riqite_cli.reading.study.study import read_study

        nested = self.combine is not Combiner.BONFERRONI
        data = rollout_data(read_study(self.source), self.source, self.lag, nested=nested)
        check_rollout(data)
        return data

    def report(self) -> Report:
        from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_rollout
        from riqite_cli.reports.rollout.report import rollout_report

        data, chance = self.read(), self.chance
        question = LagQuestion(
            combiner=self.combine,
            threshold=self.threshold,
            alternative=self.alternative,
            alpha=chance.alpha,
            draws=chance.draws or default_draws(len(data.rollout.starts)),
            seed=chance.seed,
        )
        result = analyse_rollout(data.rollout, data.unadjusted, data.lags, question)
        return rollout_report(self.source, data, result, self.require_reject)
