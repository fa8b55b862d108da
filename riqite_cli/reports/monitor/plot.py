"""The picture of a monitored trial: each count, as enrolment grows."""

from typing import TYPE_CHECKING

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.reports.monitor.looks import Claim, Looks
from riqite_cli.reports.render.plots import COLOURS, GREY, OPEN, add_legend, line_style
from riqite_cli.reports.wording import as_typed, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CORNERS = 2000


def draw_looks(figure: "Figure", looks: Looks, title: str) -> None:
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    axes, units, n = figure.subplots(), looks.words.units, max(looks.n, 1)
    thresholds = list(dict.fromkeys(claim.threshold for claim in looks.claims))
    axes.fill_between([0, n], [0, n], label="Left open: may have benefited too", **OPEN)
    axes.plot([0, n], [0, n], color=GREY, linewidth=1, label=f"All {units} so far")
    for claim in looks.claims:
        sizes, counts = _corners(looks, claim)
        style = line_style(thresholds.index(claim.threshold))
        style["color"] = COLOURS[claim.sign < 0]
        by = f" by more than {as_typed(claim.threshold)}" * bool(claim.threshold)
        shown = f"at least {claim.count:,} ({percent(looks.share(claim))})" if claim.count else "none shown"
        axes.step(sizes, counts, where="post", linewidth=2, label=f"{claim.name.capitalize()}{by}: {shown}", **style)
        if claim is looks.claims[0]:
            axes.fill_between(sizes, counts, step="post", color="#CCE3F0", linewidth=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set(title=title, xlim=(0, n), ylim=(-0.01 * n, n), ylabel=f"Number of {units}")
    axes.set_xlabel(f"Number of {units} enrolled so far")
    add_legend(figure, axes, 2)


def _corners(looks: Looks, claim: Claim) -> tuple[Ints, Ints]:
    """Leaving out some rises draws the line lower, and never higher."""
    rises = claim.rises
    rises = rises[:: len(rises) // _MOST_CORNERS + 1]
    return np.r_[0, looks.units_by_step[rises], looks.n], np.r_[0, claim.counts[rises], claim.count]
