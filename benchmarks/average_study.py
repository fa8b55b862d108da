"""How often the context interval for the average is given, and how often it is given and wrong, on synthetic trials.

Run `python -m benchmarks.average_study`. Each trial is a new sample from a population whose average effect is known.
"""

import math
from functools import partial

import numpy as np

from riqite_cli.engine.counts.average import average_effect
from riqite_cli.engine.design import Design

TRIALS = 2000
ALPHA = 0.05


def arms(n_treated, n_control):
    return np.arange(n_treated + n_control) < n_treated


def skewed(n_treated, n_control, rng):
    treated = arms(n_treated, n_control)
    return rng.exponential(size=len(treated)), Design.of(treated), 0.0, math.inf


def yes_no(n_treated, n_control, rate_treated, rate_control, rng):
    treated = arms(n_treated, n_control)
    outcome = rng.random(len(treated)) < np.where(treated, rate_treated, rate_control)
    return outcome.astype(float), Design.of(treated), rate_treated - rate_control, 1.0


def clusters(n_treated, n_control, rng):
    treated = arms(n_treated, n_control)
    cluster = np.repeat(np.arange(len(treated)), rng.integers(2, 40, len(treated)))
    outcome = rng.exponential(size=len(treated))[cluster] + rng.normal(size=len(cluster))
    return outcome, Design.of(treated[cluster], cluster=cluster), 0.0, math.inf


SCENARIOS = {
    **{
        f"exponential, {m} against {n}": partial(skewed, m, n)
        for m, n in [(2, 100), (5, 100), (20, 200), (5, 5), (5, 10)]
    },
    **{
        f"yes/no, {p:.0%} of {m} against {q:.0%} of {n}": partial(yes_no, m, n, p, q)
        for m, n, p, q in [
            (12, 12, 0.9, 0.2),
            (20, 500, 0.1, 0.1),
            (100, 1000, 0.02, 0.02),
            (100, 1000, 0.06, 0.06),
            (300, 300, 0.09, 0.17),
        ]
    },
    **{f"clusters, {m} against {n}": partial(clusters, m, n) for m, n in [(3, 20), (20, 60), (8, 8)]},
}


def main():
    print("| trial | interval given | given and wrong |\n| --- | --- | --- |")
    for name, draw in SCENARIOS.items():
        rng, given, wrong = np.random.default_rng(0), 0, 0
        for _ in range(TRIALS):
            outcome, design, truth, largest = draw(rng)
            average = average_effect(outcome, design, ALPHA, largest)
            given += average.doubt is None
            wrong += not average.lower <= truth <= average.upper
        print(f"| {name} | {given / TRIALS:.1%} | {wrong / TRIALS:.1%} |")


if __name__ == "__main__":
    main()
