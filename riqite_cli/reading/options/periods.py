"""The options of `clusters` and `stepped-wedge`, whose studies may run over periods."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from riqite_cli.choices import Missing
from riqite_cli.declaration import Group, Option, finite, number_list, split_list
from riqite_cli.problems import InputError
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.options.outcomes import Naming, Outcome, OutcomeMeaning
from riqite_cli.reading.options.rows import Selection, Where, parse_conditions
from riqite_cli.reading.options.study import (
    ArmLabels,
    DateOrderOption,
    File,
    HasColumn,
    Role,
    SingleOutcome,
    Treatment,
)

Gaps = Annotated[
    Missing,
    Option(
        Group.DATA,
        "Lost outcomes: leave them out, with a warning; count them against the claim; or stop.",
        "drop|worst-case|error",
    ),
]


@dataclass(frozen=True)
class PeriodOptions:
    """The order of the periods, where that can't be told from their labels."""

    period_order: Annotated[
        str | None,
        Option(Group.FILE, "All periods in order, one step apart, with commas.", "LIST", unset="detected", commas=True),
    ] = None
    date_order: DateOrderOption = None

    def __post_init__(self) -> None:
        order = self.order
        if self.period_order == "" or "" in order or len({label.casefold() for label in order}) < len(order):
            raise InputError(
                f'--period-order "{self.period_order}" has an empty or repeated entry. List each period once.'
            )

    @property
    def order(self) -> tuple[str, ...]:
        return tuple(split_list(self.period_order or ""))

    def settings(self) -> dict[str, Any]:
        return {"period_order": list(self.order), "date_order": self.date_order}


@dataclass(frozen=True, kw_only=True)
class ClusterOptions(SingleOutcome):
    """A few large clusters. With `pair` and no `cluster`, each arm of a pair is a cluster."""

    command = "clusters"
    default_columns = ("cluster",)

    file: File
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
    labels: ArmLabels
    rows: Selection
    meaning: OutcomeMeaning
    missing: Gaps = Missing.DROP
    order: PeriodOptions
    naming: Naming
    reading: ReadOptions

    def __post_init__(self) -> None:
        _refuse_one_way_rule(self.missing)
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
        for_panels = self.post_period is not None or self.order.period_order or self.order.date_order
        if self.period is None and for_panels:
            raise InputError(
                "--post-period, --period-order and --date-order are for panels. Pass --unit and --period too."
            )
        if self.dose is not None and (self.treatment != "treatment" or self.labels.treated or self.labels.control):
            raise InputError("--dose stands in place of -t, --treated and --control. Pass doses or arms, not both.")
        if self.period is not None and self.rows.id is not None:
            raise InputError(
                "--id merges a unit's rows, and a panel needs them apart. Name the units with --unit only."
            )
        if self.missing is Missing.WORST_CASE and (reason := self.why_no_worst_case):
            raise InputError(
                f"--missing worst-case: {reason}, so a lost one has no worst value. Pass --missing drop, or leave "
                "out that option."
            )

    @property
    def takes_doses(self) -> bool:
        return self.period is None

    @property
    def why_no_worst_case(self) -> str | None:
        """Why an outcome that is not exact has no worst value. None for a difference of quantiles, where it has."""
        if self.period is not None:
            return "quantile difference-in-differences (--period) can rise or fall with any one outcome"
        if self.covariate or self.dose is not None:
            return "a quantile regression (--covariate, --dose) can rise or fall with any one outcome"
        return None

    def arms_column(self, has: HasColumn) -> str | None:
        return self.treatment if self.dose is None else None

    def roles(self, has: HasColumn) -> list[Role]:
        return [
            ("--cluster", self.cluster_column(has)),
            ("--pair", self.pair),
            ("--treatment", self.treatment if self.dose is None else None),
            ("--dose", self.dose),
            ("--unit", self.unit),
            ("--period", self.period),
            *(("--covariate", name) for name in self.covariate),
        ]

    def cluster_column(self, has: HasColumn) -> str | None:
        return self.cluster or ("cluster" if self.pair is None or has("cluster") else None)


@dataclass(frozen=True, kw_only=True)
class RolloutOptions(SingleOutcome):
    """A stepped wedge. With neither `treatment` nor `start`, the column of that name is used, `treatment` first."""

    command = "stepped-wedge"
    default_columns = ("treatment", "start")

    file: File
    unit: Annotated[str, Option(Group.START, "Column of what was randomized: the clinic, not its patients.", "COL")] = (
        "unit"
    )
    period: Annotated[str, Option(Group.START, "Column of periods.", "COL")] = "period"
    outcome: Outcome = "outcome"
    treatment: Annotated[
        str | None, Option(Group.START, "Column of 0/1 exposures.", "COL", short="-t", unset="treatment")
    ] = None
    start: Annotated[
        str | None,
        Option(
            Group.START, "Column of first treated periods, instead of -t.", "COL", unset="start, if no treatment column"
        ),
    ] = None
    stratum: Annotated[
        tuple[str, ...],
        Option(
            Group.START,
            "Column of the strata within which starts were randomized. Repeat it to cross columns.",
            "COL",
            short="-s",
        ),
    ] = ()
    never: Annotated[
        tuple[str, ...], Option(Group.DATA, "A start that means never treated, such as 0. Repeatable.", "LABEL")
    ] = ()
    baseline_period: Annotated[
        str | None, Option(Group.DATA, "Subtract each unit's outcome in this period, before any start.", "P")
    ] = None
    labels: ArmLabels
    where: Where = ()
    meaning: OutcomeMeaning
    outcome_range: Annotated[
        str | None,
        Option(
            Group.DATA,
            "The outcome's lowest and highest possible values, for lost and censored ones.",
            "LOW,HIGH",
            commas=True,
        ),
    ] = None
    missing: Gaps = Missing.DROP
    order: PeriodOptions
    naming: Naming
    reading: ReadOptions

    def __post_init__(self) -> None:
        _refuse_one_way_rule(self.missing)
        parse_conditions(self.where, "--where")
        self.scale_ends()
        of_exposure = self.treatment is not None or self.labels.treated or self.labels.control
        if of_exposure and (self.start is not None or self.never):
            raise InputError(
                "--treatment, --treated and --control describe a column of exposures; --start and --never a "
                "column of starts. Pass one kind only."
            )

    def scale_ends(self) -> tuple[float, float] | None:
        """The lowest and the highest value of --outcome-range, if it was given."""
        if self.outcome_range is None:
            return None
        if self.meaning.levels is not None:
            raise InputError("--levels already gives the ends of the scale. Leave out --outcome-range.")
        ends = number_list(self.outcome_range, "--outcome-range")
        if len(ends) != 2 or not ends[0] < ends[1]:
            raise InputError(
                f'--outcome-range "{self.outcome_range}" is not a range. Give the lowest possible value and then the '
                "highest, as in 0,100 or 0,inf."
            )
        low, high = (end if math.isinf(end) else finite(end, "--outcome-range") for end in ends)
        return low, high

    @property
    def selection(self) -> Selection:
        return Selection(self.where)

    def arms_column(self, has: HasColumn) -> str | None:
        """The column of exposures. None if the starts are given instead."""
        if self.treatment is not None or self.start is not None:
            return self.treatment
        if self.never or not has("treatment"):
            return None
        return "treatment"

    def roles(self, has: HasColumn) -> list[Role]:
        treatment = self.arms_column(has)
        return [
            ("--unit", self.unit),
            ("--period", self.period),
            ("--treatment", treatment),
            ("--start", None if treatment else self.start or "start"),
            *(("--stratum", each) for each in self.stratum),
        ]


def _refuse_one_way_rule(missing: Missing) -> None:
    if missing in (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES):
        raise InputError(
            f"--missing {missing} puts the lost outcomes of both arms beyond the end of the scale. Only a "
            "rank test can use such values, and this test subtracts outcomes from each other. Pass --missing "
            "worst-case or --missing drop."
        )
