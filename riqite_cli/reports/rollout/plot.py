"""The effect by lag, with intervals."""

import math
from typing import TYPE_CHECKING

from riqite_cli.engine.rollout.analysis import LagQuestion, RolloutResult
from riqite_cli.reports import wording
from riqite_cli.reports.render import plots
from riqite_cli.reports.wording import Words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_lags(
    figure: "Figure", *, question: LagQuestion, result: RolloutResult, words: Words, step: str, doubtful: bool
) -> None:
    from matplotlib.ticker import MaxNLocator

    axes = figure.subplots()
    colour = plots.COLOURS[0]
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
