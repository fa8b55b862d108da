"""For each lag the tests, their combination, an estimate and an interval; and a check of the randomization."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from riqite_cli.choices import Alternative, Combiner
from riqite_cli.engine.mean_difference import ShiftTest, shift_test
from riqite_cli.engine.p_value import NullSize, as_fraction, bonferroni
from riqite_cli.engine.rollout.combination import CombinedTest, combine, holm, weighting
from riqite_cli.engine.rollout.trial import Rollout, StartComparison
from riqite_cli.engine.work import watcher

_STREAM = 1

_BALANCE_DRAWS = 9999
_BALANCE_STREAM = 2


@dataclass(frozen=True, kw_only=True)
class LagQuestion:
    """The hypothesis that is tested at every lag, and how."""

    combiner: Combiner = Combiner.Z_SIZE
    threshold: float = 0.0
    alternative: Alternative = Alternative.TWO_SIDED
    alpha: float = 0.05
    draws: int
    seed: int = 0

    @property
    def nested(self) -> bool:
        """Whether the controls are chosen so that the tests of a lag can be combined as if independent."""
        return self.combiner is not Combiner.BONFERRONI


@dataclass(frozen=True, kw_only=True)
class StartResult:
    """The test of one start's units against later starters, at one lag."""

    comparison: StartComparison
    estimate: float
    p_value: Fraction
    weight: float | None
    size: NullSize


@dataclass(frozen=True, kw_only=True)
class LagResult:
    """One lag's combined p-value, estimate and interval, and the tests behind them."""

    lag: int
    combiner: Combiner
    """The one that ran: `z` gives way to `z-size` where its weights can't be estimated."""
    p_value: Fraction
    smallest_p_value: Fraction
    estimate: float
    lower: float
    upper: float
    empty: bool
    """Every constant effect is rejected. The limits are then infinite, so that they claim nothing."""
    tests: tuple[StartResult, ...]
    untestable: tuple[StartComparison, ...]
    """Comparisons of the design in which an arm has no outcome at all."""


@dataclass(frozen=True)
class RolloutResult:
    """The results of all lags that were asked for."""

    question: LagQuestion
    lags: tuple[LagResult, ...]
    adjusted: tuple[Fraction, ...]
    """Each lag's p-value, adjusted for the number of lags."""
    balance: tuple[int, Fraction] | None
    """A period before the first start, and the p-value of early against late starters in it."""

    @property
    def reject(self) -> bool:
        """Whether some lag is rejected after that adjustment."""
        return min(self.adjusted) <= as_fraction(self.question.alpha)


def analyse_rollout(rollout: Rollout, unadjusted: Rollout, lags: Sequence[int], question: LagQuestion) -> RolloutResult:
    """Analyse each lag, and check the randomization on the `unadjusted` outcomes, which have no baseline taken off."""
    results = []
    with watcher.get().task("Testing lags", len(lags)) as advance:
        for lag in lags:
            results.append(analyse_lag(rollout, lag, question))
            advance(1)
    adjusted = holm([result.p_value for result in results])
    return RolloutResult(question, tuple(results), tuple(adjusted), _check_balance(unadjusted, question.seed))


def analyse_lag(rollout: Rollout, lag: int, question: LagQuestion) -> LagResult:
    """Test, estimate and bound the effect at one of `rollout.testable_lags`."""
    planned = rollout.comparisons(lag, nested=question.nested)
    comparisons = [comparison for comparison in planned if comparison.testable]
    signs = question.alternative.signs
    combiner, weights = weighting(comparisons, question.combiner)
    by_start = [
        _shift_tests(comparison, (_STREAM, lag, index), question) for index, comparison in enumerate(comparisons)
    ]
    combined = {sign: CombinedTest([tests[sign] for tests in by_start], combiner, weights) for sign in signs}

    shift = rollout.grid.exact_threshold(question.threshold)
    alpha = as_fraction(question.alpha) / len(signs)
    lower, upper = (combined[sign].limit(alpha, sign) if sign in signs else -sign * math.inf for sign in (1, -1))
    empty = lower > upper
    if empty:
        lower, upper = -math.inf, math.inf

    def in_units(steps: float) -> float:
        return float(rollout.grid.from_steps(np.array([steps]))[0])

    differences = [each.difference for each in comparisons]
    precisions = [each.precision for each in comparisons]
    return LagResult(
        lag=lag,
        combiner=combiner,
        p_value=bonferroni(combined[sign].p_value(shift, sign) for sign in signs),
        smallest_p_value=bonferroni([combined[signs[0]].smallest_p_value()] * len(signs)),
        estimate=in_units(float(np.average(differences, weights=precisions))),
        lower=in_units(lower),
        upper=in_units(upper),
        empty=empty,
        tests=tuple(
            StartResult(
                comparison=comparisons[index],
                estimate=in_units(differences[index]),
                p_value=bonferroni(tests[sign].p_value(shift, sign) for sign in signs),
                weight=None if weights is None else float(weights[index]),
                size=tests[signs[0]].size,
            )
            for index, tests in enumerate(by_start)
        ),
        untestable=tuple(comparison for comparison in planned if not comparison.testable),
    )


def _shift_tests(comparison: StartComparison, purpose: tuple[int, ...], question: LagQuestion) -> dict[int, ShiftTest]:
    """One comparison's test on each side, with any inexact outcomes at their worst.

    A p-value never rises with a treated outcome or falls with a control's, and neither does a combination with fixed
    weights. So the worst case gives at least the p-value of the true outcomes.
    """
    test = partial(shift_test, draws=question.draws, seed=question.seed, purpose=purpose)
    if comparison.worst_cases is None:
        return dict.fromkeys(question.alternative.signs, test(comparison.strata))
    return {sign: test(comparison.worst_cases[sign]) for sign in question.alternative.signs}


def _check_balance(rollout: Rollout, seed: int) -> tuple[int, Fraction] | None:
    """The last period before the first start in which starts can be compared, and a p-value for it.

    Before anyone is treated, early and late starters should look alike. Each start is compared with all later ones of
    its stratum, two-sided. These are the nested tests of lag 0, so Fisher's rule combines them.
    """
    starts = np.unique(rollout.starts).tolist()
    for period in reversed(range(starts[0])):
        p_values = []
        for index, start in enumerate(starts):
            comparison = rollout.compare(start, 0, period)
            if comparison.testable:
                test = shift_test(comparison.strata, draws=_BALANCE_DRAWS, seed=seed, purpose=(_BALANCE_STREAM, index))
                p_values.append(bonferroni(test.p_value(0.0, sign) for sign in (1, -1)))
        if p_values:
            return period, combine(p_values, Combiner.FISHER)
    return None
