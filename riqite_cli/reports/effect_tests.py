"""Sentences shared by the commands that test one effect for a whole trial: `clusters` and `stepped-wedge`."""

from riqite_cli.choices import Alternative
from riqite_cli.reports import wording
from riqite_cli.reports.wording import Words

_CHANGES = {Alternative.GREATER: "improves", Alternative.LESS: "worsens", Alternative.TWO_SIDED: "changes"}
NO_PROOF_OF_ABSENCE = "That is no proof that there is no effect."


def effect_clause(side: Alternative, threshold: float | None, words: Words, dose: str | None = None) -> str:
    """Such as "treatment improves pain". A threshold of None stands for one that varies by quantile."""
    cause = f"each further unit of {dose}" if dose else "treatment"
    if threshold == 0:
        return f"{cause} {_CHANGES[side]} {words.outcome}"
    if threshold is None or side is Alternative.TWO_SIDED:
        size = "its threshold" if threshold is None else wording.as_typed(threshold)
        return f"{cause} changes {words.outcome} by an amount {wording.relation(side)} {size} (positive is better)"
    change = Alternative.GREATER if threshold > 0 else Alternative.LESS
    amount = wording.as_typed(abs(threshold))
    extent = f"more than {amount}" if side is change else f"less than {amount} (if at all)"
    return f"{cause} {_CHANGES[change]} {words.outcome} by {extent}"


def erased_by_losses(words: Words) -> str:
    """For a test that showed nothing with lost outcomes at their worst case."""
    return (
        "Lost outcomes were taken at their worst, which can erase a finding. --missing drop, which was not run, "
        f"assumes that the same {words.units} would be lost with and without treatment."
    )
