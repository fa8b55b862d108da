"""The most that the wealth can be expected to reach if only so many units benefit.

A bet at stake λ on a block with k such units has a mean factor of at most 1 + λk. Over the random orders, the mean of
the product of these is a product over groups of units. Within a group, each further unit that benefits multiplies it
by a known step, so the sum of the N largest log steps covers every way to place N units.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.orders import Queues
from riqite_cli.engine.counts.bets.units import strata_bet_on
from riqite_cli.engine.design import Design

_MOST_EXACT_STRATUM = 1000
"""Up to here `_exact_steps` cannot underflow."""
_MOST_EXACT_TRIAL = 5000

Steps = tuple[Floats, Ints]
"""Log steps as (step, stake), and how many groups have each."""


@dataclass(frozen=True)
class Allowance:
    """The most that the wealth's mean can be at each stake, for each number of units that benefit."""

    numbers: Floats
    """As (corner, stake). The log allowance is linear between these numbers of units."""
    logs: Floats

    @classmethod
    def of_steps(cls, parts: list[Steps]) -> "Allowance":
        """Add up the steps from the largest down, which is the worst way to place the units."""
        steps, copies = np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
        order = np.argsort(-steps, axis=0, kind="stable")
        rises = copies[order], copies[order] * np.take_along_axis(steps, order, axis=0)
        return cls(*(np.cumsum(np.pad(rise.astype(float), ((1, 0), (0, 0))), axis=0) for rise in rises))

    def log_at(self, benefited: Ints) -> Floats:
        """The log allowance, as (number, stake)."""
        return np.column_stack([np.interp(benefited, *line) for line in zip(self.numbers.T, self.logs.T, strict=True)])


def allowance_for(design: Design, queues: Queues, stakes: Floats) -> Allowance:
    """The allowance of the learned bets.

    A group is a stratum where the mean can be had exactly, and otherwise a lot (by Maclaurin's inequality).
    """
    sizes, one_block = design.lots.stratum_sizes, queues.one_block
    rest = strata_bet_on(design) & ~one_block
    small = design.lots.n == design.n <= _MOST_EXACT_TRIAL
    exact = rest & (sizes <= _MOST_EXACT_STRATUM) & small
    bounded = (rest & ~exact)[design.lots.stratum]
    groups = np.concatenate([design.stratum_sizes[one_block], design.lot_sizes[bounded]])
    return Allowance.of_steps([_linear_steps(groups, stakes), *_stratum_steps(design, queues, exact, stakes)])


def _linear_steps(sizes: Ints, stakes: Floats) -> Steps:
    """The steps of groups of these sizes whose mean factor is 1 + λk, with k units that benefit."""
    with_room = np.cumsum(np.bincount(sizes)[:0:-1])[::-1]
    return np.diff(np.log1p(np.arange(len(with_room) + 1)[:, None] * stakes), axis=0), with_room


def _stratum_steps(design: Design, queues: Queues, chosen: Bools, stakes: Floats) -> Iterator[Steps]:
    """The exact steps of the chosen strata, worked out once for each size and number treated."""
    sizes, strata = design.lots.stratum_sizes, np.flatnonzero(chosen)
    shapes = sizes[strata] * (_MOST_EXACT_STRATUM + 1) + design.lots.stratum_treated[strata]
    _, first, copies = np.unique(shapes, return_index=True, return_counts=True)
    for stratum, n_copies in zip(strata[first], copies, strict=True):
        items = queues.item[design.stratum == stratum]
        if queues.dealt[stratum]:
            # A block's 1 + λk is the mean of a bet on one of its units at random, at the whole block's stake.
            _, places, block_sizes = np.unique(items, return_index=True, return_counts=True)
            emphasis = np.bincount(places, block_sizes, len(items)).astype(float)
        else:
            emphasis = queues.emphasis[items]
        yield _exact_steps(emphasis, stakes), np.full(len(items), n_copies)


def _exact_steps(emphasis: Floats, stakes: Floats) -> Floats:
    """Steps from the mean of Π (1 + λ · emphasis) over all sets of k places, built up one place at a time."""
    means = np.ones((len(emphasis) + 1, len(stakes)))
    for places, factor in enumerate((1 + emphasis[:, None] * stakes) / (1 + stakes), start=1):
        holds_last = np.arange(1, places + 1)[:, None] / places
        means[1 : places + 1] = (1 - holds_last) * means[1 : places + 1] + holds_last * factor * means[:places]
    return np.asarray(np.diff(np.log(means), axis=0) + np.log1p(stakes))
