"""`riqite sensitivity`"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Units
from riqite_cli.commands.options.method_checks import check_limits, check_matched
from riqite_cli.commands.options.sampling import Sampled
from riqite_cli.commands.options.shared import Chance, RequireShare, Thresholds
from riqite_cli.commands.options.testing import (
    MATCHED_STATS,
    MATCHED_UNITS,
    SCORES_HELP,
    Quantiles,
    Testing,
    UnitsOption,
    parse_gamma,
)
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError
from riqite_cli.reading.options.study import OneOutcomeOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.quantiles.bounds import Question
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.study.study import Study


@dataclass(frozen=True)
class _NoDraws(Chance):
    draws: Annotated[int | None, Option(Group.METHOD, "Refused, with the reason.", "N", hidden=True)] = None


@dataclass(frozen=True, kw_only=True)
class _MatchedTesting(Testing):
    chance: _NoDraws


@dataclass(frozen=True, kw_only=True)
class SensitivityRequest(Request):
    """How much hidden bias the findings of a matched study can bear.

    Each matched set (-s) must hold one treated unit or one control.

    Examples:
      riqite sensitivity sample_data/matched.csv
      riqite sensitivity sample_data/matched.csv --gamma 1,2,4 --quantiles 0.8,0.9,1 --plot bias.png
    """

    source: OneOutcomeOptions
    gamma: Annotated[
        tuple[str, ...],
        Option(
            Group.START,
            "Bounds on hidden bias: within a set, one unit's odds of treatment may be up to this many "
            "times another's. --require-share applies to the largest.",
            "LIST",
            commas=True,
        ),
    ] = ("1,1.5,2",)
    threshold: Thresholds = (0.0,)
    quantiles: Quantiles = None
    units: UnitsOption = MATCHED_UNITS
    stats: Annotated[
        str, Option(Group.METHOD, f"One score, or several for --combine within: {SCORES_HELP}.", "LIST", commas=True)
    ] = MATCHED_STATS
    testing: _MatchedTesting
    sampled: Sampled
    require_share: RequireShare = None
    outputs: Outputs

    def __post_init__(self) -> None:
        if self.sampled.population is not None and self.analysis.units is Units.ALL:
            raise InputError(
                "--population needs a random sample. In a matched study one arm can be that, but not all units, "
                "since the other arm was chosen to match it. Use --units treated or --units control."
            )
        self.sampled.check(self.question, self.analysis, one_arm_sampled=True)
        self._gammas()

    @cached_property
    def analysis(self) -> "Analysis":
        return self.testing.biased_analysis(self.stats, self.units, "sensitivity")

    @cached_property
    def question(self) -> "Question":
        return self.sampled.question(self.quantiles, self.threshold)

    def _gammas(self) -> list[float]:
        return sorted(set(map(parse_gamma, ",".join(self.gamma).split(","))))

    def read(self) -> "Study":
        from riqite_cli.reading.checks.design import read_and_check

        study = read_and_check(self.source, matched=True)
        check_matched(study, "sensitivity")
        check_limits(study, self.analysis, self.question)
        return study

    def report(self) -> Report:
        from riqite_cli.engine.hidden_bias.analysis import analyse_sensitivity
        from riqite_cli.reports.ranks.sensitivity import sensitivity_report

        study = self.read()
        result = analyse_sensitivity(study.trial, self.analysis, self.question, self._gammas())
        return sensitivity_report(study, self.question, result, self.require_share)
