"""What `stepped-wedge` says in its summary: the design as it was understood, and the verdict."""

from collections.abc import Sequence

import numpy as np

from riqite_cli.choices import Alternative, Combiner, Missing
from riqite_cli.engine.p_value import NullSize, as_fraction
from riqite_cli.engine.rollout.analysis import LagQuestion, LagResult, RolloutResult
from riqite_cli.reading.designs.rollout.trial import RolloutData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import rows_text
from riqite_cli.reports.outcome import outcome_text
from riqite_cli.reports.wording import Words, counted

_COMBINERS = {
    Combiner.Z_SIZE: "nested, combined by Z scores weighted by size (z-size)",
    Combiner.Z: "nested, combined by Z scores with estimated weights (z)",
    Combiner.FISHER: "nested, combined by Fisher's rule (fisher)",
    Combiner.BONFERRONI: "each start against all still untreated, combined by Bonferroni's rule (bonferroni)",
}


def name_lags(lags: Sequence[LagResult]) -> str:
    return f"lag{'s' if len(lags) > 1 else ''} {', '.join(str(lag.lag) for lag in lags)}"


def lottery(data: RolloutData, words: Words) -> str:
    """Among whom the starts were randomized."""
    if not (columns := data.resolved["stratum"]):
        return f"among all {words.units}"
    return f"within {counted(len(data.rollout.members), 'stratum', 'strata')} of {' × '.join(columns)}"


def effect_text(question: LagQuestion, words: Words) -> str:
    if question.alternative is not Alternative.GREATER and not question.threshold:
        # "An improvement other than 0" would be read as good news.
        worse = question.alternative is Alternative.LESS
        return f"effect {'below 0 (a worsening)' if worse else 'other than 0'} on {words.outcome}"
    size = f"{wording.relation(question.alternative)} {wording.as_typed(question.threshold)}"
    return words.effect_on_outcome.replace(" ", f" {size} ", 1)


def facts(data: RolloutData, question: LagQuestion, null: NullSize, words: Words) -> list[tuple[str, str]]:
    rollout, calendar = data.rollout, data.calendar
    outcome = outcome_text(data.study.outcome)
    if data.baseline is not None:
        outcome += f"; less its value in {calendar.name(data.baseline)}"
    if data.n_averaged:
        outcome += f"; several rows are averaged in {counted(data.n_averaged, f'{words.unit}-period')}"
    starts, counts = (part.tolist() for part in np.unique(rollout.starts, return_counts=True))
    steps = [
        f"{count:,} in {data.start_name(start)}" if start < rollout.n_periods else f"{count:,} not within the data"
        for start, count in zip(starts, counts, strict=True)
    ]
    if len(steps) > 12:
        steps[6:-5] = ["…"]
    strata = f", {lottery(data, words)}" if data.resolved["stratum"] else ", no strata"
    span = f"{calendar.name(0)} to {calendar.name(calendar.n_periods - 1)}"
    draws = (
        f"all assignments of each test (at most {null.draws:,})"
        if null.exact
        else f"{null.draws:,} random assignments a test (seed {question.seed}), or all if there are no more"
    )
    return [
        ("Data", f"{data.study.units.file.name}: {words.count(len(rollout.starts))}{strata}"),
        ("Rows", _accounting(data, words)),
        ("Outcome", outcome),
        ("Periods", f"{calendar.n_periods:,}, from {span}, in steps of {calendar.describe_step()}"),
        ("Starts", ", ".join(steps)),
        ("Tests", _COMBINERS[question.combiner]),
        ("Null", draws),
    ]


def _accounting(data: RolloutData, words: Words) -> str:
    rows, steps = data.rows, [rows_text(data.study.units, words)]
    if rows.left_out.any():
        steps.append(f"{rows.left_out.sum():,} left out, as in neither arm or with a hidden start")
    if rows.lost.any():
        steps.append(f"{rows.lost.sum():,} with no outcome")
    steps.append(f"{(~rows.left_out & ~rows.lost).sum():,} analysed")
    return "; ".join([*steps, *losses(data, words)])


def has_losses(data: RolloutData) -> bool:
    return bool(data.n_missing or data.rows.lost.any())


def losses(data: RolloutData, words: Words) -> list[str]:
    found = []
    if data.n_missing:
        done = "taken at the worst case" if data.study.missing is Missing.WORST_CASE else "dropped"
        found.append(f"{counted(data.n_missing, f'{words.unit}-period')} with no outcome {done}")
    if data.limited.any():
        found.append(f"{counted(int(data.limited.sum()), 'outcome')} known only by a limit taken at the worst case")
    return found


def claims(question: LagQuestion, result: RolloutResult, words: Words, *, doubtful: bool) -> list[str]:
    effect = effect_text(question, words)
    level = f"α = {wording.level(question.alpha)}"
    if len(result.lags) > 1:
        level += f", corrected for {len(result.lags):,} lags"
    alpha = as_fraction(question.alpha)
    rejected = [lag for lag, adjusted in zip(result.lags, result.adjusted, strict=True) if adjusted <= alpha]
    if not rejected:
        where = name_lags(result.lags) if len(result.lags) == 1 else "any lag"
        found = [f"No {effect} is shown at {where} ({level})."]
        if all(lag.smallest_p_value * len(result.lags) > alpha for lag in result.lags):
            found.append(f"With these {words.units} and draws, no outcomes could have shown one.")
    elif doubtful:
        found = [
            f"If each {words.unit}'s start was randomized, there is an {effect} at {name_lags(rejected)} ({level})."
        ]
    else:
        found = [f"There is evidence of an {effect} at {name_lags(rejected)} ({level})."]
    if question.alternative is Alternative.TWO_SIDED:
        found += _directions(rejected, question.threshold, words)
    return found


def _directions(rejected: Sequence[LagResult], threshold: float, words: Words) -> list[str]:
    sides = {
        "above": [lag for lag in rejected if lag.lower >= threshold],
        "below": [lag for lag in rejected if lag.upper <= threshold],
    }
    if threshold:
        return [
            f"It is {side} {wording.as_typed(threshold)} at {name_lags(lags)}." for side, lags in sides.items() if lags
        ]
    changes = zip(("improves", "worsens"), sides.values(), strict=True)
    return [f"Treatment {change} {words.outcome} at {name_lags(lags)}." for change, lags in changes if lags]


def design_assumptions(data: RolloutData, words: Words) -> list[str]:
    return [
        f"The tests assume that starts were randomized {lottery(data, words)}, and that no {words.unit} is affected "
        "before its start or by another's.",
        f"An interval takes the {words.effect} at its lag to be the same for all {words.units} and starts.",
    ]


def notes(data: RolloutData, result: RolloutResult, words: Words, *, tests_shown: bool) -> list[str]:
    found = ["The lag is the number of periods since treatment started: lag 0 is the first treated period."]
    if len(result.lags) > 1:
        found.append("Intervals and p hold for one lag at a time, not for all at once. p corrected (Holm's) does.")
    if data.rollout.ends is not None:
        found.append("The estimates take each outcome that is not known exactly at the middle of its range.")
    if data.study.missing is Missing.WORST_CASE and has_losses(data) and not result.reject:
        found.append(
            "The worst case can erase a finding. --missing drop, which was not run, assumes that the start does "
            "not change whether an outcome is recorded."
        )
    if not tests_shown:
        found.append("The tests behind each lag are in the --json report.")
    return [*found, *design_assumptions(data, words)]
