"""The definitions, written out as plainly as possible. Shares no code with the engine."""

import itertools
import math
from fractions import Fraction
from functools import cache

import numpy as np

SAME = 1e-11


def score(name, rank, size, raw):
    kind, _, text = ("polynomial:2" if name == "wilcoxon" else name).partition(":")
    if kind == "step":
        return float(Fraction(rank, size + 1) > Fraction(text))
    if kind == "polynomial":
        return rank if raw else (rank / (size + 1)) ** (float(text) - 1)
    zeta = int(text)
    return 0.0 if size < zeta else math.comb(rank - 1, zeta - 1) / (1 if raw else math.comb(size - 1, zeta - 1))


def uniform_sd(name):
    kind, _, text = ("polynomial:2" if name == "wilcoxon" else name).partition(":")
    x = float(text)
    return math.sqrt(x * (1 - x) if kind == "step" else 1 / (2 * x - 1) - 1 / x**2)


class BruteForce:
    """Tests for the effects of the treated. A stratum is (treated, control), lists of (outcome, priority)."""

    def __init__(self, strata, scores, combine, weights):
        self.strata, self.scores, self.combine, self.weights = strata, scores, combine, weights
        self.sizes = [len(treated) + len(control) for treated, control in strata]
        self.contribution = cache(self._contribution)
        self.statistic = cache(self._statistic)
        choices = [
            itertools.combinations(range(1, size + 1), len(treated))
            for size, (treated, _) in zip(self.sizes, strata, strict=True)
        ]
        assignments = list(itertools.product(*choices))
        self.null_sums = np.array([self.sums(ranks) for ranks in assignments])
        self.null = np.array([self.statistic(ranks) for ranks in assignments])

    def _contribution(self, size, ranks):
        """For each score: the weight, the mean treated score, and the mean and range of all scores."""
        m, raw = len(ranks), self.weights == "raw"
        weight = (size + 1) / (size - m) if self.weights == "design-free" else m
        rows = []
        for name in self.scores:
            values = [score(name, rank, size, raw) for rank in range(1, size + 1)]
            rows.append((weight, sum(values[r - 1] for r in ranks) / m, sum(values) / size, values[-1] - values[0]))
        return rows

    def sums(self, ranks):
        parts = [self.contribution(size, own) for size, own in zip(self.sizes, ranks, strict=True)]
        return [sum(part[h][0] * part[h][1] for part in parts) for h in range(len(self.scores))]

    def _statistic(self, ranks):
        if self.combine == "within":
            return sum(
                max(
                    weight * (treated - mean) / uniform_sd(name) if spread else 0
                    for name, (weight, treated, mean, spread) in zip(self.scores, self.contribution(*own), strict=True)
                )
                for own in zip(self.sizes, ranks, strict=True)
            )
        sums = np.array(self.sums(ranks))
        if self.combine == "min-p":
            return -(self.null_sums >= sums - SAME).mean(axis=0).min()
        sd = self.null_sums.std(axis=0)
        return max(((sums - self.null_sums.mean(axis=0))[sd > SAME] / sd[sd > SAME]).tolist(), default=0)

    def p_values(self, shift):
        """Item e: the p-value for "at most e treated effects exceed the shift", over every set of exempt units."""
        by_stratum = []
        for treated, control in self.strata:
            options = set()
            for exempt in itertools.product((False, True), repeat=len(treated)):
                imputed = [
                    # A lost unit that ranks highest is never exempt.
                    (-math.inf if out and y < math.inf else y - shift, p, True)
                    for (y, p), out in zip(treated, exempt, strict=True)
                ]
                ordered = sorted(imputed + [(y, p, False) for y, p in control])
                options.add((sum(exempt), tuple(rank for rank, unit in enumerate(ordered, 1) if unit[2])))
            by_stratum.append(options)
        smallest = [math.inf] * (sum(len(treated) for treated, _ in self.strata) + 1)
        for choice in itertools.product(*by_stratum):
            exempt = sum(count for count, _ in choice)
            smallest[exempt] = min(smallest[exempt], self.statistic(tuple(ranks for _, ranks in choice)))
        worst = itertools.accumulate(smallest, min)
        return [Fraction(int((self.null >= value - SAME).sum()), len(self.null)) for value in worst]

    def count(self, shift, alpha):
        return sum(p <= alpha for p in self.p_values(shift))

    def limits(self, alpha):
        """Rising. Outcomes must be whole numbers, so that a half lies between any two differences."""
        differences = sorted({t - c for treated, control in self.strata for t, _ in treated for c, _ in control})
        limits = [-math.inf] * sum(len(treated) for treated, _ in self.strata)
        for difference in differences:
            count = self.count(difference - 0.5, alpha)
            limits[:count] = [difference] * count
        return limits[::-1]


def against_the_claim(strata):
    """Give plain outcomes the priorities under which a tied treated unit ranks lower."""
    return [([(y, 0) for y in treated], [(y, 1) for y in control]) for treated, control in strata]


def swapped(strata):
    return [([-y for y in control], [-y for y in treated]) for treated, control in strata]


def negated(strata):
    return [([-y for y in treated], [-y for y in control]) for treated, control in strata]
