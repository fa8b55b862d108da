"""Groups of units: the clusters that were randomized, and subgroups to be counted apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.assignment import Assignment
from riqite_cli.reading.designs.identifiers import first_disagreement, read_identifiers
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.table import Table

MOST_SUBGROUPS = 100
NO_LABEL = "(empty)"


@dataclass(frozen=True)
class Subgroup:
    name: str
    units: Bools


def read_subgroups(table: Table, header: str, included: Bools) -> list[Subgroup]:
    """In the order of what is stored, numbers first. Units with no label form the last."""
    column = Distinct(table, header, "--by")
    codes = column.label_codes(column.empty)
    present = np.unique(codes[included]).tolist()
    if len(present) > MOST_SUBGROUPS:
        raise InputError(
            f"{table.name}: --by {quoted(header)} has {len(present):,} different values, and each would get its own "
            f"share of alpha. Group them into at most {MOST_SUBGROUPS}, or give the column to --covariate."
        )
    labelled = sorted((isinstance(column.keys[code], str), column.keys[code], code) for code in present if code >= 0)
    groups = [
        Subgroup(min(column.names[each] for each in np.unique(column.codes[codes == code])), codes == code)
        for *_, code in labelled
    ]
    return groups + [Subgroup(NO_LABEL, codes < 0)] * (-1 in present)


def read_cluster_codes(header: str, comparisons: Sequence[Assignment]) -> Ints:
    """Each unit's cluster. In each of the comparisons, a cluster must have one arm and one stratum."""
    table, treatment, strata = comparisons[0].units.table, comparisons[0].treatment, comparisons[0].strata
    labels = read_identifiers(table, header, "--cluster")

    def place(pair: tuple[int, int]) -> str:
        return f"{table.place(pair[1])}: {header} {quoted(labels.name_at(pair[1]))}"

    for assignment in comparisons:
        if pair := first_disagreement(labels.codes, strata.codes, assignment.included):
            first, second = (strata.name(int(strata.codes[row])) for row in pair)
            raise InputError(
                f"{place(pair)} is in stratum {second} of {strata} here, and in {first} at {table.place(pair[0])}. "
                "A stratum holds whole clusters. If each stratum numbers its own, give them names that differ; if "
                "the column only describes units, give it to --covariate and not to --stratum."
            )
        arms = assignment.arms
        if pair := first_disagreement(labels.codes, arms.arm.astype(np.int64), np.ones(table.n_rows, bool)):
            first, second = (quoted(arms.labels.name_at(row)) for row in pair)
            raise InputError(
                f"{place(pair)} has {treatment} {second} here, and {first} at {table.place(pair[0])}. --cluster is "
                "for groups that were assigned whole. Give each unit its cluster's assigned arm; if units were "
                f"randomized within {header}, pass it to --stratum instead."
            )
    return labels.codes
