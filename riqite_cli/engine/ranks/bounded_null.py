"""The difference in means, which can speak of the largest and the smallest effect alone (CDLM Theorem 1)."""

import numpy as np

from riqite_cli.choices import Units
from riqite_cli.engine.mean_difference import ShiftTest, shift_test
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.trial import Trial


def mean_difference_test(trial: Trial, analysis: Analysis) -> ShiftTest:
    """Both arms would give the same test, so alpha is not split between them."""
    assert analysis.draws, "the analysis is resolved"
    assert not trial.n_missing and not trial.n_inexact, "a mean has no worst case"
    own = np.zeros(trial.strata_sizes.n) if trial.own_threshold is None else trial.own_threshold
    strata = []
    for (shape, outcomes), (_, bounds) in zip(trial.blocks(trial.outcome), trial.blocks(own), strict=True):
        controls = shape.size - shape.treated
        for outcome, bound in zip(outcomes, bounds, strict=True):
            if analysis.units is Units.CONTROL:
                strata.append((outcome[controls:], (outcome + bound)[:controls]))
            else:
                strata.append(((outcome - bound)[controls:], outcome[:controls]))
    return shift_test(strata, draws=analysis.draws, seed=analysis.seed)
