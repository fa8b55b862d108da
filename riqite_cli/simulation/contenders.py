"""A synthetic trial analysed as `bounds` or `benefit` would, and judged against its true effects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riqite_cli.choices import PlannedAnalysis, Units
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.quantiles.bounds import Bounds, Question, Share, bounds_by
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.engine.ranks.procedure import Procedure
from riqite_cli.engine.trial import Trial
from riqite_cli.simulation.models import SyntheticTrial


class Records(NamedTuple):
    """What one contender showed in one trial or in many. Every array has a row for each trial."""

    surplus: Ints
    """How many more units were shown than a success needs: below 0 for a failure."""
    surplus_conservative: Ints
    """With ties counted against the claim."""
    covered: Bools
    shown: Floats
    """The shares shown: a column for each threshold and side."""
    shown_conservative: Floats
    """The first share, with ties counted against the claim."""
    true: Floats
    lower: Floats
    """The lower limits: a column for each reported rank."""
    upper: Floats
    shortfalls: Ints

    @classmethod
    def of_trial(cls, **figures: ArrayLike) -> "Records":
        return cls(**{name: np.array([figure]) for name, figure in figures.items()})

    @classmethod
    def joined(cls, parts: Iterable["Records"]) -> "Records":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class RankContender:
    """One choice of scores, prepared for one design."""

    procedure: Procedure
    question: Question
    needed: dict[int, int]
    """For each side, by its sign: the count at the first threshold that makes a trial a success."""
    reported_ranks: Ints
    """The ranks whose limits are kept."""
    diagnostics: Diagnostics

    @property
    def name(self) -> str:
        return self.procedure.analysis.stats

    def for_power_alone(self) -> "RankContender":
        """A quicker copy, which tells only whether a trial is a success."""
        question = Question(thresholds=self.question.thresholds[:1], quantiles=(Fraction(1),))
        return replace(self, question=question, reported_ranks=self.reported_ranks[:0])

    def analyse(self, trial: SyntheticTrial) -> Records:
        treated = trial.design.treated
        whose = {Units.ALL: np.ones_like(treated), Units.TREATED: treated, Units.CONTROL: ~treated}
        effects = np.sort(trial.outcomes.grid.from_steps(trial.effect[whose[self.procedure.analysis.units]]))
        bounds = bounds_by(
            self.procedure, Trial.of_outcomes(trial.outcomes, treated, trial.design.stratum), self.question
        )
        assert bounds.ranks is not None
        tested = [share for share in bounds.shares if share.claim.improvement == self.question.thresholds[0]]
        return Records.of_trial(
            surplus=max((each.floor.count or 0) - self.needed[each.claim.sign] for each in tested),
            surplus_conservative=max((each.conservative.count or 0) - self.needed[each.claim.sign] for each in tested),
            covered=claims_hold(bounds, effects),
            shown=np.array([share.floor.share for share in bounds.shares], float),
            shown_conservative=float(bounds.shares[0].conservative.share),
            true=np.array([_true_share(share, effects) for share in bounds.shares], float),
            # Where only a grid of ranks has limits, a rank between two takes the weaker.
            lower=bounds.lower[np.searchsorted(bounds.ranks, self.reported_ranks, side="right") - 1],
            upper=bounds.upper[np.searchsorted(bounds.ranks, self.reported_ranks)],
            shortfalls=bounds.diagnostics.shortfalls,
        )


def claims_hold(bounds: Bounds, effects: Floats) -> bool:
    """Whether every limit and every share is true of these sorted effects."""
    at = effects[np.ceil(bounds.quantiles * len(effects) - 1e-6).astype(int) - 1]
    limits_hold = bool(((bounds.lower <= at) & (at <= bounds.upper)).all())
    return limits_hold and all(share.floor.share <= _true_share(share, effects) for share in bounds.shares)


def _true_share(share: Share, effects: Floats) -> Fraction:
    return Fraction(int(share.claim.counts(effects).sum()), len(effects))


@dataclass(frozen=True)
class BenefitContender:
    """The count of those who benefit, at each threshold."""

    thresholds: tuple[float, ...]
    alpha: Fraction
    """The error rate that each threshold gets."""
    seed: int
    needed: int
    """The count at the first threshold that makes a trial a success."""
    is_yes_no: bool
    """The outcomes are 0 and 1, and could have been nothing else."""

    name = PlannedAnalysis.BENEFIT
    diagnostics = None

    def for_power_alone(self) -> "BenefitContender":
        """A quicker copy, which tells only whether a trial is a success."""
        return replace(self, thresholds=self.thresholds[:1])

    def analyse(self, trial: SyntheticTrial) -> Records:
        design, outcomes, n = trial.design, trial.outcomes, trial.design.n
        counts, true = [], []
        for threshold in self.thresholds:
            yes_no = self.is_yes_no and 0 <= threshold < 1
            evidence = Evidence.of(Claim(threshold=threshold), outcomes, design, trial.covariates, yes_no=yes_no)
            counts.append(count_benefit(evidence, self.alpha, self.seed).count)
            true.append(design.n_units(trial.effect > outcomes.grid.exact_threshold(threshold)))
        return Records.of_trial(
            surplus=counts[0] - self.needed,
            surplus_conservative=counts[0] - self.needed,
            covered=all(count <= truth for count, truth in zip(counts, true, strict=True)),
            shown=np.array(counts) / n,
            shown_conservative=counts[0] / n,
            true=np.array(true) / n,
            lower=np.zeros(0),
            upper=np.zeros(0),
            shortfalls=0,
        )


Contender = RankContender | BenefitContender
"""An analysis, prepared for one design."""
