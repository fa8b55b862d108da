"""The picture of a power study: power and the share shown, against the trial's size."""

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.reports.power.simulated import Simulated
from riqite_cli.reports.render.plots import GREY, Axes, Figure, caption, line_style, mark_threshold
from riqite_cli.simulation.performance import Performance

_MARKERS = "osD^v<>"


def draw_power(figure: Figure, simulated: Simulated) -> None:
    power_axes, share_axes = figure.subplots(1, 2)
    sizes, count = [design.n for design in simulated.study.designs], len(simulated.names)
    span = sizes[-1] - sizes[0] or 1
    for index, name in enumerate(simulated.names):
        own = simulated.of(name)
        # Contenders stand slightly apart, so that their error bars don't hide each other.
        at = np.array(sizes) + span * (0.012 if len(sizes) > 1 else 0.1) * (index - (count - 1) / 2)
        for axes, estimates, label in (
            (power_axes, [each.power for each in own], caption(name, 28)),
            (share_axes, [each.shares[0].shown for each in own], "_"),
        ):
            values, errors = 100 * np.array([(each.value, 2 * each.se) for each in estimates]).T
            marker = _MARKERS[index % len(_MARKERS)]
            axes.errorbar(at, values, errors, label=label, marker=marker, markersize=4, **line_style(index))
        _draw_luck(power_axes, at, own, index)

    true = [100 * each.shares[0].true.value for each in simulated.of(simulated.names[0])]
    share_axes.plot(sizes, true, color=GREY, linestyle=":", marker="_", markersize=14, label="True share")
    if simulated.target:
        mark_threshold(power_axes, 100 * simulated.target, "Target")
    if simulated.study.target_share:
        mark_threshold(share_axes, 100 * float(simulated.study.target_share), "_")
    power_axes.set_ylim(-2, 102)
    top = max(share_axes.get_ylim()[1], 0.01)
    share_axes.set_ylim(-0.02 * top, min(1.05 * top, 102))
    power_axes.set_ylabel("Power (%)")
    share_axes.set_ylabel(f"Mean share shown {simulated.first_share} (%)")
    for axes in (power_axes, share_axes):
        axes.set_xlabel(f"Number of {simulated.words.units} in the trial")
        axes.locator_params(axis="x", nbins=4)
        if len(sizes) == 1:
            axes.set(xticks=sizes, xlim=(sizes[0] - 0.5 - 0.05 * count, sizes[0] + 0.5 + 0.05 * count))
    figure.suptitle(f"Power to show that {simulated.goal}", size=11)
    figure.legend(loc="outside lower center", ncols=3)


def _draw_luck(axes: Axes, at: Floats, performances: list[Performance], index: int) -> None:
    lucks = [each.luck for each in performances if each.luck]
    if not lucks:
        return
    colour = line_style(index)["color"]
    hidden = "_" if index else ""  # a label that starts so stays out of the legend
    low = [100 * luck.low for luck in lucks]
    axes.plot(at, low, "v", color=colour, fillstyle="none", label=f"{hidden}Allowing for the pilot's luck")
    if by_luck := [100 * luck.without_effect.value for luck in lucks if luck.without_effect]:
        axes.plot(at, by_luck, "x", color=colour, label=f"{hidden}With no effect in the pilot")
