"""The report of `riqite clusters`."""

from collections.abc import Sequence
from functools import partial

from riqite_cli.choices import Alternative
from riqite_cli.engine.clusters.analysis import ClusterQuestion, ClusterResult
from riqite_cli.engine.clusters.trial import ClusterTrial, Estimator, Mode, Sample
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.clusters import ClusterData
from riqite_cli.reading.table import Table
from riqite_cli.reports import wording
from riqite_cli.reports.clusters.cautions import approximation_cautions, reach_caution
from riqite_cli.reports.clusters.plot import draw_curves
from riqite_cli.reports.report import Grid, Json, Report, describe_null, describe_source
from riqite_cli.reports.wording import counted, listed

_NOTES = (
    "The test concerns quantiles of outcomes, not of individual effects, and does not say at which quantile "
    "an effect lies. The estimates carry no guarantee.",
    "It is approximate: its level holds as clusters grow large, if they are independent of each other.",
)


def cluster_report(
    table: Table,
    data: ClusterData,
    question: ClusterQuestion,
    result: ClusterResult,
    settings: Json,
    *,
    require_reject: bool,
) -> Report:
    trial = result.trial
    quantiles = [float(quantile) for quantile in question.quantiles]
    estimates = [
        {"quantile": quantile, "estimate": estimate}
        for quantile, estimate in zip(quantiles, result.estimates.tolist(), strict=True)
    ]
    outcome = " − ".join(str(data.resolved[role]) for role in ("outcome", "baseline") if data.resolved[role])
    doubts = approximation_cautions(question, result)
    out_of_reach = reach_caution(question, result)
    claims = _claims(outcome, question, result, doubts, out_of_reach)
    shown = [[wording.number(value) for value in record.values()] for record in estimates]
    return Report(
        command="clusters",
        facts=_facts(table, data, question, result, outcome),
        claims=claims,
        shown=[Grid(["quantile", "estimated effect"], shown)],
        notes=[*_NOTES, *_assumption(trial)],
        warnings=[*table.cautions, *filter(None, [out_of_reach]), *doubts],
        draw=partial(draw_curves, question=question, result=result, outcome=outcome, doubtful=bool(doubts)),
        source=describe_source(table),
        design={
            "n": _units(trial.samples),
            "n_treated": _units(trial.treated),
            "n_control": _units(trial.control),
            "n_missing": data.n_missing,
            "n_curves": trial.n_curves,
            "left_out": list(data.left_out),
            "periods": list(data.periods),
        },
        settings={
            **data.resolved,
            "post_period": data.periods[-1] if data.periods else None,
            **vars(question),
            "quantiles": quantiles,
            "require_reject": require_reject,
            **settings,
        },
        results={
            "null": describe_null(result.signs),
            "pairings": result.pairings and describe_null(result.pairings),
            "mode": trial.mode,
            "estimator": trial.estimator,
            "n_clusters": data.n_clusters,
            "p_value": float(result.p_value),
            "reject": result.reject,
            "size_bias": result.size_bias,
            "p_value_after_bias": result.p_value_after_bias and float(result.p_value_after_bias),
            "smallest_p_value": float(result.smallest_p_value),
            "curves_needed": result.curves_needed,
            "estimates": estimates,
            "curves": _curves(result),
        },
        table=Grid.of_records(estimates),
        unmet_gates=[f"--require-reject: {claims[0]}"] if require_reject and not result.reject else [],
    )


def _assumption(trial: ClusterTrial) -> list[str]:
    if trial.estimator is Estimator.PANEL:
        return [
            "It assumes that, untreated, both arms' outcomes would have changed alike, and that the treated "
            "units' changes relate to their levels as they did a period earlier."
        ]
    if trial.mode is Mode.WITHIN:
        return []
    return ["It assumes that, untreated, the clusters compared would have been alike, or differ only by chance."]


def _units(samples: Sequence[Sample]) -> int:
    return sum(map(len, samples))


def _curves(result: ClusterResult) -> list[Json]:
    trial = result.trial
    records = [
        {
            "name": treated.name,
            "n_treated": len(treated),
            "n_control": _units(trial.control) if trial.mode is Mode.BETWEEN else len(trial.control[index]),
            "estimates": result.curves[index].tolist(),
        }
        for index, treated in enumerate(trial.treated)
    ]
    return sorted(records, key=lambda record: (len(str(record["name"])), record["name"]))


def _facts(
    table: Table, data: ClusterData, question: ClusterQuestion, result: ClusterResult, outcome: str
) -> list[tuple[str, str]]:
    trial = result.trial
    clusters = counted(data.n_clusters, "cluster")
    design = {
        Mode.WITHIN: f"within: {clusters}, each with both arms",
        Mode.PAIRED: f"paired: {clusters} in {counted(trial.n_curves, 'given pair')}",
        Mode.BETWEEN: f"between: {clusters} treated whole ({len(trial.treated):,} treated, "
        f"{len(trial.control):,} control), with no pairs given",
    }[trial.mode]
    covariates = [
        f"{name} (as categories)" if name in data.categorical else name for name in data.resolved["covariate"] or ()
    ]
    estimator = {
        Estimator.DIFFERENCE: "differences of sample quantiles",
        Estimator.REGRESSION: f"quantile regression, adjusted for {', '.join(covariates)}",
        Estimator.PANEL: f"quantile difference-in-differences over {', '.join(data.periods)} (treated)",
    }[trial.estimator]
    arms = [
        f"{_units(samples):,} {arm} ({listed(data.resolved[arm] or ())})"
        for arm, samples in (("treated", trial.treated), ("control", trial.control))
    ]
    if data.n_missing:
        arms.append(f"{data.n_missing:,} left out as incomplete")
    if data.other_arms:
        others = counted(sum(data.other_arms.values()), "row")
        arms.append(f"{others} of other arms left out ({listed(list(data.other_arms))})")
    null = wording.null_size(result.signs, question.seed, "sign changes")
    if result.pairings:
        null += f" for each of {wording.null_size(result.pairings, question.seed, 'pairings')}"
    return [
        ("Data", f"{table.name}, outcome {outcome}"),
        ("Mode", design),
        ("Units", ", ".join(arms)),
        ("Estimator", estimator),
        ("Null", null),
    ]


def _claims(
    outcome: str,
    question: ClusterQuestion,
    result: ClusterResult,
    doubts: Sequence[Caution],
    out_of_reach: Caution | None,
) -> list[str]:
    side = wording.direction(result.direction)
    if question.alternative is Alternative.TWO_SIDED and not result.reject:
        side = "other than"
    effect = f"an effect {side} {wording.as_typed(question.threshold)} on some quantile of {outcome}"
    sides = "two-sided" if question.alternative is Alternative.TWO_SIDED else "one-sided"
    figures = f"{sides} p = {wording.p_value(float(result.p_value))}, α = {wording.as_typed(question.alpha)}"
    if result.reject and doubts:
        return [
            f"The test rejects ({figures}), but these data may not support it: see the warnings.",
            f"If its approximation holds, there is {effect}.",
        ]
    if result.reject:
        return [f"The test rejects ({figures}): there is evidence of {effect}."]
    if result.p_value_after_bias is not None:
        return [
            f"No rejection ({figures}): the clusters' sizes alone could have made p this small. Allowing for "
            f"them p = {wording.p_value(float(result.p_value_after_bias))}, so {effect} is not shown."
        ]
    claims = [f"The test does not reject ({figures}): {effect} is not shown."]
    if out_of_reach:
        claims.append(out_of_reach.message)
    elif doubts:
        claims.append("These data may not support the test: see the warnings.")
    return claims
