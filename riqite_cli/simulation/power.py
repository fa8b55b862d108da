"""A power study: what is to be simulated, and how each trial is judged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.choices import PlannedAnalysis
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.engine.quantiles.diagnostics import diagnose
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare, units_spoken_of
from riqite_cli.engine.ranks.side import level_of, rank_of
from riqite_cli.simulation.contenders import BenefitContender, Contender, RankContender
from riqite_cli.simulation.counted import is_drawn_as_counts
from riqite_cli.simulation.models import Model


class Pilots(IntEnum):
    """Which pilots the trials are drawn from."""

    AS_IT_IS = 0
    RESAMPLED = 1
    SHUFFLED = 2


@dataclass(frozen=True, kw_only=True)
class PowerStudy:
    """What is to be simulated: the designs, the analyses, the outcomes and the claim."""

    designs: Sequence[StrataSizes]
    analyses: Sequence[Analysis]
    """They differ in their scores alone. For `benefit` there is one, which gives only the alpha, seed and draws."""
    planned: PlannedAnalysis = PlannedAnalysis.BOUNDS
    model: Model
    thresholds: tuple[float, ...]
    quantile: Fraction | None
    """The one that is tested; None for the most extreme effect."""
    target_share: Fraction | None = None
    """In place of the quantile: the share that a trial must show."""
    quantiles: tuple[Fraction, ...] | Literal["all"]
    replications: int
    is_scouting: bool = False
    """Its trials only guide a search, and are independent of those that a size is judged by."""

    @property
    def analysis(self) -> Analysis:
        """The first, which stands for all in everything but the scores."""
        return self.analyses[0]

    @property
    def claims(self) -> list[Claim]:
        """What each share is a share of: one for each threshold and side."""
        return [Claim.beyond(sign, bound) for bound in self.thresholds for sign in self.analysis.alternative.signs]

    @property
    def pilots(self) -> list[Pilots]:
        """The pilot's luck is measured by drawing from other pilots. Only one with two arms can be shuffled."""
        luck = [Pilots.RESAMPLED, Pilots.SHUFFLED] if self.model.treated is None else [Pilots.RESAMPLED]
        return [Pilots.AS_IT_IS, *(luck if self.model.pilot else [])]

    @property
    def trials_a_pilot(self) -> int:
        """How many trials are drawn from each of the other pilots."""
        return math.isqrt(self.replications // 2)

    def generator(self, *key: int) -> np.random.Generator:
        """A stream of random numbers that depends on the seed and the key alone."""
        return np.random.default_rng(np.random.SeedSequence(self.analysis.seed, spawn_key=key))

    def contenders(self, design: StrataSizes) -> list[Contender]:
        """Each analysis, prepared for this design."""
        analysis = self.analysis
        needed = {sign: self._needed(design, sign) for sign in analysis.alternative.signs}
        if self.planned is PlannedAnalysis.BENEFIT:
            alpha = as_fraction(analysis.alpha) / len(self.thresholds)
            return [BenefitContender(self.thresholds, alpha, analysis.seed, needed[1], self.model.is_yes_no)]
        question, ranks = Question(thresholds=self.thresholds), np.array([rank for rank, _ in self.reported(design)])
        procedures = (prepare(design, each) for each in self.analyses)
        return [RankContender(each.without_draws(), question, needed, ranks, diagnose(each, [])) for each in procedures]

    def _needed(self, design: StrataSizes, sign: int) -> int:
        """The count on this side that makes a trial a success."""
        n_units = units_spoken_of(design, self.analysis.units)
        if self.target_share:
            return math.ceil(self.target_share * n_units)
        return level_of(rank_of(self.quantile, n_units), n_units, sign) if self.quantile else 1

    def is_counted(self, design: StrataSizes) -> bool:
        """Whether trials of this design are drawn as counts."""
        return self.planned is PlannedAnalysis.BENEFIT and is_drawn_as_counts(self.model, design)

    def reported(self, design: StrataSizes) -> list[tuple[int, float]]:
        """The rank and the quantile of each limit whose median is reported."""
        if self.planned is PlannedAnalysis.BENEFIT:
            return []
        n_units = units_spoken_of(design, self.analysis.units)
        if self.quantiles == "all":
            return [(rank, rank / n_units) for rank in range(1, n_units + 1)]
        return [(rank_of(quantile, n_units), float(quantile)) for quantile in self.quantiles]
