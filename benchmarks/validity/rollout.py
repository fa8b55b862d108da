"""`stepped-wedge`: whether the interval for lag 1 misses a constant effect."""

from functools import partial

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import POPULATIONS
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_lag
from riqite_cli.engine.rollout.choices import Combiner
from riqite_cli.engine.rollout.trial import Rollout


def errors(combiner, rng, scenario):
    control, effect = POPULATIONS[scenario](rng, 200)
    periods, question = np.arange(5), LagQuestion(combiner=combiner, alpha=0.1, draws=1999, seed=0)
    while True:
        starts = rng.permutation(np.repeat(np.arange(1, 5), 10))
        outcomes = control.reshape(40, 5) + 300 * periods + effect[0] * (periods >= starts[:, None])
        lag = analyse_lag(Rollout(outcomes, starts, DecimalGrid(0)), 1, question)
        yield lag.empty or not lag.lower <= effect[0] <= lag.upper


ROWS = [
    Row(f"`{combiner}`", partial(errors, combiner), ("constant", "heavy tails", "0/1"), quick=("constant",))
    for combiner in Combiner
]
