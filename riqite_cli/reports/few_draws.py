"""When a rejection may be the luck of one seed's draws."""

from fractions import Fraction

from riqite_cli.engine.p_value import NullSize
from riqite_cli.problems import Caution

_ENOUGH = 10_000
_STANDARD_ERRORS = 3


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
