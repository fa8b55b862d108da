"""Hagemann's Algorithms 3.12 and 3.13, and a second p-value where the clusters' sizes could mislead them."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from riqite_cli.choices import Alternative
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.curves import curve_ends, estimate_curves
from riqite_cli.engine.clusters.pairings import pair_up
from riqite_cli.engine.clusters.signs import Sides, mean_p_values, sign_null, worst_p_values
from riqite_cli.engine.clusters.size_bias import (
    estimated_slack,
    panel_is_safe,
    size_bias,
    sizes_are_safe,
    threshold_slack,
)
from riqite_cli.engine.clusters.size_checks import cut_curves, shuffled_p_values, untreated_values
from riqite_cli.engine.clusters.trial import ClusterQuestion, ClusterTrial, Estimator, Mode
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.p_value import NullSize, as_fraction, bonferroni

# No one takes a larger p-value for evidence, so it is not worth a check.
_WORTH_CHECKING = Fraction(1, 2)
_SIDES = {1: Alternative.GREATER, -1: Alternative.LESS}

# What a solver leaves on an estimate, and what subtraction leaves on an outcome, relative to their size.
_ESTIMATE_NOISE = 1e-9
_OUTCOME_NOISE = 1e-14
# The larger arm over the smaller, in the typical cluster. Just above 3, so that rounding does not decide 1:3 trials.
_VERY_UNEQUAL = 3.001


class SizeCheck(StrEnum):
    """The two exact tests that stand behind the published one where the arms' sizes could mislead it."""

    SHUFFLES = "shuffles"
    CUTS = "cuts"


@dataclass(frozen=True, kw_only=True)
class ClusterResult:
    """The estimates, the p-values, and how small a p-value these clusters could have given."""

    question: ClusterQuestion
    trial: ClusterTrial
    """In the order of `curves`."""
    curves: Floats
    """(treated sample, quantile). Without partners, each is its mean curve against every control cluster."""
    estimates: Floats
    p_value: Fraction
    """On each side the larger of the published test's and the check's, so it is valid wherever either is."""
    p_value_published: Fraction
    p_value_after_bias: Fraction | None
    """None if no check is needed, or if the published test is far from rejecting."""
    size_check: SizeCheck | None
    hypothesis_moved: bool
    """Whether the check moved the hypothesis against the claim, by the bias that the estimates may have."""
    size_bias: float
    reject: bool
    side: Alternative
    """The side of the threshold that has the smaller p-value."""
    signs: NullSize
    pairings: NullSize | None
    smallest_p_value: Fraction
    curves_needed: int
    """The fewest curves with which the test can reject at this alpha."""
    draws_needed: int


def analyse_clusters(trial: ClusterTrial, question: ClusterQuestion) -> ClusterResult:
    """Run the published test and, where its estimates could be biased, a check that must reject too."""
    test, signs, alpha = ClusterTest(trial, question), question.alternative.signs, as_fraction(question.alpha)

    def on_all_sides(sides: Sides) -> Fraction:
        return bonferroni(sides[sign] for sign in signs)

    published = test.published()
    after_bias = test.after_bias() if on_all_sides(published) <= max(alpha, _WORTH_CHECKING) else None
    larger = {sign: max(published[sign], (after_bias or published)[sign]) for sign in signs}
    least_total = math.ceil(len(signs) * test.factor / alpha)
    return ClusterResult(
        question=question,
        trial=test.trial,
        curves=test.mean_curves(axis=1),
        estimates=test.mean_curves(axis=(0, 1)),
        p_value=on_all_sides(larger),
        p_value_published=on_all_sides(published),
        p_value_after_bias=on_all_sides(after_bias) if after_bias else None,
        size_check=test.size_check,
        hypothesis_moved=after_bias is not None and test.moves_hypothesis,
        size_bias=round(size_bias(test.trial, question.quantiles), 12),
        reject=on_all_sides(larger) <= alpha,
        side=_SIDES[min(signs, key=larger.__getitem__)],
        signs=test.signs,
        pairings=test.pairings.size,
        smallest_p_value=bonferroni([test.smallest_p_value] * len(signs)),
        curves_needed=(least_total - 1).bit_length(),
        draws_needed=least_total - 1,
    )


class ClusterTest:
    """A trial's curves, and the one-sided p-values that follow from them."""

    def __init__(self, trial: ClusterTrial, question: ClusterQuestion) -> None:
        self.trial = trial = trial.in_canonical_order()
        self.question = question
        self._grid = find_grid(*(sample.outcomes.ravel() for sample in trial.samples))
        self.pairings = pair_up(trial, question.pairings, question.seed)
        self.signs = sign_null(trial.n_curves, question.draws)
        self.size_check = choose_size_check(trial, question)
        # Averaging over pairings costs a factor of 2 (eq. 3.9).
        self._pairing_factor = 2 if trial.mode is Mode.BETWEEN else 1

    @cached_property
    def _steps(self) -> Floats:
        in_steps = self.trial.map_samples(lambda sample: replace(sample, outcomes=self._grid.to_steps(sample.outcomes)))
        return estimate_curves(in_steps, self.question.quantiles)

    def mean_curves(self, axis: int | tuple[int, int]) -> Floats:
        """The estimates, averaged over these axes of (treated, control, quantile)."""
        return self._grid.from_steps(self._steps.mean(axis=axis))

    @cached_property
    def slack(self) -> dict[int, Floats]:
        """For each side, how far the check moves the hypothesis against the claim at each quantile."""
        question, least = self.question, threshold_slack(self.trial, self.question)
        if question.spans_distribution:
            return {1: least, -1: least}
        alike = not self.trial.has_doses and sizes_are_safe(self.trial, question.quantiles)
        found = estimated_slack(self.pairings.first_of(self.trial), question.quantiles, sizes_alike=alike)
        return {sign: np.maximum(least, each) for sign, each in found.items()}

    @property
    def moves_hypothesis(self) -> bool:
        """Whether there is any slack on a side that is tested."""
        return any(self.slack[sign].any() for sign in self.question.alternative.signs)

    @property
    def factor(self) -> int:
        """What the mean p-value of the sign changes is multiplied by, at most."""
        return 2 if self.size_check is SizeCheck.CUTS else self._pairing_factor

    @property
    def smallest_p_value(self) -> Fraction:
        least = Fraction(self._pairing_factor, self.signs.total)
        return least if self.size_check is None else max(least, Fraction(self.factor, self._check_null().total))

    def published(self, slack: Floats | float = 0.0) -> Sides:
        """The paper's test, against a hypothesis moved by `slack`."""
        if self.trial.is_inexact:
            ends = np.array(list(map(self.pairings.pick, curve_ends(self.trial, self.question.quantiles))))
        else:
            ends = self.pairings.pick(self._grid.from_steps(self._steps))[None]
        return self._flip(ends - (self.question.null_curve + slack), self.signs, self._pairing_factor)

    def after_bias(self) -> Sides | None:
        """The p-values that allow for the estimates' bias, or None if no check is needed."""
        question = self.question
        if not self.moves_hypothesis:
            return None if self.size_check is None else self.check_sizes(question)
        # The two biases can add up, so the check of sizes is against the moved hypothesis too.
        found = {}
        for sign in question.alternative.signs:
            slack = sign * self.slack[sign]
            found[sign] = self.published(slack)[sign]
            if self.size_check is not None:
                moved = replace(question, quantile_thresholds=tuple(question.null_curve + slack))
                found[sign] = max(found[sign], self.check_sizes(moved)[sign])
        return found

    def check_sizes(self, question: ClusterQuestion) -> Sides:
        """The p-values of the shuffles or the cuts, for this question's hypothesis."""
        values = untreated_values(self.trial, question)
        if self.size_check is SizeCheck.SHUFFLES:
            return shuffled_p_values(values, question.quantiles, self._check_null(), question.seed)
        return self._flip(cut_curves(values, self.pairings, question.quantiles, question.seed), self._check_null(), 2)

    def _check_null(self) -> NullSize:
        draws = min(self.question.draws, self.question.check_draws)
        return (
            NullSize(False, draws) if self.size_check is SizeCheck.SHUFFLES else sign_null(self.trial.n_curves, draws)
        )

    def _flip(self, ends: Floats, signs: NullSize, factor: int) -> Sides:
        """`ends` is (end, set, curve, quantile). Exact outcomes need only one end."""
        if self.trial.is_inexact:
            means = worst_p_values(ends, signs, self.question.seed, self._tolerance(ends))
        else:
            means = mean_p_values(ends[0], signs, self.question.seed, self._tolerance(ends))
        return {sign: factor * mean for sign, mean in means.items()}

    def _tolerance(self, ends: Floats) -> float:
        """A sum of curves has a rounding error in proportion to its terms, even where they cancel."""
        largest_term = np.abs(ends[np.isfinite(ends)]).max(initial=0.0) + np.abs(self.question.null_curve).max()
        sizes = (np.sort(np.abs(sample.outcomes), axis=None) for sample in self.trial.samples)
        typical_outcome = max(size[len(size) // 2] for size in sizes)
        return float(self.trial.n_curves * (_ESTIMATE_NOISE * largest_term + _OUTCOME_NOISE * typical_outcome))


def choose_size_check(trial: ClusterTrial, question: ClusterQuestion) -> SizeCheck | None:
    """The exact test that must reject too, or None where the sizes can't mislead the published one."""
    if trial.has_doses:
        # A skewed dose is an unequal pair of arms by another name.
        return SizeCheck.SHUFFLES
    biased_panel = trial.estimator is Estimator.PANEL and not panel_is_safe(trial, question.quantiles)
    if sizes_are_safe(trial, question.quantiles) and not biased_panel:
        return None
    if trial.mode is Mode.BETWEEN or trial.is_inexact:
        return SizeCheck.CUTS
    # Shuffles have more power, but take a cluster's units to be exchangeable. Cuts ask only that of its two arms,
    # so they serve where the bias is large and the check bears the whole guarantee.
    treated, control = trial.sizes
    return SizeCheck.CUTS if np.abs(np.log(treated / control)).mean() > np.log(_VERY_UNEQUAL) else SizeCheck.SHUFFLES
