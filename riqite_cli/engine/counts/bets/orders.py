"""From a random order of a finished trial's clusters to the blocks that are bet on, and their chances."""

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.counts.bets.course import Course
from riqite_cli.engine.counts.bets.units import Units

LAST_BLOCK = 4
"""A stratum's last clusters are one block. Taken singly, the very last could be told by counting, and be no bet."""


def course_of(units: Units, turns: Ints) -> Course:
    """Visit the clusters by rising turn. Each row of `turns` is a permutation that must not follow the arms.

    Given the earlier clusters' arms, those left in a stratum are still completely randomized, so each one's chance
    is the treated share of those left.
    """
    first_unit = np.flatnonzero(np.diff(units.clusters, prepend=-1))
    sizes = np.diff(first_unit, append=len(units.clusters))
    strata, treated = units.strata[first_unit], units.treated[first_unit]
    n_clusters = len(sizes)
    place = np.arange(n_clusters)
    ends = np.cumsum(np.bincount(strata))[strata]
    stratum_sizes = np.bincount(strata)[strata]

    # Axes are (order, place), where places run by stratum and then by turn.
    cluster = np.argsort(strata * n_clusters + turns, axis=1)
    arms = treated[cluster]
    so_far = np.cumsum(arms, axis=1)
    treated_left = so_far[:, ends - 1] - so_far + arms
    left = ends - place
    leader = np.minimum(place, ends - np.minimum(stratum_sizes, LAST_BLOCK))
    chance = (treated_left / left)[:, leader]
    turn = np.take_along_axis(turns, cluster, axis=1)[:, leader]
    # A stratum with one arm is no bet, so it goes first, to be learned from.
    turn = turn - n_clusters * (np.bincount(strata, treated)[strata] % stratum_sizes == 0)

    visit = np.argsort(turn, axis=1, kind="stable")
    cluster, chance, turn = (np.take_along_axis(column, visit, axis=1) for column in (cluster, chance, turn))

    def by_unit(column: np.ndarray) -> np.ndarray:
        return np.repeat(column.ravel(), sizes[cluster].ravel()).reshape(len(turns), -1)

    position = np.arange(len(units.values))
    starts = np.cumsum(sizes[cluster], axis=1) - sizes[cluster]
    rows = by_unit(first_unit[cluster] - starts) + position
    opens_block = np.diff(by_unit(turn), axis=1, prepend=-n_clusters - 1) != 0
    return Course(
        rows=rows,
        values=units.values[rows],
        treated=units.treated[rows],
        chance=by_unit(chance),
        opens_block=opens_block,
        opens_cluster=by_unit(starts) == position,
        known=np.maximum.accumulate(position * opens_block, axis=1),
    )
