"""The two methods that use no rank scores: the direct test of a single count, and the difference in means."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Units
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.direct import DirectTest
from riqite_cli.engine.counts.direct_yes_no import YesNoTest
from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.counts.search import first_not_rejected
from riqite_cli.engine.mean_difference import ShiftTest, shift_test
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.worst_case import invert
from riqite_cli.engine.trial import Trial
from riqite_cli.engine.work import Advance


@dataclass(frozen=True)
class DirectSide:
    """The direct test of one direction, in grid steps. No two of its answers hold at once unless they share alpha."""

    arm: Arm
    test: DirectTest
    yes_no: YesNoTest | None
    """The sharper form, where the outcome has two values."""
    highest_level: int
    """A lost unit is never shown to pass a threshold."""

    def p_value(self, shift: float, level: int) -> Fraction:
        """The p-value of the hypothesis that fewer than `level` effects exceed `shift`."""
        if level > self.highest_level or shift >= self.arm.ceiling:
            return Fraction(1)
        if self.yes_no is None or not 0 <= shift < 1:
            return self.test.p_value(self._statistic(shift), level - 1)
        # A limit needs a p-value that never falls as the shift rises, also where the two forms meet.
        return max(self.yes_no.p_value(level - 1), self.p_value(-1.0, level))

    def count(self, shift: float, alpha: Fraction) -> int:
        n_units = self.test.sizes.n
        guess = self._statistic(shift) * n_units
        return first_not_rejected(lambda at_most: self.p_value(shift, at_most + 1), alpha, n_units, guess)

    def limit(self, level: int, alpha: Fraction, advance: Advance) -> float:
        levels = np.array([level])
        limits = invert(
            lambda shift, _: int(self.p_value(shift, level) <= alpha), self.arm.differences, levels, advance
        )
        return float(limits[0])

    def smallest_p_value(self) -> Fraction:
        sizes = self.test.sizes
        return self.test.p_value(self.test.statistic(Cuts(sizes, np.array([sizes.n_treated]), np.array([0]))), 0)

    def _statistic(self, shift: float) -> float:
        sizes, controls_below = self.test.sizes, self.arm.others_below(shift, False)
        return self.test.statistic(Cuts(sizes, np.arange(sizes.n_treated, 0, -1), sizes.n_control - controls_below))


def direct_sides(trial: Trial, signs: tuple[int, ...], *, yes_no: bool) -> dict[int, DirectSide]:
    """Each side's test, in a trial without strata. If `yes_no`, its outcomes can be 0 or 1 and nothing else."""
    n_units, treated = trial.strata_sizes.n, trial.treated
    sizes, sides = trial.strata_sizes, {}
    for sign in signs:
        two_values = None
        if yes_no:
            yes = trial.outcomes.claim_yes(treated, Claim.beyond(sign))
            two_values = YesNoTest(sizes, int(yes[treated].sum()), int(yes[~treated].sum()))
        arm = Arm.of_trial(trial, (False,), sign, np.zeros(n_units))
        sides[sign] = DirectSide(arm, DirectTest(sizes), two_values, n_units - int(trial.outcomes.lost.sum()))
    return sides


def mean_difference_test(trial: Trial, analysis: Analysis) -> ShiftTest:
    """The test of a trial's largest and smallest effects (CDLM Theorem 1).

    Both arms would give the same test, so alpha is not split between them.
    """
    assert analysis.draws, "the analysis is resolved"
    assert not (trial.outcomes.lost | trial.outcomes.inexact).any(), "a mean has no worst case"
    strata: list[tuple[Floats, Floats]] = []
    blocks = zip(trial.by_arm(trial.outcomes.stated), trial.by_arm(trial.own_threshold), strict=True)
    for (treated, control), (treated_bound, control_bound) in blocks:
        if analysis.units is Units.CONTROL:
            strata += zip(treated, control + control_bound, strict=True)
        else:
            strata += zip(treated - treated_bound, control, strict=True)
    return shift_test(strata, draws=analysis.draws, seed=analysis.seed)
