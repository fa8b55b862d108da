"""The report of `riqite sensitivity`."""

import math
from fractions import Fraction
from functools import partial

from riqite_cli.choices import Ties
from riqite_cli.engine.hidden_bias.analysis import Sensitivity
from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import hidden_bias, limits, page, records, ties
from riqite_cli.reports.ranks.claims import Subject, conservative_beside, reading_notes, share_claim
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.method import (
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
    method_warnings,
)
from riqite_cli.reports.ranks.population import population_warnings
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design

_MOST_VALUES_SHOWN = 10


def sensitivity_report(
    study: Study, question: Question, result: Sensitivity, required: float | None, reading: Json
) -> Report:
    named = [(wording.as_typed(gamma), bounds) for gamma, bounds in result.by_gamma.items()]
    mildest, harshest = named[0][1], named[-1][1]
    diagnostics = mildest.diagnostics
    subject = Subject(study, diagnostics.analysis, mildest.n_units, question.population is not None)
    by_gamma = {gamma: _claim(gamma, bounds, subject) for gamma, bounds in named}
    results = [{"gamma": gamma, **records.limit_results(bounds)} for gamma, bounds in result.by_gamma.items()]
    without_bias = mildest.share_by_claim if 1 in result.by_gamma else {}
    table = limits.side_by_side("Γ", named, subject, question)
    report = Report(
        command="sensitivity",
        question=f"{page.how_many_question(subject, question)} How much hidden bias can the answer bear?",
        facts=[*page.facts(subject), method_fact(diagnostics)],
        claims=[sentence for gamma in dict([named[0], named[-1]]) for sentence in by_gamma[gamma]]
        + why_little_is_shown(subject, without_bias, diagnostics),
        headlines=[" ".join(sentences) for sentences in by_gamma.values()],
        holds_apart=question.pointwise,
        shown=[table, *_values_table(subject, question, result)],
        notes=[
            hidden_bias.gamma_note(subject),
            *reading_notes(subject, [mildest.shares[0], harshest.shares[0]]),
            *limits.table_notes(subject, question, table),
        ],
        assumptions=[hidden_bias.gamma_assumption(subject)],
        warnings=_warnings(subject, question, result, named, required),
        draw=partial(
            draw_limits,
            named=[(f"Γ = {gamma}", bounds) for gamma, bounds in named],
            title="What is shown under hidden bias of at most Γ",
            subject=subject,
            yes_no=subject.yes_no,
        ),
        source=describe_source(study.table),
        design=study_design(study) | {"n_informative_sets": diagnostics.informative_sets},
        settings=analysis_settings(study, diagnostics, reading)
        | records.question_settings(question, mildest)
        | records.sampling_settings(question, mildest)
        | {"gamma": list(result.by_gamma), "require_share": required},
        results={
            **method_results(diagnostics),
            "results": results,
            "sensitivity_values": [
                {
                    "quantile": float(quantile),
                    "gamma": gamma,
                    "gamma_conservative": result.values_conservative[quantile],
                }
                for quantile, gamma in result.values.items()
            ],
        },
        table=records.stacked_limits("gamma", float, results),
        unmet_gates=[f"at Γ = {named[-1][0]}, {gate}" for gate in records.share_gate(subject, harshest, required)],
    )
    shown = any(share.any_shown for share in mildest.shares)
    return page.for_the_page(
        report, subject, diagnostics, question=question, shown=shown, more_methods=hidden_bias.METHODS
    )


def _claim(gamma: str, bounds: Bounds, subject: Subject) -> list[str]:
    share = bounds.shares[0]
    confidence = f"{'with' if share.any_shown else 'at'} {subject.confidence}"
    claim = f"If hidden bias is at most Γ = {gamma}, then {confidence}, {share_claim(share, subject)}."
    return [claim, *conservative_beside(share, subject)]


def _warnings(
    subject: Subject, question: Question, result: Sensitivity, named: list[tuple[str, Bounds]], required: float | None
) -> list[Caution]:
    mildest, harshest = named[0][1], named[-1][1]
    changes = [text for gamma, bounds in named for text in ties.changed_shares(subject, bounds, f"at Γ = {gamma}, ")]
    if result.values != result.values_conservative:
        changes.append("the largest Γ that a quantile can bear")
    return [
        *analysis_warnings(subject.study),
        *hidden_bias.approximation_warnings(subject, mildest.diagnostics),
        *limits.grid_warnings(mildest),
        *(warning for gamma, bounds in named for warning in method_warnings(bounds.diagnostics, f"At Γ = {gamma}: ")),
        *population_warnings(subject.study, question),
        *ties.tie_warning(changes, ties.share_gate_by_ties(harshest, required)),
    ]


def _values_table(subject: Subject, question: Question, result: Sensitivity) -> list[Grid]:
    """It leaves out the quantiles that are not shown even without bias."""
    quantiles = [quantile for quantile, gamma in result.values.items() if gamma is not None]
    if not quantiles:
        return []
    quantiles = quantiles[:: math.ceil(len(quantiles) / _MOST_VALUES_SHOWN)]

    def cells(values: dict[Fraction, float | None]) -> list[str]:
        return ["not shown" if (gamma := values[q]) is None else wording.lower_limit(gamma, 4) for q in quantiles]

    rows = [["Γ", *cells(result.values)]]
    if subject.analysis.ties is Ties.RANDOM:
        rows.append(["Γ, worst-case ties", *cells(result.values_conservative)])
    claim = wording.beyond_either(subject.analysis.alternative, question.thresholds[0])
    title = f"The largest Γ at which a quantile of the {subject.words.effect}s is still shown to be {claim}:"
    return [Grid(["quantile", *map(wording.percent, quantiles)], rows, title)]
