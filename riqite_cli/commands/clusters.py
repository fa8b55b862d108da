"""`riqite clusters`"""

from dataclasses import dataclass
from typing import Annotated

from riqite_cli.choices import Alternative
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.periods import Gaps, PeriodOrder
from riqite_cli.commands.options.shared import (
    AlternativeOption,
    ArmLabels,
    Chance,
    File,
    Outcome,
    Reading,
    RequireReject,
    Threshold,
    Treatment,
    finite,
    parse_quantiles,
)
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

_MOST_PAIRINGS = 100_000
_DRAWS, _DRAWS_A_PAIRING = 100_000, 10_000


@dataclass(frozen=True)
class ClusterColumns:
    cluster: Annotated[str | None, Option(Group.START, "Column of clusters.", "COL", unset="cluster")] = None
    treatment: Treatment = "treatment"
    outcome: Outcome = "outcome"
    pair: Annotated[
        str | None, Option(Group.DATA, "Column of pairs of clusters, fixed before outcomes were seen.", "COL")
    ] = None
    covariate: Annotated[
        tuple[str, ...], Option(Group.DATA, "Adjust for this column by quantile regression. Repeatable.", "COL")
    ] = ()
    baseline: Annotated[
        str | None, Option(Group.DATA, "Column to subtract: quantiles are then those of the change.", "COL")
    ] = None
    unit: Annotated[str | None, Option(Group.DATA, "Column of a panel's units.", "COL")] = None
    period: Annotated[
        str | None, Option(Group.DATA, "Column of a panel's periods, for quantile difference-in-differences.", "COL")
    ] = None
    post_period: Annotated[
        str | None, Option(Group.DATA, "A panel's first treated period.", "P", unset="detected, or the last of three")
    ] = None

    def __post_init__(self) -> None:
        if (self.unit is None) != (self.period is None):
            raise InputError("A panel needs both --unit and --period. Pass both, or neither.")
        if self.period is not None and (self.covariate or self.baseline is not None):
            raise InputError(
                "Quantile difference-in-differences (--period) takes no --covariate or --baseline: each "
                "unit's earlier outcomes are its adjustment. Leave one or the other out."
            )


@dataclass(frozen=True)
class SignChance(Chance):
    draws: Annotated[
        int | None,
        Option(
            Group.METHOD,
            "Sign changes to draw; all are used if there are no more than this.",
            "N",
            unset=f"{_DRAWS}; {_DRAWS_A_PAIRING} when averaging over pairings",
        ),
    ] = None
    pairings: Annotated[
        int, Option(Group.METHOD, "Pairings to draw, for whole clusters with no --pair; all if no more.", "N")
    ] = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 2 <= self.pairings <= _MOST_PAIRINGS:
            raise InputError(f"--pairings {self.pairings} is out of range. Pass a number from 2 to {_MOST_PAIRINGS:,}.")


@dataclass(frozen=True, kw_only=True)
class ClustersRequest(Request):
    """Test for an effect on any quantile of the outcome, with a few large clusters.

    Treatment may vary within clusters, or clusters may be treated whole, in pairs or not; the design is
    told from the data. The test (Hagemann's) is approximate, and needs large clusters. It concerns
    quantiles of outcomes, not of individual effects.

    Examples:
      riqite clusters sample_data/clusters.csv
      riqite clusters sample_data/clusters.csv --covariate pretest --plot curves.png
      riqite clusters sample_data/villages.csv --cluster village --pair pair
      riqite clusters sample_data/panel.csv --unit unit --period year
    """

    file: File
    columns: ClusterColumns
    labels: ArmLabels
    gaps: Gaps
    order: PeriodOrder
    quantiles: Annotated[
        str, Option(Group.QUESTION, "Quantiles of the outcome to compare, with commas.", "LIST", commas=True)
    ] = "0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9"
    threshold: Threshold = 0.0
    alternative: AlternativeOption = Alternative.GREATER
    chance: SignChance
    require_reject: RequireReject = False
    outputs: Outputs
    reading: Reading

    def __post_init__(self) -> None:
        finite(self.threshold, "--threshold")
        if parse_quantiles(self.quantiles)[-1] == 1:
            raise InputError("--quantiles: this test does not hold for the maximum. Pass quantiles below 1.")
        for_panels = self.columns.post_period is not None or self.order.period_order or self.order.date_order
        if self.columns.period is None and for_panels:
            raise InputError(
                "--post-period, --period-order and --date-order are for panels. Pass --unit and --period too."
            )

    def report(self) -> Report:
        from riqite_cli.engine.clusters.analysis import ClusterQuestion, analyse_clusters
        from riqite_cli.engine.clusters.regression import NotEstimableError
        from riqite_cli.engine.clusters.trial import Mode
        from riqite_cli.reading.designs.clusters import ClusterLayout, read_clusters
        from riqite_cli.reading.designs.panel import PanelLayout
        from riqite_cli.reading.source import read_table
        from riqite_cli.reports.clusters.report import cluster_report
        from riqite_cli.reports.wording import listed

        columns, chance = self.columns, self.chance
        panel = None
        if columns.unit is not None and columns.period is not None:
            panel = PanelLayout(columns.unit, columns.period, columns.post_period, self.order.options())
        layout = ClusterLayout(
            cluster=columns.cluster,
            pair=columns.pair,
            treatment=columns.treatment,
            outcome=columns.outcome,
            baseline=columns.baseline,
            covariates=columns.covariate,
            treated=self.labels.treated,
            control=self.labels.control,
            missing=self.gaps.missing,
            panel=panel,
        )
        table = read_table(self.file, self.reading.options(), layout.wanted())
        data = read_clusters(table, layout)
        question = ClusterQuestion(
            quantiles=parse_quantiles(self.quantiles),
            threshold=finite(self.threshold, "--threshold"),
            alternative=self.alternative,
            alpha=chance.alpha,
            draws=chance.draws or (_DRAWS_A_PAIRING if data.trial.mode is Mode.BETWEEN else _DRAWS),
            pairings=chance.pairings,
            seed=chance.seed,
        )
        try:
            result = analyse_clusters(data.trial, question)
        except NotEstimableError as error:
            raise InputError(
                f"{table.name}: the effect can't be estimated from {listed(error.names)}: {error}. Use fewer "
                "--covariate columns, none constant within each arm, and look for wild values."
            ) from None
        settings = {"missing": self.gaps.missing, **self.order.settings(), **self.reading.settings()}
        return cluster_report(table, data, question, result, settings, require_reject=self.require_reject)
