"""The combined rank statistic: how each stratum's score sums are centred, weighted and joined."""

import math
from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Combine, Weights
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import Shape, StrataSizes
from riqite_cli.engine.ranks.statistics.scores import Score


@dataclass(frozen=True)
class Statistic:
    """A combined rank statistic, to which a stratum adds scale × (sum of its treated scores − centre) for each score.

    `within` keeps only each stratum's largest contribution, and so has one total over the strata.
    The other combinations keep one standardized total for each score.
    """

    strata_sizes: StrataSizes
    scores: tuple[Score, ...]
    combine: Combine
    scale: Floats
    """(shape, score)"""
    centre: Floats
    """(shape, score)"""
    smooth_values: dict[int, Floats]
    """For each stratum size, the scores that are not steps: (rank, score)."""
    cuts: Ints
    """(shape, step score)"""
    tolerance: float
    """Totals closer than this count as equal, which errs towards not rejecting."""

    @property
    def n_totals(self) -> int:
        return 1 if self.combine is Combine.WITHIN else len(self.scores)

    def score_values(self, index: int) -> Floats:
        """Every score of the shape at `index`: (rank, score)."""
        size = self.strata_sizes.shapes[index].size
        return np.hstack([self.smooth_values[size], np.arange(1, size + 1)[:, None] > self.cuts[index]])

    def contributions(self, index: int, deviations: Floats) -> Floats:
        """What a stratum adds to each total, (case, total), given its score sums less their centre, (case, score)."""
        scaled: Floats = deviations * self.scale[index]
        if self.combine is not Combine.WITHIN:
            return scaled
        # Column by column: numpy is slow to reduce many short rows.
        largest: Floats = scaled[:, 0].copy()
        for column in scaled.T[1:]:
            np.maximum(largest, column, out=largest)
        return largest[:, None]

    def largest_totals(self) -> Floats:
        """The totals when the treated hold the top ranks of every stratum."""
        totals = np.zeros(self.n_totals)
        for index, (size, treated, copies) in enumerate(self.strata_sizes.shapes):
            smooth = self.smooth_values[size][size - treated :].sum(axis=0)
            sums = np.append(smooth, np.minimum(treated, size - self.cuts[index]))
            totals += copies * self.contributions(index, (sums - self.centre[index])[None])[0]
        return totals


def build_statistic(
    strata_sizes: StrataSizes, scores: tuple[Score, ...], combine: Combine, weights: Weights
) -> Statistic:
    """Centre and weight the scores for a design whose strata all have both arms (KSBL eq. 14 and 19 to 23)."""
    sizes, treated, copies = np.array(strata_sizes.shapes, dtype=float).T[:, :, None]  # each (shape, 1)
    by_size = {size: [_moments(score, size) for score in scores] for size in {s.size for s in strata_sizes.shapes}}
    mean, variance, top = np.array([by_size[shape.size] for shape in strata_sizes.shapes]).transpose(2, 0, 1)
    scale = _weights(strata_sizes.shapes, scores, weights) * (variance > 0)

    if combine is Combine.WITHIN:
        scale /= [score.uniform_sd for score in scores]
    else:
        sum_variance = treated * (sizes - treated) / (sizes - 1) * variance
        sd = np.sqrt((copies * scale**2 * sum_variance).sum(axis=0))
        # A score with no variance is left out. If none is left, one stays, to make a statistic that is 0.
        kept = np.flatnonzero(sd > 0) if sd.any() else np.array([0])
        scores = tuple(scores[index] for index in kept)
        scale = scale[:, kept] / np.where(sd > 0, sd, 1.0)[kept]
        mean, top = mean[:, kept], top[:, kept]

    smooth = [score for score in scores if not score.is_step]
    steps = scores[len(smooth) :]
    magnitude = float((copies * scale * sizes * np.maximum(mean, top / sizes)).max(axis=1).sum())
    return Statistic(
        strata_sizes=strata_sizes,
        scores=scores,
        combine=combine,
        scale=np.ascontiguousarray(scale),
        centre=np.ascontiguousarray(treated * mean),
        smooth_values={
            size: np.array([score.values(size) for score in smooth]).reshape(-1, size).T.copy() for size in by_size
        },
        cuts=np.array([[score.cut(shape.size) for score in steps] for shape in strata_sizes.shapes], np.int64),
        # Rounding errors grow with the terms' size and number, whatever the total comes to.
        tolerance=2e-14 * math.sqrt(strata_sizes.n) * magnitude,
    )


def _moments(score: Score, size: int) -> tuple[float, float, float]:
    values = score.values(size)
    return float(values.mean()), float(values.var()) if values[-1] > values[0] else 0.0, float(values[-1])


def _weights(shapes: tuple[Shape, ...], scores: tuple[Score, ...], weights: Weights) -> Floats:
    """What multiplies a stratum's sum of treated scores: (shape, score)."""
    if weights is Weights.RAW:
        logs = np.array([[score.log_raw_factor(shape.size) for score in scores] for shape in shapes])
        # A factor common to all strata changes no test, and dividing it out prevents overflow.
        relative: Floats = np.exp(logs - np.maximum(logs.max(axis=0), 0))
        return relative
    if weights is Weights.DESIGN_FREE:
        return np.array([[(n + 1) / (m * (n - m))] * len(scores) for n, m, _ in shapes])
    return np.ones((len(shapes), len(scores)))
