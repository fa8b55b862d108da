"""The null of a matched study at its worst, when odds of treatment within a set may differ by a factor Γ."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial
from statistics import NormalDist

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.p_value import ComputedNull
from riqite_cli.engine.ranks.statistics.statistic import Statistic
from riqite_cli.engine.subsets import every_subset_sum

# Probabilities this close are equal in exact arithmetic, such as 1/8 for three pairs and alpha 0.125.
_SAME_PROBABILITY = 1 + 1e-12
_FEWEST_SETS_FOR_NORMAL = 50
# The kurtosis of evenly spread values. Wilcoxon's scores stay below it in a set of any size.
_EVEN_KURTOSIS = 1.8
_STEPS = 4096
# A contribution this little above a whole step is on it, but for rounding. The totals are raised to match.
_SLACK = 1e-9


class MatchedSets:
    """Sets in which one unit differs from the rest, so that its rank alone fixes the contribution."""

    def __init__(self, statistic: Statistic) -> None:
        self._tolerance = statistic.tolerance
        self._fixed = 0.0  # what the sets add whose units all score alike
        self._sets: list[tuple[Floats, int]] = []  # each other shape's contributions, falling, and its copies
        for index, shape in enumerate(statistic.strata_sizes.shapes):
            sums = every_subset_sum(statistic.score_values(index), shape.treated)
            values = np.sort(statistic.contributions(index, sums - statistic.centre[index])[:, 0])[::-1]
            if values[0] > values[-1]:
                self._sets.append((values, shape.copies))
            else:
                self._fixed += shape.copies * float(values[0])
        self.n_informative = sum(copies for _, copies in self._sets)
        self.null = self._choose_null()
        self._worst_tail = lru_cache(maxsize=64)(partial(worst_tail, self._sets))

    def _choose_null(self) -> ComputedNull:
        if [len(values) for values, _ in self._sets] == [2]:
            return ComputedNull.EXACT
        enough = self.n_informative >= _FEWEST_SETS_FOR_NORMAL and self._effective_sets() >= _FEWEST_SETS_FOR_NORMAL
        return ComputedNull.NORMAL if enough else ComputedNull.UPPER_BOUND

    def _effective_sets(self) -> float:
        """The inverse of Lyapunov's ratio: small if a few sets dominate the sum, or if the scores are lopsided."""
        largest = max(np.ptp(values) for values, _ in self._sets)
        second, fourth = (
            sum(copies * (((values - values.mean()) / largest) ** power).mean() for values, copies in self._sets)
            for power in (2, 4)
        )
        return float(_EVEN_KURTOSIS * second**2 / fourth)

    def critical_value(self, gamma: float, alpha: float) -> float:
        """The total that is exceeded with a chance of at most `alpha`, under any bias up to `gamma`."""
        if alpha <= 0:
            return math.inf
        ways = {
            ComputedNull.EXACT: self._binomial,
            ComputedNull.UPPER_BOUND: self._bounded,
            ComputedNull.NORMAL: self._normal,
        }
        return self._fixed + ways[self.null](gamma, alpha) + self._tolerance

    def _bounded(self, gamma: float, alpha: float) -> float:
        totals, exceeding = self._worst_tail(gamma)
        return float(totals[np.argmax(exceeding <= alpha * _SAME_PROBABILITY)])

    def _binomial(self, gamma: float, alpha: float) -> float:
        (((high, low), pairs),) = self._sets
        wins = np.arange(1, pairs + 1)
        logs = np.append(0, np.cumsum(np.log(gamma * (pairs + 1 - wins) / wins)))
        chances = np.exp(logs - logs.max())
        at_least = np.cumsum(chances[::-1])[::-1] / chances.sum()
        most_unremarkable = int((at_least > alpha * _SAME_PROBABILITY).sum()) - 1
        return float(pairs * low + max(most_unremarkable, 0) * (high - low))

    def _normal(self, gamma: float, alpha: float) -> float:
        """Gastwirth, Krieger and Rosenbaum's separable approximation, as in Chen and Li, Theorem 7."""
        mean = variance = smallest = log_chance_of_largest = 0.0
        for values, copies in self._sets:
            # Row a − 1 puts weight Γ on the a largest contributions.
            weights = len(values) + (gamma - 1) * np.arange(1, len(values))
            means, squares = (
                (power.sum() + (gamma - 1) * power.cumsum()[:-1]) / weights for power in (values, values**2)
            )
            tied = means >= means.max() - 1e-12 * (values[0] - values[-1])
            mean += copies * means.max()
            variance += copies * max(0.0, (squares - means**2)[tied].max())
            smallest += copies * values[-1]
            top = int((values >= values[0] - self._tolerance).sum())
            log_chance_of_largest += copies * math.log(gamma * top / (len(values) + (gamma - 1) * top))
        # Under a strong bias the normal tail can fall below the chance of the most extreme assignment itself.
        if math.exp(log_chance_of_largest) > alpha * _SAME_PROBABILITY:
            return math.inf
        return max(smallest, mean - NormalDist().inv_cdf(alpha) * math.sqrt(variance))


class BiasedNull:
    """Calibrates against the worst of several biases, so that a larger Γ never gives a stronger claim."""

    def __init__(self, sets: MatchedSets, gammas: Sequence[float]) -> None:
        self._sets, self._gammas = sets, gammas

    def critical_values(self, alpha: Fraction) -> Floats:
        return np.array([max(self._sets.critical_value(gamma, float(alpha)) for gamma in self._gammas)])


def worst_tail(sets: Sequence[tuple[Floats, int]], gamma: float) -> tuple[Floats, Floats]:
    """Rising totals, and for each a bound on the chance of exceeding it that holds for any number of sets.

    Let an adversary choose each set's confounder after seeing how the earlier sets came out. That can only raise the
    tail, and its best play follows by backward induction: a larger contribution never hurts it, so it gives weight Γ to
    the a largest, for some a. At Γ = 1, and where each set has two possible contributions, nothing is given away.

    `sets` holds each shape's contributions, falling and not all equal, and its copies.
    """
    lowest, step = sum(copies * values[-1] for values, copies in sets), _step(sets)
    exceeding = np.zeros(1)
    for values, copies in sets:
        # Rounding contributions up to whole steps can only raise the tail.
        gains, units = np.unique(np.ceil((values - values[-1]) / step - _SLACK).astype(int), return_counts=True)
        for _ in range(copies):
            exceeding = _with_one_more_set(exceeding, gains[::-1], units[::-1], gamma)
    slack = _SLACK * sum(copies for _, copies in sets)
    return lowest + step * (np.arange(len(exceeding)) + slack), exceeding


def _step(sets: Sequence[tuple[Floats, int]]) -> float:
    """A step that divides the commonest shape's range, so that most contributions need little rounding or none."""
    if not sets:
        return 1.0
    wanted = sum(copies * np.ptp(values) for values, copies in sets) / _STEPS
    values, _ = max(sets, key=lambda shape: shape[1])
    spacing = float(np.ptp(values)) / (len(np.unique(values)) - 1)
    return float(spacing / math.ceil(spacing / wanted) if spacing > wanted / 16 else wanted)


def _with_one_more_set(exceeding: Floats, gains: Ints, units: Ints, gamma: float) -> Floats:
    """The chances of exceeding each total after one more set, in which `units` bring each of the falling `gains`."""
    top = int(gains[0])
    padded = np.concatenate([np.ones(top), exceeding, np.zeros(top)])
    # (gain, total): the chance that the other sets make up the rest, summed over the units with this gain or more.
    reach = np.array(
        [count * padded[top - gain : len(padded) - gain] for gain, count in zip(gains, units, strict=True)]
    )
    reach, favoured = reach.cumsum(axis=0), units.cumsum()[:, None]
    worst: Floats = ((reach[-1] + (gamma - 1) * reach) / (favoured[-1] + (gamma - 1) * favoured)).max(axis=0)
    return worst
