"""What `stepped-wedge` says in words: the design as it was understood, the verdict, the assumptions and the methods."""

from collections.abc import Sequence

import numpy as np

from riqite_cli.choices import Alternative, Combiner, Missing
from riqite_cli.engine.p_value import NullSize, as_fraction
from riqite_cli.engine.rollout.analysis import LagQuestion, LagResult, RolloutResult
from riqite_cli.reading.designs.rollout import RolloutData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import plot_note_of, rows_text
from riqite_cli.reports.effect_tests import NO_PROOF_OF_ABSENCE, effect_clause
from riqite_cli.reports.losses import RULES, loss_assumption, weaker_rules_note
from riqite_cli.reports.meaning import outcome_text
from riqite_cli.reports.references import SOFTWARE_USED, ZHANG_ZHAO
from riqite_cli.reports.wording import Words, counted

_COMBINERS = {
    Combiner.Z_SIZE: "a sum of Z scores weighted by the groups' sizes",
    Combiner.Z: "a sum of Z scores weighted by their estimated precision",
    Combiner.FISHER: "Fisher's rule",
    Combiner.BONFERRONI: "Bonferroni's rule",
}


def name_lags(lags: Sequence[LagResult]) -> str:
    return f"lag{'s' if len(lags) > 1 else ''} {', '.join(str(lag.lag) for lag in lags)}"


def _lottery(data: RolloutData, words: Words) -> str:
    """Among whom the starts were randomized."""
    if not data.stratum_columns:
        return f"among all {words.units}"
    return f"within {counted(len(data.rollout.members), 'stratum', 'strata')} of {' × '.join(data.stratum_columns)}"


def facts(data: RolloutData, words: Words) -> list[tuple[str, str]]:
    rollout, calendar = data.rollout, data.timetable.calendar
    outcome = outcome_text(data.study.outcome)
    if data.baseline is not None:
        outcome += f"; less its value in {calendar.name(data.baseline)}"
    if data.n_averaged:
        outcome += f"; several rows are averaged in {counted(data.n_averaged, f'{words.unit}-period')}"
    starts, counts = (part.tolist() for part in np.unique(rollout.starts, return_counts=True))
    names = data.timetable.start_names
    steps = [
        f"{count:,} in {names[start]}" if start < rollout.n_periods else f"{count:,} not within the data"
        for start, count in zip(starts, counts, strict=True)
    ]
    if len(steps) > 12:
        steps[6:-5] = ["…"]
    strata = f", {_lottery(data, words)}" if data.stratum_columns else ", no strata"
    span = f"{calendar.name(0)} to {calendar.name(calendar.n_periods - 1)}"
    return [
        ("Data", f"{data.study.table.name}: {words.count(len(rollout.starts))}{strata}"),
        ("Rows", _accounting(data, words)),
        ("Outcome", outcome),
        ("Periods", f"{calendar.n_periods:,}, from {span}, in steps of {calendar.describe_step()}"),
        ("Starts", ", ".join(steps)),
    ]


def _accounting(data: RolloutData, words: Words) -> str:
    steps = [rows_text(data.study.units, words)]
    if data.left_out.any():
        steps.append(f"{data.left_out.sum():,} left out, as in neither arm or with a hidden start")
    if data.lost.any():
        steps.append(f"{data.lost.sum():,} with no outcome")
    steps.append(f"{(~data.left_out & ~data.lost).sum():,} analysed")
    return "; ".join([*steps, *_losses(data, words)])


def has_losses(data: RolloutData) -> bool:
    return bool(data.n_missing or data.lost.any())


def _losses(data: RolloutData, words: Words) -> list[str]:
    """A phrase for the outcomes that are lost, and one for those known only by a limit."""
    found = []
    if data.n_missing:
        done = RULES[data.study.missing].done
        found.append(f"{counted(data.n_missing, f'{words.unit}-period')} with no outcome {done}")
    if data.limited.any():
        found.append(f"{counted(int(data.limited.sum()), 'outcome')} known only by a limit taken at the worst case")
    return found


def claims(data: RolloutData, result: RolloutResult, words: Words, *, doubtful: bool) -> list[str]:
    """The answer, and if nothing is shown, the main reason. If `doubtful`, the starts may not have been randomized."""
    question = result.question
    level = f"{wording.sidedness(question.alternative)} α = {wording.level(question.alpha)}"
    if len(result.lags) > 1:
        level += f", corrected for {len(result.lags):,} lags"
    if result.reject:
        finding = f"{_findings(result, words)} ({level})."
        if doubtful:
            return [f"If the order of starts was random, which the data put in doubt, {finding}"]
        return [wording.capitalized(finding)]
    effect = effect_clause(question.alternative, question.threshold, words)
    where = name_lags(result.lags) if len(result.lags) == 1 else "any lag"
    found = [f"These data do not show that {effect} at {where} ({level}).", NO_PROOF_OF_ABSENCE]
    if all(lag.smallest_p_value * len(result.lags) > as_fraction(question.alpha) for lag in result.lags):
        found.append(f"With these {words.units} and draws, no outcomes could have shown one.")
    elif data.study.missing is Missing.WORST_CASE and has_losses(data):
        found.append(weaker_rules_note(data.study, only_drop=True))
    return found


def _findings(result: RolloutResult, words: Words) -> str:
    """One clause for each direction that is shown, with its lags."""
    question = result.question
    by_side: dict[Alternative, list[LagResult]] = {}
    for lag, adjusted in zip(result.lags, result.adjusted, strict=True):
        if adjusted <= as_fraction(question.alpha):
            by_side.setdefault(_side(lag, question), []).append(lag)
    return ", and ".join(
        f"{effect_clause(side, question.threshold, words)} at {name_lags(lags)}" for side, lags in by_side.items()
    )


def _side(lag: LagResult, question: LagQuestion) -> Alternative:
    """Where a rejected lag's interval lies. An empty one has no side."""
    if lag.lower >= question.threshold:
        return Alternative.GREATER
    return Alternative.LESS if lag.upper <= question.threshold else question.alternative


def notes(data: RolloutData, result: RolloutResult, words: Words) -> list[str]:
    """How to read the table, and in brief the assumptions that the page gives in full."""
    found = ["Lag 0 is the first treated period."]
    if len(result.lags) > 1:
        found.append('Intervals and p hold for one lag at a time. "p corrected" holds for all at once.')
    if data.rollout.ends is not None:
        found.append("The estimates take each outcome that is not known exactly at the middle of its range.")
    found.append(f"Assumed: starts randomized {_lottery(data, words)}, and one size of {words.effect} at each lag.")
    return found


def assumptions(data: RolloutData, words: Words) -> list[str]:
    found = [
        f"The tests assume that starts were randomized {_lottery(data, words)}, and that no {words.unit} is "
        "affected before its start or by another's.",
        f"An interval takes the {words.effect} at its lag to be the same for all {words.units} and starts.",
    ]
    if has_losses(data) and data.study.missing is Missing.DROP:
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
    rules = " or ".join(dict.fromkeys(_COMBINERS[lag.combiner] for lag in result.lags))
    parts = [
        f"The analysis of {words.count(len(data.rollout.starts))} takes their starts to have been randomized "
        f"{_lottery(data, words)}.",
        f"We analysed {outcome} at {name_lags(result.lags)} after the start by multiple conditional "
        f"randomization tests ({ZHANG_ZHAO}).",
        f"The {words.units} of each start were compared with {controls}, by permuting the difference in means over "
        f"{draws}, and a lag's p-values were combined by {rules}.",
        f"{wording.sidedness(question.alternative).capitalize()} {wording.confidence(question.alpha)} intervals for a "
        f"constant {words.effect} invert the combined test.",
    ]
    if len(result.lags) > 1:
        parts.append("P-values were corrected for the number of lags by Holm's method; the intervals were not.")
    if lost := _losses(data, words):
        parts.append(f"There were {' and '.join(lost)}.")
    return " ".join([*parts, SOFTWARE_USED])


def plot_note(data: RolloutData, question: LagQuestion, words: Words) -> str:
    """What the plot needs to stand alone: the confidence, and who was analysed."""
    parts = [
        f"{wording.confidence(question.alpha)} confidence for each lag on its own",
        f"{words.count(len(data.rollout.starts))} in {counted(data.timetable.calendar.n_periods, 'period')}",
        *_losses(data, words),
    ]
    if hidden := int((~data.timetable.known).sum()):
        parts.append(f"{words.count(hidden)} with a hidden start left out")
    return plot_note_of(parts, data.study.units)
