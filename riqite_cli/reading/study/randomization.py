"""A randomization other than fixed counts: each unit's chance, or its permuted block."""

from dataclasses import replace

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.design import IndependentChances, PermutedBlocks
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.label_column import crossed, first_disagreement, first_rows
from riqite_cli.reading.options.randomization import Chances, Randomization
from riqite_cli.reading.study.assignment import Assignment, Strata, read_strata


def with_mechanism(assignment: Assignment, declared: Chances) -> Assignment:
    """The assignment with the chances or blocks that the options declare."""
    if not isinstance(declared, Randomization):
        return _with_fixed_chances(assignment, declared)
    if declared.block is None:
        return replace(assignment, mechanism=_read_chances(assignment, declared))
    table = assignment.units.table
    if not assignment.included.all():
        # The units of other arms fill blocks too, so they need their strata.
        read_strata(table, assignment.strata.columns, np.ones(table.n_rows, bool))
    assignment = replace(assignment, blocks=table.identifiers(declared.block, "--block"))
    return replace(assignment, mechanism=_read_blocks(assignment, declared))


def _with_fixed_chances(assignment: Assignment, declared: Chances) -> Assignment:
    """In a finished trial whose chances were fixed beforehand, a few different chances become strata."""
    table, mechanism = assignment.units.table, _read_chances(assignment, declared)
    chance, strata = mechanism.chance, assignment.strata
    if not isinstance(declared.chance, str):
        return replace(assignment, chances=chance)
    header, codes = table.column_name(declared.chance, "--probability"), np.unique(chance, return_inverse=True)[1]
    if assignment.cluster is not None and (pair := first_disagreement(assignment.cluster, codes, assignment.included)):
        raise InputError(
            f"{table.place(pair[1])}: {header} is {chance[pair[1]]:g} here, and {chance[pair[0]]:g} in another row of "
            f"this cluster ({table.place(pair[0])}). Give each unit its cluster's chance."
        )
    drawn = replace(assignment, mechanism=mechanism, chances=chance)
    design = drawn.design(np.flatnonzero(assignment.included))
    if (conditioned := design.with_few_chances_as_strata()) is design:
        return drawn
    if conditioned.n_strata > design.n_strata:
        strata = _crossed_with_chances(strata, header, chance, codes)
    return replace(assignment, strata=strata, chances=chance)


def _crossed_with_chances(strata: Strata, header: str, chance: Floats, codes_of_chances: Ints) -> Strata:
    codes = crossed(strata.codes, codes_of_chances)
    first = first_rows(codes)

    def name(code: int) -> str:
        own = f"{chance[first[code]]:g}"
        return f"{strata.name(int(strata.codes[first[code]]))} × {own}" if strata.columns else own

    return Strata((*strata.columns, header), codes, name)


def _read_chances(assignment: Assignment, declared: Chances) -> IndependentChances:
    table, given = assignment.units.table, declared.chance
    assert given is not None
    if assignment.chosen_by_arm and not declared.among_compared and given != 0.5:
        others = listed(sorted(assignment.arms.left_out)) or "by --where"
        raise InputError(
            f"{table.name}: arms are left out ({others}), so --probability must be the chance of treatment among the "
            "compared arms alone: 0.5, and not 1/3, for two arms of a 1:1:1 trial. Give it so, and confirm it with "
            "--among-compared."
        )
    if not isinstance(given, str):
        return IndependentChances(np.full(table.n_rows, given))
    header, chance = table.column_name(given, "--probability"), table.numbers(given, "--probability")
    if (unfit := assignment.included & ~((chance >= 0) & (chance <= 1))).any():
        raise InputError(
            f"{table.first_of(unfit)} has no chance from 0 to 1 in column {quoted(header)}. Give each unit's chance "
            "of treatment as it was when the unit was randomized, such as 0.5."
        )
    if (impossible := assignment.included & (chance == ~assignment.treated)).any():
        raise InputError(
            f"{table.first_of(impossible)} is in an arm that column {quoted(header)} gives no chance. The column "
            "must hold the chance of treatment, and not that of the unit's own arm."
        )
    return IndependentChances(np.where(assignment.included, chance, 0.0))


def _read_blocks(assignment: Assignment, declared: Randomization) -> PermutedBlocks:
    """A block's label need only be its own within its stratum."""
    table, labels = assignment.units.table, assignment.blocks
    assert labels and declared.size
    block = crossed(assignment.strata.codes, labels.codes)
    first = first_rows(block)
    if not isinstance(declared.size, str):
        return PermutedBlocks(block, np.full(len(first), declared.size))

    header = table.column_name(declared.size, "--block-size")
    size = table.numbers(header, "--block-size")
    if (unfit := ~((size >= 2) & (size < 1e9) & (size == np.floor(size)))).any():
        raise InputError(
            f"{table.first_of(unfit)} has no block size in column {quoted(header)}. Give a whole number from 2 up."
        )
    if pair := first_disagreement(block, size):
        raise InputError(
            f"{table.place(pair[1])}: block {assignment.block_name(pair[1])} has size {size[pair[1]]:g} here "
            f"and {size[pair[0]]:g} in another row ({table.place(pair[0])}). Correct the cell; or, if each site "
            "numbers its own blocks, name the sites with --stratum."
        )
    return PermutedBlocks(block, size[first].astype(np.int64))
