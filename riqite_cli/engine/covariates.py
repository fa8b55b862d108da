"""What was known of each unit before it was assigned."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.design import without_gaps


@dataclass(frozen=True)
class Covariates:
    """What was known of each unit before treatment."""

    numbers: Floats
    """As (unit, column), NaN in a gap."""
    labels: Ints
    """As (unit, column), in any integer codes. A gap is a label like any other."""

    @classmethod
    def none(cls, n_units: int) -> "Covariates":
        return cls(np.empty((n_units, 0)), np.empty((n_units, 0), np.int64))

    @property
    def columns(self) -> list[Floats | Ints]:
        """The numbers' columns, and then the labels'."""
        return [*self.numbers.T, *self.labels.T]

    def take(self, rows: Ints | Bools | slice) -> "Covariates":
        return Covariates(self.numbers[rows], self.labels[rows])

    def with_label(self, codes: Ints) -> "Covariates":
        return Covariates(self.numbers, np.column_stack([self.labels, codes]))

    def informative(self) -> "Covariates":
        """Without constants and copies, and with each column's labels numbered as they first appear."""
        return Covariates(_distinct(self.numbers, _plain_bits), _distinct(self.labels, by_first_appearance))


def places_in(order: Ints) -> Ints:
    """Where each index stands in a permutation of them."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def by_first_appearance(codes: Ints) -> Ints:
    """Codes renumbered from 0, in the order in which they first appear."""
    dense = without_gaps(codes)
    first = np.full(dense.max(initial=-1) + 1, len(codes))
    np.minimum.at(first, dense, np.arange(len(codes)))
    return places_in(np.argsort(first))[dense]


def _plain_bits(numbers: Floats) -> Floats:
    """Equal numbers get equal bits: there is one zero and one NaN."""
    return np.where(np.isnan(numbers), np.nan, numbers + 0.0)


def _distinct(table: NDArray[Any], spelled: Callable[[Any], NDArray[Any]]) -> NDArray[Any]:
    kept = {}
    for column in map(spelled, table.T):
        bits = column.view(np.int64)
        if (bits != bits[:1]).any():
            kept[bits.tobytes()] = column
    return np.column_stack(list(kept.values())) if kept else table[:, :0]
