"""The report of `riqite test`."""

from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.engine.levels import level_of
from riqite_cli.engine.ranks.hypothesis import Verdict
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.method import (
    UNIT_NOUNS,
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
    too_small_text,
)
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design, study_facts
from riqite_cli.reports.wording import direction


@dataclass(frozen=True)
class Hypothesis:
    quantile: Fraction | None
    rank: int | None
    """None where the most extreme effect is meant."""
    threshold: float


def verdict_report(study: Study, hypothesis: Hypothesis, verdict: Verdict, required: bool, reading: Json) -> Report:
    diagnostics = verdict.diagnostics
    threshold = None if study.columns.threshold else hypothesis.threshold
    results = {
        "p_value": float(verdict.p_value),
        "p_value_se": verdict.p_value_se,
        "reject": verdict.reject,
        "rank": verdict.rank,
        "threshold": threshold,
        "direction": direction(verdict.sign),
    }
    bound = f"their own {study.columns.threshold}" if threshold is None else wording.as_typed(threshold)
    p_value, alpha = wording.p_value(float(verdict.p_value)), wording.as_typed(diagnostics.analysis.alpha)
    notes = [f"The p-value's simulation error is {wording.number(verdict.p_value_se, 2)}; more --draws shrink it."]
    return Report(
        command="test",
        facts=[*study_facts(study), method_fact(diagnostics), ("Null", _null(hypothesis, verdict, bound))],
        claims=[
            f"{'Rejected' if verdict.reject else 'Not rejected'} at alpha {alpha}: p = {p_value}.",
            _meaning(verdict, study.columns.outcome, bound),
            *([too_small_text(diagnostics)] if diagnostics.too_small else []),
        ],
        notes=notes if verdict.p_value_se else [],
        warnings=analysis_warnings(study, diagnostics),
        source=describe_source(study.table),
        design=study_design(study),
        settings=analysis_settings(study, diagnostics, reading)
        | {
            "quantile": None if hypothesis.quantile is None else float(hypothesis.quantile),
            "rank": verdict.rank,
            "threshold": threshold,
            "threshold_column": study.columns.threshold,
            "require_reject": required,
        },
        results=method_results(diagnostics) | results,
        table=Grid.of_records([results]),
        unmet_gates=[f"--require-reject: p = {p_value} is above alpha {alpha}."] * (required and not verdict.reject),
    )


def _null(hypothesis: Hypothesis, verdict: Verdict, bound: str) -> str:
    analysis = verdict.diagnostics.analysis
    units = f"{verdict.n_units:,} {UNIT_NOUNS[analysis.units]}"
    if hypothesis.rank is None:
        return f"none of the {units} has an effect {wording.relation(analysis.alternative)} {bound}"
    parts = [
        f"at most {level_of(verdict.rank, verdict.n_units, sign) - 1:,} have an effect {direction(sign)} {bound}"
        for sign in analysis.alternative.signs
    ]
    return f"of the {units}, {' and '.join(parts)} (rank {verdict.rank:,})"


def _meaning(verdict: Verdict, outcome: str, bound: str) -> str:
    if not verdict.reject:
        return "The data do not rule the null out. That is not evidence that it is true."
    analysis = verdict.diagnostics.analysis
    count = level_of(verdict.rank, verdict.n_units, verdict.sign)
    return (
        f"With {wording.confidence(analysis.alpha)} confidence, at least {count:,} of {verdict.n_units:,} "
        f"{UNIT_NOUNS[analysis.units]} had an effect on {outcome} {direction(verdict.sign)} {bound}."
    )
