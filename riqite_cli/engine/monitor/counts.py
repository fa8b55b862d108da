"""The count after each step: the largest that the bets have shown so far, from values that no later row changes."""

from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.bets.running import in_order, running_counts
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.monitor.enrolment import Enrolment
from riqite_cli.engine.outcomes import Outcomes

_DIGITS = 12
# In steps of a unit's grid: far more than arithmetic on doubles leaves, and far less than any real difference.
_NOISE = 0.01
# 10^22 is the last power of ten that a double holds.
_EXACT_POWERS = 22


def counts_by_step(
    enrolment: Enrolment,
    steps: int,
    values: Floats,
    *,
    covariates: Covariates | None = None,
    lost: Bools | None = None,
    alpha: float,
    is_ordinal: bool = False,
) -> Ints:
    """Lower limits, for the first `steps` steps, on how many units so far would have a higher value if treated.

    With probability 1 − alpha all are true (Ville's inequality). The true number never falls, so nor need the count.
    """
    schedule = enrolment.schedule(steps)
    counts = np.zeros(steps, np.int64)
    if not len(schedule.units):
        return counts
    covariates = covariates or Covariates.none(len(values))
    # Within a step the order changes only how sums are rounded, but even that must not follow the file's rows.
    keys = [values, enrolment.design.treated, *covariates.columns]
    if np.bincount(schedule.step).max() == 1:  # no two share a step, and each key is slow to sort by
        keys = []
    together = schedule.chance if schedule.bet is None else schedule.bet
    order = np.lexsort((*(key[schedule.units] for key in keys), together, schedule.step))
    units, step = schedule.units[order], schedule.step[order]
    starts_a_bet = np.ones(len(units), bool) if schedule.bet is None else np.diff(schedule.bet[order], prepend=-1) != 0
    bet = starts_a_bet.cumsum() - 1
    course = in_order(
        values[units],
        enrolment.design.treated[units],
        chance=schedule.chance[order],
        block=bet,
        known=np.searchsorted(step, step),
        is_ordinal=is_ordinal,
    )
    after_bet = running_counts(course, covariates.take(units), alpha)
    ends = np.flatnonzero(np.diff(step, append=-1))
    counts[step[ends]] = after_bet[bet[ends]]
    if lost is not None:
        # A lost unit is never shown to pass a threshold.
        seen = replace(enrolment, compared=enrolment.compared & ~lost)
        counts = np.minimum(counts, seen.units_by_step(steps))
    return np.maximum.accumulate(counts)


def claim_values(outcomes: Outcomes, baseline: Floats | None, treated: Bools, claim: Claim) -> Floats:
    """As `Outcomes.claim_values`, for `outcomes` in natural units from which no baseline has been taken.

    A later row could change a decimal grid of the whole file, so each unit has its own.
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
