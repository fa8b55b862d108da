"""The random orders in which a finished trial is bet on.

A small stratum is dealt at random into blocks that hold both arms. A large one is run through one cluster at a time,
and so are lots that were assigned by independent draws.

The blocks form one queue, each run forms another, and the queues are interleaved evenly. A place in a queue has an
emphasis, which multiplies the stake. It is low where bets do badly: early, before much is learned, and at the end of a
run, where counting gives the arms away. Each queue's emphases have mean 1, which `allowance` relies on.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.course import Course
from riqite_cli.engine.counts.bets.stakes import base_stake
from riqite_cli.engine.counts.bets.units import strata_bet_on
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.covariates import places_in
from riqite_cli.engine.design import Design

DEAL_BELOW = 10.0
"""A stratum is dealt if its size, times its blocks' size, times a cluster's stake, is less than this."""
WARM_UP = 1.3
"""In a large trial, no bet is placed on the first WARM_UP · √n clusters."""
GIVEN_AWAY = 0.7
"""Nor is one placed where all those left have one arm with this chance."""


@dataclass(frozen=True)
class Queues:
    """When each block is bet on, and how heavily. This follows from the design alone.

    There is a place for each lot, and an order fills the places at random. Places run by stratum, and in a dealt
    stratum the controls' come first.
    """

    dealt: Bools
    """Whether each stratum is dealt into blocks. If not, it is a run."""
    one_block: Bools
    """Whether each stratum is dealt into a single block."""
    item: Ints
    """What each place belongs to: a block, or a step of a run. Blocks are numbered first."""
    n_blocks: int
    turn: Ints
    """When each place in a queue is visited, numbered as the items are."""
    emphasis: Floats
    """What multiplies the stake at each place in a queue."""

    @classmethod
    def of(cls, design: Design, alpha: float) -> "Queues":
        sizes, n_treated = design.lots.stratum_sizes, design.lots.stratum_treated
        fewer = np.minimum(n_treated, sizes - n_treated)
        # A block of several clusters must lower a large stake, and a run wastes its last few.
        cluster_stake = base_stake(design, alpha) * design.n / sizes.sum()
        dealt = (fewer > 0) & ((sizes <= 3) | (sizes**2 * cluster_stake < DEAL_BELOW * fewer))
        if design.has_own_chances:
            dealt[:] = False
        blocks = fewer * dealt
        n_blocks = int(blocks.sum())

        stratum = np.repeat(np.arange(len(sizes)), sizes)
        rank = np.arange(len(stratum)) - (np.cumsum(sizes) - sizes)[stratum]
        size, n_controls, run = sizes[stratum], (sizes - n_treated)[stratum], ~dealt[stratum]
        rank_in_arm, arm_size = np.where(rank < n_controls, [rank, n_controls], [rank - n_controls, size - n_controls])
        block = (np.cumsum(blocks) - blocks)[stratum] + rank_in_arm * fewer[stratum] // arm_size
        item = np.where(run, n_blocks + np.cumsum(run) - 1, block)

        times = np.append((np.arange(n_blocks) + 0.5) / max(n_blocks, 1), ((rank + 0.5) / size)[run])
        emphasis = _warmed_up(times, len(stratum))
        if not design.has_own_chances:
            emphasis[n_blocks:] *= _not_given_away(size[run], n_controls[run], (size - rank)[run])
        queue = np.append(np.zeros(n_blocks, np.int64), stratum[run] + 1)
        # A stratum that is no bet goes first, to be learned from.
        times[n_blocks:] -= ~strata_bet_on(design)[stratum[run]]
        turn = places_in(np.argsort(times, kind="stable"))
        return cls(dealt, blocks == 1, item, n_blocks, turn, _with_mean_one(emphasis, queue))

    def course(self, units: Evidence, shuffles: Ints, block_shuffles: Ints) -> Course:
        """Fill the places, once for each row of `shuffles` (of the lots) and `block_shuffles`. Both are uniform."""
        design = units.design
        n_orders, n_lots = shuffles.shape
        strata, treated = design.lots.stratum, design.lots.treated
        # Axes are (order, place).
        lot = np.argsort((2 * strata + (treated & self.dealt[strata])) * n_lots + shuffles, axis=1)
        slots = np.tile(np.arange(len(self.turn)), (n_orders, 1))
        slots[:, : self.n_blocks] = block_shuffles
        slot = slots[:, self.item]
        chance = self._chances(design, lot)

        visit = np.argsort(self.turn[slot], axis=1, kind="stable")
        lot, slot = (np.take_along_axis(column, visit, axis=1) for column in (lot, slot))
        lot_sizes = design.lot_sizes
        sizes, first_units = lot_sizes[lot], np.cumsum(lot_sizes) - lot_sizes

        def by_unit(column: NDArray[Any]) -> NDArray[Any]:
            return np.repeat(column.ravel(), sizes.ravel()).reshape(n_orders, -1)

        position, starts = np.arange(design.n), np.cumsum(sizes, axis=1) - sizes
        rows = by_unit(first_units[lot] - starts) + position
        opens_block = np.diff(by_unit(slot), axis=1, prepend=-1) != 0
        return Course(
            rows=rows,
            values=units.values[rows],
            treated=design.treated[rows],
            chance=by_unit(np.take_along_axis(chance, visit, axis=1)),
            emphasis=by_unit(self.emphasis[slot]),
            opens_block=opens_block,
            opens_cluster=by_unit(starts) == position,
            known=np.maximum.accumulate(position * opens_block, axis=1),
            is_ordinal=units.is_ordinal,
        )

    def _chances(self, design: Design, lot_at: Ints) -> Floats:
        """Each place's chance: as stated, or else the treated share of its block, or of what is left of its run."""
        strata, arms = design.lots.stratum, design.lots.treated[lot_at]
        if design.has_own_chances:
            return np.where(strata_bet_on(design)[strata], design.lot_chances[lot_at], 0.0)
        ends = np.cumsum(design.lots.stratum_sizes)[strata]
        so_far = np.cumsum(arms, axis=1)
        in_run = (so_far[:, ends - 1] - so_far + arms) / (ends - np.arange(len(ends)))
        in_block = (np.bincount(self.item, arms[0]) / np.bincount(self.item))[self.item]
        return np.where(self.dealt[strata], in_block, in_run)


def _with_mean_one(emphasis: Floats, queue: Ints) -> Floats:
    totals, lengths = np.bincount(queue, emphasis)[queue], np.bincount(queue)[queue]
    return np.asarray(np.divide(emphasis * lengths, totals, out=np.ones(len(queue)), where=totals > 0))


def _warmed_up(times: Floats, n_lots: int) -> Floats:
    """The emphasis at each time from 0 to 1. It rises as the learner improves, and sooner in a small trial."""
    return np.maximum(1 - WARM_UP * math.sqrt(n_lots) / (n_lots + 400) / times, 0.0)


def _not_given_away(size: Ints, n_controls: Ints, left: Ints) -> Floats:
    """A factor of the emphasis, which falls to 0 as it grows likely that all those left have one arm."""
    # Elsewhere that chance is below e^-50, and slow to work out.
    matters = np.flatnonzero(np.minimum(n_controls, size - n_controls) * left < 50 * size)
    one_arm, size, n_controls, left = np.zeros(len(size)), size[matters], n_controls[matters], left[matters]
    one_arm[matters] = sum(
        np.clip((arm - (left - 1) / 2) / (size - (left - 1) / 2), 0, 1) ** left
        for arm in (n_controls, size - n_controls)
    )
    return np.asarray(np.maximum(1 - one_arm / GIVEN_AWAY, 0.0))
