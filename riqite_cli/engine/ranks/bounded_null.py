"""The difference in means, which can speak of the largest and the smallest effect alone (CDLM Theorem 1)."""

import numpy as np

from riqite_cli.choices import Units
from riqite_cli.engine.levels import extreme_ranks
from riqite_cli.engine.mean_difference import ShiftTest, shift_test
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import InputError


def mean_difference_test(trial: Trial, analysis: Analysis) -> ShiftTest:
    """Both arms would give the same test, so alpha is not split between them."""
    assert analysis.draws, "the analysis is resolved"
    if trial.n_missing:
        raise InputError(
            f"--stats mean-diff has no worst case for the {trial.n_missing:,} lost outcomes: one of them could "
            "move a mean by any amount. Use a rank score such as --stats wide, or --missing drop."
        )
    if trial.n_inexact:
        raise InputError(
            f"A difference in means needs exact outcomes, and {trial.n_inexact:,} are censored or known only by a "
            "limit. Use a rank score, as the default is."
        )
    own = np.zeros(trial.design.n) if trial.own_threshold is None else trial.own_threshold
    strata = []
    for (shape, outcomes), (_, bounds) in zip(trial.blocks(trial.outcome), trial.blocks(own), strict=True):
        controls = shape.size - shape.treated
        for outcome, bound in zip(outcomes, bounds, strict=True):
            if analysis.units is Units.CONTROL:
                strata.append((outcome[controls:], (outcome + bound)[:controls]))
            else:
                strata.append(((outcome - bound)[controls:], outcome[:controls]))
    return shift_test(strata, draws=analysis.draws, seed=analysis.seed)


def refuse_other_ranks(ranks: list[int], n_units: int, signs: tuple[int, ...]) -> None:
    if others := set(ranks) - set(extreme_ranks(n_units, signs).values()):
        raise InputError(
            f"--stats mean-diff is valid only for the largest effect (with --alternative less, the smallest), "
            f"not for rank {min(others):,} of {n_units:,}. Use a rank score such as --stats wide."
        )
