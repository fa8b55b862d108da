"""The report of `riqite stepped-wedge`, with its tables, its JSON and its plot."""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.rollout.analysis import LagQuestion, LagResult, RolloutResult
from riqite_cli.reading.designs.rollout import RolloutData
from riqite_cli.reading.options.periods import RolloutOptions
from riqite_cli.reading.options.rows import condition_texts
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import describe_rows
from riqite_cli.reports.design import study_words
from riqite_cli.reports.effect_tests import data_settings, effect_clause, few_draws_cautions
from riqite_cli.reports.outcome import left_out_whole
from riqite_cli.reports.render import plots
from riqite_cli.reports.render.plots import Figure
from riqite_cli.reports.report import ArmOutcomes, Grid, Json, OutcomeByArm, Report, describe_null, describe_source
from riqite_cli.reports.rollout import sentences
from riqite_cli.reports.rollout.cautions import imbalance_caution, rollout_cautions
from riqite_cli.reports.wording import Words

# More are only in the JSON report.
_MOST_TESTS_SHOWN = 30
_COLUMNS = {
    "lag": int,
    **dict.fromkeys(("p_value", "estimate", "lower", "upper"), float),
    "interval_empty": bool,
    **dict.fromkeys(("p_value_holm", "smallest_p_value"), float),
    "combine": str,
    "n_tests": int,
}
_TREND = (
    "Rows under treatment come from later periods, so the outcomes before and under treatment also differ by any "
    "trend. The tests compare only within a period."
)


def rollout_report(options: RolloutOptions, data: RolloutData, result: RolloutResult, require_reject: bool) -> Report:
    words, calendar = study_words(data.study), data.timetable.calendar
    question, balance = result.question, result.balance
    sizes = [test.size for lag in result.lags for test in lag.tests]
    null = NullSize(all(size.exact for size in sizes), max(size.draws for size in sizes))
    records = [_record(data, *pair) for pair in zip(result.lags, result.adjusted, strict=True)]
    imbalance = imbalance_caution(data, result, words)
    doubtful = imbalance is not None or any(each.code == "units-in-clusters" for each in data.study.table.cautions)
    claims = sentences.claims(data, result, words, doubtful=doubtful)
    if imbalance:
        claims.append("Early and late starters differed before any was treated: see the warning.")
    effect = effect_clause(question.alternative, question.threshold, words)
    return Report(
        command="stepped-wedge",
        facts=sentences.facts(data, words),
        claims=claims,
        shown=[_lags_grid(result, words)],
        notes=sentences.notes(data, result, words),
        warnings=[
            *data.study.table.cautions,
            *filter(None, [imbalance]),
            *rollout_cautions(data, result, words),
            *few_draws_cautions(null, min(result.adjusted), question.alpha),
        ],
        draw=partial(_draw_lags, result=result, words=words, step=calendar.describe_step(), doubtful=doubtful),
        plot_note=sentences.plot_note(data, question, words),
        question=f"Do the data show that {effect}, and how long after the start?",
        details=[_tests_grid(data, result)] if len(sizes) <= _MOST_TESTS_SHOWN else [],
        outcomes=[_outcomes_by_exposure(data, words)],
        assumptions=sentences.assumptions(data, words),
        methods=sentences.methods(data, result, null, words),
        headlines=[" ".join(claims)],
        source=describe_source(data.study.table),
        design=_design(data),
        settings=_settings(options, data, question, require_reject),
        results={
            "null": describe_null(null),
            "p_value": float(min(result.adjusted)),
            "reject": result.reject,
            "balance": balance and {"period": calendar.name(balance[0]), "p_value": float(balance[1])},
            "lags": records,
        },
        table=Grid.typed(_COLUMNS, (record | {"n_tests": len(record["tests"])} for record in records)),
        unmet_gates=[f"--require-reject: {claims[0]}"] if require_reject and not result.reject else [],
    )


def _design(data: RolloutData) -> Json:
    rollout, calendar, known = data.rollout, data.timetable.calendar, data.timetable.known
    n_treated = int((rollout.starts < rollout.n_periods).sum())
    return {
        "n": len(rollout.starts),
        "n_treated": n_treated,
        "n_control": len(rollout.starts) - n_treated,
        "n_strata": len(rollout.members),
        "n_missing": data.n_missing,
        "n_censored": int(data.limited.sum()),
        "n_averaged": data.n_averaged,
        "n_left_out": int((~known).sum()),
        "n_periods": calendar.n_periods,
        "periods": [calendar.labels.get(index) for index in range(calendar.n_periods)],
        "period_length": calendar.describe_step(),
        "accounting": describe_rows(data.study.units)
        | {
            "units": len(known),
            "units_analysed": len(rollout.starts),
            "rows_in_neither_arm": int(data.left_out.sum()),
            "rows_lost": int(data.lost.sum()),
        },
    }


def _settings(options: RolloutOptions, data: RolloutData, question: LagQuestion, require_reject: bool) -> Json:
    shared = data_settings(data.study, ("unit", "period", "treatment", "start"))
    return {
        **{name: value for name, value in shared.items() if name != "baseline"},
        "stratum": list(data.stratum_columns),
        "where": condition_texts(data.study.units.selection.where_conditions),
        "baseline_period": None if data.baseline is None else data.timetable.calendar.name(data.baseline),
        "lag": data.lags,
        "combine": question.combiner,
        **{name: value for name, value in vars(question).items() if name != "combiner"},
        "require_reject": require_reject,
        "never": options.never,
        "outcome_range": options.scale_ends(),
        **options.order.settings(),
        **vars(options.reading),
    }


def _record(data: RolloutData, lag: LagResult, adjusted: Fraction) -> Json:
    return {
        "lag": lag.lag,
        "p_value": float(lag.p_value),
        "estimate": lag.estimate,
        "lower": lag.lower,
        "upper": lag.upper,
        "interval_empty": lag.empty,
        "p_value_holm": float(adjusted),
        "smallest_p_value": float(lag.smallest_p_value),
        "combine": str(lag.combiner),
        "tests": [
            {
                "start": data.timetable.start_names[test.comparison.start],
                "period": data.timetable.calendar.name(test.comparison.period),
                "n_treated": test.comparison.n_treated,
                "n_control": test.comparison.n_control,
                "n_missing": test.comparison.n_missing,
                "estimate": test.estimate,
                "p_value": float(test.p_value),
                "weight": test.weight,
                "null": describe_null(test.size),
            }
            for test in lag.tests
        ],
    }


def _lags_grid(result: RolloutResult, words: Words) -> Grid:
    rows = [
        {
            "lag": str(lag.lag),
            "estimate": wording.number(lag.estimate),
            "lower": "empty" if lag.empty else wording.lower_limit(lag.lower, 4),
            "upper": "empty" if lag.empty else wording.upper_limit(lag.upper, 4),
            "p": wording.p_value(float(lag.p_value)),
            "p corrected": wording.p_value(float(adjusted)) if len(result.lags) > 1 else None,
        }
        for lag, adjusted in zip(result.lags, result.adjusted, strict=True)
    ]
    interval = f"{wording.sidedness(result.question.alternative)} {wording.confidence(result.question.alpha)} interval"
    title = f"{words.effect.capitalize()} by lag (periods since treatment started), each with its own {interval}"
    return Grid.of_rows(rows, title)


def _tests_grid(data: RolloutData, result: RolloutResult) -> Grid:
    rows = [
        {
            "lag": str(lag.lag),
            "start": data.timetable.start_names[test.comparison.start],
            "measured": data.timetable.calendar.name(test.comparison.period),
            "treated": f"{test.comparison.n_treated:,}",
            "control": f"{test.comparison.n_control:,}",
            "difference": wording.number(test.estimate),
            "p": wording.p_value(float(test.p_value)),
        }
        for lag in result.lags
        for test in lag.tests
    ]
    return Grid.of_rows(rows, "Each start against later starters")


def _outcomes_by_exposure(data: RolloutData, words: Words) -> OutcomeByArm:
    """Every unit may be in both arms in turn, so the page counts rows. An absent row counts as lost."""
    arms = []
    treated = np.arange(data.rollout.n_periods) >= data.rollout.starts[:, None]
    for name, exposed in (("Rows under treatment", True), ("Rows before treatment", False)):
        own = data.timetable.exposed == exposed
        seen = own & ~data.left_out & ~data.lost
        lost = int((own & data.lost).sum() + (data.rowless & (treated == exposed)).sum())
        arms.append(
            ArmOutcomes(
                name=name,
                values=data.study.outcome.values[seen],
                analysed=int(seen.sum()) + (lost if data.study.missing is Missing.WORST_CASE else 0),
                lost=lost,
                inexact=data.limited[seen],
            )
        )
    if left_out := int(data.left_out.sum()):
        arms.append(left_out_whole("Rows in neither", left_out))
    return OutcomeByArm(words.outcome, arms, data.study.outcome.coding.levels, _TREND)


def _draw_lags(figure: Figure, *, result: RolloutResult, words: Words, step: str, doubtful: bool) -> None:
    """The effect by lag, with intervals."""
    from matplotlib.ticker import MaxNLocator

    axes, colour, question = figure.subplots(), plots.COLOURS[0], result.question
    values = [value for lag in result.lags for value in (lag.lower, lag.estimate, lag.upper)]
    finite = [question.threshold, *filter(math.isfinite, values)]
    margin = 0.15 * (max(finite) - min(finite)) or max(abs(question.threshold), 1.0)
    bottom, top = min(finite) - margin, max(finite) + margin

    lags = [lag.lag for lag in result.lags]
    axes.plot(lags, [lag.estimate for lag in result.lags], "o", color=colour, label="estimate", zorder=3)
    drawn = [lag for lag in result.lags if not lag.empty]
    axes.vlines(
        [lag.lag for lag in drawn],
        [max(lag.lower, bottom) for lag in drawn],
        [min(lag.upper, top) for lag in drawn],
        color=colour,
        label=f"{wording.confidence(question.alpha)} interval, for each lag on its own",
    )
    for lag in drawn:
        for limit, edge, arrow in ((lag.lower, bottom, "v"), (lag.upper, top, "^")):
            end, marker = (limit, "_") if math.isfinite(limit) else (edge, arrow)
            axes.plot(lag.lag, end, marker, color=colour, markersize=8, clip_on=False)
    for lag in result.lags:
        if lag.empty:
            axes.annotate("empty interval", (lag.lag, lag.estimate), (7, 0), textcoords="offset points", va="center")
    plots.mark_threshold(axes, question.threshold, f"threshold {wording.as_typed(question.threshold)}")

    effect = wording.capitalized(words.effect_on_outcome)
    axes.set_xlim(min(lags) - 0.5, max(lags) + 0.5)
    axes.set_ylim(bottom, top)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel(f"Lag: periods since treatment started (in steps of {step})")
    axes.set_ylabel(effect)
    title = f"{effect} by time since treatment started"
    if doubtful:
        title += f", if each {words.unit}'s start was randomized (the data put that in doubt)"
    if any(math.isinf(lag.lower) or math.isinf(lag.upper) for lag in drawn):
        title += "; an arrow means no limit"
    axes.set_title(title, pad=12)
    plots.add_legend(figure, axes)
