"""What a claim is read against: the design, each arm's outcomes, the average effect and the routes that ran."""

import math
from collections.abc import Iterator

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.family.comparisons import Sample
from riqite_cli.reading.designs.family.predictors import Predictor
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports.accounting import accounting_text, in_other_arms, rows_text
from riqite_cli.reports.benefit.findings import Findings
from riqite_cli.reports.outcome import outcome_fact
from riqite_cli.reports.study import data_text, design_text, study_words
from riqite_cli.reports.wording import counted, first_few, level, number

_MOST_LEVELS_COUNTED = 7
_MOST_COVARIATES_NAMED = 20


def facts(findings: Findings) -> list[tuple[str, str]]:
    family, study = findings.family, findings.study
    found = [*_data_facts(findings), ("Design", _design_text(family.wholes[0], family.columns.cluster))]
    for each in findings.studies:
        found += [outcome_fact(each), *_arm_facts(each, family.columns.each_arm)]
    if predictors := family.wholes[0].predictors:
        included = np.flatnonzero(study.assignment.included)
        names = [_predictor_text(each.take(included)) for each in predictors]
        found.append(("Covariates", first_few(names, _MOST_COVARIATES_NAMED)))
    return [*found, ("Method", _method_text(findings))]


def _data_facts(findings: Findings) -> list[tuple[str, str]]:
    study, words = findings.study, study_words(findings.study)
    if len(findings.studies) == 1:
        data, rows = data_text(study, study.design.n, study.design.n_treated), accounting_text(study, words)
    else:
        # Outcomes may differ in who is lost, which each one's own lines tell.
        data = data_text(study, int(study.assignment.included.sum()), int(study.assignment.treated.sum()))
        rows = "; ".join([rows_text(study.units, words), *in_other_arms(study.left_out, words)])
    return [("Data", data), ("Rows", rows)]


def _design_text(whole: Sample, cluster: str | None) -> str:
    design, study = whole.design, whole.study
    if design.cluster is None:
        return design_text(study)
    sizes = np.bincount(design.cluster)
    span = f"{sizes.min():,} to {sizes.max():,}" if sizes.min() < sizes.max() else f"{sizes.max():,}"
    within = f" within {design.n_strata:,} strata of {study.assignment.strata}" * (design.n_strata > 1)
    return (
        f"{len(sizes):,} clusters of {cluster} ({span} {study.unit_name} each) randomized whole{within}; "
        f"{design.lots.treated.sum():,} treated"
    )


def _arm_facts(study: Study, each_arm: bool) -> Iterator[tuple[str, str]]:
    assignment = study.assignment
    for arm in assignment.each_arm() if each_arm else [assignment]:
        yield "  treated", f"{quoted(min(arm.arms.treated_labels))}: " * each_arm + _arm_text(study, arm.treated)
    yield "  control", _arm_text(study, assignment.included & ~assignment.treated)


def _arm_text(study: Study, units: Bools) -> str:
    outcome = study.outcome
    seen = units & ~outcome.lost
    values, levels, lost = outcome.values[seen], outcome.coding.levels, int((units & outcome.lost).sum())
    text = f"{study_words(study).count(int(units.sum()))}, {f'{lost:,}' if lost else 'none'} lost"
    text += " and dropped" * (lost > 0 and study.columns.missing is Missing.DROP)
    if not len(values):
        return text
    if len(levels) == 2:
        return f"{text}; {values.sum():,.0f} of {len(values):,} ({values.mean():.1%}) had {quoted(levels[1])}"
    if 2 < len(levels) <= _MOST_LEVELS_COUNTED:
        counts = np.bincount(values.astype(int), minlength=len(levels))
        return f"{text}; " + ", ".join(f"{count:,} {quoted(name)}" for count, name in zip(counts, levels, strict=True))
    if outcome.open_side is not None and (inexact := int((outcome.open_side[seen] != 0).sum())):
        kind = "censored" if outcome.asked.censored else "known only by a limit"
        exact = values[outcome.open_side[seen] == 0]
        span = f", from {number(exact.min())} to {number(exact.max())}" if len(exact) else ""
        return f"{text}; {inexact:,} {kind}; {len(exact):,} seen{span}"
    low, median, high = (number(each) for each in np.quantile(values, [0.25, 0.5, 0.75]))
    text += f"; mean {number(math.fsum(values / len(values)))}, median {median} (quartiles {low} to {high})"
    if outcome.baseline is not None:
        text += f"; mean change {number(math.fsum((values - outcome.baseline[seen]) / len(values)))}"
    return text


def _predictor_text(predictor: Predictor) -> str:
    if not predictor.varies:
        return f"{predictor.header} (never varies)"
    remarks = ["labels"] * predictor.is_labels + [counted(predictor.gaps, "gap")] * bool(predictor.gaps)
    return predictor.header + f" ({', '.join(remarks)})" * bool(remarks)


def _method_text(findings: Findings) -> str:
    first = findings.rows[0]
    if len(findings.rows) == 1 and first.routes:
        shown = [f"route {each.route} (alpha {level(each.alpha)}) shows {each.count:,}" for each in first.routes]
        return "; ".join([*shown, *["the larger count stands"] * (len(shown) > 1)])
    kinds = dict.fromkeys(
        " and ".join(f"{each.route} (alpha {level(each.alpha)})" for each in row.routes)
        for row in findings.rows
        if row.routes
    )
    text = f"{counted(len(findings.rows), 'row')}, each at alpha {level(first.alpha)}"
    text += f"; routes: {', or '.join(kinds)}" * bool(kinds)
    return text + "; the larger count stands" * any(len(row.routes) > 1 for row in findings.rows)
