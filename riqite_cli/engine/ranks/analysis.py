"""What the analyst asked for, and the refusal of what no theorem covers."""

from dataclasses import dataclass, replace
from fractions import Fraction

from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units, Weights
from riqite_cli.engine.design import Design
from riqite_cli.engine.p_value import as_fraction, default_draws
from riqite_cli.engine.ranks.scores import MEAN_DIFFERENCE, Score, parse_scores
from riqite_cli.problems import InputError


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """None stands for a default that depends on the design; `resolved` fills it in."""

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

    def __post_init__(self) -> None:
        if self.units is not Units.ALL and self.method is not Method.POOLED:
            raise InputError(
                f"--method {self.method} is a way to speak of all units, and --units {self.units} asks about "
                "one arm. Drop one of the two."
            )
        if self.is_mean_difference:
            self._check_mean_difference()
            return
        scores = self.scores(stratified=False)
        if self.weights is Weights.RAW:
            self._check_raw(scores)

    @property
    def is_mean_difference(self) -> bool:
        return self.stats.strip().lower() == MEAN_DIFFERENCE

    @property
    def side_alpha(self) -> Fraction:
        """The error rate of each side of the claim."""
        return as_fraction(self.alpha) / len(self.alternative.signs)

    def scores(self, *, stratified: bool) -> tuple[Score, ...]:
        return parse_scores(self.stats, stratified=stratified)

    def resolved(self, design: Design) -> "Analysis":
        stratified = design.n_strata > 1
        if stratified and self.method is Method.BERGER_BOOS:
            raise InputError(
                "--method berger-boos is not valid with strata: it needs the treated to be a simple random "
                "sample of all units, and the large effects may gather in any stratum. Use --method pooled."
            )
        draws = self.draws or default_draws(design.n)
        if self.is_mean_difference:
            return replace(self, draws=draws)
        combine = self.combine or (Combine.WITHIN if stratified else Combine.MIN_P)
        if self.weights is Weights.RAW:
            scores = self.scores(stratified=stratified)
            self._check_raw(scores)
            if self.combine is None and len(scores) == 1:
                combine = Combine.MIN_P  # of one score, this is the score's own test
        return replace(self, combine=combine, draws=draws)

    def _check_raw(self, scores: tuple[Score, ...]) -> None:
        if self.combine is Combine.WITHIN:
            raise InputError(
                "--weights raw can't be used with --combine within, the default for several scores with "
                "strata, which rescales each stratum. Pass --combine max-z or min-p, or use --weights size."
            )
        if unfit := [score for score in scores if not score.has_raw_form]:
            raise InputError(
                f"--weights raw sums plain ranks or binomials, and {unfit[0]} (from --stats {self.stats}) is "
                "neither. Use --stats wilcoxon or stephenson:N, or --weights size."
            )

    def _check_mean_difference(self) -> None:
        for flag, is_set in (
            (f"--combine {self.combine}", self.combine is not None),
            (f"--weights {self.weights}", self.weights is not Weights.SIZE),
            (f"--solver {self.solver}", self.solver is not Solver.AUTO),
            (f"--method {self.method}", self.method is Method.BERGER_BOOS),
        ):
            if is_set:
                raise InputError(
                    f"{flag} applies to rank scores, not to --stats mean-diff. Drop it, or use --stats wide."
                )
