"""Ceilings on harm, in populations built to be their worst: those who are harmed lose as little as can be.

A ceiling on benefit is the same claim with the outcomes negated.
"""

import itertools
from fractions import Fraction
from functools import partial

import numpy as np

from benchmarks.validity.benefit import MIXED, every_assignment
from benchmarks.validity.frame import Row
from benchmarks.validity.populations import assign, stratum_labels
from riqite_cli.choices import Missing
from riqite_cli.engine.claim import HARMED, Claim
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes

RULES = {
    "lost": Missing.WORST_CASE,
    "drop": Missing.DROP,
    "retains": Missing.TREATMENT_RETAINS,
    "loses": Missing.TREATMENT_LOSES,
}
SCENARIOS = ("all harmed", "most harmed", "ties", "yes/no", "threshold", *RULES)


def potential_outcomes(rng, scenario, n):
    """Outcomes under control and under treatment, NaN where lost, and which units are harmed.

    Losses flatter treatment as far as their rule allows. Those who are not harmed gain hugely, or on a short scale tie.
    """
    rank = rng.permutation(n)
    harmed = rank >= 0.2 * n if scenario in ("most harmed", "ties", "yes/no") else np.ones(n, bool)
    control = {"ties": rank % 3, "yes/no": harmed}.get(scenario, 2 * rank).astype(float)
    treated = np.where(harmed, control - (3 if scenario == "threshold" else 1), 10 * n)
    if scenario in ("ties", "yes/no"):
        treated = np.where(harmed, control - 1, control.max() if scenario == "ties" else control)
    low, high, every_other = rank < 0.3 * n, rank >= 0.7 * n, rank % 2 == 1
    losses = {
        "lost": (high, low),
        "drop": (every_other, every_other),
        "retains": (every_other, every_other & ~high),
        "loses": (every_other & ~low, every_other),
    }
    if scenario in losses:
        control[losses[scenario][0]] = treated[losses[scenario][1]] = np.nan
    return control, treated, harmed


def evidence_of(claim, outcomes, design, covariates):
    return Evidence.of(claim, outcomes, design, covariates, yes_no=False)


def with_lost_ties_for_it(claim, outcomes, design, covariates):
    """The mistake of letting two lost outcomes tie in favour of "not harmed"."""
    values = evidence_of(claim, outcomes, design, covariates).values
    return Evidence(np.clip(values, -1e6, 1e6) + 0.25 * design.treated, design)


def errors(strata, rng, scenario, *, alpha, enumerated, covariate=False, cluster_size=1, evidence=evidence_of):
    """For one assignment after another, whether the ceiling lies under the number harmed."""
    stratum = np.repeat(stratum_labels(strata), cluster_size)
    cluster = np.arange(len(stratum)) // cluster_size if cluster_size > 1 else None
    control, treated, harmed = potential_outcomes(rng, scenario, len(stratum))
    claim = Claim(HARMED, 2.0 if scenario == "threshold" else 0.0, is_ceiling=True)
    # They tell exactly who is harmed, and roughly how everyone fares.
    numbers = np.column_stack([harmed, np.nan_to_num(control) + rng.normal(size=len(stratum))])
    for lots in every_assignment(strata) if enumerated else (assign(rng, strata) for _ in itertools.count()):
        arms = np.repeat(lots, cluster_size)
        seen = np.where(arms, treated, control)
        kept = ~np.isnan(seen) if scenario == "drop" else np.ones(len(seen), bool)
        design = Design.of(arms, stratum, cluster).take(kept)
        if not design.has_both_arms.any():
            yield False
            continue
        outcomes = Outcomes.of_values(DecimalGrid(0), seen[kept], missing=RULES.get(scenario, Missing.WORST_CASE))
        covariates = Covariates(numbers[kept], np.zeros((design.n, 0), np.int64)) if covariate else None
        shown = count_benefit(evidence(claim, outcomes, design, covariates), alpha).count
        yield claim.count_from(shown, design.n) < harmed[kept].sum()


def row(name, strata, scenarios=SCENARIOS, trials=500, alpha=Fraction(1, 10), **options):
    own = {key: options.pop(key) for key in ("quick", "quick_trials", "must_trip") if key in options}
    study = partial(errors, strata, alpha=alpha, enumerated=trials is None, **options)
    return Row(f"`--ceiling`: {name}", study, scenarios, float(alpha), trials, **own)


HARDEST = ("all harmed", "yes/no")
BOLD = Fraction(2, 5)  # so few units show nothing at a usual alpha

ROWS = [
    row("10 units, all assignments", [(10, 5)], trials=None),
    row("2 strata, all assignments", [(4, 2), (4, 2)], trials=None, alpha=BOLD),
    row("8 clusters, all assignments", [(8, 4)], HARDEST, trials=None, alpha=BOLD, cluster_size=2),
    row("100 units", [(100, 35)], quick=("all harmed", "loses")),
    row("strata", MIXED, (*HARDEST, "loses"), trials=40),
    row("covariates", [(60, 30)], HARDEST, trials=40, covariate=True),
    row("60 clusters", [(60, 30)], HARDEST, trials=40, cluster_size=3),
    row("lost outcomes that tie for it", [(100, 35)], ("loses",), 100, must_trip=True, evidence=with_lost_ties_for_it),
]
