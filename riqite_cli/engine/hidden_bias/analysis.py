"""How limits and tests in a matched study weaken under hidden bias (Chen and Li, Theorem 7).

There must be two sets or more, each with one treated unit or one control, and a statistic that adds over them.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.hidden_bias.null import BiasedNull, MatchedSets
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.quantiles.bounds import Bounds, Question, bounds_by, extrapolate
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import Procedure, View, focal_arms, statistic_of
from riqite_cli.engine.ranks.side import Side, level_of, rank_of
from riqite_cli.engine.ranks.solvers.routes import choose_route
from riqite_cli.engine.trial import Trial

MAX_GAMMA = 1_000_000
_STEPS_A_GAMMA = 1000
_DECILES = tuple(Fraction(step, 10) for step in range(1, 11))


@dataclass(frozen=True)
class Sensitivity:
    """The limits under each amount Γ of hidden bias, and how much bias each claim survives."""

    by_gamma: dict[float, Bounds]
    values: dict[Fraction, float | None]
    """For each quantile the largest Γ that still rejects the first threshold, rounded down to 0.001."""
    values_conservative: dict[Fraction, float | None]
    """With every tie counted against the claim."""


class MatchedStudy:
    """One rank test, under any bound on the bias."""

    def __init__(self, strata_sizes: StrataSizes, analysis: Analysis) -> None:
        self._design, self._analysis = strata_sizes, analysis.resolved(strata_sizes)
        arms = focal_arms(self._design, self._analysis)
        self._statistics = {arm: statistic_of(self._design, self._analysis, arm) for arm in arms}
        self._sets = {arm: MatchedSets(statistic) for arm, statistic in self._statistics.items()}
        self._route = choose_route(analysis.solver, self._statistics[arms[0]], self._design.n)

    def under(self, gamma: float, milder: Sequence[float] = ()) -> Procedure:
        """The test under bias `gamma`. It never claims more than under no bias, or a smaller one of `milder`."""
        covered = [1.0, *(other for other in milder if other < gamma), gamma]
        views = (View(arm, each, BiasedNull(self._sets[arm], covered)) for arm, each in self._statistics.items())
        least_exact = max((sets.null for sets in self._sets.values()), key=list(ComputedNull).index)
        informative = min(sets.n_informative for sets in self._sets.values())
        return Procedure(self._analysis, self._design, tuple(views), self._route, least_exact, informative)


def analyse_sensitivity(trial: Trial, analysis: Analysis, question: Question, gammas: list[float]) -> Sensitivity:
    """The limits at each of the rising `gammas`, and the largest Γ that each quantile can bear."""
    study = MatchedStudy(trial.strata_sizes, analysis)
    unbiased = study.under(1)
    sides = unbiased.sides(trial)
    shifts = {sign: trial.grid.shift(question.claims(sign)[0].threshold) for sign in sides}
    tests = _tests_by_quantile(unbiased, sides, question)

    def value(quantile: Fraction, conservative: bool) -> float | None:
        def rejects(gamma: float) -> bool:
            # The solvers, and what they remember, serve every Γ.
            calibrations = tuple(view.calibration for view in study.under(gamma, gammas).views)
            biased = {sign: replace(side, calibrations=calibrations) for sign, side in sides.items()}
            return any(
                biased[sign].count(shifts[sign], alpha, conservative=conservative) >= level
                for sign, (level, alpha) in tests[quantile].items()
            )

        return _largest_gamma(rejects)

    values = {quantile: value(quantile, False) for quantile in tests}
    random_ties = any(side.random_ties for side in sides.values())
    return Sensitivity(
        {gamma: bounds_by(study.under(gamma, gammas), trial, question) for gamma in gammas},
        values,
        {quantile: value(quantile, True) for quantile in tests} if random_ties else values,
    )


def _tests_by_quantile(
    procedure: Procedure, sides: dict[int, Side], question: Question
) -> dict[Fraction, dict[int, tuple[int, Fraction]]]:
    """On each side, the level in the sample that stands for the quantile, and the error rate of its test."""
    n_units, alpha = procedure.n_units, procedure.analysis.side_alpha
    if question.population is None:
        quantiles = question.quantiles if isinstance(question.quantiles, tuple) else _DECILES
        return {q: {sign: (level_of(rank_of(q, n_units), n_units, sign), alpha) for sign in sides} for q in quantiles}
    by_side = {sign: extrapolate(procedure, side, sign, question).tests() for sign, side in sides.items()}
    return {
        quantile: {sign: tests[place] for sign, tests in by_side.items()}
        for place, quantile in enumerate(question.chosen_quantiles(n_units))
    }


def _largest_gamma(rejects: Callable[[float], bool]) -> float | None:
    if not rejects(1.0):
        return None
    low = _STEPS_A_GAMMA
    while low < MAX_GAMMA * _STEPS_A_GAMMA and rejects(2 * low / _STEPS_A_GAMMA):
        low *= 2
    rejecting = bisect_left(range(low + 1, 2 * low), True, key=lambda steps: not rejects(steps / _STEPS_A_GAMMA))
    return (low + rejecting) / _STEPS_A_GAMMA
