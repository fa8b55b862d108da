"""`riqite test`"""

from typing import Annotated

from typer import Option

from riqite_cli.choices import Units
from riqite_cli.cli.job import DataOutputs, Job
from riqite_cli.cli.options import RequireReject, finite, parse_quantile
from riqite_cli.cli.trial_options import Stats, Testing, TrialFile, UnitsOption
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report


def test(
    *,
    source: TrialFile,
    quantile: Annotated[
        str | None,
        Option(
            metavar="Q",
            help="Quantile of the effects to test. [default: the largest; with less, the smallest]",
        ),
    ] = None,
    rank: Annotated[int | None, Option(metavar="K", help="Rank of the effect to test; 1 is the smallest.")] = None,
    threshold: Annotated[float | None, Option(metavar="C", help="The effect size to exceed. [default: 0]")] = None,
    threshold_column: Annotated[
        str | None,
        Option(metavar="COL", help="Column with each unit's own threshold, fixed before assignment."),
    ] = None,
    units: UnitsOption = Units.ALL,
    stats: Stats = "wide",
    testing: Testing,
    require_reject: RequireReject = False,
    outputs: DataOutputs,
) -> Job:
    """The p-value for one quantile of the individual effects against a threshold.

    \b
    Examples:
      riqite test sample_data/complete.csv
      riqite test sample_data/complete.csv --quantile 0.75 --threshold 0.5
      riqite test sample_data/stratified.csv --stats mean-diff --require-reject
    """
    from riqite_cli.engine.levels import rank_of
    from riqite_cli.engine.ranks.hypothesis import judge
    from riqite_cli.engine.ranks.procedure import units_spoken_of
    from riqite_cli.reports.ranks.verdict import Hypothesis, verdict_report

    if quantile is not None and rank is not None:
        raise InputError("--quantile and --rank both name the effect to test. Pass one of the two.")
    if threshold is not None and threshold_column is not None:
        raise InputError("--threshold and --threshold-column both give the bound. Pass one of the two.")
    if rank is not None and rank < 1:
        raise InputError(f"--rank {rank} is not a rank. The smallest effect has rank 1.")
    analysis = testing.analysis(stats, units)
    shift = finite(threshold or 0.0, "--threshold")
    fraction = None if quantile is None else parse_quantile(quantile, "--quantile")

    def work() -> Report:
        study = source.read(threshold_column=threshold_column)
        asked = rank if fraction is None else rank_of(fraction, units_spoken_of(study.trial.design, units))
        verdict = judge(study.trial, analysis, asked, shift)
        hypothesis = Hypothesis(fraction, asked, shift)
        return verdict_report(study, hypothesis, verdict, require_reject, source.reading.settings())

    return Job(work, [source.file], outputs)
