"""The level, power and coverage of `riqite stepped-wedge` in Zhang and Zhao's Simulations I and II.

Run as `python -m benchmarks.rollout_study [PART...]`. It prints Markdown tables.
"""

import numpy as np

from benchmarks.study_tables import print_table, rate, run_parts, scaled
from riqite_cli.choices import Combiner
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_lag
from riqite_cli.engine.rollout.trial import Rollout

DRAWS = 1000
TRENDS = {
    "none": lambda x: 0.5 * x,
    "quadratic": lambda x: 0.45 * x + 0.1 * x**2,
    "exponential": lambda x: 0.45 * x + 0.2 * np.exp(x / 2),
    "tanh": lambda x: 0.45 * x + 0.5 * np.tanh(x),
}


def simulate(random, n_units, n_steps, effects, trend=TRENDS["none"]):
    """Periods 0 to `n_steps`, less period 0. The paper's N(0, 0.25) and N(0, 0.1) are read as sds."""
    sizes = np.full(n_steps, n_units // n_steps)
    sizes[-1] += n_units - sizes.sum()
    starts = random.permutation(np.repeat(np.arange(1, n_steps + 1), sizes))
    periods = np.arange(n_steps + 1)
    level, covariate = random.normal(0, 0.25, (2, n_units, 1))
    outcomes = level + trend(covariate + periods) + random.normal(0, 0.1, (n_units, len(periods)))
    for lag, effect in effects.items():
        outcomes += effect * (periods - starts[:, None] == lag)
    return Rollout(outcomes - outcomes[:, :1], starts, DecimalGrid())


def simulation_1(random, scale):
    def rejection_rates(n_units, n_steps, lag, effect):
        results = []
        for _ in range(scaled(1000, scale)):
            rollout = simulate(random, n_units, n_steps, {lag: effect})
            questions = (LagQuestion(combiner=combiner, draws=DRAWS) for combiner in Combiner)
            results.append([float(analyse_lag(rollout, lag, each).p_value) <= 0.05 for each in questions])
        return [n_units, n_steps, lag, effect, *map(rate, np.transpose(results))]

    designs = [(300, 8, 2), (100, 8, 2), (500, 8, 2), (300, 4, 2), (300, 12, 2), (300, 8, 0), (300, 8, 4)]
    columns = ["N", "T", "lag", "effect", *(f"`{combiner}`" for combiner in Combiner)]
    print_table("Simulation I: level", columns, [rejection_rates(*design, 0) for design in designs])
    settings = [(*design, 0.03) for design in designs] + [(*designs[0], effect) for effect in (0.01, 0.05)]
    print_table("Simulation I: power", columns, [rejection_rates(*setting) for setting in settings])


def simulation_2(random, scale):
    effects = dict(enumerate((0.1, 0.3, 0.6, 0.4, 0.2)))
    combiners = (Combiner.Z_SIZE, Combiner.Z, Combiner.FISHER)
    rows, overall = [], {combiner: [] for combiner in combiners}
    for name, trend in TRENDS.items():
        rollouts = [simulate(random, 200, 8, effects, trend) for _ in range(scaled(1000, scale))]
        for combiner in combiners:
            covered, lengths = [], []  # (replication, lag)
            for rollout in rollouts:
                question = LagQuestion(combiner=combiner, alpha=0.1, draws=DRAWS)
                lags = [analyse_lag(rollout, lag, question) for lag in effects]
                covered.append([not lag.empty and lag.lower <= effects[lag.lag] <= lag.upper for lag in lags])
                lengths.append([0 if lag.empty else lag.upper - lag.lower for lag in lags])
            overall[combiner].extend(np.mean(covered, axis=1))
            mean_lengths = np.mean(lengths, axis=0)
            span = f"{mean_lengths.min():.3f} to {mean_lengths.max():.3f}"
            rows.append([name, f"`{combiner}`", *(f"{share:.3f}" for share in np.mean(covered, axis=0)), span])
    columns = ["interaction", "`--combine`", *(f"lag {lag}" for lag in effects), "mean length"]
    print_table("Simulation II: coverage of 90% intervals", columns, rows)
    means = [
        [f"`{combiner}`", f"{np.mean(shares):.3f} ± {np.std(shares) / np.sqrt(len(shares)):.3f}"]
        for combiner, shares in overall.items()
    ]
    print_table("Simulation II: over all lags and interactions", ["`--combine`", "coverage"], means)


PARTS = {"simulation-1": simulation_1, "simulation-2": simulation_2}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
