"""Warnings that belong to `benefit`."""

import numpy as np

from riqite_cli.engine.counts.allocation import Allocation
from riqite_cli.engine.counts.balance import unbalanced
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.comparisons import Family
from riqite_cli.reports.benefit.claims import why_nothing
from riqite_cli.reports.benefit.findings import Findings
from riqite_cli.reports.study import study_warnings


def benefit_warnings(findings: Findings) -> list[Caution]:
    wholes, found = findings.family.wholes, []
    for whole in wholes:
        prefix = f"For {whole.study.outcome.name}: " * (len(wholes) > 1)
        about_the_file = whole.study.cautions
        found += [
            each if each in about_the_file else Caution(each.code, prefix + each.message)
            for each in study_warnings(whole.study)
        ]
    return list(
        dict.fromkeys([*found, *_after_treatment(findings.family), *_copies(findings.family), *_empty_rows(findings)])
    )


def _after_treatment(family: Family) -> list[Caution]:
    """Checked on all who were randomized, since losses could unbalance a column that was fixed beforehand."""
    whole = family.wholes[0]
    assignment = whole.study.assignment
    rows = np.flatnonzero(assignment.included)
    named = [("covariate", "--covariate", each.header) for each in whole.predictors]
    columns = [each.values[rows] for each in whole.predictors]
    if family.columns.by is not None:
        named.append(("subgroup", "--by", family.columns.by))
        columns.append(np.array([group.units[rows] for group in family.subgroups]).argmax(axis=0))
    if not columns:
        return []
    clusters = None if whole.clusters is None else whole.clusters[rows]
    allocation = Allocation.of(assignment.treated[rows], assignment.strata.codes[rows], clusters)
    return [
        Caution(
            f"{kind}-imbalance",
            f'{flag} "{header}" differs between the arms far beyond chance. If it was measured after treatment, '
            "the claim does not hold: leave it out. If before, the design may have strata or clusters that were "
            "not given to --stratum or --cluster.",
        )
        for kind, flag, header in (named[position] for position in unbalanced(columns, allocation))
    ]


def _copies(family: Family) -> list[Caution]:
    """Such a column is out of balance only as far as treatment works, which may be too little to see."""
    return [
        Caution(
            "covariate-equals-outcome",
            f'--covariate "{each.header}" holds the same values as the outcome "{whole.study.columns.outcome}". '
            "If it was measured after treatment, the claim does not hold: leave it out.",
        )
        for whole in family.wholes
        for each in whole.predictors
        if np.array_equal(each.values, whole.study.outcome.values, equal_nan=True) and each.varies
    ]


def _empty_rows(findings: Findings) -> list[Caution]:
    too_small = "design-too-small" if findings.family.columns.cluster is None else "too-few-clusters"
    return [
        Caution(too_small if row.is_too_small else "nothing-to-compare", reason)
        for row in findings.rows
        if (reason := why_nothing(findings, row, named=True))
    ]
