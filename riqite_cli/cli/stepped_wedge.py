"""`riqite stepped-wedge`."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from riqite_cli.choices import Alternative
from riqite_cli.cli.job import Job, Outputs
from riqite_cli.cli.options import (
    AlternativeOption,
    ArmLabels,
    Chance,
    File,
    Outcome,
    Reading,
    Threshold,
    finite,
)
from riqite_cli.cli.panel_options import Gaps, PeriodOrder
from riqite_cli.engine.p_value import default_draws
from riqite_cli.engine.rollout.choices import Combiner
from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report


@dataclass(frozen=True)
class RolloutColumns:
    unit: Annotated[str, Option(metavar="COL", help="Column of what was randomized: the clinic, not its patients.")] = (
        "unit"
    )
    period: Annotated[str, Option(metavar="COL", help="Column of periods.")] = "period"
    outcome: Outcome = "outcome"
    treatment: Annotated[
        str | None,
        Option("-t", "--treatment", metavar="COL", help="Column of 0/1 exposures. [default: treatment]"),
    ] = None
    start: Annotated[
        str | None,
        Option(
            metavar="COL",
            help="Column of first treated periods, instead of -t. [default: start, if no treatment column]",
        ),
    ] = None
    never: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="A start that means never treated, such as 0. Repeatable."),
    ] = None
    baseline_period: Annotated[
        str | None, Option(metavar="P", help="Subtract each unit's outcome in this period, before any start.")
    ] = None


def stepped_wedge(
    file: File,
    columns: RolloutColumns,
    labels: ArmLabels,
    gaps: Gaps,
    order: PeriodOrder,
    *,
    lag: Annotated[
        list[int] | None,
        Option(metavar="L", help="Periods since the start, from 0. Repeatable. [default: all that can be tested]"),
    ] = None,
    combine: Annotated[Combiner, Option(help="How to combine the tests of one lag.")] = Combiner.Z_SIZE,
    threshold: Threshold = 0.0,
    alternative: AlternativeOption = Alternative.TWO_SIDED,
    chance: Chance,
    require_reject: Annotated[
        bool,
        Option(
            "--require-reject",
            help="Exit with 3 unless some lag rejects after Holm's correction for the number of lags.",
        ),
    ] = False,
    outputs: Outputs,
    reading: Reading,
) -> Job:
    """Test and estimate the effect at each lag after treatment starts, in a stepped-wedge trial.

    FILE has a row for each unit and period; several are averaged. The tests (Zhang and Zhao's) rest on the
    random order of the starts, and need no model of the trend. Each interval holds for its own lag, and
    takes the effect at that lag to be the same for all units.

    \b
    Examples:
      riqite stepped-wedge sample_data/rollout.csv
      riqite stepped-wedge sample_data/rollout.csv --start start --baseline-period 2023Q4 --plot lags.png
      riqite stepped-wedge sample_data/rollout.csv --lag 1 --alternative greater --require-reject
    """
    threshold = finite(threshold, "--threshold")
    if lag and min(lag) < 0:
        raise InputError(f"--lag {min(lag)} is negative. Lag 0 is the first treated period: pass 0 or more.")
    of_exposure = columns.treatment is not None or labels.treated or labels.control
    if of_exposure and (columns.start is not None or columns.never):
        raise InputError(
            "--treatment, --treated and --control describe a column of exposures; --start and --never a "
            "column of starts. Pass one kind only."
        )
    periods, read_options = order.options(), reading.options()

    def work() -> Report:
        from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_rollout
        from riqite_cli.engine.rollout.balance import check_balance
        from riqite_cli.reading.designs.rollout import RolloutLayout, choose_lags, read_rollout
        from riqite_cli.reading.source import read_table
        from riqite_cli.reports.rollout.report import rollout_report

        layout = RolloutLayout(
            unit=columns.unit,
            period=columns.period,
            outcome=columns.outcome,
            treatment=columns.treatment,
            start=columns.start,
            treated=tuple(labels.treated or ()),
            control=tuple(labels.control or ()),
            never=tuple(columns.never or ()),
            baseline_period=columns.baseline_period,
            missing=gaps.missing,
            periods=periods,
        )
        table = read_table(file, read_options, layout.wanted())
        data = read_rollout(table, layout)
        question = LagQuestion(
            combiner=combine,
            threshold=threshold,
            alternative=alternative,
            alpha=chance.alpha,
            draws=chance.draws or default_draws(len(data.rollout.starts)),
            seed=chance.seed,
        )
        lags = choose_lags(table, data.rollout, lag or (), nested=question.nested)
        result = analyse_rollout(data.rollout, lags, question)
        balance = check_balance(data.unadjusted, chance.seed)
        settings = {"never": layout.never, "missing": gaps.missing, **order.settings(), **reading.settings()}
        return rollout_report(table, data, question, result, balance, settings, require_reject=require_reject)

    return Job(work, [file], outputs)
