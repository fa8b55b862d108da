"""The report of `riqite stepped-wedge`."""

from fractions import Fraction
from functools import partial

import numpy as np

from riqite_cli.engine.p_value import NullSize, as_fraction
from riqite_cli.engine.rollout.analysis import LagQuestion, LagResult, RolloutResult
from riqite_cli.engine.rollout.choices import Combiner
from riqite_cli.reading.designs.rollout import RolloutData
from riqite_cli.reading.table import Table
from riqite_cli.reports import wording
from riqite_cli.reports.report import Grid, Json, Report, describe_null, describe_source
from riqite_cli.reports.rollout.cautions import imbalance_caution, name_lags, rollout_cautions
from riqite_cli.reports.rollout.plot import draw_lags
from riqite_cli.reports.wording import counted

_COMBINERS = {
    Combiner.Z_SIZE: "nested, combined by Z scores weighted by size (z-size)",
    Combiner.Z: "nested, combined by Z scores with estimated weights (z)",
    Combiner.FISHER: "nested, combined by Fisher's rule (fisher)",
    Combiner.BONFERRONI: "each start against all still untreated, combined by Bonferroni's rule (bonferroni)",
}
# With more, the summary points to the JSON report.
_MOST_TESTS_SHOWN = 30


def rollout_report(
    table: Table,
    data: RolloutData,
    question: LagQuestion,
    result: RolloutResult,
    balance: tuple[int, Fraction] | None,
    settings: Json,
    *,
    require_reject: bool,
) -> Report:
    rollout, calendar = data.rollout, data.calendar
    sizes = [test.size for lag in result.lags for test in lag.tests]
    null = NullSize(all(size.exact for size in sizes), max(size.draws for size in sizes))
    records = [_record(data, *pair) for pair in zip(result.lags, result.adjusted, strict=True)]
    baseline = None if data.baseline is None else calendar.name(data.baseline)
    outcome = str(data.resolved["outcome"])
    imbalance = imbalance_caution(data, balance)
    claims = _claims(question, result, outcome, doubtful=imbalance is not None)
    n_treated = int((rollout.starts < rollout.n_periods).sum())
    tests = _tests_grid(data, result)
    return Report(
        command="stepped-wedge",
        facts=_facts(table, data, question, null, baseline),
        claims=claims,
        shown=[_lags_grid(question, result), *([tests] if len(sizes) <= _MOST_TESTS_SHOWN else [])],
        notes=_notes(result, tests_shown=len(sizes) <= _MOST_TESTS_SHOWN),
        warnings=[*table.cautions, *filter(None, [imbalance]), *rollout_cautions(data, question, result)],
        draw=partial(
            draw_lags,
            question=question,
            result=result,
            outcome=outcome,
            step=calendar.describe_step(),
            doubtful=imbalance is not None,
        ),
        source=describe_source(table),
        design={
            "n": len(rollout.starts),
            "n_treated": n_treated,
            "n_control": len(rollout.starts) - n_treated,
            "n_missing": data.n_missing,
            "n_averaged": data.n_averaged,
            "n_left_out": data.n_left_out,
            "n_periods": calendar.n_periods,
            "periods": [calendar.labels.get(index) for index in range(calendar.n_periods)],
            "period_length": calendar.describe_step(),
        },
        settings={
            **data.resolved,
            "baseline_period": baseline,
            "lag": [lag.lag for lag in result.lags],
            "combine": question.combiner,
            **{name: value for name, value in vars(question).items() if name != "combiner"},
            "require_reject": require_reject,
            **settings,
        },
        results={
            "null": describe_null(null),
            "p_value": float(min(result.adjusted)),
            "reject": result.reject,
            "balance": balance and {"period": calendar.name(balance[0]), "p_value": float(balance[1])},
            "lags": records,
        },
        table=Grid.of_records(
            [
                {key: value for key, value in record.items() if key != "tests"} | {"n_tests": len(record["tests"])}
                for record in records
            ]
        ),
        unmet_gates=[f"--require-reject: {claims[0]}"] if require_reject and not result.reject else [],
    )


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
                "start": data.start_name(test.comparison.start),
                "period": data.calendar.name(test.comparison.period),
                "n_treated": len(test.comparison.treated),
                "n_control": len(test.comparison.control),
                "n_missing": test.comparison.n_missing,
                "estimate": test.estimate,
                "p_value": float(test.p_value),
                "weight": test.weight,
                "null": describe_null(test.size),
            }
            for test in lag.tests
        ],
    }


def _facts(
    table: Table, data: RolloutData, question: LagQuestion, null: NullSize, baseline: str | None
) -> list[tuple[str, str]]:
    rollout, calendar = data.rollout, data.calendar
    outcome = f"{table.name}, outcome {data.resolved['outcome']}"
    if baseline is not None:
        outcome += f", less its value in {baseline}"
    if data.n_averaged:
        outcome += f"; several rows are averaged in {counted(data.n_averaged, 'unit-period')}"
    starts, counts = (part.tolist() for part in np.unique(rollout.starts, return_counts=True))
    steps = [
        f"{count:,} in {data.start_name(start)}" if start < rollout.n_periods else f"{count:,} not within the data"
        for start, count in zip(starts, counts, strict=True)
    ]
    if len(steps) > 12:
        steps[6:-5] = ["…"]
    span = f"{calendar.name(0)} to {calendar.name(calendar.n_periods - 1)}"
    most = f"{null.draws:,}"
    draws = (
        f"all assignments of each test (at most {most})"
        if null.exact
        else f"{most} random assignments a test (seed {question.seed}), or all if there are no more"
    )
    return [
        ("Data", outcome),
        ("Periods", f"{calendar.n_periods:,}, from {span}, in steps of {calendar.describe_step()}"),
        ("Starts", f"{counted(len(rollout.starts), 'unit')}: {', '.join(steps)}"),
        ("Tests", _COMBINERS[question.combiner]),
        ("Null", draws),
    ]


def _claims(question: LagQuestion, result: RolloutResult, outcome: str, *, doubtful: bool) -> list[str]:
    effect = f"effect {wording.relation(question.alternative)} {wording.as_typed(question.threshold)} on {outcome}"
    level = f"α = {wording.as_typed(question.alpha)}"
    if len(result.lags) > 1:
        level += f", corrected for {len(result.lags):,} lags"
    alpha = as_fraction(question.alpha)
    rejected = [lag for lag, adjusted in zip(result.lags, result.adjusted, strict=True) if adjusted <= alpha]
    if not rejected:
        where = name_lags(result.lags) if len(result.lags) == 1 else "any lag"
        claims = [f"No {effect} is shown at {where} ({level})."]
        if all(lag.smallest_p_value * len(result.lags) > alpha for lag in result.lags):
            claims.append("With these units and draws, no outcomes could have shown one.")
    elif doubtful:
        claims = [f"If starts were randomized, there is an {effect} at {name_lags(rejected)} ({level})."]
    else:
        claims = [f"There is evidence of an {effect} at {name_lags(rejected)} ({level})."]
    if doubtful:
        claims.append("Early and late starters differed before any was treated: see the warning.")
    return claims


def _lags_grid(question: LagQuestion, result: RolloutResult) -> Grid:
    several = len(result.lags) > 1
    rows = [
        [
            str(lag.lag),
            wording.number(lag.estimate),
            "empty" if lag.empty else wording.lower_limit(lag.lower, 4),
            "empty" if lag.empty else wording.upper_limit(lag.upper, 4),
            wording.p_value(float(lag.p_value)),
            *([wording.p_value(float(adjusted))] if several else []),
        ]
        for lag, adjusted in zip(result.lags, result.adjusted, strict=True)
    ]
    columns = ["lag", "estimate", "lower", "upper", "p", *(["p corrected"] if several else [])]
    return Grid(columns, rows, f"Effect by lag, each with its own {wording.confidence(question.alpha)} interval")


def _tests_grid(data: RolloutData, result: RolloutResult) -> Grid:
    rows = [
        [
            str(lag.lag),
            data.start_name(test.comparison.start),
            data.calendar.name(test.comparison.period),
            f"{len(test.comparison.treated):,}",
            f"{len(test.comparison.control):,}",
            wording.number(test.estimate),
            wording.p_value(float(test.p_value)),
        ]
        for lag in result.lags
        for test in lag.tests
    ]
    return Grid(["lag", "start", "measured", "treated", "control", "difference", "p"], rows, "The tests behind them")


def _notes(result: RolloutResult, *, tests_shown: bool) -> list[str]:
    notes = [
        "Lag 0 is the first treated period. The tests assume that starts were randomized among all units, "
        "and that no unit is affected before its start or by another's.",
        "An interval takes the effect at its lag to be the same for all units and starts.",
    ]
    if len(result.lags) > 1:
        notes.append("Intervals and p hold for one lag at a time, not for all at once. p corrected (Holm's) does.")
    if not tests_shown:
        notes.append("The tests behind each lag are in the --json report.")
    return notes
