"""Rare events and coarse scales with no effect at all: how often a benefit is claimed, by the number of units."""

from functools import partial

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import stratum_labels
from benchmarks.validity.ranks import prepared, trial_of_units
from riqite_cli.choices import Method, Ties, Units
from riqite_cli.engine.hidden_bias.analysis import MatchedStudy
from riqite_cli.engine.quantiles.bounds import Question, find_bounds
from riqite_cli.engine.ranks.analysis import Analysis

SIZES = ("16", "40", "80", "120", "168", "248", "400", "1000")
OUTCOMES = {
    "one event": lambda n: np.arange(n) < 1,
    "5% events": lambda n: np.arange(n) < 0.05 * n + 1,
    "a 5-point scale": lambda n: np.searchsorted([0.05, 0.25, 0.75, 0.95], np.arange(n) / n),
}


def by_ranks(trial, ties):
    return _shows_any(prepared(trial.strata_sizes, Analysis(ties=ties)), trial)


def by_sensitivity(trial, ties):
    return _shows_any(
        MatchedStudy(trial.strata_sizes, Analysis(stats="wilcoxon", units=Units.TREATED, ties=ties)).under(1), trial
    )


def directly(trial, ties):
    return find_bounds(trial, Analysis(method=Method.DIRECT, ties=ties), Question(), yes_no=True).any_shown


def _shows_any(procedure, trial):
    return procedure.sides(trial)[1].count(0.0, procedure.analysis.side_alpha) > 0


def errors(kind, claims, stratum_size, ties, rng, scenario):
    """Half of each stratum is treated."""
    n = int(scenario)
    size = stratum_size(n)
    outcome, stratum = (
        rng.permutation(OUTCOMES[kind](n)).astype(float),
        stratum_labels([(size, size // 2)] * (n // size)),
    )
    halves, answers = np.tile(np.arange(size) < size // 2, (n // size, 1)), {}
    while True:
        trial = trial_of_units(outcome, rng.permuted(halves, axis=1).ravel(), stratum)
        # Many assignments give the same sorted data, which is the very flaw of a seeded tie-break.
        if (data := trial.outcomes.stated.tobytes()) not in answers:
            answers[data] = claims(trial, ties)
        yield answers[data]


def row(name, kind, claims=by_ranks, stratum_size=lambda n: n, ties=Ties.CONSERVATIVE, quick=()):
    study = partial(errors, kind, claims, stratum_size, ties)
    return Row(f"{name}, {kind}", study, SIZES, 0.05, 500, quick, must_trip=ties is Ties.RANDOM)


ROWS = [
    *(row("default", kind, quick=("168",)) for kind in OUTCOMES),
    row("4 strata", "5% events", stratum_size=lambda n: n // 4),
    row("`direct`", "5% events", directly),
    row("`sensitivity`", "5% events", by_sensitivity, lambda n: 2),
    row("`--ties random`", "one event", ties=Ties.RANDOM, quick=("168",)),
    row("`--ties random`", "5% events", ties=Ties.RANDOM),
]
