"""What `stepped-wedge` adds for the page: outcomes by exposure, assumptions, a methods paragraph and the plot."""

import math

import numpy as np

from riqite_cli.choices import Combiner, Missing
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.rollout.analysis import LagQuestion, RolloutResult
from riqite_cli.reading.designs.rollout import RolloutData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import plot_note_of
from riqite_cli.reports.losses import loss_assumption
from riqite_cli.reports.outcome import left_out_whole
from riqite_cli.reports.references import SOFTWARE_USED, ZHANG_ZHAO
from riqite_cli.reports.render import plots
from riqite_cli.reports.render.plots import Figure
from riqite_cli.reports.report import ArmOutcomes, OutcomeByArm
from riqite_cli.reports.rollout import sentences
from riqite_cli.reports.wording import Words, counted

_RULES = {
    Combiner.Z_SIZE: "a sum of Z scores weighted by the groups' sizes",
    Combiner.Z: "a sum of Z scores weighted by their estimated precision",
    Combiner.FISHER: "Fisher's rule",
    Combiner.BONFERRONI: "Bonferroni's rule",
}
_TREND = (
    "Rows under treatment come from later periods, so the outcomes before and under treatment also differ by any "
    "trend. The tests compare only within a period."
)


def outcomes_by_exposure(data: RolloutData, words: Words) -> OutcomeByArm:
    """Every unit may be in both arms in turn, so the page counts rows. An absent row counts as lost."""
    arms = []
    treated = np.arange(data.rollout.n_periods) >= data.rollout.starts[:, None]
    for name, exposed in (("Rows under treatment", True), ("Rows before treatment", False)):
        own = data.timetable.exposed == exposed
        seen = own & ~data.left_out & ~data.lost
        lost = int((own & data.lost).sum() + (data.rowless & (treated == exposed)).sum())
        arms.append(
            ArmOutcomes(
                name=name,
                values=data.study.outcome.values[seen],
                analysed=int(seen.sum()) + (lost if data.study.missing is Missing.WORST_CASE else 0),
                lost=lost,
                inexact=data.limited[seen],
            )
        )
    if left_out := int(data.left_out.sum()):
        arms.append(left_out_whole("Rows in neither", left_out))
    return OutcomeByArm(words.outcome, arms, data.study.outcome.coding.levels, _TREND)


def assumptions(data: RolloutData, words: Words) -> list[str]:
    found = [
        f"The tests assume that starts were randomized {sentences.lottery(data, words)}, and that no {words.unit} is "
        "affected before its start or by another's.",
        f"An interval takes the {words.effect} at its lag to be the same for all {words.units} and starts.",
    ]
    if sentences.has_losses(data) and data.study.missing is Missing.DROP:
        found.append(loss_assumption(data.study))
    if data.rollout.ends is not None:
        found.append("Outcomes that are taken at the worst case lie within the ends of the scale.")
    return found


def methods(data: RolloutData, result: RolloutResult, null: NullSize, words: Words) -> str:
    question, outcome = result.question, f"{words.outcome} ({words.better} is better)"
    if data.baseline is not None:
        outcome += f", less its value in {data.timetable.calendar.name(data.baseline)},"
    controls = "later starters, in nested tests" if question.nested else "all that were still untreated"
    draws = "all assignments" if null.exact else f"up to {null.draws:,} random assignments (seed {question.seed})"
    rules = " or ".join(dict.fromkeys(_RULES[lag.combiner] for lag in result.lags))
    parts = [
        f"The analysis of {words.count(len(data.rollout.starts))} takes their starts to have been randomized "
        f"{sentences.lottery(data, words)}.",
        f"We analysed {outcome} at {sentences.name_lags(result.lags)} after the start by multiple conditional "
        f"randomization tests ({ZHANG_ZHAO}).",
        f"The {words.units} of each start were compared with {controls}, by permuting the difference in means over "
        f"{draws}, and a lag's p-values were combined by {rules}.",
        f"{wording.sidedness(question.alternative).capitalize()} {wording.confidence(question.alpha)} intervals for a "
        f"constant {words.effect} invert the combined test.",
    ]
    if len(result.lags) > 1:
        parts.append("P-values were corrected for the number of lags by Holm's method; the intervals were not.")
    if losses := sentences.losses(data, words):
        parts.append(f"There were {' and '.join(losses)}.")
    return " ".join([*parts, SOFTWARE_USED])


def plot_note(data: RolloutData, question: LagQuestion, words: Words) -> str:
    """What the plot needs to stand alone: the confidence, and who was analysed."""
    parts = [
        f"{wording.confidence(question.alpha)} confidence for each lag on its own",
        f"{words.count(len(data.rollout.starts))} in {counted(data.timetable.calendar.n_periods, 'period')}",
        *sentences.losses(data, words),
    ]
    if hidden := int((~data.timetable.known).sum()):
        parts.append(f"{words.count(hidden)} with a hidden start left out")
    return plot_note_of(parts, data.study.units)


def draw_lags(figure: Figure, *, result: RolloutResult, words: Words, step: str, doubtful: bool) -> None:
    """The effect by lag, with intervals."""
    from matplotlib.ticker import MaxNLocator

    axes, colour, question = figure.subplots(), plots.COLOURS[0], result.question
    values = [value for lag in result.lags for value in (lag.lower, lag.estimate, lag.upper)]
    finite = [question.threshold, *filter(math.isfinite, values)]
    margin = 0.15 * (max(finite) - min(finite)) or max(abs(question.threshold), 1.0)
    bottom, top = min(finite) - margin, max(finite) + margin

    lags = [lag.lag for lag in result.lags]
    axes.plot(lags, [lag.estimate for lag in result.lags], "o", color=colour, label="estimate", zorder=3)
    drawn = [lag for lag in result.lags if not lag.empty]
    axes.vlines(
        [lag.lag for lag in drawn],
        [max(lag.lower, bottom) for lag in drawn],
        [min(lag.upper, top) for lag in drawn],
        color=colour,
        label=f"{wording.confidence(question.alpha)} interval, for each lag on its own",
    )
    for lag in drawn:
        for limit, edge, arrow in ((lag.lower, bottom, "v"), (lag.upper, top, "^")):
            end, marker = (limit, "_") if math.isfinite(limit) else (edge, arrow)
            axes.plot(lag.lag, end, marker, color=colour, markersize=8, clip_on=False)
    for lag in result.lags:
        if lag.empty:
            axes.annotate("empty interval", (lag.lag, lag.estimate), (7, 0), textcoords="offset points", va="center")
    plots.mark_threshold(axes, question.threshold, f"threshold {wording.as_typed(question.threshold)}")

    effect = wording.capitalized(words.effect_on_outcome)
    axes.set_xlim(min(lags) - 0.5, max(lags) + 0.5)
    axes.set_ylim(bottom, top)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel(f"Lag: periods since treatment started (in steps of {step})")
    axes.set_ylabel(effect)
    title = f"{effect} by time since treatment started"
    if doubtful:
        title += f", if each {words.unit}'s start was randomized (the data put that in doubt)"
    if any(math.isinf(lag.lower) or math.isinf(lag.upper) for lag in drawn):
        title += "; an arrow means no limit"
    axes.set_title(title, pad=12)
    plots.add_legend(figure, axes)
