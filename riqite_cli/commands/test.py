"""`riqite test`"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Method, Units
from riqite_cli.commands.options.method_checks import check_test
from riqite_cli.commands.options.sampling import AlphaSplit, parse_alpha_split
from riqite_cli.commands.options.shared import RequireReject, parse_quantile
from riqite_cli.commands.options.testing import (
    MATCHED_STATS,
    MATCHED_UNITS,
    STATS_HELP,
    UNITS_HELP,
    Testing,
    parse_gamma,
)
from riqite_cli.commands.request import Request
from riqite_cli.declaration import Group, Option, finite
from riqite_cli.problems import InputError
from riqite_cli.reading.options.study import RankOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.quantiles.hypothesis import Hypothesis
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.study.study import Study


@dataclass(frozen=True, kw_only=True)
class TestRequest(Request):
    """The p-value for one quantile of the individual effects against a threshold.

    Examples:
      riqite test sample_data/complete.csv
      riqite test sample_data/complete.csv --quantile 0.75 --threshold 0.5
      riqite test sample_data/stratified.csv --stats mean-diff --require-reject
      riqite test sample_data/matched.csv --quantile 0.9 --gamma 2
    """

    source: RankOptions
    quantile: Annotated[
        str | None,
        Option(Group.START, "Quantile of the effects to test.", "Q", unset="the largest; with less, the smallest"),
    ] = None
    rank: Annotated[int | None, Option(Group.QUESTION, "Rank of the effect to test; 1 is the smallest.", "K")] = None
    threshold: Annotated[
        float | None, Option(Group.QUESTION, "The effect size to exceed.", "C", unset="0", check=finite)
    ] = None
    threshold_column: Annotated[
        str | None, Option(Group.QUESTION, "Column with each unit's own threshold, fixed before assignment.", "COL")
    ] = None
    gamma: Annotated[
        str | None,
        Option(
            Group.QUESTION, "For a matched study: the p-value under hidden bias of at most G, as in sensitivity.", "G"
        ),
    ] = None
    units: Annotated[Units | None, Option(Group.QUESTION, UNITS_HELP, unset=f"all; with --gamma, {MATCHED_UNITS}")] = (
        None
    )
    stats: Annotated[
        str | None, Option(Group.METHOD, STATS_HELP, "LIST", unset=f"wide; with --gamma, {MATCHED_STATS}", commas=True)
    ] = None
    testing: Testing
    alpha_split: AlphaSplit = None
    require_reject: RequireReject = False

    def __post_init__(self) -> None:
        if self.quantile is not None and self.rank is not None:
            raise InputError("--quantile and --rank both name the effect to test. Pass one of the two.")
        if self.threshold is not None and self.threshold_column is not None:
            raise InputError("--threshold and --threshold-column both give the bound. Pass one of the two.")
        if self.rank is not None and self.rank < 1:
            raise InputError(f"--rank {self.rank} is not a rank. The smallest effect has rank 1.")
        if self.analysis.method is not Method.BERGER_BOOS and self.alpha_split is not None:
            raise InputError("--alpha-split applies to --method berger-boos alone. Drop it, or choose that method.")
        self._hypothesis()

    @cached_property
    def analysis(self) -> "Analysis":
        if self.gamma is None:
            return self.testing.analysis("wide" if self.stats is None else self.stats, self.units or Units.ALL)
        stats = MATCHED_STATS if self.stats is None else self.stats
        units = self.units or (MATCHED_UNITS if self.testing.method is Method.POOLED else Units.ALL)
        return self.testing.biased_analysis(stats, units, "--gamma")

    def _hypothesis(self) -> "Hypothesis":
        from riqite_cli.engine.quantiles.hypothesis import Hypothesis

        return Hypothesis(
            quantile=None if self.quantile is None else parse_quantile(self.quantile, "--quantile"),
            rank=self.rank,
            threshold=self.threshold or 0.0,
            gamma=None if self.gamma is None else parse_gamma(self.gamma),
            alpha_split=parse_alpha_split(self.alpha_split),
        )

    def read(self) -> "Study":
        from riqite_cli.reading.checks.design import read_and_check

        study = read_and_check(self.source, threshold_column=self.threshold_column, matched=self.gamma is not None)
        check_test(study, self.analysis, self._hypothesis())
        return study

    def report(self) -> Report:
        from riqite_cli.engine.hidden_bias.analysis import MatchedStudy
        from riqite_cli.engine.quantiles.hypothesis import judge, judge_by
        from riqite_cli.reports.ranks.verdict import verdict_report

        study, hypothesis = self.read(), self._hypothesis()
        trial, rank, threshold = (
            study.trial,
            hypothesis.rank_in(study.design.sizes, self.analysis),
            hypothesis.threshold,
        )
        if hypothesis.gamma is None:
            yes_no = study.outcome.is_yes_no() and self.threshold_column is None
            verdict = judge(trial, self.analysis, rank, threshold, alpha_split=hypothesis.alpha_split, yes_no=yes_no)
        else:
            verdict = judge_by(
                MatchedStudy(trial.strata_sizes, self.analysis).under(hypothesis.gamma), trial, rank, threshold
            )
        return verdict_report(study, hypothesis, verdict, self.require_reject)
