"""`riqite bounds`"""

from typing import Annotated, Literal

from typer import Option

from riqite_cli.choices import Missing, Units
from riqite_cli.cli.job import Job, Outputs
from riqite_cli.cli.trial_options import (
    Quantiles,
    RequireShare,
    Stats,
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

_LARGEST_POPULATION = 10**12


def bounds(
    *,
    source: TrialFile,
    threshold: Thresholds = None,
    quantiles: Quantiles = None,
    units: UnitsOption = Units.ALL,
    stats: Stats = "wide",
    testing: Testing,
    population: Annotated[
        str | None,
        Option(
            metavar="N|infinite",
            help="Speak of the population from which the units were sampled at random. With this or "
            "berger-boos, --quantiles defaults to 0.05, 0.1, ..., 0.95.",
        ),
    ] = None,
    pointwise: Annotated[
        bool,
        Option("--pointwise", help="With berger-boos or --population: each limit holds alone, not all at once."),
    ] = False,
    require_share: RequireShare = None,
    outputs: Outputs,
) -> Job:
    """How many units benefited, with a limit for every quantile of the individual effects.

    \b
    Examples:
      riqite bounds sample_data/complete.csv
      riqite bounds sample_data/stratified.parquet --alpha 0.1 --threshold 0 --threshold 1
      riqite bounds sample_data/complete.csv --alternative two-sided --json report.json --plot limits.png
    """
    from riqite_cli.engine.ranks.bounds import Question, find_bounds
    from riqite_cli.reports.ranks.bounds import bounds_report

    analysis = testing.analysis(stats, units)
    question = Question(
        quantiles=checked_quantiles(quantiles),
        thresholds=checked_thresholds(threshold),
        population=_parse_population(population),
        pointwise=pointwise,
    )
    question.check(analysis)
    check_required_share(require_share)

    def work() -> Report:
        study = source.read()
        if question.population is not None and source.missing is Missing.DROP and study.n_lost:
            raise InputError(
                f"--population needs the whole random sample, and --missing drop removes {study.n_lost:,} of "
                "its units. Use --missing worst-case."
            )
        result = find_bounds(study.trial, analysis, question)
        return bounds_report(study, question, result, require_share, source.reading.settings())

    return Job(work, [source.file], outputs)


def _parse_population(text: str | None) -> int | Literal["infinite"] | None:
    if text is None:
        return None
    if text.strip().lower() in ("infinite", "inf"):
        return "infinite"
    try:
        size = float(text)
    except ValueError:
        size = 0.0
    if not (1 <= size <= _LARGEST_POPULATION and size.is_integer()):
        raise InputError(
            f'--population "{text}" is not a size. Pass a whole number up to {_LARGEST_POPULATION:.0e}, '
            "without separators, or infinite."
        )
    return int(size)
