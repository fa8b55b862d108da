"""Walking through the units in order, so that each rule is fixed from earlier blocks alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.bets.features import Basis, made_finite
from riqite_cli.engine.counts.bets.forecast import Learner, Past, learn
from riqite_cli.engine.counts.bets.rules import Bets, apply_rules
from riqite_cli.engine.counts.bets.scales import N_SCALES
from riqite_cli.engine.work import Advance, parallel_map

REFIT_GROWTH = 1.2
_CELLS_AT_ONCE = 2_000_000
_LONGEST_SPAN = 10_000
"""Short enough that the cores can share the units between two refits of a large trial."""

Keep = Callable[[slice, Bets], None]
"""Takes the bets at some positions. Positions may come twice, but a unit's bet is other than 0 only once."""


@dataclass(frozen=True)
class Course:
    """The units in the order of betting. Each array is (order, position), so several orders go at once."""

    rows: Ints
    """Where each unit's covariates are."""
    values: Floats
    treated: Bools
    chance: Floats
    """The chance of treatment, given the earlier blocks."""
    emphasis: Floats
    """Multiplies every stake."""
    opens_block: Bools
    """Whether a block starts here. A block's units are bet on together, before any of them is seen."""
    opens_cluster: Bools
    known: Ints
    """How many leading units this one's rule may learn from: at most the position where its block opens."""
    is_ordinal: bool
    """Only the order of the values may be used."""


class Refit(NamedTuple):
    """A point at which the forecast is fitted anew."""

    seen: int
    """How many leading units it learns from."""
    basis: Basis
    horizon: float
    """The size of trial that it should hope to succeed in."""


def next_refit(seen: int) -> int:
    """After how many units to refit next: often at first, and then by a factor, which keeps the time linear."""
    return max(seen + 1, math.floor(seen * (REFIT_GROWTH if seen < 2000 else 1.5)))


def place_bets(course: Course, refits: list[Refit], windows: Floats, advance: Advance, keep: Keep) -> None:
    """Bet on each unit with the latest fit that it may learn from. Orders share nothing."""
    n_orders, n_units = course.rows.shape
    values = made_finite(course.values)
    fits = np.zeros((n_orders, n_units, N_SCALES))

    def bet(learner: Learner, served: Bools, span: slice) -> None:
        forecast, bets = learner.forecast(course.rows[:, span]), Bets.none(*served[:, span].shape, len(windows))
        apply_rules(
            forecast, values, course.treated, course.chance, course.emphasis, served, span.start, windows, bets, fits
        )
        keep(span, bets)

    done, dues = 0, [*(refit.seen for refit in refits[1:]), n_units]
    for (seen, basis, horizon), due in zip(refits, dues, strict=False):
        served = (course.known >= seen) & (course.known < due)
        if not served.any():
            continue
        fits_so_far = fits[:, :seen].sum(axis=1)
        past = Past(course.rows[:, :seen], values[:, :seen], course.treated[:, :seen], fits_so_far, course.is_ordinal)
        spans = _spans(served, min(_LONGEST_SPAN, _CELLS_AT_ONCE // (n_orders * (basis.width + 8))))
        parallel_map(partial(bet, learn(past, basis, horizon), served), spans)
        advance(n_orders * max(spans[-1].stop - done, 0))
        done = max(done, spans[-1].stop)
    advance(n_orders * (n_units - done))


def _spans(served: Bools, longest: int) -> list[slice]:
    """Stretches of positions that cover all served units, each short enough to forecast at once."""
    positions = np.flatnonzero(served.any(axis=0))
    stop, step = int(positions[-1]) + 1, max(longest, 1)
    return [slice(start, min(start + step, stop)) for start in range(positions[0], stop, step)]
