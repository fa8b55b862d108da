"""How often each method makes any false claim, in synthetic trials whose effects are known: `make validate`.

It fails when a rate is above alpha by more than simulation error, or when a method that is known to be invalid
(picking the best score after looking) is not caught.
"""

import argparse
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
from scipy import stats

from benchmarks.study_tables import print_table
from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units, Weights
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.hidden_bias.analysis import analyse_sensitivity
from riqite_cli.engine.levels import rank_of
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.bounds import Question, find_bounds
from riqite_cli.engine.ranks.hypothesis import judge
from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_lag
from riqite_cli.engine.rollout.choices import Combiner
from riqite_cli.engine.rollout.trial import Rollout
from riqite_cli.engine.trial import Trial
from riqite_cli.engine.work import cores, quietly_on_one_thread
from riqite_cli.simulation.replication import claims_hold

ALPHA = 0.1
DRAWS = 399
# The chance that the study fails somewhere although every method is valid.
FALSE_ALARM = 0.01
COMPLETE = [(40, 24)]
UNEQUAL = [(4, 2), (6, 4), (10, 3), (20, 12)]
TINY = [(1, 1), (2, 0)] + [(2, 1)] * 8 + [(3, 1)] * 4 + [(3, 2)] * 3
CHEAT = "**invalid:** the best of 13 scores, chosen after looking"


def normal(rng, n):
    return np.rint(rng.normal(0, 1000, n))


# Each gives outcomes under control, and effects, as whole numbers. In the last, low treated outcomes and high
# control outcomes go missing, which would feign a benefit.
SCENARIOS = {
    "constant": lambda rng, n: (normal(rng, n), np.full(n, 500.0)),
    "unequal": lambda rng, n: (normal(rng, n), 500 + normal(rng, n) // 4),
    "rare, large": lambda rng, n: (normal(rng, n), 10_000.0 * (rng.random(n) < 0.05)),
    "heavy tails": lambda rng, n: (np.rint(1000 * rng.standard_t(1, n)), np.full(n, 500.0)),
    "0/1": lambda rng, n: (1.0 * (rng.random(n) < 0.3), np.zeros(n)),
    "lost outcomes": lambda rng, n: (normal(rng, n), np.zeros(n)),
}


@dataclass(frozen=True)
class Row:
    strata: list
    options: dict = field(default_factory=dict)
    question: Question = field(default_factory=Question)
    gamma: float | None = None

    def is_wrong(self, rng, scenario):
        n, population = sum(size for size, _ in self.strata), self.question.population
        control, effect = SCENARIOS[scenario](rng, {None: n, "infinite": 2000}.get(population, population))
        sample = rng.choice(len(effect), n, replace=population == "infinite")
        stratum = np.repeat(np.arange(len(self.strata)), [size for size, _ in self.strata])
        treated = self.assign(rng, control[sample])
        outcome = (control + effect)[sample] * treated + control[sample] * ~treated
        if scenario == "lost outcomes":
            outcome[np.where(treated, outcome < -1200, outcome > 1200)] = np.nan
        trial = Trial.of_units(outcome, treated, stratum)
        analysis = Analysis(**{"alpha": ALPHA, "draws": DRAWS, "seed": int(rng.integers(2**31))} | self.options)
        whose = {Units.ALL: slice(None), Units.TREATED: treated, Units.CONTROL: ~treated}[analysis.units]
        return not self.holds(trial, analysis, np.sort(effect[whose]))

    def assign(self, rng, control):
        """With hidden bias, the unit of a set with the highest outcome has Γ times the others' odds."""
        if self.gamma is None:
            return np.concatenate([rng.permutation(size) < count for size, count in self.strata])
        sets = control.reshape(len(self.strata), -1)
        odds = np.where(np.arange(sets.shape[1]) == sets.argmax(axis=1)[:, None], self.gamma, 1.0)
        clocks = rng.exponential(1 / odds)
        return (clocks == clocks.min(axis=1, keepdims=True)).ravel()

    def holds(self, trial, analysis, effects):
        if self.gamma:
            result = analyse_sensitivity(trial, analysis, LARGEST, [self.gamma])
            return claims_hold(result.by_gamma[self.gamma], effects)
        return claims_hold(find_bounds(trial, analysis, self.question), effects)


class LevelRow(Row):
    def holds(self, trial, analysis, effects):
        rank = rank_of(self.question.quantiles[0], len(effects))
        return not judge(trial, analysis, rank, effects[rank - 1]).reject


class CheatingRow(Row):
    def holds(self, trial, analysis, effects):
        names = [f"stephenson:{zeta}" for zeta in (2, 6, 10, 30)] + [f"step:0.{tenth}" for tenth in range(1, 10)]
        analyses = (replace(analysis, stats=name) for name in names)
        return all(Row.holds(self, trial, each, effects) for each in analyses)


@dataclass(frozen=True)
class RolloutRow:
    combiner: Combiner

    def is_wrong(self, rng, scenario):
        starts, periods = rng.permutation(np.repeat(np.arange(1, 5), 10)), np.arange(5)
        control, effect = SCENARIOS[scenario](rng, 200)
        outcomes = control.reshape(40, 5) + 300 * periods + effect[0] * (periods >= starts[:, None])
        question = LagQuestion(combiner=self.combiner, alpha=ALPHA, draws=DRAWS, seed=int(rng.integers(2**31)))
        lag = analyse_lag(Rollout(outcomes, starts, DecimalGrid(0)), 1, question)
        return lag.empty or not lag.lower <= effect[0] <= lag.upper


TREATED = {"units": Units.TREATED}
LARGEST = Question(quantiles=(Fraction(1),))
SOME = Question(quantiles=(Fraction(1, 2), Fraction(9, 10), Fraction(1)))
BERGER_BOOS = {"method": Method.BERGER_BOOS}
ROWS = {
    "no strata: default": Row(COMPLETE),
    "treated units, `min-p`": Row(COMPLETE, TREATED),
    "treated units, `max-z`": Row(COMPLETE, TREATED | {"combine": Combine.MAX_Z}),
    "control units, `within`": Row(COMPLETE, {"units": Units.CONTROL, "combine": Combine.WITHIN}),
    "`single-arm`, `paper`": Row(COMPLETE, {"method": Method.SINGLE_ARM, "stats": "paper"}),
    "two-sided": Row(COMPLETE, {"alternative": Alternative.TWO_SIDED}),
    "conservative ties": Row(COMPLETE, TREATED | {"ties": Ties.CONSERVATIVE}),
    "`mean-diff`": Row(COMPLETE, {"stats": "mean-diff"}),
    "`test` of the largest effect": LevelRow(COMPLETE, {}, LARGEST),
    "`test` of the 75% quantile": LevelRow(COMPLETE, {}, Question(quantiles=(Fraction(3, 4),))),
    "`berger-boos`": Row(COMPLETE, BERGER_BOOS, SOME),
    "`berger-boos`, pointwise": Row(COMPLETE, BERGER_BOOS, Question(quantiles=(Fraction(1),), pointwise=True)),
    "population of 100": Row(COMPLETE, {}, Question(quantiles=SOME.quantiles, population=100)),
    "infinite population": Row(COMPLETE, {}, Question(quantiles=SOME.quantiles, population="infinite")),
    "unequal strata: default": Row(UNEQUAL),
    "treated units, `within` by `dp`": Row(UNEQUAL, TREATED),
    "treated units, `max-z` by `cp-sat`": Row(UNEQUAL, TREATED | {"combine": Combine.MAX_Z}),
    "treated units, `min-p` by `lp`": Row(UNEQUAL, TREATED | {"combine": Combine.MIN_P, "solver": Solver.LP}),
    "`single-arm`, `design-free`": Row(UNEQUAL, {"method": Method.SINGLE_ARM, "weights": Weights.DESIGN_FREE}),
    "treated units, `raw`": Row(UNEQUAL, TREATED | {"stats": "stephenson:3", "weights": Weights.RAW}),
    "tiny strata: default": Row(TINY),
    "tiny strata, treated units": Row(TINY, TREATED),
    "`sensitivity`, 60 pairs, Γ = 2": Row([(2, 1)] * 60, TREATED | {"stats": "wilcoxon"}, gamma=2),
    "`sensitivity`, 60 triples, Γ = 2": Row([(3, 1)] * 60, TREATED | {"stats": "wilcoxon"}, gamma=2),
    **{f"`stepped-wedge`, `{combiner}`": RolloutRow(combiner) for combiner in Combiner},
    CHEAT: CheatingRow(COMPLETE, TREATED),
}


def applies(name, scenario):
    if isinstance(ROWS[name], RolloutRow):  # its hypothesis is a constant effect
        return scenario in ("constant", "heavy tails", "0/1")
    return scenario == "constant" if name == CHEAT else (name, scenario) != ("`mean-diff`", "lost outcomes")


def count_errors(name, scenario, replications):
    rng = np.random.default_rng(zlib.crc32(f"{name} {scenario}".encode()))
    with quietly_on_one_thread():
        return sum(ROWS[name].is_wrong(rng, scenario) for _ in range(replications))


def most_errors(replications, n_cells):
    return int(stats.binom.isf(FALSE_ALARM / n_cells, replications, ALPHA))


def complaints(errors, replications):
    most = most_errors(replications, len(errors))
    return [
        f"{name}, {scenario}: {count} errors in {replications}, and the bound is {most}"
        for (name, scenario), count in errors.items()
        if (count > most) != (name == CHEAT)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--quick", action="store_true", help="150 replications of the two tightest scenarios")
    options = parser.parse_args()
    replications, scenarios = (150, ["constant", "0/1"]) if options.quick else (options.replications, list(SCENARIOS))
    cells = [(name, scenario) for name in ROWS for scenario in scenarios if applies(name, scenario)]
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        counts = pool.map(count_errors, *zip(*cells, strict=True), [replications] * len(cells))
        errors = dict(zip(cells, counts, strict=True))
    rows = [
        [name, *(f"{errors[name, s] / replications:.3f}" if (name, s) in errors else "" for s in scenarios)]
        for name in ROWS
    ]
    bound = most_errors(replications, len(cells)) / replications
    print_table(
        f"Error rates at α = {ALPHA} in {replications:,} trials; above {bound:.3f} fails", ["method", *scenarios], rows
    )
    sys.exit("\n".join(complaints(errors, replications)) or 0)


if __name__ == "__main__":
    main()
