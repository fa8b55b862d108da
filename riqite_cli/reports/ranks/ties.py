"""The warning that a random tie-break changed a claim."""

from collections.abc import Sequence

from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Bounds
from riqite_cli.problems import Caution
from riqite_cli.reports.ranks.claims import Subject, share_cell

_MOST_NAMED = 3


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
    """A phrase for each share that rests on how ties were broken."""
    return [
        f"{place}{share_cell(share)} {subject.predicate(share.claim)}, but {share_cell(share, conservative=True)} "
        "with ties at the worst case"
        for share in bounds.shares
        if share.rests_on_tie_break
    ]


def share_gate_by_ties(bounds: Bounds, required: float | None) -> str | None:
    """The flag of a gate that is met only through the tie-break, if there is one."""
    share = bounds.shares[0]
    by_ties = required is not None and share.share_conservative < as_fraction(required) <= share.share
    return "--require-share" if by_ties else None
