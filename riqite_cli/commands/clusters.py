"""`riqite clusters`"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Alternative, Missing
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.periods import Gaps, PeriodOrder, number_list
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
    parse_quantile,
    parse_quantiles,
)
from riqite_cli.commands.options.trial_file import Naming, OutcomeMeaning, RowChoice
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.reading.designs.clusters.members import ClusterLayout

_MOST_PAIRINGS = 100_000
_DRAWS, _FEWER_DRAWS = 100_000, 10_000


@dataclass(frozen=True)
class ClusterColumns:
    cluster: Annotated[str | None, Option(Group.START, "Column of clusters.", "COL", unset="cluster")] = None
    treatment: Treatment = "treatment"
    outcome: Outcome = "outcome"
    dose: Annotated[
        str | None, Option(Group.DATA, "Column of doses, in place of -t. Effects are then for one unit of dose.", "COL")
    ] = None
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
        if self.dose is not None and self.period is not None:
            raise InputError(
                "Quantile difference-in-differences (--period) compares two arms, and takes no --dose. Analyse the "
                "last period with --where, or name the arms with -t."
            )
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
            unset=f"{_DRAWS}; {_FEWER_DRAWS} over pairings, and to allow for unequal arms",
        ),
    ] = None
    pairings: Annotated[
        int,
        Option(Group.METHOD, "Pairings to draw (20 at least), for whole clusters with no --pair; all if no more.", "N"),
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
    quantiles of outcomes: for how many units benefited, use `riqite benefit --cluster`.

    Examples:
      riqite clusters sample_data/clusters.csv
      riqite clusters sample_data/clusters.csv --covariate pretest --plot curves.png
      riqite clusters sample_data/villages.csv --cluster village --pair pair
      riqite clusters sample_data/panel.csv --unit unit --period year
    """

    file: File
    columns: ClusterColumns
    labels: ArmLabels
    rows: RowChoice
    meaning: OutcomeMeaning
    gaps: Gaps
    order: PeriodOrder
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
    naming: Naming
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
        self._thresholds()
        self._check_combinations()

    def _check_combinations(self) -> None:
        columns = self.columns
        if columns.dose is not None and (
            columns.treatment != "treatment" or self.labels.treated or self.labels.control
        ):
            raise InputError("--dose stands in place of -t, --treated and --control. Pass doses or arms, not both.")
        if columns.period is not None and self.rows.id is not None:
            raise InputError(
                "--id merges a unit's rows, and a panel needs them apart. Name the units with --unit only."
            )
        if self.gaps.missing is Missing.WORST_CASE and (reason := self._layout().why_no_worst_case):
            raise InputError(
                f"--missing worst-case: {reason}, so a lost one has no worst value. Pass --missing drop, or leave "
                "out that option."
            )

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

    def _layout(self) -> "ClusterLayout":
        from riqite_cli.reading.designs.clusters.members import ClusterLayout
        from riqite_cli.reading.designs.clusters.panel import PanelLayout

        columns, panel = self.columns, None
        if columns.unit is not None and columns.period is not None:
            panel = PanelLayout(columns.unit, columns.period, columns.post_period, self.order.options())
        return ClusterLayout(
            cluster=columns.cluster,
            pair=columns.pair,
            treatment=columns.treatment if columns.dose is None else None,
            dose=columns.dose,
            outcome=self.meaning.of(columns.outcome, columns.baseline, self.naming.outcome_name),
            covariates=columns.covariate,
            treated=self.labels.treated,
            control=self.labels.control,
            missing=self.gaps.missing,
            panel=panel,
        )

    def report(self) -> Report:
        from riqite_cli.engine.clusters.analysis import analyse_clusters
        from riqite_cli.engine.clusters.regression import NotEstimableError
        from riqite_cli.engine.clusters.trial import ClusterQuestion, Mode
        from riqite_cli.reading.designs.clusters.trial import read_clusters
        from riqite_cli.reading.rows.units import read_units
        from riqite_cli.reports.clusters.report import cluster_report
        from riqite_cli.reports.wording import Words, listed

        layout, chance = self._layout(), self.chance
        roles = [*layout.roles(layout.cluster or "cluster"), *layout.covariate_roles]
        units = read_units(self.file, self.reading.options(), self.rows.selection(), roles, [layout.outcome])
        data = read_clusters(units, layout, self.naming.unit_name)
        question = ClusterQuestion(
            quantiles=parse_quantiles(self.quantiles),
            threshold=finite(self.threshold, "--threshold"),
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
                f"{units.file.name}: the effect can't be estimated from {listed(error.names)}: {error}. Use fewer "
                "--covariate columns, none constant within each arm, and look for wild values."
            ) from None
        words = Words(data.outcome.name, self.naming.unit_name, self.meaning.better)
        settings = {**self.order.settings(), **self.reading.settings()}
        return cluster_report(data, question, result, words, settings, require_reject=self.require_reject)
