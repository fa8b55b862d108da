"""`riqite bounds`"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal

from riqite_cli.choices import Missing, Units
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import (
    RequireShare,
    Thresholds,
    check_required_share,
    checked_thresholds,
)
from riqite_cli.commands.options.testing import Quantiles, Stats, Testing, UnitsOption, checked_quantiles
from riqite_cli.commands.options.trial_file import TrialFile
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.engine.ranks.bounds import Question

_LARGEST_POPULATION = 10**12


@dataclass(frozen=True, kw_only=True)
class BoundsRequest(Request):
    """How many units benefited, with a limit for every quantile of the individual effects.

    Examples:
      riqite bounds sample_data/complete.csv
      riqite bounds sample_data/stratified.parquet --alpha 0.1 --threshold 0 --threshold 1
      riqite bounds sample_data/complete.csv --alternative two-sided --json report.json --plot limits.png
    """

    source: TrialFile
    threshold: Thresholds = (0.0,)
    quantiles: Quantiles = None
    units: UnitsOption = Units.ALL
    stats: Stats = "wide"
    testing: Testing
    population: Annotated[
        str | None,
        Option(
            Group.QUESTION,
            "Speak of the population from which the units were sampled at random. With this or "
            "berger-boos, --quantiles defaults to 0.05, 0.1, ..., 0.95.",
            "N|infinite",
        ),
    ] = None
    pointwise: Annotated[
        bool, Option(Group.QUESTION, "With berger-boos or --population: each limit holds alone, not all at once.")
    ] = False
    require_share: RequireShare = None
    outputs: Outputs

    def __post_init__(self) -> None:
        self.question.check(self.analysis)
        check_required_share(self.require_share)

    @cached_property
    def analysis(self) -> "Analysis":
        return self.testing.analysis(self.stats, self.units)

    @cached_property
    def question(self) -> "Question":
        from riqite_cli.engine.ranks.bounds import Question

        return Question(
            quantiles=checked_quantiles(self.quantiles),
            thresholds=checked_thresholds(self.threshold),
            population=_parse_population(self.population),
            pointwise=self.pointwise,
        )

    def report(self) -> Report:
        from riqite_cli.engine.ranks.bounds import find_bounds
        from riqite_cli.reports.ranks.bounds import bounds_report

        study = self.source.read()
        if self.population is not None and self.source.missing is Missing.DROP and study.n_lost:
            raise InputError(
                f"--population needs the whole random sample, and --missing drop removes {study.n_lost:,} of "
                "its units. Use --missing worst-case."
            )
        result = find_bounds(study.trial, self.analysis, self.question)
        return bounds_report(study, self.question, result, self.require_share, self.source.reading.settings())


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
