"""What the analyst asked for. The commands refuse what no theorem covers before it gets here."""

from dataclasses import dataclass, replace
from fractions import Fraction

from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units, Weights
from riqite_cli.engine.claim import Direction
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.p_value import as_fraction, default_draws
from riqite_cli.engine.ranks.statistics.scores import MEAN_DIFFERENCE, Score, parse_scores


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The choices that define a rank analysis. None stands for a default that depends on the design."""

    stats: str = "wide"
    combine: Combine | None = None
    weights: Weights = Weights.SIZE
    solver: Solver = Solver.AUTO
    ties: Ties = Ties.CONSERVATIVE
    units: Units = Units.ALL
    method: Method = Method.POOLED
    alternative: Alternative = Alternative.GREATER
    alpha: float = 0.05
    draws: int | None = None
    seed: int = 0

    @property
    def is_mean_difference(self) -> bool:
        return self.stats.strip().lower() == MEAN_DIFFERENCE

    @property
    def directions(self) -> list[Direction]:
        """The ways in which effects are looked for, with benefit first."""
        return [Direction(sign) for sign in self.alternative.signs]

    @property
    def side_alpha(self) -> Fraction:
        """The error rate of each side of the claim."""
        return as_fraction(self.alpha) / len(self.alternative.signs)

    def scores(self, *, stratified: bool) -> tuple[Score, ...]:
        return parse_scores(self.stats, stratified=stratified)

    def resolved(self, strata_sizes: StrataSizes) -> "Analysis":
        """A copy with the defaults filled in for this design."""
        stratified = strata_sizes.n_strata > 1
        assert not (stratified and self.method in (Method.BERGER_BOOS, Method.DIRECT)), "these allow no strata"
        if self.method is Method.DIRECT:
            return self
        draws = self.draws or default_draws(strata_sizes.n)
        if self.is_mean_difference:
            return replace(self, draws=draws)
        # Of one score, min-p is the score's own test. `within` would undo raw weights.
        one_raw_score = self.weights is Weights.RAW and len(self.scores(stratified=stratified)) == 1
        combine = self.combine or (Combine.WITHIN if stratified and not one_raw_score else Combine.MIN_P)
        return replace(self, combine=combine, draws=draws)
