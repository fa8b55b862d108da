"""The picture of limits against quantiles, for one result or several."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.ranks.bounds import Bounds
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.limits import share_heading
from riqite_cli.reports.ranks.method import UNIT_NOUNS
from riqite_cli.reports.render.plots import COLOURS, GREY, add_legend, caption, line_style, mark_threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW_POINTS = 25


def draw_limits(figure: "Figure", named: Sequence[tuple[str, Bounds]], title: str, outcome: str) -> None:
    """Unbounded limits run in a grey margin marked −∞ or +∞, apart from the scale."""
    axes = figure.subplots()
    first = named[0][1]
    analysis = first.diagnostics.analysis
    thresholds = list(dict.fromkeys(share.threshold for share in first.shares))
    values = np.concatenate([thresholds, *(side for _, bounds in named for side in (bounds.lower, bounds.upper))])
    low, high = float(values[np.isfinite(values)].min()), float(values[np.isfinite(values)].max())
    span = high - low or max(abs(high), 1.0)
    low, high = low - 0.06 * span, high + 0.06 * span
    margin = span * (0.06 + 0.022 * len(named))
    edges = {1: (low, low - margin), -1: (high, high + margin)}
    _draw_scale(axes, low, high, {sign: edges[sign] for sign in analysis.alternative.signs})

    for index, (name, bounds) in enumerate(named):
        for sign in analysis.alternative.signs:
            inner, outer = edges[sign]
            lane = inner + (outer - inner) * (index + 1) / (len(named) + 1)
            if len(named) == 1:
                label, style = ("Lower limit", 0) if sign > 0 else ("Upper limit", 1)
            else:
                label, style = caption(name, 28) if sign == analysis.alternative.signs[0] else "_", index
            _draw_side(axes, bounds, sign, lane, label, style)
    if len(named) == 1:
        _shade_shares(axes, first)
    for threshold in thresholds:
        names = ", ".join(map(wording.as_typed, thresholds))
        mark_threshold(axes, threshold, caption(f"Threshold {names}", 28) if threshold == thresholds[0] else "_")

    whose = "the population" if first.n_units is None else f"{first.n_units:,} {UNIT_NOUNS[analysis.units]}"
    axes.set_xlabel(f"Quantile of the individual effects among {whose} (%)")
    axes.set_ylabel(caption(f"Effect on {outcome}: {wording.confidence(analysis.alpha)} limit", 45))
    axes.set_title(caption(title))
    axes.set_xlim(-1, 101)
    add_legend(figure, axes, 4)


def _draw_scale(axes: "Axes", low: float, high: float, margins: dict[int, tuple[float, float]]) -> None:
    from matplotlib.ticker import MaxNLocator

    ticks = [float(t) for t in MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= t <= high]
    labels = [wording.number(round(tick / (high - low), 12) and tick, 10).replace("-", "−") for tick in ticks]
    for sign, (inner, outer) in margins.items():
        axes.axhspan(inner, outer, color="#EFEFEF", linewidth=0, zorder=0.8)
        ticks.append((inner + outer) / 2)
        labels.append("−∞" if sign > 0 else "+∞")
        # Unbounded limits lie at the low quantiles for lower limits, so the other end is free.
        place, align = (100, "right") if sign > 0 else (0, "left")
        axes.text(place, ticks[-1], "unbounded: the data say nothing", ha=align, va="center", color=GREY, size=8)
    axes.set_yticks(ticks, labels)
    axes.set_ylim(margins[1][1] if 1 in margins else low, margins[-1][1] if -1 in margins else high)


def _draw_side(axes: "Axes", bounds: Bounds, sign: int, lane: float, label: str, style: int) -> None:
    limits = bounds.lower if sign > 0 else bounds.upper
    at: Floats = 100 * bounds.quantiles
    # A lower limit holds for all higher quantiles too, and an upper limit for all lower ones.
    look: dict[str, Any] = line_style(style) | {
        "drawstyle": "steps-post" if sign > 0 else "steps-pre",
        "linewidth": 1.7,
    }
    if len(at) <= _FEW_POINTS:
        look |= {"marker": "o", "markersize": 4}
    finite = np.isfinite(limits)
    axes.plot(at[finite], limits[finite], label=label, **look)
    axes.plot(at[~finite], np.full((~finite).sum(), lane), **look)


def _shade_shares(axes: "Axes", bounds: Bounds) -> None:
    for share in bounds.shares[: len(bounds.diagnostics.analysis.alternative.signs)]:
        if share.share:
            width = 100 * float(share.share)
            ends = (100 - width, 100) if share.sign > 0 else (0, width)
            label = f"{wording.percent(share.share)} shown {share_heading(share)}"
            axes.axvspan(*ends, color=COLOURS[share.sign < 0], alpha=0.09, linewidth=0, label=label, zorder=0.5)
