"""The report of `riqite sensitivity`."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain

from riqite_cli.choices import Ties
from riqite_cli.engine.hidden_bias.analysis import Sensitivity
from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import cautions, limits, records
from riqite_cli.reports.ranks.claims import Subject, reading_notes, share_sentences
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.ranks.shared import shared_report
from riqite_cli.reports.report import Grid, Report

_MOST_VALUES_SHOWN = 10


def sensitivity_report(study: Study, question: Question, result: Sensitivity, required: float | None) -> Report:
    named = [(wording.as_typed(gamma), bounds) for gamma, bounds in result.by_gamma.items()]
    mildest, harshest = named[0][1], named[-1][1]
    subject = Subject(study, mildest.diagnostics, mildest.n_units, question)
    report = shared_report("sensitivity", subject, shown=mildest.any_shown)
    by_gamma = [share_sentences(bounds.shares[0], subject, gamma) for gamma, bounds in result.by_gamma.items()]
    ends = by_gamma[0] if len(by_gamma) == 1 else by_gamma[0] + by_gamma[-1]
    results = [{"gamma": gamma, **records.limit_results(bounds)} for gamma, bounds in result.by_gamma.items()]
    values = [
        {"quantile": float(quantile), "gamma": gamma, "gamma_conservative": result.values_conservative[quantile]}
        for quantile, gamma in result.values.items()
    ]
    changed = [] if result.values == result.values_conservative else ["the largest Γ that a quantile can bear"]
    table, units = limits.side_by_side("Γ", named, subject), subject.words.units
    return replace(
        report,
        question=f"{report.question} How much hidden bias can the answer bear?",
        claims=ends + why_little_is_shown(subject, mildest.share_by_claim if 1 in result.by_gamma else {}),
        headlines=[" ".join(sentences) for sentences in by_gamma],
        shown=[table, *_values_table(subject, question, result)],
        notes=[
            *report.notes,
            *reading_notes(subject, [mildest.shares[0], harshest.shares[0]]),
            *limits.table_notes(subject, table),
        ],
        warnings=[
            *report.warnings,
            *cautions.approximation_warnings(subject),
            *chain(*(cautions.method_warnings(each.diagnostics, units, f"At Γ = {gamma}: ") for gamma, each in named)),
            *cautions.limits_warnings(subject, {f"at Γ = {gamma}, ": each for gamma, each in named}, required, changed),
        ],
        draw=partial(
            draw_limits,
            named=[(f"Γ = {gamma}", bounds) for gamma, bounds in named],
            title="What is shown under hidden bias of at most Γ",
            subject=subject,
        ),
        design=report.design | {"n_informative_sets": mildest.diagnostics.informative_sets},
        settings=report.settings
        | records.limits_settings(subject, mildest, required)
        | {"gamma": list(result.by_gamma)},
        results=report.results | {"results": results, "sensitivity_values": values},
        table=records.stacked_limits("gamma", float, results),
        unmet_gates=[f"at Γ = {named[-1][0]}, {gate}" for gate in records.share_gate(subject, harshest, required)],
    )


def _values_table(subject: Subject, question: Question, result: Sensitivity) -> list[Grid]:
    """The largest Γ that each quantile can bear, leaving out those that are not shown even without bias."""
    quantiles = [quantile for quantile, gamma in result.values.items() if gamma is not None]
    if not quantiles:
        return []
    quantiles = quantiles[:: math.ceil(len(quantiles) / _MOST_VALUES_SHOWN)]

    def cells(values: dict[Fraction, float | None]) -> list[str]:
        return ["not shown" if (gamma := values[q]) is None else wording.lower_limit(gamma, 4) for q in quantiles]

    rows = [["Γ", *cells(result.values)]]
    if subject.analysis.ties is Ties.RANDOM:
        rows.append(["Γ, worst-case ties", *cells(result.values_conservative)])
    claim = wording.beyond(subject.analysis.directions, question.thresholds[0])
    title = f"The largest Γ at which a quantile of the {subject.words.effect}s is still shown to be {claim}:"
    return [Grid(["quantile", *map(wording.percent, quantiles)], rows, title)]
