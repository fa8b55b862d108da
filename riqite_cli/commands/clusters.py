"""`riqite clusters`"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Alternative
from riqite_cli.commands.options.shared import (
    DRAWS,
    AlternativeOption,
    Chance,
    RequireReject,
    Threshold,
    parse_quantile,
    parse_quantiles,
)
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.declaration import Group, Option, between, finite, number_list
from riqite_cli.problems import InputError
from riqite_cli.reading.options.periods import ClusterOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.reading.designs.clusters import ClusterData

_DRAWS, _FEWER_DRAWS = 100_000, 10_000
_SIGN_CHANGES = replace(
    DRAWS,
    help="Sign changes to draw; all are used if there are no more than this.",
    unset=f"{_DRAWS}; {_FEWER_DRAWS} over pairings, and to allow for unequal arms",
)
_PAIRINGS = "Pairings to draw (20 at least), for whole clusters with no --pair; all if no more."


@dataclass(frozen=True)
class SignChance(Chance):
    """The level and the seed, and how many sign changes and pairings are drawn."""

    draws: Annotated[int | None, _SIGN_CHANGES] = None
    pairings: Annotated[int, Option(Group.METHOD, _PAIRINGS, "N", check=between(2, 100_000))] = 1000


@dataclass(frozen=True, kw_only=True)
class ClustersRequest(Request):
    """Test for an effect on any quantile of the outcome, with a few large clusters.

    Treatment may vary within clusters, or clusters may be treated whole, in pairs or not; the design is
    told from the data. The test (Hagemann's) is approximate, and needs large clusters. It concerns
    quantiles of outcomes: for how many units benefited, use `riqite benefit --cluster`.

    Examples:
      riqite clusters sample_data/clusters.csv
      riqite clusters sample_data/clusters.csv --covariate pretest --plot curves.png
      riqite clusters sample_data/villages.csv --cluster village --pair pair
      riqite clusters sample_data/panel.csv --unit unit --period year
    """

    source: ClusterOptions
    quantiles: Annotated[
        str, Option(Group.QUESTION, "Quantiles of the outcome to compare, with commas.", "LIST", commas=True)
    ] = "0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9"
    threshold: Threshold = 0.0
    quantile_thresholds: Annotated[
        str | None,
        Option(
            Group.QUESTION, "A threshold for each of --quantiles, in their order, with commas.", "LIST", commas=True
        ),
    ] = None
    alternative: AlternativeOption = Alternative.GREATER
    chance: SignChance
    require_reject: RequireReject = False
    outputs: Outputs

    def __post_init__(self) -> None:
        if parse_quantiles(self.quantiles)[-1] == 1:
            raise InputError("--quantiles: this test does not hold for the maximum. Pass quantiles below 1.")
        self._thresholds()

    def _thresholds(self) -> tuple[float, ...]:
        """By rising quantile. Empty if there is one for all."""
        if self.quantile_thresholds is None:
            return ()
        if self.threshold:
            raise InputError("--threshold and --quantile-thresholds conflict. Pass one of the two.")
        flag = "--quantile-thresholds"
        thresholds = [finite(value, flag) for value in number_list(self.quantile_thresholds, flag)]
        quantiles = [parse_quantile(item.strip(), "--quantiles") for item in self.quantiles.split(",")]
        if not len(thresholds) == len(quantiles) == len(set(quantiles)):
            raise InputError(
                f"{flag} has {len(thresholds):,} entries for {len(set(quantiles)):,} different quantiles. Give one "
                f'threshold for each of --quantiles "{self.quantiles}", and each quantile once.'
            )
        return tuple(threshold for _, threshold in sorted(zip(quantiles, thresholds, strict=True)))

    def read(self) -> "ClusterData":
        from riqite_cli.reading.checks.design import check_outcomes
        from riqite_cli.reading.designs.clusters import cluster_data
        from riqite_cli.reading.study.study import read_study

        data = cluster_data(read_study(self.source), self.source)
        check_outcomes(data.study, data.treated_rows)
        return data

    def report(self) -> Report:
        from riqite_cli.engine.clusters.analysis import analyse_clusters
        from riqite_cli.engine.clusters.regression import NotEstimableError
        from riqite_cli.engine.clusters.trial import ClusterQuestion, Mode
        from riqite_cli.reports.clusters.report import cluster_report
        from riqite_cli.reports.wording import listed

        data, chance = self.read(), self.chance
        question = ClusterQuestion(
            quantiles=parse_quantiles(self.quantiles),
            threshold=self.threshold,
            quantile_thresholds=self._thresholds(),
            alternative=self.alternative,
            alpha=chance.alpha,
            draws=chance.draws or (_FEWER_DRAWS if data.trial.mode is Mode.BETWEEN else _DRAWS),
            check_draws=chance.draws or _FEWER_DRAWS,
            pairings=chance.pairings,
            seed=chance.seed,
        )
        try:
            result = analyse_clusters(data.trial, question)
        except NotEstimableError as error:
            raise InputError(
                f"{data.study.table.name}: the effect can't be estimated from {listed(error.names)}: {error}. Use "
                "fewer --covariate columns, none constant within each arm, and look for wild values."
            ) from None
        return cluster_report(self.source, data, result, self.require_reject)
