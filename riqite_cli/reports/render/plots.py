"""The look that all plots share, and their rendering to PNG, SVG or PDF."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from riqite_cli.reports.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart. Lines differ in dashes too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
GREY = "#666666"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a column named $x_1$ stays text
    "font.size": 10,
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
# Without a date, the same result gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def caption(text: str, width: int = 85) -> str:
    """Text for a title or an axis, made printable and wrapped to fit."""
    return textwrap.fill(printable(text), width, max_lines=3, placeholder="…")


def mark_threshold(axes: "Axes", threshold: float, label: str) -> None:
    axes.axhline(threshold, color=GREY, linewidth=1, linestyle=(0, (6, 3)), label=label, zorder=1)


def add_legend(figure: "Figure", axes: "Axes", columns: int = 3) -> None:
    """A legend under the plot, where it can't hide any data."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def render_plot(draw: Callable[["Figure"], None], suffix: str) -> bytes:
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure = Figure(figsize=(7.5, 4.8), layout="constrained")
        draw(figure)
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=200, metadata=_METADATA[suffix])
    return picture.getvalue()
