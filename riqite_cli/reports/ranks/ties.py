"""What tied outcomes do to a claim: they can hide a difference, or with --ties random make one up."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from riqite_cli.choices import Method, Ties
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.claim import HELPED, Claim
from riqite_cli.engine.counts.gap import largest_gap
from riqite_cli.engine.design import Design
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Bounds
from riqite_cli.problems import Caution
from riqite_cli.reports.ranks.claims import Subject, share_cell

_MOST_NAMED = 3


def decided_by_ties(subject: Subject, shares: Mapping[Claim, Fraction]) -> list[str]:
    """A sentence, if ties are why some claim got no further than its share. It is a hint, and no part of the claim."""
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
            command = "riqite benefit" if claim.direction is HELPED else "riqite benefit --harm"
            instead = f" `{command}` allows for ties; for a confirmatory result, choose it beforehand."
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
    if not 0 < lead <= 3 * tied or share > largest_gap(values, treated) / 2:
        return False
    ranks = (copies.cumsum() - copies / 2)[code]
    ranks -= (design.by_stratum(ranks) / design.stratum_sizes)[design.stratum]
    chance = (design.stratum_treated / design.stratum_sizes)[design.stratum]
    deviation = np.sqrt(chance * (1 - chance) @ ranks**2)
    return bool(deviation and NormalDist(0, deviation).cdf(-ranks[treated].sum()) <= alpha)


def tie_warning(changes: Sequence[str], gate: str | None = None) -> list[Caution]:
    """`gate` is one that the tie-break alone has met. It keeps its exit code, and --strict makes this warning one."""
    if not changes:
        return []
    more = f"; and {len(changes) - _MOST_NAMED:,} more" if len(changes) > _MOST_NAMED else ""
    met = f"{gate} is met only through the tie-break. " if gate else ""
    message = (
        f"--ties random changed the claim: {'; '.join(changes[:_MOST_NAMED])}{more}. For any one seed the tie-break "
        f"follows the arms, so it can claim a benefit where there is none. {met}Report the conservative result, which "
        "is the default."
    )
    return [Caution("random-ties", message)]


def changed_shares(subject: Subject, bounds: Bounds, place: str = "") -> list[str]:
    return [
        f"{place}{share_cell(share)} {subject.predicate(share.claim)}, but {share_cell(share, conservative=True)} "
        "with ties at the worst case"
        for share in bounds.shares
        if share.rests_on_tie_break
    ]


def share_gate_by_ties(bounds: Bounds, required: float | None) -> str | None:
    share = bounds.shares[0]
    by_ties = required is not None and share.share_conservative < as_fraction(required) <= share.share
    return "--require-share" if by_ties else None
