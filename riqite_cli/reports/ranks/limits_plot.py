"""The picture of limits against quantiles, for one result or several.

A limit is a floor or a ceiling, never an estimate. So the scale is set by the limits that pass the threshold,
those that do not are faint, and the units of which nothing is shown are hatched.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.claim import HARMED, HELPED, Claim, Direction
from riqite_cli.engine.quantiles.bounds import Bounds, Share
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.render.plots import (
    COLOURS,
    GREY,
    OPEN,
    Axes,
    Figure,
    add_legend,
    caption,
    line_style,
    mark_threshold,
)
from riqite_cli.reports.wording import Words


class _Look(NamedTuple):
    """How the limits of one direction are named, and the colour and the end of the plot that its units take."""

    edge: str
    relation: str
    colour: str
    end: int
    align: str


_LOOKS = {
    HELPED: _Look("floor", "at least", COLOURS[0], 100, "right"),
    HARMED: _Look("ceiling", "at most", COLOURS[1], 0, "left"),
}
_OVER_HATCHING: dict[str, Any] = {"color": GREY, "va": "center", "zorder": 4, "bbox": {"color": "white", "pad": 1.5}}


def draw_limits(
    figure: Figure, named: Sequence[tuple[str, Bounds]], title: str, subject: Subject, *, counts_alone: bool = False
) -> None:
    """A yes/no outcome, or a method that gave counts alone, has no sizes of effect to draw, and gets only bars."""
    figure.suptitle(title, x=0.015, ha="left", size=11)
    first, words = named[0][1], subject.words
    if counts_alone or subject.yes_no:
        figure.set_figheight(1.1 + (0.5 + 0.25 * len(_first_shares(first))) * len(named))
        bars = figure.subplots(len(named), sharex=True, squeeze=False)[:, 0]
        for bar, (name, bounds) in zip(bars, named, strict=True):
            _draw_shares(bar, bounds, subject, name)
        bars[-1].set_xlabel(f"A whole bar is {_whose(first, words)}")
        return
    if len(named) == 1:
        bar, axes = figure.subplots(2, sharex=True, height_ratios=(1 + len(_first_shares(first)), 10))
        _draw_shares(bar, first, subject, "")
    else:
        axes = figure.subplots()
    _draw_scale(axes, [bounds for _, bounds in named], words)
    if len(named) == 1:
        _draw_one(axes, first, words)
    else:
        _draw_several(axes, named, subject)
    add_legend(figure, axes, 2)


def _first_shares(bounds: Bounds) -> tuple[Share, ...]:
    """The shares at the first threshold, one for each side."""
    return bounds.shares[: len(bounds.diagnostics.analysis.directions)]


def _whose(bounds: Bounds, words: Words) -> str:
    if bounds.n_units is None:
        return f"the population's {words.units}"
    return f"the {bounds.n_units:,} {wording.of_arm(bounds.diagnostics.analysis.units, words.units)}"


def _shown(share: Share, subject: Subject) -> str:
    does = subject.predicate(share.claim)
    if share.floor.share:
        return f"At least {wording.percent(share.floor.share)} {does}"
    return f"Some {does}" if share.floor.any_shown else f"Can't tell whether any {does}"


def _draw_shares(axes: Axes, bounds: Bounds, subject: Subject, name: str) -> None:
    """All units as one bar: those shown to lie below the threshold, those left open, and those shown above it."""
    shares = _first_shares(bounds)
    widths = {share.claim.direction: 100 * float(share.floor.share) for share in shares}
    left, right = widths.get(HARMED, 0.0), widths.get(HELPED, 0.0)
    axes.barh(0, left, height=1, color=_LOOKS[HARMED].colour)
    axes.barh(0, 100 - left - right, height=1, left=left, **OPEN)[0].set_linewidth(0.8)
    axes.barh(0, right, height=1, left=100 - right, color=_LOOKS[HELPED].colour)
    for line, share in enumerate(shares):
        # The words stand at the ends, however thin the parts. Two take a line each, so that they fit a narrow plot.
        look, size = _LOOKS[share.claim.direction], 10 if len(shares) == 1 else 8
        text, place = _shown(share, subject), (look.end, 0.7 + line)
        axes.annotate(text, place, ha=look.align, color=look.colour, weight="bold", size=size)
    if left + right < 50:
        axes.text((100 + left - right) / 2, 0, "left open: could be either", size=9, ha="center", **_OVER_HATCHING)
    axes.set(xlim=(0, 100), ylim=(-0.55, 0.6 + len(shares)), yticks=[])
    axes.tick_params(bottom=False, labelbottom=False)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    if name:
        axes.set_yticks([0], [caption(name, 20)])


def _draw_scale(axes: Axes, results: Sequence[Bounds], words: Words) -> None:
    first = results[0]
    directions = first.diagnostics.analysis.directions
    thresholds = list(dict.fromkeys(share.claim.improvement for share in first.shares))
    limits = np.concatenate([thresholds, *(side for bounds in results for side in (bounds.lower, bounds.upper))])
    limits = limits[np.isfinite(limits)]
    passed = [bounds.lower[bounds.lower > thresholds[0]] for bounds in results]
    passed += [bounds.upper[bounds.upper < thresholds[0]] for bounds in results]
    seen = np.concatenate([thresholds, *passed])
    if len(directions) > 1 or len(seen) == len(thresholds):
        seen = np.append(seen, np.quantile(limits, [0.3, 0.7]))
    low, high = float(seen.min()), float(seen.max())
    span = high - low or float(np.median(np.abs(limits - low))) or max(abs(high), 1.0)
    axes.set(xlim=(0, 100), ylim=(low - 0.4 * span, high + 0.4 * span))
    free = _LOOKS[directions[0].opposite]
    for threshold in thresholds:
        mark_threshold(axes, threshold, "_")
        label = f"threshold {wording.as_typed(threshold)}" if threshold else "no effect"
        axes.text(np.clip(free.end, 1, 99), threshold, label, size=8.5, ha=free.align, **_OVER_HATCHING)
    axes.grid(False, axis="x")
    whose = wording.capitalized(_whose(first, words))
    axes.set_xlabel(f"{whose}, from the smallest {words.effect} to the largest (%)")
    axes.set_ylabel(wording.capitalized(words.effect_on_outcome))


def _staircases(axes: Axes, bounds: Bounds) -> dict[Direction, tuple[Floats, Floats]]:
    """The corners of each side's staircase, which runs off the plot where there is no limit.

    A floor holds for all higher quantiles too, and a ceiling for all lower ones.
    """
    low, high = axes.get_ylim()

    def corners(at: Floats, limits: Floats) -> tuple[Floats, Floats]:
        beyond = np.clip(limits, low - (high - low), high + (high - low))
        return np.repeat(np.concatenate([[0], at, [100]]), 2)[1:-1], np.repeat(beyond, 2)

    starts = ends = 100 * bounds.quantiles
    if bounds.ranks is not None and bounds.n_units:
        starts = 100 * (bounds.ranks - 1) / bounds.n_units
    floor, ceiling = np.append(-np.inf, bounds.lower), np.append(bounds.upper, np.inf)
    return {HELPED: corners(starts, floor), HARMED: corners(ends, ceiling)}


def _draw_side(axes: Axes, bounds: Bounds, claim: Claim, style: dict[str, Any], label: str) -> None:
    at, limits = _staircases(axes, bounds)[claim.direction]
    axes.plot(at, limits, **style, linewidth=1, alpha=0.35)
    axes.plot(at, np.where(claim.counts(limits), limits, np.nan), **style, linewidth=2.2, label=label)


def _draw_one(axes: Axes, bounds: Bounds, words: Words) -> None:
    sides = _staircases(axes, bounds)
    at = np.unique(np.concatenate([corners for corners, _ in sides.values()]))
    floor, ceiling = (limits[np.searchsorted(corners, at, "right") - 1] for corners, limits in sides.values())
    label = f"Left open: the true {words.effect}s lie somewhere in here"
    axes.fill_between(at, floor, ceiling, step="post", label=label, zorder=0.4, **OPEN)
    for claim in (share.claim for share in _first_shares(bounds)):
        look, (corners, limits) = _LOOKS[claim.direction], sides[claim.direction]
        label = f"A {look.edge}, not an estimate: the {words.effect} is {look.relation} this"
        _draw_side(axes, bounds, claim, {"color": look.colour}, label)
        passed = np.where(claim.counts(limits), limits, claim.improvement)
        axes.fill_between(corners, claim.improvement, passed, color=look.colour, alpha=0.55, linewidth=0)


def _draw_several(axes: Axes, named: Sequence[tuple[str, Bounds]], subject: Subject) -> None:
    for index, (name, bounds) in enumerate(named):
        shares = _first_shares(bounds)
        label = f"{caption(name, 28)}: {'; '.join(_shown(share, subject).lower() for share in shares)}"
        for share in shares:
            _draw_side(axes, bounds, share.claim, line_style(index), caption(label, 50) if share is shares[0] else "_")
    edges = " and ".join(f"{_LOOKS[direction].edge}s" for direction in subject.analysis.directions)
    axes.set_title(
        f"The lines are {edges}, not estimates. Where a line is faint, nothing is shown.", size=9, color=GREY
    )
