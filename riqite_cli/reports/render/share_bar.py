"""All units as one bar: those shown to lie below a threshold, those left open, and those shown to lie above."""

from typing import TYPE_CHECKING

from riqite_cli.reports.render.plots import COLOURS, GREY, OPEN

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_share_bar(
    axes: "Axes", above: float, below: float, above_label: str, below_label: str, open_label: str
) -> None:
    """Shares run from 0 to 1, and the axis in percent. The labels stand over the ends, however thin the parts."""
    left, right = 100 * below, 100 * (1 - above)
    axes.barh(0, left, height=1, color=COLOURS[1])
    axes.barh(0, right - left, height=1, left=left, **(OPEN | {"linewidth": 0.8}))
    axes.barh(0, 100 - right, height=1, left=right, color=COLOURS[0])
    axes.text(0, 0.65, below_label, color=COLOURS[1], weight="bold", ha="left", va="bottom")
    axes.text(100, 0.65, above_label, color=COLOURS[0], weight="bold", ha="right", va="bottom")
    if right - left > 1.15 * len(open_label) + 20:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        axes.text((left + right) / 2, 0, open_label, color=GREY, size=9, ha="center", va="center", bbox=backing)
    axes.set(xlim=(0, 100), ylim=(-0.55, 1.6), yticks=[])
    axes.grid(False)
    axes.spines[:].set_visible(False)
