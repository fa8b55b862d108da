"""`riqite bounds`"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from riqite_cli.choices import Units
from riqite_cli.commands.options.method_checks import check_limits
from riqite_cli.commands.options.sampling import Sampled
from riqite_cli.commands.options.shared import RequireShare, Thresholds
from riqite_cli.commands.options.testing import Quantiles, Stats, Testing, UnitsOption
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.reading.options.study import RankOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.quantiles.bounds import Question
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.study.study import Study


@dataclass(frozen=True, kw_only=True)
class BoundsRequest(Request):
    """How many units benefited, with a limit for every quantile of the individual effects.

    Examples:
      riqite bounds sample_data/complete.csv
      riqite bounds sample_data/stratified.parquet --alpha 0.1 --threshold 0 --threshold 1
      riqite bounds sample_data/complete.csv --alternative two-sided --json report.json --plot limits.png
    """

    source: RankOptions
    threshold: Thresholds = (0.0,)
    quantiles: Quantiles = None
    units: UnitsOption = Units.ALL
    stats: Stats = "wide"
    testing: Testing
    sampled: Sampled
    require_share: RequireShare = None
    outputs: Outputs

    def __post_init__(self) -> None:
        self.sampled.check(self.question, self.analysis)

    @cached_property
    def analysis(self) -> "Analysis":
        return self.testing.analysis(self.stats, self.units)

    @cached_property
    def question(self) -> "Question":
        return self.sampled.question(self.quantiles, self.threshold)

    def read(self) -> "Study":
        from riqite_cli.reading.checks.design import read_and_check

        study = read_and_check(self.source)
        check_limits(study, self.analysis, self.question)
        return study

    def report(self) -> Report:
        from riqite_cli.engine.quantiles.bounds import find_bounds
        from riqite_cli.reports.ranks.bounds import bounds_report

        study = self.read()
        result = find_bounds(study.trial, self.analysis, self.question, yes_no=study.outcome.is_yes_no())
        return bounds_report(study, self.question, result, self.require_share)
