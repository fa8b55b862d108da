"""`stepped-wedge`: whether the interval for lag 1 misses a constant effect, or its test rejects with none."""

from functools import partial
from itertools import count

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import POPULATIONS
from riqite_cli.choices import Alternative, Combiner
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_lag
from riqite_cli.engine.rollout.trial import Rollout


def errors(combiner, rng, scenario):
    control, effect = POPULATIONS[scenario](rng, 200)
    periods, question = np.arange(5), LagQuestion(combiner=combiner, alpha=0.1, draws=1999, seed=0)
    while True:
        starts = rng.permutation(np.repeat(np.arange(1, 5), 10))
        outcomes = control.reshape(40, 5) + 300 * periods + effect[0] * (periods >= starts[:, None])
        lag = analyse_lag(Rollout(outcomes, starts, DecimalGrid(0)), 1, question)
        yield lag.empty or not lag.lower <= effect[0] <= lag.upper


def one_sided_errors(rollouts):
    question = LagQuestion(alternative=Alternative.GREATER, alpha=0.1, draws=1999)
    return (float(analyse_lag(rollout, 1, question).p_value) <= 0.1 for rollout in rollouts)


def stratified_errors(declared, rng, scenario):
    """Regions that do better were given more of the early starts."""
    stratum = np.repeat([0, 1], 16)
    outcomes = POPULATIONS[scenario](rng, 160)[0].reshape(32, 5)
    outcomes += 2 * np.quantile(np.abs(outcomes), 0.8) * (stratum[:, None] == 0)
    slots = [np.repeat([1, 2, 3, 4], counts) for counts in ([6, 6, 2, 2], [2, 2, 6, 6])]
    starts = (np.concatenate(list(map(rng.permutation, slots))) for _ in count())
    return one_sided_errors(Rollout(outcomes, each, DecimalGrid(0), stratum if declared else None) for each in starts)


def loss_errors(worst_case, rng, scenario):
    """On a scale from 0 to 10, treatment hides everything below 3."""
    outcomes = rng.integers(0, 11, (40, 5)).astype(float)

    def rollout(starts):
        lost = (outcomes < 3) & (np.arange(5) >= starts[:, None])
        if not worst_case:
            return Rollout(np.where(lost, np.nan, outcomes), starts, DecimalGrid(0))
        ends = np.array([np.where(lost, end, outcomes) for end in (0, 10)])
        return Rollout(ends.mean(axis=0), starts, DecimalGrid(0), ends=ends)

    return one_sided_errors(rollout(rng.permutation(np.repeat(np.arange(1, 5), 10))) for _ in count())


_SHAPES = ("constant", "heavy tails", "0/1")
ROWS = [
    *(
        Row(f"`{combiner}`", partial(errors, combiner), _SHAPES, trials=600, quick=("constant",))
        for combiner in Combiner
    ),
    Row("`--stratum`", partial(stratified_errors, True), _SHAPES, quick=("constant",)),
    Row("strata ignored", partial(stratified_errors, False), ("constant",), trials=200, must_trip=True),
    Row("`--missing worst-case`", partial(loss_errors, True), ("0 to 10",), quick=("0 to 10",)),
    Row("`--missing drop`, lost by arm", partial(loss_errors, False), ("0 to 10",), trials=200, must_trip=True),
]
