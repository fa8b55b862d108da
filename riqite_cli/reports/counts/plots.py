"""The pictures: for `benefit` a forest of limits, and for `monitor` each count as enrolment grows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.claim import Claim, Direction
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.looks import Looks, RunningCount
from riqite_cli.reports.counts.rows import Row
from riqite_cli.reports.render.plots import COLOURS, GREY, OPEN, Axes, Figure, add_legend, caption, line_style
from riqite_cli.reports.wording import capitalized, percent

_MOST_ROWS = 200
_MOST_CORNERS = 2000
_BAR = 0.34
_OPEN: dict[str, Any] = OPEN | {"linewidth": 0.8}
_PALE = 0.25
_COLOURS = dict(zip(Direction, COLOURS, strict=False))


def draw_findings(figure: Figure, findings: Findings, title: str) -> None:
    """A bar for each floor, which also carries the ceilings that belong with it."""
    from matplotlib.patches import Patch
    from matplotlib.ticker import PercentFormatter

    all_bars = _bars(findings.rows)
    bars = all_bars[:_MOST_ROWS]
    texts_a_bar = max(map(len, bars))
    figure.set_size_inches(figure.get_figwidth(), 1.7 + (0.4 + 0.17 * texts_a_bar) * len(bars))
    axes = figure.subplots()
    spacing = 0.7 + 0.3 * texts_a_bar
    for place, rows in enumerate(bars):
        _draw_bar(axes, place * spacing, rows)
    cut = f" The first {len(bars):,} of {len(all_bars):,} bars." if len(bars) < len(all_bars) else ""
    axes.set(title=title + cut, xlim=(0, 100), ylim=((len(bars) - 1) * spacing + 0.4, 0.35 - spacing))
    axes.set_xlabel(f"Share of {findings.units}")
    labels = [findings.label(rows[0], of_claim=len(all_bars) > len(findings.family.comparisons)) for rows in bars]
    axes.set_yticks(spacing * np.arange(len(bars)), [caption(label, 28) for label in labels])
    axes.xaxis.set_major_formatter(PercentFormatter())
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    axes.spines["left"].set_visible(False)
    keys = {_key(row): Patch(label=_key(row), **_fill(row)) for row in findings.rows}
    left_open = Patch(**_OPEN, label="left open by the data")
    figure.legend(handles=[*keys.values(), left_open], loc="outside lower center", ncols=2)


def _bars(rows: Sequence[Finding]) -> list[list[Finding]]:
    """Each floor, followed by its ceiling. A ceiling on harm that has no floor joins the floor on benefit."""
    bars: dict[tuple[int, Claim], list[Finding]] = {}
    for row in rows:
        own = (id(row.comparison), row.claim.floor)
        if row.claim.is_ceiling and own not in bars:
            own = (id(row.comparison), Claim(threshold=row.claim.threshold))
        bars.setdefault(own, []).append(row)
    return list(bars.values())


def _draw_bar(axes: Axes, place: float, rows: Sequence[Finding]) -> None:
    """A ceiling for other units than the floor's is measured from the far end."""
    axes.barh(place, 100, _BAR, **_OPEN)
    for line, row in enumerate(rows):
        width, is_other = 100 * float(row.share), row.claim.floor != rows[0].claim
        top, height = place - _BAR / 2, _BAR
        if row.claim.is_ceiling and len(rows) > 2:  # two ceilings may overlap, so each takes half of the bar
            top, height = place if is_other else top, _BAR / 2
        axes.barh(top, width, height, 100 - width if is_other else 0, align="edge", **_fill(row))
        text = row.tally(with_n=True)
        if len(rows) > 1:
            text = f"{row.claim.described()}: {text}"
        if row.counted is None or row.is_too_small:
            text += "; too few" if row.counted else "; nothing to compare"
        style: dict[str, Any] = {"color": _colour(row), "weight": "bold"} if row.shows_something else {"color": GREY}
        corner, above = (100 * is_other, place - _BAR / 2), (0, 2 + 11 * (len(rows) - 1 - line))
        side = "right" if is_other else "left"
        axes.annotate(text, corner, above, textcoords="offset points", ha=side, va="bottom", size=9, **style)


def _key(row: Row) -> str:
    described = row.claim.brief.described()
    return f"may be {described} (a ceiling)" if row.claim.is_ceiling else f"shown to be {described} (a floor)"


def _fill(row: Row) -> dict[str, Any]:
    layer = {"alpha": _PALE, "zorder": 2} if row.claim.is_ceiling else {"zorder": 3}
    return {"color": _colour(row), "linewidth": 0, **layer}


def _colour(row: Row) -> str:
    return _COLOURS[row.claim.direction]


def draw_looks(figure: Figure, looks: Looks, title: str) -> None:
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    axes, units, n = figure.subplots(), looks.words.units, max(looks.n, 1)
    thresholds = list(dict.fromkeys(course.claim.threshold for course in looks.rows))
    axes.fill_between([0, n], [0, n], label="Left open: the true number may lie here", **OPEN)
    axes.plot([0, n], [0, n], color=GREY, linewidth=1, label=f"All {units} so far")
    for course in looks.rows:
        sizes, counts = _corners(looks, course)
        style = line_style(thresholds.index(course.claim.threshold))
        style["color"] = _colour(course)
        shown = f"at least {course.count:,} ({percent(course.share)})" if course.count else "the data can't tell"
        axes.step(
            sizes, counts, where="post", linewidth=2, label=f"{capitalized(course.claim.described())}: {shown}", **style
        )
        if course is looks.rows[0]:
            axes.fill_between(sizes, counts, step="post", color="#CCE3F0", linewidth=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set(title=title, xlim=(0, n), ylim=(-0.01 * n, n), ylabel=f"Number of {units}")
    axes.set_xlabel(f"Number of {units} enrolled so far")
    add_legend(figure, axes, 2)


def _corners(looks: Looks, course: RunningCount) -> tuple[Ints, Ints]:
    """Leaving out some rises draws the line lower, and never higher."""
    rises = course.rises
    rises = rises[:: len(rises) // _MOST_CORNERS + 1]
    return np.r_[0, looks.units_by_step[rises], looks.n], np.r_[0, course.counts[rises], course.count]
