"""The warnings of `benefit` and `monitor`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riqite_cli.choices import Better
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.balance import restates, unbalanced
from riqite_cli.engine.design import Design
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import first_few, quoted
from riqite_cli.reading.checks.design import one_armed_strata
from riqite_cli.reading.names import is_bad_event, is_unfinished
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.comparisons import Family
from riqite_cli.reading.study.refusals import total_loss
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.vocabulary import yes_or_no
from riqite_cli.reports.counts.enrolment_cautions import enrolment_warnings
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.outcome_cautions import threshold_warnings
from riqite_cli.reports.study import study_warnings

_IF_AFTER = "If it was measured after treatment, the claim does not hold: leave it out."


class FixedColumn(NamedTuple):
    """A column that treatment must not have changed, with a value for each row of the table of units."""

    flag: str
    header: str
    values: Floats | Ints


def of_benefit(findings: Findings) -> list[Caution]:
    found, family = [], findings.family
    for study in findings.studies:
        for each in study_warnings(study):
            names_outcome = len(findings.studies) > 1 and each not in (*study.table.cautions, *one_armed_strata(study))
            found.append(Caution(each.code, f"For {study.outcome.name}: {each.message}") if names_outcome else each)
        found += threshold_warnings(study, (claim.threshold for claim in findings.claims))
    columns = _covariates(findings.study)
    for header, groups in family.subgroups.items():
        columns.append(FixedColumn("--by", header, np.array([group.units for group in groups]).argmax(axis=0)))
    if_before = "the design may have strata or clusters that were not given to --stratum or --cluster"
    found += [*_bad_events(family), *_of_fixed_columns(family.studies, columns, if_before), *_empty_rows(findings)]
    return list(dict.fromkeys(found))


def of_monitor(looks: Looks) -> list[Caution]:
    trial, study = looks.trial, looks.study
    found = [*study.table.cautions, *enrolment_warnings(looks)]
    # Beyond the steps that are used, a column that is filled in late has gaps.
    found += _of_fixed_columns([study], _covariates(study), "the chances or the blocks may not be as declared")
    found += study_warnings(study) + threshold_warnings(study, (claim.threshold for claim in looks.claims))
    if reason := total_loss(trial.enrolled if trial.asked.final else study):
        found.append(Caution("nothing-to-compare", f"{reason} Check --lost too."))
    # With a column of chances, groups may rightly differ in their shares treated.
    has_chances = isinstance(trial.asked.randomization.chance, str)
    return [each for each in dict.fromkeys(found) if not (has_chances and each.code == "possible-strata")]


def _bad_events(family: Family) -> list[Caution]:
    """Higher is better by default, which turns the claim round for an outcome such as death."""
    return [
        Caution(
            "doubtful-direction",
            f"{quoted(outcome.coding.levels[1])} counts as the good value of {quoted(outcome.asked.column)}, whose "
            f"name suggests a bad event. If so, pass --better {quoted(f'{outcome.asked.column}=lower')}; if not, "
            "confirm the order with --levels.",
        )
        for study in family.studies
        for outcome in study.outcome.components
        if _counts_yes_as_good(outcome) and is_bad_event(outcome.asked.column)
    ]


def _counts_yes_as_good(outcome: OutcomeColumn) -> bool:
    """By default, that is. A file's own label for 1 may say "No" or "Alive"."""
    if outcome.before_cut:
        return False
    if outcome.coding.scale not in (Scale.YES_NO, Scale.ASSUMED_YES_NO) or outcome.asked.better is Better.LOWER:
        return False
    good = outcome.coding.levels[1]
    return yes_or_no(good) != 0 and not is_unfinished(good)


def _covariates(study: Study) -> list[FixedColumn]:
    return [FixedColumn("--covariate", each.header, part) for each in study.covariates for part in each.parts]


def _of_fixed_columns(studies: Sequence[Study], columns: Sequence[FixedColumn], if_before: str) -> list[Caution]:
    """Balance is checked on all who were randomized, since losses could unbalance a column that was fixed before."""
    assignment = studies[0].assignment
    rows = assignment.entries(assignment.included)
    if not columns or not len(rows):
        return []
    copies = [caution for study in studies for caution in _copies(columns, study)]
    return _imbalances(columns, rows, assignment.design(rows), if_before) + copies


def _imbalances(columns: Sequence[FixedColumn], rows: Ints, design: Design, if_before: str) -> list[Caution]:
    """`design` is that of these `rows`. `if_before` is what an imbalance means in a column that was truly fixed."""
    return [
        Caution(
            "subgroup-imbalance" if flag == "--by" else "covariate-imbalance",
            f"{flag} {quoted(header)} differs between the arms far beyond chance. {_IF_AFTER} If before, {if_before}.",
        )
        for flag, header, _ in (columns[at] for at in unbalanced([each.values[rows] for each in columns], design))
    ]


def _copies(columns: Sequence[FixedColumn], study: Study) -> list[Caution]:
    """A copy of the outcome is out of balance only as far as treatment works, which may be too little to see."""
    recorded = study.outcome.recorded
    return [
        Caution(
            "subgroup-equals-outcome" if flag == "--by" else "covariate-equals-outcome",
            f"{flag} {quoted(header)} holds the values of the outcome {quoted(study.outcome.asked.column)}, or "
            f"follows from them by a rule. {_IF_AFTER}",
        )
        for flag, header, values in columns
        if restates(values[study.rows], np.where(recorded.measured, recorded.values, np.nan)[study.rows])
    ]


def _empty_rows(findings: Findings) -> list[Caution]:
    """One warning for each reason why some comparisons could show nothing, however many they are."""
    by_reason: dict[object, dict[str, Finding]] = {}
    for row in findings.rows:
        if findings.why_nothing(row):
            by_reason.setdefault(row.comparison.obstacle, {}).setdefault(findings.label(row, of_claim=False), row)
    found, in_clusters = [], findings.study.assignment.cluster_column is not None
    for rows in by_reason.values():
        first, *others = rows
        message = str(findings.why_nothing(rows[first]))
        if others:
            message += f" So too for {first_few([f'({label})' if ',' in label else label for label in others], 5)}."
        if rows[first].is_too_small:
            found.append(Caution("too-few-clusters" if in_clusters else "design-too-small", message))
        else:
            found.append(Caution("nothing-to-compare", message))
    return found
