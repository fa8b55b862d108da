"""The main reason why a floor shows little or nothing, and what could show more.

The reason is a judgement from the data at hand. It is no part of the claim, and runs no other analysis.
"""

from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.weights import units_by_code, weights_of
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.outcome_cautions import censoring_hint
from riqite_cli.reports.wording import capitalized

LITTLE = Fraction(1, 10)
"""A share below this is explained."""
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


def shortfall_of(study: Study, claim: Claim, share: float | Fraction) -> Shortfall | None:
    """What in the data keeps the claim to this share, if one can tell."""
    if (chances := study.assignment.chances) is not None and np.ptp(chances[study.rows]):
        return None  # the arms as a whole may differ only in who was likelier to be treated
    design, outcomes = study.design, study.outcomes_for(claim.threshold)
    seen = ~outcomes.lost
    if not (seen & design.treated).any() or not (seen & ~design.treated).any():
        return Shortfall.LOSSES
    lead = _lead(study, claim, outcomes, np.ones(len(seen), bool))
    if_none_lost = lead if seen.all() else _lead(study, claim, outcomes, seen)
    known, if_all_known = outcomes, if_none_lost
    if outcomes.inexact.any():
        ends = (replace(outcomes, worst=end, best=end) for end in (outcomes.worst, outcomes.best))
        known = max(ends, key=lambda alike: _lead(study, claim, alike, seen))
        if_all_known = _lead(study, claim, known, seen)
    if if_all_known - lead > _MUCH_OF_THE_LEAD * if_all_known:
        return Shortfall.LOSSES if if_none_lost - lead > if_all_known - if_none_lost else Shortfall.CENSORING
    codes = np.unique(outcomes.stated[seen], return_inverse=True)[1]
    is_tied = units_by_code(codes, weights_of(seen, design.weights)).max() >= _MOSTLY_TIED * design.n_units(seen)
    # Some lead at some cut is bound to arise by chance, so it counts only if the controls have no larger one.
    if if_all_known <= _lead(study, claim, known, seen, of_controls=True):
        return Shortfall.TIES if codes.max() == 0 else Shortfall.SMALL_LEAD
    if censoring_hint(study):
        return Shortfall.CENSORING
    if study.outcome.is_yes_no(claim.threshold):
        return Shortfall.FEW_UNITS if share < lead / 2 else Shortfall.CLOSE_RATES
    if is_tied and (share or design.cluster is None):
        return Shortfall.TIES
    return Shortfall.FEW_UNITS if share < lead / 2 else Shortfall.SMALL_LEAD


def _lead(study: Study, claim: Claim, outcomes: Outcomes, chosen: Bools, *, of_controls: bool = False) -> float:
    """Among the chosen rows, the most by which the treated lead the controls at any cut, or else the reverse."""
    design = study.design
    values, arm = outcomes.claim_values(design.treated, claim), design.treated ^ of_controls
    return Cuts.of(values[chosen], arm[chosen], weights_of(chosen, design.weights)).largest_gap


def in_words(
    reason: Shortfall, study: Study, claim: Claim, *, any_shown: bool, predictors: str, questions: int = 1
) -> str:
    """The cause, to follow "because", and then the remedy. `predictors` says how covariates could be brought in."""
    lots = study.unit_name if study.design.cluster is None else "clusters"
    way = claim.direction.comparative
    margin = ", given the threshold" if claim.threshold > 0 else ""
    chance = "the allowance for chance is large" if any_shown else "chance could explain the difference"
    other_rule = "Another --missing rule" if study.missing is Missing.WORST_CASE else "Fuller follow-up"
    cause, remedy = {
        Shortfall.MANY_QUESTIONS: (f"{questions:,} questions share the error rate", "Fewer questions"),
        Shortfall.LOSSES: ("each lost outcome is taken at the worst case", other_rule),
        Shortfall.CENSORING: (
            "outcomes known only as a limit (censored) are taken at the worst case",
            "Longer follow-up or a wider range of measurement",
        ),
        Shortfall.TIES: (f"most {study.unit_name} have the same outcome", f"A finer outcome or more {lots}"),
        Shortfall.FEW_UNITS: (
            f"with {study.design.lots.n:,} {lots}, {chance}",
            f"More {lots} or {predictors}",
        ),
        Shortfall.CLOSE_RATES: (
            "the arms' rates are close, and their difference is about the most that can be shown",
            capitalized(predictors),
        ),
        Shortfall.SMALL_LEAD: (
            f"outcomes were little or no {way} with treatment{margin}",
            capitalized(predictors),
        ),
    }[reason]
    return f"{cause}. {remedy}, chosen beforehand, could show more."
