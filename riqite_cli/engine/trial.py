"""A trial's units, in an order that depends on neither the file's rows nor the strata's names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design, StrataSizes
from riqite_cli.engine.outcomes import Outcomes


@dataclass(frozen=True)
class Trial:
    """Outcomes in an order from which the strata's sizes tell each unit's stratum and arm.

    Units run by shape, then by stratum, and a stratum's controls come before its treated units.
    """

    strata_sizes: StrataSizes
    outcomes: Outcomes
    own_threshold: Floats | None = None
    """Each unit's own bound on its effect, in steps of the grid."""

    @classmethod
    def of_outcomes(
        cls, outcomes: Outcomes, treated: Bools, stratum: Ints | None = None, own_threshold: Floats | None = None
    ) -> "Trial":
        keys = [outcomes.stated] if own_threshold is None else [outcomes.stated, own_threshold]
        if outcomes.inexact.any() or np.isfinite(outcomes.worst[outcomes.lost]).any():
            keys += [outcomes.worst, outcomes.best]
        design = Design.of(treated, stratum)
        order = _canonical_order(keys, design)
        return cls(design.sizes, outcomes.take(order), None if own_threshold is None else own_threshold[order])

    @property
    def grid(self) -> DecimalGrid:
        return self.outcomes.grid

    @property
    def treated(self) -> Bools:
        shapes = self.strata_sizes.shapes
        return np.concatenate([np.tile(np.arange(s.size) >= s.size - s.treated, s.copies) for s in shapes])

    def by_arm(self, values: Floats | None) -> Iterator[tuple[Floats, Floats]]:
        """For each shape with both arms, the treated units' `values` and the controls', each as (stratum, unit).

        None stands for zeros.
        """
        values, start = np.zeros(self.strata_sizes.n) if values is None else values, 0
        for shape in self.strata_sizes.shapes:
            block = values[start : start + shape.size * shape.copies].reshape(shape.copies, shape.size)
            if shape.has_both_arms:
                yield block[:, -shape.treated :], block[:, : -shape.treated]
            start += block.size

    @property
    def is_constant(self) -> bool:
        """Whether no stratum with both arms holds two different outcomes."""
        sizes, _, copies = np.array(self.strata_sizes.shapes).T
        sizes = sizes.repeat(copies)
        return self.outcomes.is_constant(self.treated, np.repeat(np.arange(len(sizes)), sizes))


def _canonical_order(columns: list[Floats], design: Design) -> Ints:
    treated, stratum = design.treated, design.stratum
    treated_counts, sizes = design.arm_sizes[0], np.add(*design.arm_sizes)
    ranks = [np.unique(column, return_inverse=True)[1] for column in columns]
    order = np.lexsort((*ranks[::-1], treated, stratum, treated_counts[stratum], sizes[stratum]))
    # Strata of one shape are ordered by what they hold. Big-endian ranks compare as bytes.
    content = np.column_stack(ranks).astype(">u4")
    start = 0
    for shape in design.sizes.shapes:
        block = order[start : start + shape.size * shape.copies].reshape(shape.copies, shape.size)
        if shape.copies > 1:
            rows = content[block].reshape(shape.copies, -1)
            block[:] = block[np.argsort(rows.view(f"S{rows[0].nbytes}").ravel(), kind="stable")]
        start += block.size
    return order
