"""Signs that a covariate came after treatment: it differs between the arms beyond chance, or restates the outcome."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import Design
from riqite_cli.engine.weights import units_by_code, weights_of

FALSE_ALARM = 0.001
_NEIGHBOURS = 6
# Labels rarer than this are not compared, which keeps a column of names or dates cheap.
_RAREST_LABEL = 0.02
# As multiples of the tilt that would be best for a normal total.
_TILTS = (0.125, 0.25, 0.5, 0.75, 1, 1.5, 3)
# Among fewer units a good predictor may sort them as the outcome does by luck. More would add nothing.
_FEWEST_COMPARED, _MOST_COMPARED = 30, 10_000


def unbalanced(columns: Sequence[Floats | Ints], design: Design) -> list[int]:
    """The positions of the columns that differ between the arms beyond chance.

    A column of floats holds numbers, with NaN for a gap, and one of integers holds labels.
    If all were fixed before the assignment, the chance that any is named is below about FALSE_ALARM.
    """
    design, found = design.with_blocks_as_strata(), []
    for position, column in enumerate(columns):
        chances = [chance_of_imbalance(scores, design) for scores in _scores(column, design.weights)]
        if chances and min(chances) * len(chances) * len(columns) <= FALSE_ALARM:
            found.append(position)
    return found


def chances_follow_arms(draws: Design) -> bool:
    """Whether each arm, in the order given, moves the next few chances, as it does in minimization.

    Less the few before, those chances cancel within a run of one arm, so a file that is sorted by arm passes.
    """
    chance, window = draws.lot_chances, np.sign(np.arange(_NEIGHBOURS, -_NEIGHBOURS - 1, -1))
    after_less_before = np.convolve(chance - chance.mean(), window)[_NEIGHBOURS:-_NEIGHBOURS]
    return chance_of_imbalance(after_less_before, draws) <= FALSE_ALARM


def restates(column: Floats | Ints, outcome: Floats) -> bool:
    """Whether the column is a copy of the outcome, the outcome on another scale, or its classes."""
    known = ~np.isnan(outcome) & ~np.isnan(column)
    order = np.argsort(outcome[known][:_MOST_COMPARED])
    ranked, values = outcome[known][order], column[known][order]
    rises, moves = np.diff(ranked), np.diff(values)
    cuts = moves != 0
    if not cuts.any() or (cuts & (rises == 0)).any():
        return False
    if np.array_equal(values, ranked):
        return True
    sizes = np.unique(values, return_counts=True)[1]
    if len(values) < _FEWEST_COMPARED or len(values) - sizes.max() < _FEWEST_COMPARED / 4:
        return False
    if column.dtype.kind == "f":
        is_in_order = bool((moves >= 0).all() or (moves <= 0).all())
    else:
        is_in_order = cuts.sum() + 1 == len(sizes) <= len(values) / 4
    # Kinds of unit, such as two species, may differ so much that their outcomes lie far apart. Classes abut.
    within = rises[~cuts].max(initial=0)
    return bool(is_in_order and (not within or rises[cuts].min() <= within))


def _scores(column: Floats | Ints, weights: Ints | None) -> Iterator[Floats]:
    if column.dtype.kind != "f":
        labels, codes = np.unique(column, return_inverse=True)
        counts = units_by_code(codes, weights)
        common = labels[counts >= _RAREST_LABEL * counts.sum()]
        yield from ((column == label).astype(float) for label in common[: 1 if len(labels) == 2 else None])
        return
    gaps = np.isnan(column)
    _, place, counts = np.unique(column[~gaps], return_inverse=True, return_counts=True)
    centred_ranks = np.zeros(len(column))
    centred_ranks[~gaps] = (counts.cumsum() - counts / 2 - counts.sum() / 2)[place]
    yield centred_ranks
    if gaps.any():
        yield gaps.astype(float)


def chance_of_imbalance(scores: Floats, design: Design) -> float:
    """About the chance that the arms' totals of these scores would be so uneven.

    It is Chernoff's bound for independent coins that have the randomization's own variance. The normal tail
    would cry wolf over rare labels and a few large clusters.
    """
    lots, chance, totals = design.lots, design.lot_chances, design.by_lot(scores - scores.mean())
    if design.has_own_chances:
        tossed = (chance > 0) & (chance < 1)
        return _chernoff(float(totals @ (lots.treated - chance)), totals[tossed], chance[tossed])
    size = lots.stratum_sizes
    centred = totals - (lots.by_stratum(totals) / size)[lots.stratum]
    mixed = lots.has_both_arms[lots.stratum]
    excess = float(lots.by_stratum(centred * (lots.treated & mixed)).sum())
    terms = centred * np.sqrt(size / np.maximum(size - 1, 1))[lots.stratum]
    return _chernoff(excess, terms[mixed], chance[mixed], weights_of(mixed, lots.weights))


def _chernoff(excess: float, terms: Floats, share: Floats, weights: Ints | None = None) -> float:
    copies = 1 if weights is None else weights
    variance = float(terms**2 @ (copies * share * (1 - share)))
    if variance < 1e-9 or excess**2 < 9 * variance:
        return 1.0

    def log_bound(tilt: float) -> float:
        steps = tilt * terms
        by_coin = np.logaddexp(np.log1p(-share), np.log(share) + steps) - share * steps
        return float((copies * by_coin).sum()) - tilt * excess

    return 2 * math.exp(min(0.0, *(log_bound(part * excess / variance) for part in _TILTS)))
