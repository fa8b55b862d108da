"""The count after each step: the largest that the bets have shown so far."""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.running import running_counts
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.monitor.enrolment import Enrolment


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
    # Within a step the order changes only how sums are rounded, but even that must not follow the file's rows.
    keys = [values, enrolment.design.treated, *([*covariates.numbers.T, *covariates.labels.T] if covariates else [])]
    if np.bincount(schedule.step).max() == 1:  # no two share a step, and each key is slow to sort by
        keys = []
    together = schedule.chance if schedule.bet is None else schedule.bet
    order = np.lexsort((*(key[schedule.units] for key in keys), together, schedule.step))
    units, step = schedule.units[order], schedule.step[order]
    starts_a_bet = np.ones(len(units), bool) if schedule.bet is None else np.diff(schedule.bet[order], prepend=-1) != 0
    bet = starts_a_bet.cumsum() - 1
    after_bet = running_counts(
        values[units],
        enrolment.design.treated[units],
        chance=schedule.chance[order],
        block=bet,
        known=np.searchsorted(step, step),
        covariates=covariates and covariates.take(units),
        alpha=alpha,
        is_ordinal=is_ordinal,
    )
    ends = np.flatnonzero(np.diff(step, append=-1))
    counts[step[ends]] = after_bet[bet[ends]]
    if lost is not None:
        # A lost unit is never shown to pass a threshold.
        counts = np.minimum(
            counts, np.bincount(enrolment.step[enrolment.compared & ~lost], minlength=steps)[:steps].cumsum()
        )
    return np.maximum.accumulate(counts)
