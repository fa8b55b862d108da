"""The picture of a monitored trial: each count, as enrolment grows."""

from typing import TYPE_CHECKING

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.claim import HARMED
from riqite_cli.reports.monitor.looks import Course, Looks
from riqite_cli.reports.render.plots import COLOURS, GREY, OPEN, add_legend, line_style
from riqite_cli.reports.wording import as_typed, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CORNERS = 2000


def draw_looks(figure: "Figure", looks: Looks, title: str) -> None:
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    axes, units, n = figure.subplots(), looks.words.units, max(looks.n, 1)
    thresholds = list(dict.fromkeys(course.claim.threshold for course in looks.courses))
    axes.fill_between([0, n], [0, n], label="Left open: may have benefited too", **OPEN)
    axes.plot([0, n], [0, n], color=GREY, linewidth=1, label=f"All {units} so far")
    for course in looks.courses:
        sizes, counts = _corners(looks, course)
        style = line_style(thresholds.index(course.claim.threshold))
        style["color"] = COLOURS[course.claim.direction is HARMED]
        by = f" by more than {as_typed(course.claim.threshold)}" * bool(course.claim.threshold)
        shown = f"at least {course.count:,} ({percent(looks.share(course))})" if course.count else "none shown"
        axes.step(
            sizes, counts, where="post", linewidth=2, label=f"{course.claim.name.capitalize()}{by}: {shown}", **style
        )
        if course is looks.courses[0]:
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
