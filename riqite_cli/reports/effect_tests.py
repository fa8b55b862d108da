"""What the two commands that test one effect for a whole trial, `clusters` and `stepped-wedge`, both report."""

from collections.abc import Sequence
from fractions import Fraction

from riqite_cli.choices import Alternative
from riqite_cli.engine.claim import Direction
from riqite_cli.engine.p_value import NullSize
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.meaning import outcome_settings
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import Words

_CHANGES = {Alternative.GREATER: "improves", Alternative.LESS: "worsens", Alternative.TWO_SIDED: "changes"}
NO_PROOF_OF_ABSENCE = "That is no proof that there is no effect."

_ENOUGH = 10_000
_STANDARD_ERRORS = 3


def effect_clause(side: Alternative, threshold: float | None, words: Words, dose: str | None = None) -> str:
    """Such as "treatment improves pain". A threshold of None stands for one that varies by quantile."""
    cause = f"each further unit of {dose}" if dose else "treatment"
    if threshold == 0:
        return f"{cause} {_CHANGES[side]} {words.outcome}"
    if threshold is None or side is Alternative.TWO_SIDED:
        size = "its threshold" if threshold is None else wording.as_typed(threshold)
        relation = "other than" if side is Alternative.TWO_SIDED else Direction(side.signs[0]).side
        return f"{cause} changes {words.outcome} by an amount {relation} {size} (positive is better)"
    change = Alternative.GREATER if threshold > 0 else Alternative.LESS
    amount = wording.as_typed(abs(threshold))
    extent = f"more than {amount}" if side is change else f"less than {amount} (if at all)"
    return f"{cause} {_CHANGES[change]} {words.outcome} by {extent}"


def arm_labels(study: Study) -> dict[str, list[str]]:
    """The labels of each arm. There are none where doses or starts stand in place of the arms."""
    if not study.assignment.treatment:
        return {"treated": [], "control": []}
    arms = study.assignment.arms
    return {"treated": list(arms.treated_labels), "control": list(arms.control_labels)}


def data_settings(study: Study, options: Sequence[str]) -> Json:
    """The settings that say how the data were read. Each of `options` names one column, or none."""
    return {
        **{option: next(iter(study.units.named_by(f"--{option}")), None) for option in options},
        **arm_labels(study),
        **outcome_settings(study.outcome),
        "missing": study.missing,
        "unit_name": study.unit_name,
    }


def few_draws_cautions(null: NullSize, p_value: Fraction, alpha: float) -> list[Caution]:
    """One seed gives every trial of a size the same draws, so their error does not average out over trials."""
    margin = _STANDARD_ERRORS * null.standard_error(max(float(p_value), 1 / null.total))
    if null.exact or null.draws >= _ENOUGH or not alpha - margin < float(p_value) <= alpha:
        return []
    message = (
        f"With only {null.draws:,} draws, the p-value is within simulation error of α, and the rejection may be the "
        f"luck of this seed. Pass --draws {_ENOUGH} or more."
    )
    return [Caution("few-draws", message)]
