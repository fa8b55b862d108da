"""`riqite stepped-wedge`"""

import math
from dataclasses import dataclass
from typing import Annotated

from riqite_cli.choices import Alternative, Combiner
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.periods import Gaps, PeriodOrder, number_list
from riqite_cli.commands.options.shared import (
    AlternativeOption,
    ArmLabels,
    Chance,
    File,
    Outcome,
    Reading,
    Threshold,
    finite,
)
from riqite_cli.commands.options.trial_file import Naming, OutcomeMeaning, Where
from riqite_cli.commands.request import Outputs, Request
from riqite_cli.engine.p_value import default_draws
from riqite_cli.problems import InputError
from riqite_cli.reading.rows.selection import Selection, parse_conditions
from riqite_cli.reports.report import Report


@dataclass(frozen=True)
class RolloutColumns:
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


@dataclass(frozen=True, kw_only=True)
class SteppedWedgeRequest(Request):
    """Test and estimate the effect at each lag after treatment starts, in a stepped-wedge trial.

    FILE has a row for each unit and period. No model of the trend is needed.

    Examples:
      riqite stepped-wedge sample_data/rollout.csv
      riqite stepped-wedge sample_data/rollout.csv --start start --baseline-period 2023Q4 --plot lags.png
      riqite stepped-wedge sample_data/rollout.csv --lag 1 --alternative greater --require-reject
    """

    file: File
    columns: RolloutColumns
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
    gaps: Gaps
    order: PeriodOrder
    lag: Annotated[
        tuple[int, ...],
        Option(Group.QUESTION, "Periods since the start, from 0. Repeatable.", "L", unset="all that can be tested"),
    ] = ()
    combine: Annotated[Combiner, Option(Group.METHOD, "How to combine the tests of one lag.")] = Combiner.Z_SIZE
    threshold: Threshold = 0.0
    alternative: AlternativeOption = Alternative.TWO_SIDED
    chance: Chance
    require_reject: Annotated[
        bool,
        Option(Group.OUTPUT, "Exit with 3 unless some lag rejects after Holm's correction for the number of lags."),
    ] = False
    outputs: Outputs
    naming: Naming
    reading: Reading

    def __post_init__(self) -> None:
        finite(self.threshold, "--threshold")
        parse_conditions(self.where, "--where")
        self._range()
        if self.lag and min(self.lag) < 0:
            raise InputError(f"--lag {min(self.lag)} is negative. Lag 0 is the first treated period: pass 0 or more.")
        of_exposure = self.columns.treatment is not None or self.labels.treated or self.labels.control
        if of_exposure and (self.columns.start is not None or self.columns.never):
            raise InputError(
                "--treatment, --treated and --control describe a column of exposures; --start and --never a "
                "column of starts. Pass one kind only."
            )

    def _range(self) -> tuple[float, float] | None:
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

    def report(self) -> Report:
        from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_rollout
        from riqite_cli.engine.rollout.balance import check_balance
        from riqite_cli.reading.designs.rollout.trial import RolloutLayout, choose_lags, read_rollout
        from riqite_cli.reading.rows.units import read_units
        from riqite_cli.reports.rollout.report import rollout_report
        from riqite_cli.reports.wording import Words

        columns, chance = self.columns, self.chance
        layout = RolloutLayout(
            unit=columns.unit,
            period=columns.period,
            outcome=self.meaning.of(columns.outcome, name=self.naming.outcome_name),
            outcome_range=self._range(),
            treatment=columns.treatment,
            start=columns.start,
            strata=columns.stratum,
            treated=self.labels.treated,
            control=self.labels.control,
            never=columns.never,
            baseline_period=columns.baseline_period,
            missing=self.gaps.missing,
            periods=self.order.options(),
        )
        selection = Selection(parse_conditions(self.where, "--where"))
        chosen = read_units(self.file, self.reading.options(), selection, layout.wanted(), [layout.outcome])
        data = read_rollout(chosen, layout)
        question = LagQuestion(
            combiner=self.combine,
            threshold=finite(self.threshold, "--threshold"),
            alternative=self.alternative,
            alpha=chance.alpha,
            draws=chance.draws or default_draws(len(data.rollout.starts)),
            seed=chance.seed,
        )
        lags = choose_lags(chosen.table, data.rollout, self.lag, nested=question.nested)
        result = analyse_rollout(data.rollout, lags, question)
        balance = check_balance(data.unadjusted, chance.seed)
        settings = {
            "never": layout.never,
            "outcome_range": layout.outcome_range,
            **self.order.settings(),
            **self.reading.settings(),
        }
        words = Words(data.outcome.name, self.naming.unit_name, self.meaning.better)
        return rollout_report(data, question, result, balance, words, settings, require_reject=self.require_reject)
