"""Lost and censored outcomes. An error is any limit beyond the true effect of its rank, so every threshold is tried.

Treatment moves every outcome against the claim, which makes the thresholds that matter negative, and it decides who
is lost in the way that flatters the claim most. The outcome has declared ends, and in some scenarios a baseline.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import assign, stratum_labels
from riqite_cli.choices import Alternative, Missing
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.quantiles.bounds import Question, bounds_by
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare
from riqite_cli.engine.trial import Trial

ALPHA = 0.1
TOP = 1000
SCENARIOS = ("benefit", "harm", "benefit, strata, baseline", "harm, strata, baseline")


def errors(rng, scenario, observe):
    """`observe` gives the outcomes as they are recorded. A unit of high `merit` helps the claim if it is treated."""
    sign = -1 if scenario.startswith("harm") else 1
    strata = [(20, 10)] * 3 if "strata" in scenario else [(60, 30)]
    stratum = stratum_labels(strata)
    control, effect = rng.integers(300, TOP - 300, len(stratum)).astype(float), -250.0 * sign
    baseline = control - rng.integers(0, 200, len(stratum)) if "baseline" in scenario else None
    change = control if baseline is None else control - baseline
    merit = (sign * change).argsort().argsort() / len(stratum)
    analysis = Analysis(alpha=ALPHA, draws=1999, alternative=Alternative.GREATER if sign > 0 else Alternative.LESS)
    procedure = None
    while True:
        treated = assign(rng, strata)
        recorded = partial(Outcomes.of_values, DecimalGrid(0), scale=(0, TOP), baseline=baseline)
        trial = Trial.of_outcomes(observe(recorded, control + treated * effect, treated, merit, sign), treated, stratum)
        procedure = procedure or prepare(trial.strata_sizes, analysis)
        found = bounds_by(procedure, trial, Question())
        yield (found.lower > effect).any() or (found.upper < effect).any()


def retained(recorded, outcome, treated, merit, sign, missing=Missing.TREATMENT_RETAINS):
    """The best quarter are lost only as controls, and a tenth in either arm."""
    lost = (merit > 0.75) & ~treated | (np.arange(len(merit)) % 10 == 0)
    return recorded(np.where(lost, np.nan, outcome), missing=missing)


def lost_if_treated(recorded, outcome, treated, merit, sign, missing=Missing.TREATMENT_LOSES):
    lost = (merit < 0.25) & treated | (np.arange(len(merit)) % 10 == 0)
    return recorded(np.where(lost, np.nan, outcome), missing=missing)


def censored(recorded, outcome, treated, merit, sign):
    """A third of the arm that the claim needs to be low is cut short."""
    cut = (treated == (sign < 0)) & (np.arange(len(merit)) % 3 == 0)
    return recorded(np.where(cut, 0.0, outcome), open_side=cut.astype(np.int64))


def censoring_ignored(*arguments):
    outcomes = censored(*arguments)
    return replace(outcomes, worst=outcomes.stated, best=outcomes.stated)


def row(name, observe, **options):
    return Row(
        name, partial(errors, observe=observe), SCENARIOS, ALPHA, **{"trials": 400, "quick_trials": 60} | options
    )


ROWS = [
    row("`treatment-retains`", retained, quick=("benefit",)),
    row("`treatment-loses`", lost_if_treated, quick=("harm",)),
    row("`--censored`", censored),
    row(
        "the wrong one of the two rules",
        partial(lost_if_treated, missing=Missing.TREATMENT_RETAINS),
        must_trip=True,
        trials=100,
    ),
    row("censoring ignored", censoring_ignored, must_trip=True, trials=100),
]
