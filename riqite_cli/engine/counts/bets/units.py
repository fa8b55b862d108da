"""Which units are bet on, in an order and with a seed that depend on neither the file's rows nor any name.

A mark is a hash that stands in for the data of a unit, or of all the units at one level of a grouping.
"""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.counts.evidence import Evidence
from riqite_cli.engine.covariates import Covariates, by_first_appearance, places_in
from riqite_cli.engine.design import Design, IndependentChances
from riqite_cli.engine.hashes import Hashes, scrambled

_LEAST_CHANCE = 1e-6
_REFINEMENTS = 3
_MOST_TIE_BREAKS = 32


def by_uncertainty(evidence: Evidence) -> Evidence:
    """Restate a trial with independent chances in two strata: the units that can be bet on, and the rest.

    Its own strata fix no counts, so they become a covariate. So does the chance, which often follows the prognosis.
    """
    design, given = evidence.design, evidence.predictors
    assert isinstance(design.mechanism, IndependentChances)
    chance = design.mechanism.chance
    if design.cluster is not None and (chance != design.lot_chances[design.cluster]).any():
        raise ValueError("The units of a cluster must share one chance of treatment.")
    covariates = Covariates(np.column_stack([given.numbers, chance]), given.labels).with_label(design.stratum)
    restated = Design.of(design.treated, _is_uncertain(chance).astype(np.int64), design.cluster, design.mechanism)
    return replace(evidence, design=restated, covariates=covariates)


def _is_uncertain(chance: Floats) -> Bools:
    """Whether a chance is far enough from 0 and 1 to be bet on."""
    return np.minimum(chance, 1 - chance) >= _LEAST_CHANCE


def strata_bet_on(design: Design) -> Bools:
    """Whether each stratum's lots could have gone to either arm."""
    if not design.has_own_chances:
        return design.has_both_arms
    # The lots of a stratum from `by_uncertainty` all agree, and they are adjacent, so the last speaks for the rest.
    return _is_uncertain(design.lot_chances[design.lots.stratum_sizes.cumsum() - 1])


def n_bet_on(design: Design) -> int:
    """How many units lie in the strata that are bet on."""
    return int(design.stratum_sizes @ strata_bet_on(design))


def log_chance_of_data(units: Evidence) -> float:
    """If treatment changes nothing, the log of the chance of an assignment that gives these same sorted data.

    All such assignments get the same orders, so a lucky draw of orders is repeated in each. The mean wealth over all
    orders is at most 1 over this chance, so any wealth beyond that is luck.
    """
    design, marks = units.design, scrambled(_bits(units.values + 0.0))
    for column in (design.stratum, *units.predictors.columns):
        marks = scrambled(marks + _bits(column))
    # Lots are of one kind if they have the same stratum, values and covariates, whatever their arms.
    lot_marks = np.add.reduceat(marks, design.lot_sizes.cumsum() - design.lot_sizes)
    lots, kinds = design.lots, np.unique(lot_marks, return_inverse=True)[1]
    if not design.has_own_chances:
        return _log_assignments(Design(lots.treated, kinds)) - _log_assignments(lots)
    # The chance is among the covariates, so lots of one kind share it.
    bet_on = strata_bet_on(design)[lots.stratum]
    chance_of_own_arm = np.where(lots.treated, design.lot_chances, 1 - design.lot_chances)[bet_on]
    return _log_assignments(Design(lots.treated[bet_on], kinds[bet_on])) + float(np.log(chance_of_own_arm).sum())


def _log_assignments(design: Design) -> float:
    treated, control = (sizes[design.has_both_arms] for sizes in design.arm_sizes)
    return float((gammaln(treated + control + 1) - gammaln(treated + 1) - gammaln(control + 1)).sum())


def canonical_units(evidence: Evidence, seed: int) -> tuple[Evidence, np.random.Generator]:
    """Sort the units by a hash of their data, and seed a generator from all of them.

    The sorted order follows outcomes and arms, so it must reach no rule. The generator therefore shuffles the strata,
    their clusters and units, the columns and the labels' codes. Each stratum's units stay adjacent, as do each
    cluster's, and the rest of the bets rely on that.
    """
    values, design, covariates = evidence.values, evidence.design, evidence.predictors.informative()
    if evidence.is_ordinal:
        values = np.unique(values, return_inverse=True)[1].astype(float)
    own, number_marks = _own_marks(values, design.treated, covariates.numbers)
    nested = [by_first_appearance(codes) for codes in (design.stratum, design.cluster) if codes is not None]
    own, level_marks = _told_apart(own, nested, list(covariates.labels.T))
    rng = np.random.default_rng([seed, int(scrambled(own).sum())])

    label_marks = np.array([scrambled(marks).sum() for marks in level_marks[len(nested) :]], np.uint64)
    label_order = np.argsort(label_marks, kind="stable")
    groupings = [*nested, *covariates.labels.T]
    # Levels with one mark hold the same data, so their codes may decide between them.
    keys = [
        places_in(np.argsort(level_marks[index], kind="stable"))[groupings[index]]
        for index in (*range(len(nested)), *(len(nested) + label_order))
    ]
    order = _grouped(np.argsort(own), keys)
    shuffled = [rng.permutation(key.max() + 1)[key[order]] for key in keys[: len(nested)]]
    order = order[_grouped(places_in(rng.permutation(len(order))), shuffled)]

    labels = np.empty_like(covariates.labels)
    for place, key in zip(rng.permutation(len(label_order)), keys[len(nested) :], strict=True):
        labels[:, place] = rng.permutation(key.max() + 1)[by_first_appearance(key[order])]
    columns = rng.permutation(np.argsort(number_marks, kind="stable"))
    stratum = by_first_appearance(design.stratum[order])
    cluster = None if design.cluster is None else by_first_appearance(design.cluster[order])
    in_order = Design(design.treated[order], stratum, cluster, design.mechanism.take(order))
    numbers = covariates.numbers[np.ix_(order, columns)]
    return replace(evidence, values=values[order], design=in_order, covariates=Covariates(numbers, labels)), rng


def _grouped(order: Ints, keys: list[Ints]) -> Ints:
    """The units sorted by each key in turn, and then as in `order`."""
    return order[np.lexsort([key[order] for key in reversed(keys)])]


def _own_marks(values: Floats, treated: Bools, numbers: Floats) -> tuple[Hashes, Hashes]:
    """Marks for the units from all but their labels, and for the numeric columns from what they hold."""
    own = scrambled(scrambled(_bits(values + 0.0)) + treated.astype(np.uint64))
    marks = np.array([scrambled(own + scrambled(_bits(column))).sum() for column in numbers.T], np.uint64)
    for column, mark in zip(numbers.T, marks, strict=True):
        own = own + scrambled(_bits(column) + mark)
    return own, marks


def _told_apart(own: Hashes, nested: list[Ints], labels: list[Ints]) -> tuple[Hashes, list[Hashes]]:
    """Marks that differ between units, and between levels, wherever their data differ (colour refinement).

    `nested` holds the codes of the strata and of any clusters, and `labels` those of the covariates.

    Where groupings cross, two levels that look alike cannot be ordered one grouping at a time. Once refining tells
    no more apart, singling one out carries that choice to the others.
    """
    own, marks = _refined(own, nested, labels)
    crossed = len(labels) + any(codes.any() for codes in nested) > 1
    for _ in range(_MOST_TIE_BREAKS if crossed else 0):
        ties = [
            (*tie, index)
            for index, codes in enumerate(labels)
            if (tie := _first_tie(marks[len(nested) + index], np.bincount(codes)))
        ]
        if not ties:
            break
        _, level, index = min(ties)
        further, marks = _refined(own, nested, labels)
        if len(np.unique(further)) == len(np.unique(own)):
            further, marks = _refined(own + (labels[index] == level).astype(np.uint64), nested, labels)
        own = further
    # What the last round told apart has yet to reach the strata and clusters.
    return _refined(own, nested, labels) if crossed else (own, marks)


def _first_tie(marks: Hashes, sizes: Ints) -> tuple[int, int] | None:
    """The least mark that two levels of several units share, and one of those levels."""
    levels = np.flatnonzero(sizes > 1)
    levels = levels[np.argsort(marks[levels], kind="stable")]
    tied = levels[:-1][marks[levels[:-1]] == marks[levels[1:]]]
    return (int(marks[tied[0]]), int(tied[0])) if len(tied) else None


def _refined(own: Hashes, nested: list[Ints], labels: list[Ints]) -> tuple[Hashes, list[Hashes]]:
    """Mark each level by its units, and each unit by its levels, a few times over. Sums make both blind to order."""
    roles = [*range(1, len(nested) + 1), *[0] * len(labels)]
    marks: list[Hashes] = []
    for _ in range(_REFINEMENTS):
        before, own, marks = scrambled(own), own.copy(), []
        for role, codes in zip(roles, (*nested, *labels), strict=True):
            totals = np.full(codes.max() + 1, role, np.uint64)
            np.add.at(totals, codes, before)
            marks.append(scrambled(totals))
            own += scrambled(marks[-1] + scrambled(marks[-1]).sum())[codes]
    return own, marks


def _bits(numbers: Floats | Ints) -> Hashes:
    """Each number's bit pattern as a double."""
    return np.ascontiguousarray(numbers, np.float64).view(np.uint64)
