"""The whole test of a trial in clusters: its p-value, its estimates and its reach."""

import math
from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.choices import Alternative
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.p_values import ClusterTest, SizeCheck
from riqite_cli.engine.clusters.signs import Sides
from riqite_cli.engine.clusters.size_bias import size_bias
from riqite_cli.engine.clusters.trial import ClusterQuestion, ClusterTrial
from riqite_cli.engine.p_value import NullSize, as_fraction, bonferroni

# No one takes a larger p-value for evidence, so it is not worth a check.
_WORTH_CHECKING = Fraction(1, 2)
_SIDES = {1: Alternative.GREATER, -1: Alternative.LESS}


@dataclass(frozen=True, kw_only=True)
class ClusterResult:
    """The estimates, the p-values, and how small a p-value these clusters could have given."""

    trial: ClusterTrial
    """In the order of `curves`."""
    curves: Floats
    """(treated sample, quantile). Without partners, each is its mean curve against every control cluster."""
    estimates: Floats
    p_value: Fraction
    """On each side the larger of the published test's and the check's, so it is valid wherever either is."""
    p_value_published: Fraction
    p_value_checked: Fraction | None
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
    checked = test.checked() if on_all_sides(published) <= max(alpha, _WORTH_CHECKING) and test.needs_check else None
    larger = {sign: max(published[sign], (checked or published)[sign]) for sign in signs}
    least_total = math.ceil(len(signs) * test.factor / alpha)
    return ClusterResult(
        trial=test.trial,
        curves=test.mean_curves(axis=1),
        estimates=test.mean_curves(axis=(0, 1)),
        p_value=on_all_sides(larger),
        p_value_published=on_all_sides(published),
        p_value_checked=on_all_sides(checked) if checked else None,
        size_check=test.size_check,
        hypothesis_moved=checked is not None and test.moves_hypothesis,
        size_bias=round(size_bias(test.trial, question.quantiles), 12),
        reject=on_all_sides(larger) <= alpha,
        side=_SIDES[min(signs, key=larger.__getitem__)],
        signs=test.signs,
        pairings=test.pairings.size,
        smallest_p_value=bonferroni([test.smallest_p_value] * len(signs)),
        curves_needed=(least_total - 1).bit_length(),
        draws_needed=least_total - 1,
    )
