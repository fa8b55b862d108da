"""Claim values with no decimal grid of the whole file, which a later row could change. Each unit has its own."""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.outcomes import Outcomes

_DIGITS = 12
# In steps of a unit's grid: far more than arithmetic on doubles leaves, and far less than any real difference.
_NOISE = 0.01
# 10^22 is the last power of ten that a double holds.
_EXACT_POWERS = 22


def claim_values(outcomes: Outcomes, baseline: Floats | None, treated: Bools, claim: Claim) -> Floats:
    """As `Outcomes.claim_values`, for `outcomes` in natural units from which no baseline has been taken.

    0.3 − 0.1 ties with 0.2. A value with more digits than are kept is rounded against the claim.
    """
    values = outcomes.claim_values(treated, Claim(claim.direction))
    finite = np.isfinite(values)
    terms = [values[finite], -claim.threshold * treated[finite]]
    if baseline is not None:
        terms.append(-claim.sign * outcomes.better.sign * baseline[finite])
    largest = np.maximum(np.abs(terms).max(axis=0), 1e-280)
    decimals = _DIGITS - np.ceil(np.log10(largest))
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    steps = sum(terms) * up / down
    rounded = np.rint(steps)
    # With nothing subtracted, one rising function rounds both arms, and equal outcomes stay equal.
    if claim.threshold or baseline is not None:
        against = np.where(treated[finite], np.floor(steps), np.ceil(steps))
        rounded = np.where(np.abs(steps - rounded) < _NOISE, rounded, against)
        rounded -= _NOISE * (treated[finite] & (np.abs(decimals) > _EXACT_POWERS))
    values[finite] = rounded / up * down + 0.0
    return values
