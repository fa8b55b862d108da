"""Each cluster's curve of effects over quantiles, and their mean."""

from typing import TYPE_CHECKING

from riqite_cli.engine.clusters.analysis import ClusterQuestion, ClusterResult
from riqite_cli.engine.clusters.trial import Mode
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
    figure: "Figure", *, question: ClusterQuestion, result: ClusterResult, outcome: str, doubtful: bool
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
    plots.mark_threshold(axes, question.threshold, f"threshold {wording.as_typed(question.threshold)}")
    axes.set_xlim(0, 1)
    axes.set_xlabel("Quantile of the outcome")
    axes.set_ylabel("Estimated effect")
    test = f"approximate p = {wording.p_value(float(result.p_value))}, alternative {question.alternative}"
    if doubtful:
        test += "; the clusters may not support the test"
    axes.set_title(plots.caption(f"Effect on quantiles of {outcome} ({test})"))
    plots.add_legend(figure, axes)
