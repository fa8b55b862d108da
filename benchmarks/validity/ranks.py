"""`bounds`: whether any limit or count is false."""

from functools import partial

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import POPULATIONS, assign, stratum_labels
from riqite_cli.choices import Units
from riqite_cli.engine.design import Design
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.bounds import Question, bounds_by
from riqite_cli.engine.ranks.procedure import prepare
from riqite_cli.engine.trial import Trial
from riqite_cli.simulation.rank_contender import claims_hold

COMPLETE = [(40, 24)]
SCORES = [f"stephenson:{zeta}" for zeta in (2, 6, 10, 30)] + [f"step:0.{tenth}" for tenth in range(1, 10)]


def errors(names, rng, scenario):
    control, effect = POPULATIONS[scenario](rng, 40)
    design = Design.of_strata(COMPLETE)
    procedures = [prepare(design, Analysis(alpha=0.1, units=Units.TREATED, stats=name)) for name in names]
    while True:
        treated = assign(rng, COMPLETE)
        trial = Trial.of_units(control + effect * treated, treated, stratum_labels(COMPLETE))
        yield not all(claims_hold(bounds_by(each, trial, Question()), np.sort(effect[treated])) for each in procedures)


ROWS = [
    Row("treated units", partial(errors, ["wide"]), tuple(POPULATIONS), quick=("constant", "0/1")),
    Row("the best of 13 scores", partial(errors, SCORES), ("constant",), quick=("constant",), must_trip=True),
]
