"""A synthetic trial analysed as `bounds` would, and judged against its true effects."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Units
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.levels import level_of
from riqite_cli.engine.quantiles.bounds import Bounds, Question, Share, bounds_by
from riqite_cli.engine.ranks.procedure import Procedure
from riqite_cli.engine.trial import Trial
from riqite_cli.simulation.models import Population
from riqite_cli.simulation.replication import Records


@dataclass(frozen=True)
class RankContender:
    """One choice of scores, prepared for one design."""

    procedure: Procedure
    question: Question
    tested_rank: int | None
    """None for each side's most extreme effect."""
    reported_ranks: Ints

    def analyse(self, population: Population, treated: Bools, stratum: Ints) -> Records:
        grid, effect = population.grid, population.effect
        trial = Trial.of_steps(grid, population.control + treated * effect, treated, stratum)
        whose = {Units.ALL: np.ones_like(treated), Units.TREATED: treated, Units.CONTROL: ~treated}
        effects = np.sort(grid.from_steps(effect[whose[self.procedure.analysis.units]]))
        bounds = bounds_by(self.procedure, trial, self.question)
        assert bounds.ranks is not None
        tested = [share for share in bounds.shares if share.threshold == self.question.thresholds[0]]
        return Records.of_trial(
            surplus=max((share.count or 0) - self._needed(share) for share in tested),
            surplus_conservative=max((share.count_conservative or 0) - self._needed(share) for share in tested),
            covered=claims_hold(bounds, effects),
            shown=np.array([share.share for share in bounds.shares], float),
            shown_conservative=float(bounds.shares[0].share_conservative),
            true=np.array([_true_share(share, effects) for share in bounds.shares], float),
            # Where only a grid of ranks has limits, a rank between two takes the weaker.
            lower=bounds.lower[np.searchsorted(bounds.ranks, self.reported_ranks, side="right") - 1],
            upper=bounds.upper[np.searchsorted(bounds.ranks, self.reported_ranks)],
            shortfalls=bounds.diagnostics.shortfalls,
        )

    def _needed(self, share: Share) -> int:
        """The count that makes a trial a success."""
        return level_of(self.tested_rank, self.procedure.n_units, share.sign) if self.tested_rank else 1


def claims_hold(bounds: Bounds, effects: Floats) -> bool:
    """Whether every limit and every share is true of these sorted effects."""
    at = effects[np.ceil(bounds.quantiles * len(effects) - 1e-6).astype(int) - 1]
    limits_hold = bool(((bounds.lower <= at) & (at <= bounds.upper)).all())
    return limits_hold and all(share.share <= _true_share(share, effects) for share in bounds.shares)


def _true_share(share: Share, effects: Floats) -> Fraction:
    return Fraction(int((share.sign * effects > share.sign * share.threshold).sum()), len(effects))
