"""`riqite test`"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

from riqite_cli.choices import Units
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import (
    RequireReject,
    finite,
    parse_quantile,
)
from riqite_cli.commands.options.testing import Stats, Testing, UnitsOption
from riqite_cli.commands.options.trial_file import TrialFile
from riqite_cli.commands.request import Request
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report


@dataclass(frozen=True, kw_only=True)
class TestRequest(Request):
    """The p-value for one quantile of the individual effects against a threshold.

    Examples:
      riqite test sample_data/complete.csv
      riqite test sample_data/complete.csv --quantile 0.75 --threshold 0.5
      riqite test sample_data/stratified.csv --stats mean-diff --require-reject
    """

    source: TrialFile
    quantile: Annotated[
        str | None,
        Option(Group.START, "Quantile of the effects to test.", "Q", unset="the largest; with less, the smallest"),
    ] = None
    rank: Annotated[int | None, Option(Group.QUESTION, "Rank of the effect to test; 1 is the smallest.", "K")] = None
    threshold: Annotated[float | None, Option(Group.QUESTION, "The effect size to exceed.", "C", unset="0")] = None
    threshold_column: Annotated[
        str | None, Option(Group.QUESTION, "Column with each unit's own threshold, fixed before assignment.", "COL")
    ] = None
    units: UnitsOption = Units.ALL
    stats: Stats = "wide"
    testing: Testing
    require_reject: RequireReject = False

    def __post_init__(self) -> None:
        if self.quantile is not None and self.rank is not None:
            raise InputError("--quantile and --rank both name the effect to test. Pass one of the two.")
        if self.threshold is not None and self.threshold_column is not None:
            raise InputError("--threshold and --threshold-column both give the bound. Pass one of the two.")
        if self.rank is not None and self.rank < 1:
            raise InputError(f"--rank {self.rank} is not a rank. The smallest effect has rank 1.")
        self.testing.analysis(self.stats, self.units)
        self._hypothesis()

    def _hypothesis(self) -> tuple[float, Fraction | None]:
        shift = finite(self.threshold or 0.0, "--threshold")
        return shift, None if self.quantile is None else parse_quantile(self.quantile, "--quantile")

    def report(self) -> Report:
        from riqite_cli.engine.levels import rank_of
        from riqite_cli.engine.ranks.hypothesis import judge
        from riqite_cli.engine.ranks.procedure import units_spoken_of
        from riqite_cli.reports.ranks.verdict import Hypothesis, verdict_report

        study = self.source.read(threshold_column=self.threshold_column)
        shift, fraction = self._hypothesis()
        asked = self.rank if fraction is None else rank_of(fraction, units_spoken_of(study.trial.design, self.units))
        verdict = judge(study.trial, self.testing.analysis(self.stats, self.units), asked, shift)
        hypothesis = Hypothesis(fraction, asked, shift)
        return verdict_report(study, hypothesis, verdict, self.require_reject, self.source.reading.settings())
