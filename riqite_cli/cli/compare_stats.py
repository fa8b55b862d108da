"""`riqite compare-stats`"""

from typing import Annotated

from typer import Option

from riqite_cli.choices import Units
from riqite_cli.cli.job import Job, Outputs
from riqite_cli.cli.trial_options import (
    SCORES_HELP,
    Quantiles,
    Testing,
    Thresholds,
    TrialFile,
    UnitsOption,
    checked_quantiles,
    checked_thresholds,
)
from riqite_cli.reports.report import Report


def compare_stats(
    *,
    source: TrialFile,
    stats: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help=f"One contender: comma-separated scores, from {SCORES_HELP}. Repeatable. "
            "[default: each score of paper, then paper and wide]",
        ),
    ] = None,
    threshold: Thresholds = None,
    quantiles: Quantiles = None,
    units: UnitsOption = Units.ALL,
    testing: Testing,
    outputs: Outputs,
) -> Job:
    """Several statistics side by side on one file, from one set of draws.

    Use it on a pilot or to learn. Reporting the winner as if it had been chosen in advance voids the
    guarantee.

    \b
    Examples:
      riqite compare-stats sample_data/complete.csv
      riqite compare-stats sample_data/complete.csv --stats wilcoxon --stats wide --plot compare.svg
    """
    from riqite_cli.engine.ranks.bounds import Question, find_bounds
    from riqite_cli.engine.ranks.scores import parse_scores
    from riqite_cli.reports.ranks.comparison import comparison_report

    question = Question(quantiles=checked_quantiles(quantiles), thresholds=checked_thresholds(threshold))
    chosen = [testing.analysis(name, units) for name in dict.fromkeys(stats or [])]

    def work() -> Report:
        study = source.read()
        singles = parse_scores("paper", stratified=study.trial.design.n_strata > 1)
        names = [*(f"{score.kind}:{score.parameter}" for score in singles), "paper", "wide"]
        contenders = chosen or [testing.analysis(name, units) for name in names]
        results = [find_bounds(study.trial, analysis, question) for analysis in contenders]
        return comparison_report(study, question, results, source.reading.settings())

    return Job(work, [source.file], outputs)
