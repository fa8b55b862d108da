"""Warnings that belong to `benefit`."""

import numpy as np

from riqite_cli.choices import Better
from riqite_cli.engine.counts.balance import restates, unbalanced
from riqite_cli.engine.design import Design
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.family.comparisons import Family
from riqite_cli.reading.designs.family.predictors import Predictor
from riqite_cli.reading.names import is_bad_event, is_unfinished
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reading.outcomes.scales import yes_or_no
from riqite_cli.reports.benefit.claims import why_nothing
from riqite_cli.reports.benefit.findings import Findings
from riqite_cli.reports.fixed_columns import copy_caution, imbalance_caution
from riqite_cli.reports.study import study_warnings


def benefit_warnings(findings: Findings) -> list[Caution]:
    found = []
    for study in findings.studies:
        prefix = f"For {study.outcome.name}: " * (len(findings.studies) > 1)
        about_the_file = study.cautions
        found += [
            each if each in about_the_file else Caution(each.code, prefix + each.message)
            for each in study_warnings(study)
        ]
    family = findings.family
    found += [*_bad_events(family), *_after_treatment(family), *_copies(family), *_empty_rows(findings)]
    return list(dict.fromkeys(found))


def _bad_events(family: Family) -> list[Caution]:
    """Higher is better by default, which turns the claim round for an outcome such as death."""
    return [
        Caution(
            "doubtful-direction",
            f"{quoted(outcome.coding.levels[1])} counts as the good value of {quoted(outcome.asked.column)}, whose "
            f"name suggests a bad event. If so, pass --better {quoted(f'{outcome.asked.column}=lower')}; if not, "
            "confirm the order with --levels.",
        )
        for outcome in (whole.study.outcome for whole in family.wholes)
        if _counts_yes_as_good(outcome) and is_bad_event(outcome.asked.column)
    ]


def _counts_yes_as_good(outcome: OutcomeColumn) -> bool:
    """By default, that is. A file's own label for 1 may say "No" or "Alive"."""
    if outcome.coding.scale not in (Scale.YES_NO, Scale.ASSUMED_YES_NO) or outcome.asked.better is Better.LOWER:
        return False
    good = outcome.coding.levels[1]
    return yes_or_no(good) != 0 and not is_unfinished(good)


def _fixed_columns(family: Family) -> list[tuple[str, Predictor]]:
    """Those that treatment must not have changed, each with its flag."""
    columns = [("--covariate", each) for each in family.wholes[0].predictors]
    if family.columns.by is not None:
        groups = np.array([group.units for group in family.subgroups]).argmax(axis=0)
        columns.append(("--by", Predictor(family.columns.by, groups)))
    return columns


def _after_treatment(family: Family) -> list[Caution]:
    """Checked on all who were randomized, since losses could unbalance a column that was fixed beforehand."""
    if not (columns := _fixed_columns(family)):
        return []
    whole = family.wholes[0]
    assignment = whole.study.assignment
    rows = np.flatnonzero(assignment.included)
    clusters = None if whole.clusters is None else whole.clusters[rows]
    design = Design.of(assignment.treated[rows], assignment.strata.codes[rows], clusters)
    positions = unbalanced([column.values[rows] for _, column in columns], design)
    if_before = "the design may have strata or clusters that were not given to --stratum or --cluster"
    return [imbalance_caution(columns[at][0], columns[at][1].header, if_before) for at in positions]


def _copies(family: Family) -> list[Caution]:
    """Such a column is out of balance only as far as treatment works, which may be too little to see."""
    return [
        copy_caution(flag, column.header, study.columns.outcome)
        for flag, column in _fixed_columns(family)
        for study in (whole.study for whole in family.wholes)
        if restates(column.values[study.rows], study.outcome.values[study.rows])
    ]


def _empty_rows(findings: Findings) -> list[Caution]:
    found, in_clusters = [], findings.family.columns.cluster is not None
    for row in findings.rows:
        reason = why_nothing(findings, row, named=True)
        if reason and row.is_too_small:
            found.append(Caution("too-few-clusters" if in_clusters else "design-too-small", reason))
        elif reason:
            found.append(Caution("nothing-to-compare", reason))
    return found
