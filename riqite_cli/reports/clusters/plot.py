"""Each cluster's curve of effects over quantiles, and their mean."""

from typing import TYPE_CHECKING

from riqite_cli.engine.clusters.analysis import ClusterResult
from riqite_cli.engine.clusters.trial import ClusterQuestion, Mode
from riqite_cli.reports import wording
from riqite_cli.reports.render import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = {
    Mode.WITHIN: "each cluster",
    Mode.PAIRED: "each pair",
    Mode.BETWEEN: "each treated cluster, against the controls",
}


def draw_curves(
    figure: "Figure", *, question: ClusterQuestion, result: ClusterResult, effect: str, measure: str, doubtful: bool
) -> None:
    axes = figure.subplots()
    quantiles = [float(quantile) for quantile in question.quantiles]
    lines = axes.plot(
        quantiles,
        result.curves.T,
        color=plots.COLOURS[-1],
        linewidth=0.9,
        alpha=0.8 if len(result.curves) <= 20 else 0.4,
        marker="." if len(quantiles) == 1 else "",
    )
    lines[0].set_label(_CURVES[result.trial.mode])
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
