"""`riqite sensitivity`"""

from typing import Annotated

from typer import Option

from riqite_cli.choices import Units
from riqite_cli.cli.job import Job, Outputs
from riqite_cli.cli.trial_options import (
    SCORES_HELP,
    Quantiles,
    RequireShare,
    Testing,
    Thresholds,
    TrialFile,
    UnitsOption,
    check_required_share,
    checked_quantiles,
    checked_thresholds,
)
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report


def sensitivity(
    *,
    source: TrialFile,
    gamma: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Bounds on hidden bias: within a set, one unit's odds of treatment may be up to this many "
            "times another's. --require-share applies to the largest. [default: 1,1.5,2]",
        ),
    ] = None,
    threshold: Thresholds = None,
    quantiles: Quantiles = None,
    units: UnitsOption = Units.TREATED,
    stats: Annotated[
        str, Option(metavar="LIST", help=f"One score, or several for --combine within: {SCORES_HELP}.")
    ] = "wilcoxon",
    testing: Testing,
    require_share: RequireShare = None,
    outputs: Outputs,
) -> Job:
    """How much hidden bias the findings of a matched study can bear.

    Each matched set (-s) must hold one treated unit or one control.

    \b
    Examples:
      riqite sensitivity sample_data/matched.csv
      riqite sensitivity sample_data/matched.csv --gamma 1,2,4 --quantiles 0.8,0.9,1 --plot bias.png
    """
    from riqite_cli.engine.hidden_bias.analysis import MAX_GAMMA, analyse_sensitivity, check_analysis
    from riqite_cli.engine.ranks.bounds import Question
    from riqite_cli.reports.ranks.sensitivity import sensitivity_report

    testing.refuse_berger_boos("sensitivity")
    if testing.chance.draws is not None:
        raise InputError("sensitivity draws no assignments: its null is a worst case. Drop --draws.")
    analysis = testing.analysis(stats, units)
    check_analysis(analysis)
    question = Question(quantiles=checked_quantiles(quantiles), thresholds=checked_thresholds(threshold))
    gammas = sorted({_parse_gamma(item, MAX_GAMMA) for item in ",".join(gamma or ["1,1.5,2"]).split(",")})
    check_required_share(require_share)

    def work() -> Report:
        study = source.read(matched=True)
        result = analyse_sensitivity(study.trial, analysis, question, gammas)
        return sensitivity_report(study, question, result, require_share, source.reading.settings())

    return Job(work, [source.file], outputs)


def _parse_gamma(text: str, largest: int) -> float:
    try:
        if 1 <= float(text) <= largest:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'--gamma: "{text}" is not a number from 1 (no bias) to {largest}. Pass, say, 1,1.5,2.')
