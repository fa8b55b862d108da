"""Each route of `benefit`, in populations built to be its worst: some gain hugely, and the rest just fail to count."""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import assign, stratum_labels
from riqite_cli.choices import Missing
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import Route, count_benefit, count_by
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes

SCENARIOS = ("no effect", "huge gains", "ties", "harmed", "lost", "retains", "loses")
HUGE = 10**6


@dataclass(frozen=True)
class Population:
    control: np.ndarray
    treated: np.ndarray
    lost_if_control: np.ndarray
    lost_if_treated: np.ndarray
    missing: Missing
    threshold: float
    yes_no: bool

    @property
    def n_helped(self):
        return int((self.treated - self.control > self.threshold).sum())

    def evidence(self, design, covariates=None):
        arms = design.treated
        seen = np.where(arms, self.treated, self.control)
        seen[np.where(arms, self.lost_if_treated, self.lost_if_control)] = np.nan
        scale = (0.0, 1.0) if self.yes_no else (-np.inf, np.inf)
        outcomes = Outcomes.of_values(DecimalGrid(0), seen, scale=scale, missing=self.missing)
        claim = Claim(threshold=self.threshold)
        values = outcomes.claim_yes(arms, claim) if self.yes_no else outcomes.claim_values(arms, claim)
        return Evidence(values.astype(float), design, covariates, self.yes_no)


def population(rng, scenario, n, yes_no):
    """Losses flatter treatment as far as their rule allows, and come with a negative threshold."""
    rank = rng.permutation(n)
    control = (rank >= 0.6 * n if yes_no else rank % 3 if scenario == "ties" else rank).astype(float)
    if yes_no and scenario == "ties":
        control = 1.0 * (rank >= 0.9 * n)
    if scenario == "rare":
        control = np.maximum(rank - 0.98 * n, 0)
    threshold = -2.0 if scenario in ("lost", "retains", "loses") and not yes_no else 0.0
    treated, low, high = control + threshold, rank < 0.3 * n, rank >= 0.7 * n
    if scenario != "no effect":
        treated[rank < (0.002 if scenario == "rare" else 0.2) * n] = 1 if yes_no else HUGE
    if scenario == "harmed":
        treated[rank >= 0.9 * n] -= 1
    nobody, every_fourth = np.zeros(n, bool), rank % 4 == 3
    losses = {
        "lost": (high & every_fourth, low & every_fourth, Missing.WORST_CASE),
        "retains": (every_fourth, every_fourth & ~high, Missing.TREATMENT_RETAINS),
        "loses": (every_fourth & ~low, every_fourth, Missing.TREATMENT_LOSES),
    }
    return Population(control, treated, *losses.get(scenario, (nobody, nobody, Missing.WORST_CASE)), threshold, yes_no)


def every_assignment(strata):
    each = [[np.isin(range(size), pick) for pick in itertools.combinations(range(size), m)] for size, m in strata]
    return map(np.concatenate, itertools.product(*each))


def counts(count, strata, rng, scenario, *, yes_no=False, enumerated=False, covariate=False, cluster_size=None):
    """For one assignment after another, the count and the truth. `strata` lists each one's (size, treated)."""
    stratum = np.repeat(stratum_labels(strata), cluster_size or 1)
    cluster = cluster_size and np.arange(len(stratum)) // cluster_size
    units, covariates = population(rng, scenario, len(stratum), yes_no), None
    if covariate:
        from riqite_cli.engine.covariates import Covariates

        # They tell exactly who gains, and roughly how everyone fares.
        numbers = np.column_stack([units.treated > units.control, units.control + rng.normal(size=len(stratum))])
        covariates = Covariates(numbers, np.zeros((len(stratum), 0), np.int64))
    for lots in every_assignment(strata) if enumerated else (assign(rng, strata) for _ in itertools.count()):
        design = Design.of(np.repeat(lots, cluster_size or 1), stratum, cluster)
        yield count(units.evidence(design, covariates)), units.n_helped


def errors(count, strata, rng, scenario, **design):
    return (shown > truth for shown, truth in counts(count, strata, rng, scenario, **design))


def by_route(route, alpha=Fraction(1, 10)):
    return lambda evidence: count_by(route, evidence, alpha).count


def by_default(evidence):
    return count_benefit(evidence, Fraction(1, 10)).count


def by_plain_gap(evidence):
    return int(evidence.design.n * evidence.cuts.largest_gap)


def row(name, count, strata, scenarios=SCENARIOS, trials=1000, **options):
    own = {key: options.pop(key) for key in ("alpha", "quick", "quick_trials", "must_trip") if key in options}
    study = partial(errors, count, strata, enumerated=trials is None, **options)
    return Row(f"`benefit`: {name}", study, scenarios, trials=trials, **own)


DIRECT, ATTRIBUTABLE = map(by_route, (Route.DIRECT, Route.ATTRIBUTABLE))
BOLD_BETS = by_route(Route.BETS, Fraction(2, 5))  # so few units show nothing at a usual alpha
MIXED = [(30, 15), (20, 6), (12, 8), (2, 1), (2, 1)]
GAINS = ("huge gains",)

ROWS = [
    row("direct, 14 units, all assignments", DIRECT, [(14, 7)], trials=None),
    row("direct, 100 units", DIRECT, [(100, 35)], quick=GAINS),
    row("direct, 30,000 units", DIRECT, [(30_000, 15_000)], GAINS, trials=300),
    row("direct, 30,000 units, rare outcome", DIRECT, [(30_000, 15_000)], ("rare",), trials=300),
    row("direct, yes/no", DIRECT, [(100, 35)], yes_no=True, trials=500, quick=GAINS, quick_trials=60),
    row("attributable", ATTRIBUTABLE, MIXED, yes_no=True, trials=500, quick=GAINS, quick_trials=60),
    row("attributable, 60,000 units", ATTRIBUTABLE, [(20_000, 8000)] * 3, GAINS, yes_no=True, trials=300),
    row("direct in strata, all assignments", DIRECT, [(8, 4), (5, 3), (2, 1)], trials=None),
    row("direct in strata", DIRECT, MIXED, quick=GAINS),
    row("direct in 50 strata of 4", DIRECT, [(4, 2)] * 50),
    row("bets, 8 units, all assignments", BOLD_BETS, [(8, 4)], trials=None, alpha=0.4, covariate=True),
    row("direct and bets, covariates", by_default, [(60, 30)], GAINS, trials=60, covariate=True),
    row("bets, 60 clusters", by_default, [(60, 30)], GAINS, trials=60, cluster_size=3),
    row("the plain gap", by_plain_gap, [(100, 35)], GAINS, must_trip=True, quick=GAINS),
]
