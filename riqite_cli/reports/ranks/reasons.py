"""Why a rank method shows little or nothing. A reason is a hint, and no part of the claim."""

from collections.abc import Mapping
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from riqite_cli.choices import Method, Ties
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.claim import HARMED, HELPED, Claim
from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.design import Design
from riqite_cli.reports.ranks.cautions import too_small_text
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.shortfall import LITTLE, in_words, shortfall_of

_COUNTING = {HELPED: "riqite benefit", HARMED: "riqite benefit --harm"}


def why_little_is_shown(subject: Subject, shares: Mapping[Claim, Fraction]) -> list[str]:
    """The main reason why the claims got no further than these shares, and what could show more."""
    if subject.diagnostics.too_small:
        return [too_small_text(subject.diagnostics, subject.words.units)]
    if decided := _decided_by_ties(subject, shares):
        return decided
    study, claim = subject.study, max(shares, key=shares.__getitem__, default=None)
    if claim is None or shares[claim] >= LITTLE or study.threshold_column or not subject.is_plainly_said(claim):
        return []
    if subject.analysis.is_mean_difference and shares[claim]:
        return []  # one unit is all that it can ever show
    if not (reason := shortfall_of(study, claim, shares[claim])):
        return []
    predictors = "closer matching" if study.assignment.matched else "`riqite benefit` with covariates"
    why = in_words(reason, study, claim, any_shown=shares[claim] > 0, predictors=predictors)
    return [f"{'Little' if shares[claim] else 'Nothing'} is shown mainly because {why}"]


def _decided_by_ties(subject: Subject, shares: Mapping[Claim, Fraction]) -> list[str]:
    """A sentence, if ties are why some claim got no further than its share."""
    study, analysis = subject.study, subject.analysis
    by_ranks = analysis.method is not Method.DIRECT and not analysis.is_mean_difference
    if not by_ranks or analysis.ties is Ties.RANDOM or study.threshold_column:
        return []
    for claim, share in shares.items():
        if _ties_hide_a_lead(
            study.design, study.outcomes.claim_values(study.treated, claim), share, analysis.side_alpha
        ):
            apart = f"outcomes exactly {claim.size} apart" if claim.threshold else "the same outcome"
            text = (
                f"Ties decide this answer. Many treated and control {subject.words.units} have {apart}, and this "
                "method reads each such pair as a point against the finding, so it can miss a real difference."
            )
            instead = (
                f" `{_COUNTING[claim.direction]}` allows for ties; for a confirmatory result, choose it beforehand."
            )
            return [text if study.assignment.matched else text + instead]
    return []


def _ties_hide_a_lead(design: Design, values: Floats, share: Fraction, alpha: Fraction) -> bool:
    """Whether tied pairs of a treated unit and a control take a third or more of the treated arm's lead.

    That counts only if the gap between the arms is over twice `share`, and their mid-ranks differ beyond chance.
    """
    treated = design.treated
    _, code, copies = np.unique(values, return_inverse=True, return_counts=True)
    treated_at, control_at = (np.bincount(code[arm], minlength=len(copies)) / arm.sum() for arm in (treated, ~treated))
    tied = treated_at @ control_at
    lead = 2 * treated_at @ control_at.cumsum() - tied - 1
    if not 0 < lead <= 3 * tied or share > Cuts.of(values, treated).largest_gap / 2:
        return False
    ranks = (copies.cumsum() - copies / 2)[code]
    ranks -= (design.by_stratum(ranks) / design.stratum_sizes)[design.stratum]
    chance = (design.stratum_treated / design.stratum_sizes)[design.stratum]
    deviation = np.sqrt(chance * (1 - chance) @ ranks**2)
    return bool(deviation and NormalDist(0, deviation).cdf(-ranks[treated].sum()) <= alpha)
