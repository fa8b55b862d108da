"""A trial's units in an order, and with a seed, that depend on neither the file's rows nor any name."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.covariates import Covariates, by_first_appearance

Hashes = NDArray[np.uint64]

_REFINEMENTS = 3
_MOST_TIE_BREAKS = 32


@dataclass(frozen=True)
class Units:
    """Units run by stratum, then by cluster, and both are numbered from 0. Without clusters each unit is one."""

    values: Floats
    treated: Bools
    strata: Ints
    clusters: Ints
    covariates: Covariates

    @cached_property
    def first_units(self) -> Ints:
        """Of each cluster."""
        return np.flatnonzero(np.diff(self.clusters, prepend=-1))

    @cached_property
    def cluster_sizes(self) -> Ints:
        return np.bincount(self.clusters)

    @cached_property
    def stratum_clusters(self) -> Ints:
        return np.bincount(self.strata[self.first_units])

    @cached_property
    def stratum_treated(self) -> Ints:
        """In clusters."""
        return np.bincount(self.strata[self.first_units], self.treated[self.first_units]).astype(np.int64)

    @cached_property
    def has_both_arms(self) -> Bools:
        """By stratum."""
        return self.stratum_treated % self.stratum_clusters > 0

    @cached_property
    def cluster_kinds(self) -> Ints:
        """Clusters share a kind if they have the same stratum, values and covariates, whatever their arms."""
        marks = _mixed(_bits(self.values + 0.0))
        for column in (self.strata, *self.covariates.numbers.T, *self.covariates.labels.T):
            marks = _mixed(marks + _bits(column))
        return np.unique(np.add.reduceat(marks, self.first_units), return_inverse=True)[1]

    @cached_property
    def n_bet_on(self) -> int:
        return int(self.has_both_arms[self.strata].sum())


def canonical_units(
    values: Floats, treated: Bools, strata: Ints, clusters: Ints | None, covariates: Covariates, seed: int
) -> tuple[Units, np.random.Generator]:
    """Sort the units by a hash of their data, and seed a generator from all of them.

    The sorted order follows outcomes and arms, so it must reach no rule. The generator therefore shuffles the strata,
    their clusters and units, the columns and the labels' codes.
    """
    own, number_marks = _own_marks(values, treated, covariates.numbers)
    design = [by_first_appearance(codes) for codes in (strata, clusters) if codes is not None]
    own, level_marks = _told_apart(own, design, list(covariates.labels.T))
    rng = np.random.default_rng([seed, int(_mixed(own).sum())])

    label_marks = np.array([_mixed(marks).sum() for marks in level_marks[len(design) :]], np.uint64)
    label_order = np.argsort(label_marks, kind="stable")
    groupings = [*design, *covariates.labels.T]
    # Levels with one mark hold the same data, so their codes may decide between them.
    keys = [
        np.argsort(np.argsort(level_marks[index], kind="stable"))[groupings[index]]
        for index in (*range(len(design)), *(len(design) + label_order))
    ]
    order = np.lexsort((own, *keys[::-1]))
    shuffled = [rng.permutation(key.max() + 1)[key[order]] for key in keys[: len(design)]]
    order = order[np.lexsort((rng.permutation(len(order)), *shuffled[::-1]))]

    labels = np.empty_like(covariates.labels)
    for place, key in zip(rng.permutation(len(label_order)), keys[len(design) :], strict=True):
        labels[:, place] = rng.permutation(key.max() + 1)[by_first_appearance(key[order])]
    columns = rng.permutation(np.argsort(number_marks, kind="stable"))
    units = Units(
        values[order],
        treated[order],
        by_first_appearance(strata[order]),
        np.arange(len(order)) if clusters is None else by_first_appearance(clusters[order]),
        Covariates(covariates.numbers[np.ix_(order, columns)], labels),
    )
    return units, rng


def _own_marks(values: Floats, treated: Bools, numbers: Floats) -> tuple[Hashes, Hashes]:
    """Marks for the units from all but their labels, and for the numeric columns from what they hold."""
    own = _mixed(_mixed(_bits(values + 0.0)) + treated.astype(np.uint64))
    marks = np.array([_mixed(own + _mixed(_bits(column))).sum() for column in numbers.T], np.uint64)
    for column, mark in zip(numbers.T, marks, strict=True):
        own = own + _mixed(_bits(column) + mark)
    return own, marks


def _told_apart(own: Hashes, design: list[Ints], labels: list[Ints]) -> tuple[Hashes, list[Hashes]]:
    """Marks for the units, and for the levels of each grouping, by colour refinement.

    Where groupings cross, two levels that look alike cannot be ordered one grouping at a time. Once refining tells
    no more apart, singling one out carries that choice to the others.
    """
    own, marks = _refined(own, design, labels)
    crossed = len(labels) + any(codes.any() for codes in design) > 1
    for _ in range(_MOST_TIE_BREAKS if crossed else 0):
        ties = [
            (*tie, index)
            for index, codes in enumerate(labels)
            if (tie := _first_tie(marks[len(design) + index], np.bincount(codes)))
        ]
        if not ties:
            break
        _, level, index = min(ties)
        further, marks = _refined(own, design, labels)
        if len(np.unique(further)) == len(np.unique(own)):
            further, marks = _refined(own + (labels[index] == level).astype(np.uint64), design, labels)
        own = further
    # What the last round told apart has yet to reach the strata and clusters.
    return _refined(own, design, labels) if crossed else (own, marks)


def _first_tie(marks: Hashes, sizes: Ints) -> tuple[int, int] | None:
    """The least mark that two levels of several units share, and one of those levels."""
    levels = np.flatnonzero(sizes > 1)
    levels = levels[np.argsort(marks[levels], kind="stable")]
    tied = levels[:-1][marks[levels[:-1]] == marks[levels[1:]]]
    return (int(marks[tied[0]]), int(tied[0])) if len(tied) else None


def _refined(own: Hashes, design: list[Ints], labels: list[Ints]) -> tuple[Hashes, list[Hashes]]:
    """A level is marked by its units, and a unit by its levels. Sums make both blind to order."""
    roles = [*range(1, len(design) + 1), *[0] * len(labels)]
    marks: list[Hashes] = []
    for _ in range(_REFINEMENTS):
        before, own, marks = _mixed(own), own.copy(), []
        for role, codes in zip(roles, (*design, *labels), strict=True):
            totals = np.full(codes.max() + 1, role, np.uint64)
            np.add.at(totals, codes, before)
            marks.append(_mixed(totals))
            own += _mixed(marks[-1] + _mixed(marks[-1]).sum())[codes]
    return own, marks


def _bits(numbers: Floats | Ints) -> Hashes:
    return np.ascontiguousarray(numbers, np.float64).view(np.uint64)


def _mixed(words: Hashes) -> Hashes:
    """The output function of SplitMix64."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
