"""The null distribution of a statistic's totals, enumerated or sampled. It depends on the design alone."""

from collections.abc import Callable
from functools import partial

import numpy as np

from riqite_cli.choices import Combine
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.jit import hot_loop
from riqite_cli.engine.p_value import NullSize
from riqite_cli.engine.ranks.statistics.statistic import Statistic
from riqite_cli.engine.subsets import (
    SubsetSampler,
    add_random_rows,
    every_subset_sum,
    every_total,
    in_batches,
    stream_key,
)

# A stratum with no more assignments than this has them listed once, and draws pick from the list.
_MOST_LISTED = 32_768
_ROWS_AT_ONCE = 2048


def null_totals(own: Statistic, mirror: Statistic, draws: int, seed: int) -> tuple[NullSize, Floats, Floats]:
    """The totals, (assignment, total), of a statistic and of its twin for the other arm.

    One set of assignments serves both: what the treated gain over the centre, the controls lose.
    The assignments depend on the design and the seed, and not on the scores.
    """
    strata_sizes, width = own.strata_sizes, own.n_totals
    count = strata_sizes.count_assignments(draws)
    size = NullSize(count <= draws, min(count, draws))
    if size.exact:
        listed = [_list_assignments(own, mirror, index) for index in range(len(strata_sizes.shapes))]
        totals = every_total(
            rows for rows, shape in zip(listed, strata_sizes.shapes, strict=True) for _ in range(shape.copies)
        )
    else:
        adders = [_adder(own, mirror, index, seed) for index in range(len(strata_sizes.shapes))]

        def add_all(first: int, batch: Floats) -> None:
            for add in adders:
                add(first, batch)

        totals = in_batches(draws, 2 * width, strata_sizes.n, add_all)
    return size, totals[:, :width], totals[:, width:]


def _both_arms(own: Statistic, mirror: Statistic, index: int, sums: Floats) -> Floats:
    deviations = sums - own.centre[index]
    return np.hstack([own.contributions(index, deviations), mirror.contributions(index, -deviations)])


def _list_assignments(own: Statistic, mirror: Statistic, index: int) -> Floats:
    sums = every_subset_sum(own.score_values(index), own.strata_sizes.shapes[index].treated)
    return _both_arms(own, mirror, index, sums)


def _adder(own: Statistic, mirror: Statistic, index: int, seed: int) -> Callable[[int, Floats], None]:
    """A function that adds the strata of one shape to a batch of draws, given the first draw's number."""
    size, treated, copies = own.strata_sizes.shapes[index]
    key = stream_key(seed, index)
    if StrataSizes.of_strata([(size, treated)]).count_assignments(_MOST_LISTED) <= _MOST_LISTED:
        return partial(add_random_rows, _list_assignments(own, mirror, index), copies, key)
    sampler = SubsetSampler(own.smooth_values[size], treated, own.cuts[index])
    step = max(1, _ROWS_AT_ONCE // copies)
    terms = own.centre[index], own.scale[index], mirror.scale[index], own.combine is Combine.WITHIN

    def add(first: int, batch: Floats) -> None:
        for start in range(0, len(batch), step):
            part = batch[start : start + step]
            sums = sampler.draw(key, (first + start) * copies, len(part) * copies)
            _add_both_arms(sums, *terms, part)

    return add


@hot_loop
def _add_both_arms(
    sums: Floats, centre: Floats, scale: Floats, mirror_scale: Floats, only_largest: bool, totals: Floats
) -> None:
    """Add `_both_arms` of each draw's rows of `sums` to its totals, without the arrays between."""
    copies, n_scores = len(sums) // len(totals), len(centre)
    for draw in range(len(totals)):
        for row in range(draw * copies, (draw + 1) * copies):
            own = mirrored = -np.inf
            for score in range(n_scores):
                deviation = sums[row, score] - centre[score]
                if only_largest:
                    own, mirrored = max(own, deviation * scale[score]), max(mirrored, -deviation * mirror_scale[score])
                else:
                    totals[draw, score] += deviation * scale[score]
                    totals[draw, n_scores + score] -= deviation * mirror_scale[score]
            if only_largest:
                totals[draw, 0] += own
                totals[draw, 1] += mirrored
