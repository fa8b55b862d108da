"""Who was analysed and what their outcomes were, by arm: two tables and a picture. They describe, and claim nothing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from riqite_cli.engine.follow_up import Curve
from riqite_cli.engine.weights import mean, n_units, quantiles, standard_deviation, weights_of
from riqite_cli.reports import wording
from riqite_cli.reports.outcome import median_text
from riqite_cli.reports.render.plots import COLOURS, Axes, Figure, add_legend, caption, line_style
from riqite_cli.reports.report import ArmOutcomes, Grid, OutcomeByArm

_MOST_LEVELS = 12
_MOST_DRAWN_ARMS = 8
_MOST_STEPS = 2000
_ARM_COLOURS = (COLOURS[2], "#777777", COLOURS[3], COLOURS[4], COLOURS[6])


def account(outcome: OutcomeByArm) -> Grid:
    """How many units of each arm were left out, lost and analysed."""
    columns = {
        "in all": [arm.left_out + arm.lost + arm.bad_events + arm.n_seen for arm in outcome.arms],
        "left out": [arm.left_out for arm in outcome.arms],
        "outcome lost": [arm.lost for arm in outcome.arms],
        "analysed": [arm.analysed for arm in outcome.arms],
    }
    rows = [[arm.name, *(f"{counts[row]:,}" for counts in columns.values())] for row, arm in enumerate(outcome.arms)]
    return Grid(["arm", *columns], rows, outcome.name)


def described(outcome: OutcomeByArm) -> Grid:
    """A summary of each arm's outcomes. Arms run across, since there are few of them and a page is narrow."""
    arms = measured_arms(outcome)
    if levels := _levels(outcome):
        rows = [[name, *(_part(arm, arm.values == score) for arm in arms)] for score, name in levels.items()]
    elif outcome.is_survival:
        rows = _events_and_follow_up(arms)
    elif _has_limits(outcome):
        # A mean or median of censored values, or of the others alone, would be read as that of the outcome.
        rows = [
            ["known exactly", *(_part(arm, ~_inexact(arm)) for arm in arms)],
            ["known only as a limit (censored)", *(_part(arm, _inexact(arm)) for arm in arms)],
        ]
    else:
        quartiles = [
            [_number(value) for value in quantiles(arm.values, arm.weights, [0.25, 0.5, 0.75])] for arm in arms
        ]
        rows = [
            ["mean", *(_number(mean(arm.values, arm.weights)) for arm in arms)],
            [
                "standard deviation",
                *(_number(standard_deviation(arm.values, arm.weights)) if arm.n_seen > 1 else "" for arm in arms),
            ],
            ["median", *(middle for _, middle, _ in quartiles)],
            ["middle half", *(f"{low} to {high}" for low, _, high in quartiles)],
        ]
    if any(arm.bad_events for arm in arms):
        rows.append(["others, with a bad event", *(f"{arm.bad_events:,}" for arm in arms)])
    return Grid([outcome.name, *(arm.name for arm in arms)], rows)


def _events_and_follow_up(arms: Sequence[ArmOutcomes]) -> list[list[str]]:
    rows = [["had the event", *(_part(arm, ~_inexact(arm)) for arm in arms)]]
    if any(arm.ended is not None for arm in arms):
        rows.append(["no event when follow-up ended", *(_part(arm, _ended(arm)) for arm in arms)])
    return [
        *rows,
        ["censored", *(_part(arm, _inexact(arm) & ~_ended(arm)) for arm in arms)],
        ["median time to the event", *(median_text(Curve.of(arm.values, ~_inexact(arm), arm.weights)) for arm in arms)],
        ["median follow-up", *(median_text(Curve.of(arm.values, _inexact(arm), arm.weights)) for arm in arms)],
    ]


def draw_outcomes(figure: Figure, outcome: OutcomeByArm) -> None:
    arms = measured_arms(outcome)[:_MOST_DRAWN_ARMS]
    if outcome.is_survival:
        _draw_curves(figure, outcome.name, arms)
        return
    figure.set_figheight(0.8 + 1.15 * len(arms))
    panels = figure.subplots(len(arms), sharex=True, sharey=True, squeeze=False)[:, 0]
    levels = _levels(outcome)
    for index, (axes, arm) in enumerate(zip(panels, arms, strict=True)):
        colour = _ARM_COLOURS[index % len(_ARM_COLOURS)]
        if levels:
            _draw_levels(axes, arm, levels, colour)
        else:
            _draw_histogram(axes, arm, _edges(arms), colour)
        axes.set_title(f"{arm.name}: {arm.n_seen:,} with an outcome", size=10)
        axes.set_ylabel("% of arm")
        axes.grid(False, axis="x")
    censored = "; pale bars are censored values, at their limit" if _has_limits(outcome) else ""
    panels[-1].set_xlabel(outcome.name + censored)


def _draw_curves(figure: Figure, name: str, arms: Sequence[ArmOutcomes]) -> None:
    figure.set_figheight(3.8)
    axes = figure.subplots()
    for index, arm in enumerate(arms):
        curve = Curve.of(arm.values, ~_inexact(arm), arm.weights)
        # A large trial has more steps than a picture can show.
        drawn = np.unique(np.linspace(0, len(curve.times) - 1, _MOST_STEPS).astype(int))
        style: dict[str, Any] = line_style(index) | {"color": _ARM_COLOURS[index % len(_ARM_COLOURS)]}
        label = caption(f"{arm.name}: {wording.counted(n_units(~_inexact(arm), arm.weights), 'event')}", 40)
        axes.step(
            np.r_[0, curve.times[drawn]], np.r_[100, 100 * curve.event_free[drawn]], where="post", label=label, **style
        )
    axes.set(title="Kaplan–Meier curves", xlabel=name, ylabel="% with no event yet", xlim=(0, None), ylim=(0, 102))
    add_legend(figure, axes, 2)


def measured_arms(outcome: OutcomeByArm) -> list[ArmOutcomes]:
    return [arm for arm in outcome.arms if len(arm.values)]


def _inexact(arm: ArmOutcomes) -> np.ndarray:
    return np.zeros(len(arm.values), bool) if arm.inexact is None else arm.inexact


def _ended(arm: ArmOutcomes) -> np.ndarray:
    return np.zeros(len(arm.values), bool) if arm.ended is None else arm.ended


def _has_limits(outcome: OutcomeByArm) -> bool:
    return any(_inexact(arm).any() for arm in outcome.arms)


def _levels(outcome: OutcomeByArm) -> dict[float, str]:
    """Each score's name, if there are few enough to count one by one."""
    if _has_limits(outcome) or len(outcome.levels) > _MOST_LEVELS:
        return {}
    if outcome.levels:
        return dict(enumerate(outcome.levels))
    scores = np.unique(np.concatenate([arm.values for arm in outcome.arms]))
    return {score: wording.as_typed(score) for score in scores.tolist()} if len(scores) <= 2 else {}


def _part(arm: ArmOutcomes, chosen: np.ndarray) -> str:
    count = n_units(chosen, arm.weights)
    return f"{count:,} ({count / arm.n_seen:.1%})"


def _number(value: float) -> str:
    return wording.number(value).replace("-", "−")


def _edges(arms: Sequence[ArmOutcomes]) -> np.ndarray:
    values = np.concatenate([arm.values for arm in arms])
    distinct, bins = np.unique(values), int(np.clip(np.sqrt(sum(arm.n_seen for arm in arms)), 8, 40))
    if len(distinct) == 1:
        return np.asarray(distinct[0] + max(abs(distinct[0]), 1) * np.array([-0.5, 0.5]))
    # On a coarse scale, bins that held one value and two by turns would show peaks that are not there.
    step, span = np.diff(distinct).min(), distinct[-1] - distinct[0]
    width = step * np.ceil(span / bins / step) if span / step < 1000 else span / bins
    return np.asarray(distinct[0] - step / 2 + width * np.arange((span + step / 2) // width + 2))


def _draw_histogram(axes: Axes, arm: ArmOutcomes, edges: np.ndarray, colour: str) -> None:
    below = np.zeros(len(edges) - 1)
    for chosen, alpha in ((~_inexact(arm), 1.0), (_inexact(arm), 0.35)):
        heights = 100 * np.histogram(arm.values[chosen], edges, weights=weights_of(chosen, arm.weights))[0] / arm.n_seen
        if chosen.any():
            axes.bar(edges[:-1], heights, 0.94 * np.diff(edges), below, align="edge", color=colour, alpha=alpha)
        below += heights


def _draw_levels(axes: Axes, arm: ArmOutcomes, levels: dict[float, str], colour: str) -> None:
    heights = [100 * n_units(arm.values == score, arm.weights) / arm.n_seen for score in levels]
    axes.bar_label(axes.bar(range(len(levels)), heights, 0.6, color=colour), fmt="%.1f%%", size=9, padding=2)
    axes.set_xticks(range(len(levels)), [caption(name, max(8, 80 // len(levels))) for name in levels.values()])
    axes.margins(y=0.25)
