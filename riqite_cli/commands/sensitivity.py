"""`riqite sensitivity`"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Units
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import (
    RequireShare,
    Thresholds,
    check_required_share,
    checked_thresholds,
)
from riqite_cli.commands.options.testing import SCORES_HELP, Quantiles, Testing, UnitsOption, checked_quantiles
from riqite_cli.commands.options.trial_file import TrialFile
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.ranks.bounds import Question


@dataclass(frozen=True, kw_only=True)
class SensitivityRequest(Request):
    """How much hidden bias the findings of a matched study can bear.

    Each matched set (-s) must hold one treated unit or one control.

    Examples:
      riqite sensitivity sample_data/matched.csv
      riqite sensitivity sample_data/matched.csv --gamma 1,2,4 --quantiles 0.8,0.9,1 --plot bias.png
    """

    source: TrialFile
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
    units: UnitsOption = Units.TREATED
    stats: Annotated[
        str, Option(Group.METHOD, f"One score, or several for --combine within: {SCORES_HELP}.", "LIST", commas=True)
    ] = "wilcoxon"
    testing: Testing
    require_share: RequireShare = None
    outputs: Outputs

    def __post_init__(self) -> None:
        from riqite_cli.engine.hidden_bias.analysis import check_analysis

        self.testing.refuse_berger_boos("sensitivity")
        if self.testing.chance.draws is not None:
            raise InputError("sensitivity draws no assignments: its null is a worst case. Drop --draws.")
        check_analysis(self.testing.analysis(self.stats, self.units))
        self._question()
        self._gammas()
        check_required_share(self.require_share)

    def _question(self) -> "Question":
        from riqite_cli.engine.ranks.bounds import Question

        return Question(quantiles=checked_quantiles(self.quantiles), thresholds=checked_thresholds(self.threshold))

    def _gammas(self) -> list[float]:
        from riqite_cli.engine.hidden_bias.analysis import MAX_GAMMA

        return sorted({_parse_gamma(item, MAX_GAMMA) for item in ",".join(self.gamma).split(",")})

    def report(self) -> Report:
        from riqite_cli.engine.hidden_bias.analysis import analyse_sensitivity
        from riqite_cli.reports.ranks.sensitivity import sensitivity_report

        study, question = self.source.read(matched=True), self._question()
        analysis = self.testing.analysis(self.stats, self.units)
        result = analyse_sensitivity(study.trial, analysis, question, self._gammas())
        return sensitivity_report(study, question, result, self.require_share, self.source.reading.settings())


def _parse_gamma(text: str, largest: int) -> float:
    try:
        if 1 <= float(text) <= largest:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'--gamma: "{text}" is not a number from 1 (no bias) to {largest}. Pass, say, 1,1.5,2.')
