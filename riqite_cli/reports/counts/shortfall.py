"""The main reason why a floor shows little or nothing, and what could show more.

The reason is a judgement from the data at hand. It is no part of the claim, and runs no other analysis.
"""

from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
from riqite_cli.engine.counts.gap import largest_gap
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.weights import units_by_code, weights_of
from riqite_cli.reports.codings import censoring_hint
from riqite_cli.reports.counts.rows import Counts, Row

_LITTLE = Fraction(1, 10)
# Unknown outcomes are the reason if they take this part of the treated arm's lead, and ties if so many share a value.
_MUCH_OF_THE_LEAD = 1 / 3
_MOSTLY_TIED = 0.75


class Shortfall(Enum):
    """What keeps a floor low."""

    MANY_QUESTIONS = auto()
    LOSSES = auto()
    CENSORING = auto()
    TIES = auto()
    FEW_UNITS = auto()
    CLOSE_RATES = auto()
    SMALL_LEAD = auto()


def shortfall_note(counts: Counts) -> list[str]:
    """One note, on the commonest reason among the floors on benefit that show little."""
    low = [row for row in counts.rows if row.claim.is_benefit_floor and row.share < _LITTLE and row.could_show_more]
    reasons = [_reason(row, counts.alpha) for row in low]
    if not (main := max(reasons, key=reasons.count, default=None)):
        return []
    row = low[reasons.index(main)]
    if main is Shortfall.CENSORING and not counts.so_far and (hint := censoring_hint(row.study)):
        return [hint]
    cause, remedy = _in_words(main, row, counts)
    little = "little" if any(each.count for each in low) else "nothing"
    is_one = len(counts.rows) == len(counts.claims) and len({claim.threshold for claim in counts.claims}) == 1
    start = f"{little.capitalize()} is shown" if is_one else f"Where {little} is shown, that is"
    return [f"{start} mainly because {cause}. {remedy}, chosen beforehand, could show more."]


def _reason(row: Row, whole_alpha: float) -> Shortfall | None:
    if not row.count and row.p_value is not None and row.p_value <= whole_alpha:
        return Shortfall.MANY_QUESTIONS
    if (chances := row.study.assignment.chances) is not None and np.ptp(chances[row.study.rows]):
        return None  # the arms as a whole may differ only in who was likelier to be treated
    design, outcomes = row.study.design, row.study.outcomes_for(row.claim.threshold)
    seen = ~outcomes.lost
    if not (seen & design.treated).any() or not (seen & ~design.treated).any():
        return Shortfall.LOSSES
    lead = _lead(row, outcomes, np.ones(len(seen), bool))
    if_none_lost = lead if seen.all() else _lead(row, outcomes, seen)
    known, if_all_known = outcomes, if_none_lost
    if outcomes.inexact.any():
        ends = (replace(outcomes, worst=end, best=end) for end in (outcomes.worst, outcomes.best))
        known = max(ends, key=lambda alike: _lead(row, alike, seen))
        if_all_known = _lead(row, known, seen)
    if if_all_known - lead > _MUCH_OF_THE_LEAD * if_all_known:
        return Shortfall.LOSSES if if_none_lost - lead > if_all_known - if_none_lost else Shortfall.CENSORING
    codes = np.unique(outcomes.stated[seen], return_inverse=True)[1]
    is_tied = units_by_code(codes, weights_of(seen, design.weights)).max() >= _MOSTLY_TIED * design.n_units(seen)
    # Some lead at some cut is bound to arise by chance, so it counts only if the controls have no larger one.
    if if_all_known <= _lead(row, known, seen, of_controls=True):
        return Shortfall.TIES if codes.max() == 0 else Shortfall.SMALL_LEAD
    if censoring_hint(row.study):
        return Shortfall.CENSORING
    if row.study.outcome.is_yes_no(row.claim.threshold):
        return Shortfall.FEW_UNITS if row.share < lead / 2 else Shortfall.CLOSE_RATES
    if is_tied and (row.count or design.cluster is None):
        return Shortfall.TIES
    return Shortfall.FEW_UNITS if row.share < lead / 2 else Shortfall.SMALL_LEAD


def _lead(row: Row, outcomes: Outcomes, chosen: Bools, *, of_controls: bool = False) -> float:
    """Among the chosen rows, the most by which the treated lead the controls at any cut, or else the reverse."""
    design = row.study.design
    values, arm = outcomes.claim_values(design.treated, row.claim), design.treated ^ of_controls
    return largest_gap(values[chosen], arm[chosen], weights_of(chosen, design.weights))


def _in_words(reason: Shortfall, row: Row, counts: Counts) -> tuple[str, str]:
    """The cause, as a clause, and the remedy, as the subject of a sentence."""
    study = row.study
    lots = counts.units if study.design.cluster is None else "clusters"
    predictors = "better covariates" if study.covariates else "covariates that predict the outcome"
    margin = ", given the threshold" if row.claim.threshold > 0 else ""
    chance = "the allowance for chance is large" if row.count else "chance could explain the difference"
    other_rule = "Another --missing rule" if study.missing is Missing.WORST_CASE else "Fuller follow-up"
    return {
        Shortfall.MANY_QUESTIONS: (f"{len(counts.rows):,} questions share the error rate", "Fewer questions"),
        Shortfall.LOSSES: ("each lost outcome is taken at the worst case", other_rule),
        Shortfall.CENSORING: (
            "outcomes known only as a limit (censored) are taken at the worst case",
            "Longer follow-up or a wider range of measurement",
        ),
        Shortfall.TIES: (f"most {counts.units} have the same outcome", f"A finer outcome or more {lots}"),
        Shortfall.FEW_UNITS: (
            f"with {study.design.lots.n:,} {lots}, {chance}",
            f"More {lots} or {predictors}",
        ),
        Shortfall.CLOSE_RATES: (
            "the arms' rates are close, and their difference is about the most that can be shown",
            predictors.capitalize(),
        ),
        Shortfall.SMALL_LEAD: (
            f"outcomes were little or no better with treatment{margin}",
            predictors.capitalize(),
        ),
    }[reason]
