"""How limits from a matched study weaken under hidden bias (Chen and Li, Theorem 7)."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction

from riqite_cli.choices import Combine
from riqite_cli.engine.hidden_bias.null import BiasedNull, MatchedSets
from riqite_cli.engine.levels import level_of, rank_of
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.bounds import Bounds, Question, bounds_by
from riqite_cli.engine.ranks.procedure import Procedure, View, focal_arms, statistic_of
from riqite_cli.engine.ranks.side import ArmTest
from riqite_cli.engine.ranks.solvers.routes import choose_route
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import InputError

MAX_GAMMA = 1_000_000
_STEPS_A_GAMMA = 1000
_DECILES = tuple(Fraction(step, 10) for step in range(1, 11))


@dataclass(frozen=True)
class Sensitivity:
    by_gamma: dict[float, Bounds]
    values: dict[Fraction, float | None]
    """For each quantile the largest Γ that still rejects the first threshold, rounded down to 0.001."""
    exact: bool
    """Pairs have an exact null; other sets have a normal approximation."""


def check_analysis(analysis: Analysis) -> None:
    if analysis.is_mean_difference:
        raise InputError("sensitivity needs a rank score, and mean-diff is none. Use --stats wilcoxon.")
    several = len(analysis.scores(stratified=True)) > 1
    if several and analysis.combine in (Combine.MIN_P, Combine.MAX_Z):
        raise InputError(
            f"--combine {analysis.combine} of several scores has no known worst case under hidden bias. "
            "Use --combine within, or one score."
        )


def analyse_sensitivity(trial: Trial, analysis: Analysis, question: Question, gammas: list[float]) -> Sensitivity:
    """Every set must have one treated unit or one control."""
    check_analysis(analysis)
    if trial.design.n_strata == 1:
        raise InputError("sensitivity needs at least two matched sets. Name the column of sets with -s.")
    design, analysis = trial.design, analysis.resolved(trial.design)
    statistics = {swapped: statistic_of(design, analysis, swapped) for swapped in focal_arms(design, analysis)}
    sets = {swapped: MatchedSets(statistic) for swapped, statistic in statistics.items()}
    route = choose_route(analysis.solver, next(iter(statistics.values())), design.n)

    def under(gamma: float) -> Procedure:
        covered = [1.0, *(other for other in gammas if other < gamma), gamma]
        views = (View(arm, statistics[arm], BiasedNull(sets[arm], covered)) for arm in statistics)
        return Procedure(analysis, design, tuple(views), route, None)

    n_units, sides = under(1).n_units, under(1).sides(trial)

    def rejects(rank: int, steps: int) -> bool:
        views = under(steps / _STEPS_A_GAMMA).views
        for sign, side in sides.items():
            arms = (ArmTest(arm.worst_case, view.calibration) for arm, view in zip(side.arms, views, strict=True))
            shift = sign * trial.grid.threshold(question.thresholds[0])
            count = replace(side, arms=tuple(arms)).count(shift, analysis.side_alpha)
            if count >= level_of(rank, n_units, sign):
                return True
        return False

    def largest_gamma(rank: int) -> float | None:
        if not rejects(rank, _STEPS_A_GAMMA):
            return None
        low = _STEPS_A_GAMMA
        while low < MAX_GAMMA * _STEPS_A_GAMMA and rejects(rank, 2 * low):
            low *= 2
        rejecting = bisect_left(range(low + 1, 2 * low), True, key=lambda steps: not rejects(rank, steps))
        return (low + rejecting) / _STEPS_A_GAMMA

    quantiles = question.quantiles if isinstance(question.quantiles, tuple) else _DECILES
    return Sensitivity(
        {gamma: bounds_by(under(gamma), trial, question) for gamma in gammas},
        {quantile: largest_gamma(rank_of(quantile, n_units)) for quantile in quantiles},
        all(matched.are_pairs for matched in sets.values()),
    )
