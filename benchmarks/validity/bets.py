"""Bets alone, at the whole alpha, in the designs that only they serve.

Bets err far less often than alpha allows, so these rows would miss a small leak. The tests of their proof do not.
"""

import numpy as np

from benchmarks.validity.frame import Row
from benchmarks.validity.populations import assign, stratum_labels
from riqite_cli.engine.counts.bets.analysis import count_by_bets
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.counts.routes import count_benefit
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design, IndependentChances
from riqite_cli.engine.p_value import as_fraction

ALPHA = 0.2

# Each stratum's (clusters, treated), and the largest cluster.
DESIGNS = {
    "one stratum": ([(40, 20)], 1),
    "small strata": ([(2, 1)] * 8 + [(6, 2)] * 3 + [(3, 3)], 1),
    "clusters": ([(12, 6), (10, 4)], 4),
    "large clusters": ([(14, 7)], 30),
    "pairs of clusters": ([(2, 1)] * 8 + [(3, 1)], 12),
}


def errors(rng, scenario):
    """The worst case: a third gain hugely, as a covariate foretells, and the rest not at all."""
    shapes, largest = DESIGNS[scenario]
    strata = stratum_labels(shapes)
    clusters = np.repeat(np.arange(len(strata)), rng.integers(1, largest + 1, len(strata)))
    n = len(clusters)
    before = rng.normal(size=len(strata))[clusters] + rng.normal(size=n)
    control, benefits = np.rint(before + rng.normal(size=n)), before < np.quantile(before, 1 / 3)
    covariates = Covariates(before[:, None], np.empty((n, 0), np.int64))
    while True:
        treated = assign(rng, shapes)[clusters]
        values = np.where(benefits, np.where(treated, np.inf, -np.inf), control)
        design = Design.of(treated, strata[clusters], clusters)
        yield count_by_bets(Evidence(values, design, covariates), ALPHA, 0).count > benefits.sum()


def nearly_constant(rng, _):
    """One to three units differ from the rest, in a trial of a new size each time."""
    while True:
        n = int(np.exp(rng.uniform(np.log(8), np.log(400))))
        values = rng.choice([-1.0, 1.0]) * (np.arange(n) < rng.integers(1, 4))
        yield (
            count_by_bets(Evidence(values, Design.of(assign(rng, [(n, rng.integers(2, n - 1))]))), ALPHA, 0).count > 0
        )


def own_chances(rng, scenario):
    """Those with a better prognosis are likelier to be treated. A third gain hugely, and the rest not at all."""
    n = 60
    before = rng.normal(size=n)
    chance = 1 / (1 + np.exp(-2 * before)) if scenario == "many chances" else np.where(before > 0, 0.8, 0.3)
    control, benefits = np.rint(2 * before + rng.normal(size=n)), rng.permutation(n) < n // 3
    while True:
        treated = rng.random(n) < chance
        values = np.where(benefits, np.where(treated, np.inf, -np.inf), control)
        evidence = Evidence(values, Design.of(treated, mechanism=IndependentChances(chance)))
        yield count_benefit(evidence, as_fraction(ALPHA)).count > benefits.sum()


ROWS = [
    Row("chances that follow the prognosis", own_chances, ("many chances", "two chances"), ALPHA, trials=130),
    Row("bets, huge gains", errors, tuple(DESIGNS), ALPHA, trials=130, quick=("one stratum",), quick_trials=30),
    Row("bets, nearly constant", nearly_constant, ("one stratum",), ALPHA, trials=60),
]
