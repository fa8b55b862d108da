"""The pictures: for `benefit` a forest of limits, and for `monitor` each count as enrolment grows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.claim import HARMED
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.looks import Course, Looks
from riqite_cli.reports.counts.rows import Row
from riqite_cli.reports.render.plots import COLOURS, GREY, OPEN, add_legend, caption, line_style
from riqite_cli.reports.wording import capitalized, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 200
_MOST_CORNERS = 2000
_BAR = 0.34
_OPEN: dict[str, Any] = OPEN | {"linewidth": 0.8}
# A tick, since a dot or a diamond in a forest plot is read as an estimate.
_GAP: dict[str, Any] = {"color": "black", "marker": "|", "markersize": 13, "markeredgewidth": 1.3, "linestyle": ""}


def draw_findings(figure: "Figure", findings: Findings, title: str) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import PercentFormatter

    rows = findings.rows[:_MOST_ROWS]
    figure.set_size_inches(figure.get_figwidth(), 2.0 + 0.55 * len(rows))
    axes = figure.subplots()
    for place, row in enumerate(rows):
        _draw_row(axes, place, row)
    if len(rows) == 1 and rows[0].counted and not rows[0].is_too_small:
        _label_gap(axes, 100 * rows[0].counted.gap)
    cut = f" The first {len(rows):,} of {len(findings.rows):,} rows." if len(rows) < len(findings.rows) else ""
    axes.set(title=title + cut, xlim=(0, 100), ylim=(len(rows) - 0.6, -0.65))
    axes.set_xlabel(f"Share of {findings.units}")
    axes.set_yticks(range(len(rows)), [caption(findings.label(row), 28) for row in rows])
    axes.xaxis.set_major_formatter(PercentFormatter())
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    axes.spines["left"].set_visible(False)
    claims = {row.claim.brief.described(): _colour(row) for row in rows}
    keys = [
        *(Patch(color=colour, label=f"shown to be {claim} (a floor)") for claim, colour in claims.items()),
        Patch(**_OPEN, label="left open: the true share may lie here"),
        Line2D([], [], **_GAP, label="gap between the arms (not an estimate)"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)


def _label_gap(axes: "Axes", gap: float) -> None:
    side = "left" if gap < 8 else "right" if gap > 92 else "center"
    axes.text(gap, _BAR / 2 + 0.03, f"gap {gap:.1f}%", size=9, ha=side, va="top")


def _colour(row: Row) -> str:
    return COLOURS[row.claim.direction is HARMED]


def _draw_row(axes: "Axes", place: int, row: Finding) -> None:
    share, n_units = 100 * float(row.share), row.comparison.n
    axes.barh(place, 100 - share, _BAR, share, **_OPEN)
    axes.barh(place, share, _BAR, color=_colour(row))
    if row.count:
        text = f"at least {row.count:,} of {n_units:,} ({percent(row.share)})"
    else:
        why = ": nothing to compare" if row.counted is None else ": too few to show any" if row.is_too_small else ""
        text = f"none of {n_units:,} shown{why}"
    style: dict[str, Any] = {"color": _colour(row), "weight": "bold"} if row.count else {"color": GREY}
    axes.text(0, place - _BAR / 2 - 0.03, text, va="bottom", size=9, **style)
    if row.counted and not row.is_too_small:
        axes.plot(100 * row.counted.gap, place, **_GAP, clip_on=False, zorder=3)


def draw_looks(figure: "Figure", looks: Looks, title: str) -> None:
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    axes, units, n = figure.subplots(), looks.words.units, max(looks.n, 1)
    thresholds = list(dict.fromkeys(course.claim.threshold for course in looks.rows))
    axes.fill_between([0, n], [0, n], label="Left open: the true number may lie here", **OPEN)
    axes.plot([0, n], [0, n], color=GREY, linewidth=1, label=f"All {units} so far")
    for course in looks.rows:
        sizes, counts = _corners(looks, course)
        style = line_style(thresholds.index(course.claim.threshold))
        style["color"] = _colour(course)
        shown = f"at least {course.count:,} ({percent(course.share)})" if course.count else "none shown"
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


def _corners(looks: Looks, course: Course) -> tuple[Ints, Ints]:
    """Leaving out some rises draws the line lower, and never higher."""
    rises = course.rises
    rises = rises[:: len(rises) // _MOST_CORNERS + 1]
    return np.r_[0, looks.units_by_step[rises], looks.n], np.r_[0, course.counts[rises], course.count]
