"""`bounds`, `test` and `sensitivity`: whether any limit, count or rejection is false."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import POPULATIONS, assign, normal, stratum_labels
from riqite_cli.choices import Alternative, Combine, Method, Solver, Units, Weights
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.hidden_bias.analysis import MatchedStudy
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.quantiles.bounds import Question, bounds_by, find_bounds
from riqite_cli.engine.quantiles.hypothesis import judge_by
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare
from riqite_cli.engine.ranks.side import rank_of
from riqite_cli.engine.trial import Trial
from riqite_cli.simulation.contenders import claims_hold

ALPHA = 0.1
COMPLETE = [(40, 24)]
UNEQUAL = [(4, 2), (6, 4), (10, 3), (20, 12)]
TINY = [(1, 1), (2, 0)] + [(2, 1)] * 8 + [(3, 1)] * 4 + [(3, 2)] * 3
# Low treated outcomes and high control outcomes go missing, which would feign a benefit.
LOST = "lost outcomes"
EVERY = (*POPULATIONS, LOST)
# Stands for an infinite population, which is sampled from it with replacement.
_MANY = 2000

prepared = lru_cache(maxsize=16)(prepare)


def trial_of_units(outcome, treated, stratum=None, *, own_threshold=None) -> Trial:
    """A trial from outcomes that are seen, or NaN."""
    grid = find_grid(outcome, own_threshold)
    bounds = None if own_threshold is None else grid.to_steps(own_threshold)
    return Trial.of_outcomes(Outcomes.of_values(grid, outcome), treated, stratum, bounds)


@dataclass(frozen=True)
class Limits:
    """Call it for the errors of one analysis. Only with a population are the units drawn anew for each trial."""

    strata: list
    options: dict = field(default_factory=dict)
    question: Question = field(default_factory=Question)

    def __call__(self, rng, scenario):
        stratum, population = stratum_labels(self.strata), self.question.population
        size = {None: len(stratum), "infinite": _MANY}.get(population, population)
        control, effect = (normal(rng, size), np.zeros(size)) if scenario == LOST else POPULATIONS[scenario](rng, size)
        analysis = Analysis(alpha=ALPHA, **self.options)
        while True:
            sample = rng.choice(size, len(stratum), population == "infinite") if population else np.arange(size)
            treated = self.assign(rng, control[sample])
            outcome = control[sample] + effect[sample] * treated
            if scenario == LOST:
                outcome[np.where(treated, outcome < -1200, outcome > 1200)] = np.nan
            whose = {Units.TREATED: treated, Units.CONTROL: ~treated}.get(analysis.units)
            effects = np.sort(effect if population or whose is None else effect[whose])
            yield not self.holds(trial_of_units(outcome, treated, stratum), analysis, effects)

    def assign(self, rng, control):
        return assign(rng, self.strata)

    def procedure(self, trial, analysis):
        return prepared(trial.strata_sizes, analysis)

    def holds(self, trial, analysis, effects):
        if analysis.is_mean_difference or analysis.method is Method.DIRECT:
            return claims_hold(find_bounds(trial, analysis, self.question), effects)
        return claims_hold(bounds_by(self.procedure(trial, analysis), trial, self.question), effects)


class Level(Limits):
    """Tests the question's first quantile against its true value."""

    def holds(self, trial, analysis, effects):
        rank = rank_of(self.question.quantiles[0], len(effects))
        return not judge_by(self.procedure(trial, analysis), trial, rank, effects[rank - 1]).reject


class BestOfMany(Limits):
    def holds(self, trial, analysis, effects):
        names = [f"stephenson:{zeta}" for zeta in (2, 6, 10, 30)] + [f"step:0.{tenth}" for tenth in range(1, 10)]
        return all(Limits.holds(self, trial, replace(analysis, stats=name), effects) for name in names)


@lru_cache(maxsize=1)
def _biased_procedure(design, analysis, gamma):
    return MatchedStudy(design, analysis).under(gamma)


@dataclass(frozen=True)
class Biased(Limits):
    """In each set the unit with the highest outcome has twice the others' odds of treatment."""

    allowed: float = 2

    def assign(self, rng, control):
        sets = control.reshape(len(self.strata), -1)
        odds = np.where(np.arange(sets.shape[1]) == sets.argmax(axis=1)[:, None], 2.0, 1.0)
        clocks = rng.exponential(1 / odds)
        return (clocks == clocks.min(axis=1, keepdims=True)).ravel()

    def procedure(self, trial, analysis):
        return _biased_procedure(trial.strata_sizes, analysis, self.allowed)


class BiasedLevel(Biased, Level):
    pass


def default(name, errors, scenarios=EVERY):
    return Row(name, errors, scenarios, ALPHA, quick=("constant",), quick_trials=100)


def variant(name, errors, scenarios=("constant", "rare, large"), **more):
    """A constant effect comes closest to alpha, and rare large ones test the worst case."""
    return Row(name, errors, scenarios, ALPHA, trials=500, quick_trials=100, **more)


TREATED = {"units": Units.TREATED}
MATCHED = TREATED | {"stats": "wilcoxon"}
SINGLE_ARM, BERGER_BOOS, DIRECT = ({"method": m} for m in (Method.SINGLE_ARM, Method.BERGER_BOOS, Method.DIRECT))
LARGEST = Question(quantiles=(Fraction(1),))
SOME = Question(quantiles=(Fraction(1, 2), Fraction(9, 10), Fraction(1)))
OF_100, OF_INFINITE = (replace(SOME, population=size) for size in (100, "infinite"))
PAIRS, TRIPLES = [(2, 1)] * 60, [(3, 1)] * 60
ROWS = [
    default("default, no strata", Limits(COMPLETE)),
    default("default, unequal strata", Limits(UNEQUAL)),
    default("default, tiny strata", Limits(TINY)),
    default("treated units", Limits(COMPLETE, TREATED)),
    variant("treated units, `max-z`", Limits(COMPLETE, TREATED | {"combine": Combine.MAX_Z})),
    variant("control units, `within`", Limits(COMPLETE, {"units": Units.CONTROL, "combine": Combine.WITHIN})),
    variant("`single-arm`, `paper`", Limits(COMPLETE, SINGLE_ARM | {"stats": "paper"})),
    variant("two-sided", Limits(COMPLETE, {"alternative": Alternative.TWO_SIDED})),
    variant("`mean-diff`", Limits([(16, 9)], {"stats": "mean-diff"}), ("constant", "heavy tails", "0/1")),
    variant("`test`, the largest effect", Level(COMPLETE, {}, LARGEST)),
    variant("`test`, the 75% quantile", Level(COMPLETE, {}, Question(quantiles=(Fraction(3, 4),)))),
    variant("`direct`, 3 quantiles", Limits(COMPLETE, DIRECT, SOME), quick=("constant",)),
    variant("`direct`, 2 thresholds", Limits(COMPLETE, DIRECT, Question(thresholds=(0, 500)))),
    variant("`berger-boos`", Limits(COMPLETE, BERGER_BOOS, SOME)),
    variant("`berger-boos`, pointwise", Limits(COMPLETE, BERGER_BOOS, replace(LARGEST, pointwise=True))),
    variant("`berger-boos`, split 0.1", Limits(COMPLETE, BERGER_BOOS, replace(SOME, alpha_split=Fraction(1, 10)))),
    variant("population of 100", Limits(COMPLETE, {}, OF_100)),
    variant("infinite population", Limits(COMPLETE, {}, OF_INFINITE)),
    variant("population, `single-arm`", Limits(COMPLETE, SINGLE_ARM, OF_100)),
    variant("population, `single-arm`, strata", Limits(UNEQUAL, SINGLE_ARM, OF_INFINITE)),
    variant("population, `berger-boos`", Limits(COMPLETE, BERGER_BOOS, OF_INFINITE)),
    variant("strata, treated units, `dp`", Limits(UNEQUAL, TREATED), quick=("constant",)),
    variant("strata, `max-z` by `cp-sat`", Limits(UNEQUAL, TREATED | {"combine": Combine.MAX_Z}, SOME)),
    variant(
        "strata, `min-p` by `lp`", Limits(UNEQUAL, TREATED | {"combine": Combine.MIN_P, "solver": Solver.LP}, SOME)
    ),
    variant("strata, `single-arm`, `design-free`", Limits(UNEQUAL, SINGLE_ARM | {"weights": Weights.DESIGN_FREE})),
    variant("strata, `raw`", Limits(UNEQUAL, TREATED | {"stats": "stephenson:3", "weights": Weights.RAW})),
    variant("`sensitivity`, 60 pairs, Γ = 2", Biased(PAIRS, MATCHED)),
    variant("`sensitivity`, 60 triples", Biased(TRIPLES, MATCHED), quick=("constant",)),
    variant("`sensitivity`, 12 sets of 6", Biased([(6, 1)] * 12, TREATED | {"stats": "stephenson:6"})),
    variant("`sensitivity --population`", Biased(PAIRS, MATCHED, OF_INFINITE)),
    variant("`test --gamma`, 30 triples", BiasedLevel(TRIPLES[:30], MATCHED, LARGEST)),
    variant("allowing for no bias at Γ = 2", Biased(PAIRS, MATCHED, allowed=1), ("constant",), must_trip=True),
    variant(
        "the best of 13 scores, chosen after looking",
        BestOfMany(COMPLETE, TREATED, LARGEST),
        ("constant",),
        quick=("constant",),
        must_trip=True,
    ),
]
