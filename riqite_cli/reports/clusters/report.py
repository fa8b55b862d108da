"""The report of `riqite clusters`, with its tables, its JSON and its plot."""

from functools import partial

from riqite_cli.engine.clusters.analysis import ClusterResult
from riqite_cli.engine.clusters.trial import ClusterQuestion, Mode
from riqite_cli.reading.designs.clusters import ClusterData
from riqite_cli.reading.options.periods import ClusterOptions
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import describe_rows, selection_settings
from riqite_cli.reports.clusters import cautions, sentences
from riqite_cli.reports.design import study_words
from riqite_cli.reports.effect_tests import arm_labels, data_settings, few_draws_cautions
from riqite_cli.reports.outcome import left_out_whole
from riqite_cli.reports.render import plots
from riqite_cli.reports.render.plots import Figure
from riqite_cli.reports.report import ArmOutcomes, Grid, Json, OutcomeByArm, Report, describe_null, describe_source
from riqite_cli.reports.wording import Words


def cluster_report(options: ClusterOptions, data: ClusterData, result: ClusterResult, require_reject: bool) -> Report:
    words, question = study_words(data.study), result.question
    estimates = [
        {"quantile": float(quantile), "estimate": estimate}
        for quantile, estimate in zip(question.quantiles, result.estimates.tolist(), strict=True)
    ]
    doubts = cautions.approximation_cautions(result, words)
    out_of_reach = cautions.reach_cautions(result)
    claims = sentences.claims(data, result, words, doubts, out_of_reach)
    effect, measure = sentences.effect_name(data, words), sentences.measure(data, words)
    return Report(
        command="clusters",
        facts=sentences.facts(data, words),
        claims=claims,
        shown=[_estimates_grid(result, effect)],
        notes=sentences.notes(data, words),
        warnings=[
            *cautions.loss_cautions(data, words),
            *data.study.table.cautions,
            *out_of_reach,
            *doubts,
            *cautions.size_cautions(result),
            *cautions.open_quantile_cautions(result),
            *few_draws_cautions(result.signs, result.p_value, question.alpha),
        ],
        draw=partial(_draw_curves, result=result, effect=effect, measure=measure, doubtful=bool(doubts)),
        plot_note=sentences.plot_note(data, result, words),
        question=f"Do the data show that {sentences.effect_text(data, question, words, question.alternative)}?",
        outcomes=[_outcomes_by_arm(data, words)],
        assumptions=sentences.assumptions(data, words),
        methods=sentences.methods(data, result, words),
        headlines=[" ".join(claims)],
        source=describe_source(data.study.table),
        design=_design(data),
        settings=_settings(options, data, question, require_reject),
        results=_results(data, result) | {"estimates": estimates, "curves": _curves(result)},
        table=Grid.typed({"quantile": float, "estimate": float}, estimates),
        unmet_gates=[f"--require-reject: {claims[0]}"] if require_reject and not result.reject else [],
    )


def _estimates_grid(result: ClusterResult, effect: str) -> Grid:
    question = result.question
    columns = {"quantile": list(map(float, question.quantiles)), f"estimated {effect}": result.estimates.tolist()}
    if question.quantile_thresholds:
        columns["threshold"] = list(question.quantile_thresholds)
    return Grid(list(columns), [list(map(wording.number, row)) for row in zip(*columns.values(), strict=True)])


def _design(data: ClusterData) -> Json:
    treated, control = (int(sizes.sum()) for sizes in data.trial.sizes)
    return {
        "n": treated + control,
        "n_treated": treated,
        "n_control": control,
        "n_missing": data.n_missing,
        "n_censored": int((data.limited & data.analysed).sum()),
        "n_curves": data.trial.n_curves,
        "left_out": data.left_out,
        "periods": list(data.members.periods),
        "accounting": describe_rows(data.study.units)
        | {
            "units": len(data.analysed) if data.members.periods else data.study.units.table.n_rows,
            "units_in_other_arms": 0 if data.members.periods else sum(data.study.left_out.values()),
            "units_lost": data.n_missing,
            "units_dropped": data.n_not_estimable + data.n_dropped,
            "units_analysed": treated + control,
        },
    }


def _settings(options: ClusterOptions, data: ClusterData, question: ClusterQuestion, require_reject: bool) -> Json:
    return {
        **data_settings(data.study, ("cluster", "pair", "treatment", "dose", "unit", "period")),
        "covariate": [each.header for each in data.study.covariates],
        **selection_settings(data.study.units.selection),
        "post_period": data.members.periods[-1] if data.members.periods else None,
        **{name: value for name, value in vars(question).items() if name != "check_draws"},
        "quantiles": list(map(float, question.quantiles)),
        "quantile_thresholds": list(question.quantile_thresholds) or None,
        "require_reject": require_reject,
        **options.order.settings(),
        **vars(options.reading),
    }


def _results(data: ClusterData, result: ClusterResult) -> Json:
    return {
        "null": describe_null(result.signs),
        "pairings": result.pairings and describe_null(result.pairings),
        "mode": data.trial.mode,
        "estimator": data.trial.estimator,
        "n_clusters": data.n_clusters,
        "p_value": float(result.p_value),
        "reject": result.reject,
        "p_value_published": float(result.p_value_published),
        "size_bias": result.size_bias,
        "size_check": result.size_check,
        "p_value_after_bias": result.p_value_after_bias and float(result.p_value_after_bias),
        "smallest_p_value": float(result.smallest_p_value),
        "curves_needed": result.curves_needed,
    }


def _curves(result: ClusterResult) -> list[Json]:
    trial, (treated, control) = result.trial, result.trial.sizes
    records = [
        {
            "name": sample.name,
            "n_treated": int(treated[index]),
            "n_control": int(control.sum() if trial.mode is Mode.BETWEEN else control[index]),
            "estimates": result.curves[index].tolist(),
        }
        for index, sample in enumerate(trial.treated)
    ]
    return sorted(records, key=lambda record: (len(str(record["name"])), record["name"]))


def _outcomes_by_arm(data: ClusterData, words: Words) -> OutcomeByArm:
    members, asked = data.members, data.study.outcome.asked
    names = [f"{arm.capitalize()} ({', '.join(labels)})" for arm, labels in arm_labels(data.study).items()]
    if data.trial.has_doses:
        names = [f"Dose {side} the {data.trial.mode.group}'s mean" for side in ("above", "up to")]
    arms = []
    for name, own in zip(names, (members.treated, ~members.treated), strict=True):
        seen = own & members.complete & data.analysed
        arms.append(
            ArmOutcomes(
                name=name,
                values=asked.better.sign * members.outcomes[seen, -1] + 0.0,
                analysed=int((own & data.analysed).sum()),
                lost=int((own & ~members.complete).sum()),
                left_out=int((own & members.complete & ~data.analysed).sum()),
                inexact=data.limited[seen],
            )
        )
    if not members.periods:
        arms += [left_out_whole(f"Not compared ({arm})", count) for arm, count in data.study.left_out.items()]
    name = sentences.measure(data, words) + (f" in {members.periods[-1]}" if members.periods else "")
    return OutcomeByArm(name, arms, () if asked.baseline else data.study.outcome.coding.levels)


def _draw_curves(figure: Figure, *, result: ClusterResult, effect: str, measure: str, doubtful: bool) -> None:
    """Each cluster's curve of effects over quantiles, and their mean."""
    axes, question, mode = figure.subplots(), result.question, result.trial.mode
    quantiles = [float(quantile) for quantile in question.quantiles]
    lines = axes.plot(
        quantiles,
        result.curves.T,
        color=plots.COLOURS[-1],
        linewidth=0.9,
        alpha=0.8 if len(result.curves) <= 20 else 0.4,
        marker="." if len(quantiles) == 1 else "",
    )
    lines[0].set_label("each treated cluster, against the controls" if mode is Mode.BETWEEN else f"each {mode.group}")
    axes.plot(
        quantiles,
        result.estimates,
        color=plots.COLOURS[0],
        linewidth=2.2,
        marker="o" if len(quantiles) <= 25 else "",
        label="mean",
    )
    if question.null_is_flat:
        plots.mark_threshold(axes, question.null_curve[0], f"threshold {wording.as_typed(question.null_curve[0])}")
    else:
        axes.plot(quantiles, question.null_curve, color=plots.GREY, linestyle="--", linewidth=1.2, label="thresholds")
    axes.set_xlim(0, 1)
    axes.set_xlabel(f"Quantile of {measure}, from the worst outcomes (0) to the best (1)")
    axes.set_ylabel(f"Estimated {effect} ({measure})")
    doubt = " (the clusters may not support the test)" if doubtful else ""
    axes.set_title(f"Estimated {effect} across the distribution of {measure}{doubt}")
    plots.add_legend(figure, axes)
