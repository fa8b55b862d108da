"""The picture of a power study: power and the share shown, against the trial's size."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from riqite_cli.reports import wording
from riqite_cli.reports.render.plots import GREY, add_legend, caption, line_style, mark_threshold
from riqite_cli.reports.wording import direction
from riqite_cli.simulation.power import Performance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osD^v<>"


def draw_power(figure: "Figure", performances: Sequence[Performance], goal: str, target: float | None) -> None:
    power_axes, share_axes = figure.subplots(1, 2)
    sizes = sorted({each.design.n for each in performances})
    count = len(performances) // len(sizes)
    span = sizes[-1] - sizes[0] or 1
    for index in range(count):
        own = performances[index::count]
        # Contenders stand slightly apart, so that their error bars don't hide each other.
        at = np.array(sizes) + span * (0.012 if len(sizes) > 1 else 0.1) * (index - (count - 1) / 2)
        label = caption(own[0].diagnostics.analysis.stats, 28)
        for axes, estimates, name in (
            (power_axes, [each.power for each in own], "_"),
            (share_axes, [each.shares[0].shown for each in own], label),
        ):
            values, errors = 100 * np.array([(each.value, 2 * each.se) for each in estimates]).T
            marker = _MARKERS[index % len(_MARKERS)]
            axes.errorbar(at, values, errors, label=name, marker=marker, markersize=4, **line_style(index))

    true = [100 * each.shares[0].true.value for each in performances[::count]]
    share_axes.plot(sizes, true, color=GREY, linestyle=":", marker="_", markersize=14, label="True share")
    if target:
        mark_threshold(power_axes, 100 * target, "_")
        power_axes.annotate(
            "target", (0, 100 * target), (3, 3), power_axes.get_yaxis_transform(), "offset points", color=GREY
        )
    share = performances[0].shares[0]
    power_axes.set_ylabel("Power (%)")
    share_axes.set_ylabel(f"Mean share shown {direction(share.sign)} {wording.as_typed(share.threshold)} (%)")
    for axes in (power_axes, share_axes):
        axes.set_xlabel("Units in the trial")
        axes.set_ylim(-2, 102)
        if len(sizes) == 1:
            axes.set(xticks=sizes, xlim=(sizes[0] - 0.5 - 0.05 * count, sizes[0] + 0.5 + 0.05 * count))
    figure.suptitle(caption(f"Power to show that {goal}. Synthetic trials; bars are two simulation errors."), size=11)
    add_legend(figure, share_axes, 4)
