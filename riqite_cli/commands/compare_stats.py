"""`riqite compare-stats`"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Method, Units
from riqite_cli.commands.options.method_checks import check_limits
from riqite_cli.commands.options.sampling import Sampled
from riqite_cli.commands.options.shared import Thresholds
from riqite_cli.commands.options.testing import SCORES_HELP, Quantiles, Testing, UnitsOption, parse_quantiles_or_all
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError
from riqite_cli.reading.options.study import RankOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.quantiles.bounds import Question
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.study.study import Study


@dataclass(frozen=True, kw_only=True)
class CompareStatsRequest(Request):
    """Several statistics side by side on one file, from one set of draws.

    Use it on a pilot or to learn. Reporting the winner as if it had been chosen in advance voids the
    guarantee.

    Examples:
      riqite compare-stats sample_data/complete.csv
      riqite compare-stats sample_data/complete.csv --stats wilcoxon --stats wide --plot compare.svg
    """

    source: RankOptions
    stats: Annotated[
        tuple[str, ...],
        Option(
            Group.START,
            f"One contender: comma-separated scores, from {SCORES_HELP}. Repeatable.",
            "LIST",
            unset="each score of paper, then paper and wide",
            commas=True,
        ),
    ] = ()
    threshold: Thresholds = (0.0,)
    quantiles: Quantiles = None
    units: UnitsOption = Units.ALL
    testing: Testing
    outputs: Outputs

    def __post_init__(self) -> None:
        if self.testing.method is Method.DIRECT:
            raise InputError("--method direct has one statistic, so there are none to compare. Use `riqite bounds`.")
        parse_quantiles_or_all(self.quantiles)
        for name in self.stats:
            self.testing.analysis(name, self.units)

    @cached_property
    def question(self) -> "Question":
        return Sampled().question(self.quantiles, self.threshold)

    def _contenders(self, study: "Study") -> "list[Analysis]":
        from riqite_cli.engine.ranks.statistics.scores import parse_scores

        singles = parse_scores("paper", stratified=study.trial.strata_sizes.n_strata > 1)
        names = self.stats or (*(f"{score.kind}:{score.parameter}" for score in singles), "paper", "wide")
        return [self.testing.analysis(name, self.units) for name in dict.fromkeys(names)]

    def read(self) -> "Study":
        from riqite_cli.reading.checks.design import read_and_check

        study = read_and_check(self.source)
        for analysis in self._contenders(study):
            check_limits(study, analysis, self.question)
        return study

    def report(self) -> Report:
        from riqite_cli.engine.quantiles.bounds import find_bounds
        from riqite_cli.reports.ranks.comparison import comparison_report

        study, question = self.read(), self.question
        results = [find_bounds(study.trial, analysis, question) for analysis in self._contenders(study)]
        return comparison_report(study, question, results)
