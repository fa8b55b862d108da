"""The look that all plots share."""

import textwrap
from typing import TYPE_CHECKING, Any, TypeAlias

from riqite_cli.reports.wording import printable

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

# Named for annotations alone, since matplotlib is slow to load and most runs draw nothing.
Axes: TypeAlias = "matplotlib.axes.Axes"
Figure: TypeAlias = "matplotlib.figure.Figure"

# Okabe and Ito's palette, which colour-blind readers can tell apart. Lines differ in dashes too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
# What the data leave open is hatched, so that it reads as neither a finding nor an absence.
OPEN: dict[str, Any] = {"facecolor": "white", "edgecolor": "#C8C8C8", "hatch": "///", "linewidth": 0}

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a column named $x_1$ stays text
    "text.hinting": "no_hinting",  # so that a line is as wide at any resolution
    "font.size": 10,
    "hatch.linewidth": 0.6,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#EAEAEA",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "pdf.fonttype": 42,
    "svg.hashsalt": "riqite",
}


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def caption(text: str, width: int = 85) -> str:
    """Text for a legend or a tick, made printable and wrapped to fit."""
    return textwrap.fill(printable(text), width, max_lines=3, placeholder="…")


def mark_threshold(axes: Axes, threshold: float, label: str) -> None:
    axes.axhline(threshold, color=GREY, linewidth=1, linestyle=(0, (6, 3)), label=label, zorder=1)


def add_legend(figure: Figure, axes: Axes, columns: int = 3) -> None:
    """A legend under the plot, where it can't hide any data."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
