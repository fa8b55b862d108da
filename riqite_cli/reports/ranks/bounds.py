"""The report of `riqite bounds`."""

from functools import partial

from riqite_cli.engine.ranks.bounds import Bounds, Question
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import limits
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.method import (
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
    too_small_text,
)
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design, study_facts


def bounds_report(study: Study, question: Question, bounds: Bounds, required: float | None, reading: Json) -> Report:
    diagnostics, outcome = bounds.diagnostics, study.columns.outcome
    claims = _claims(question, bounds, outcome)
    results = limits.limit_results(bounds)
    return Report(
        command="bounds",
        facts=[*study_facts(study), method_fact(diagnostics)],
        claims=claims,
        shown=[_short_table(question, bounds)],
        notes=[*limits.reading_notes(bounds, outcome), *_assumptions(study, question, bounds)],
        warnings=[*analysis_warnings(study, diagnostics), *limits.grid_warnings(bounds)],
        draw=partial(draw_limits, named=[("", bounds)], title=claims[0], words=wording.Words(outcome)),
        source=describe_source(study.table),
        design=study_design(study),
        settings=analysis_settings(study, diagnostics, reading)
        | limits.question_settings(question, bounds)
        | {"population": question.population, "pointwise": question.pointwise, "require_share": required},
        results=method_results(diagnostics) | results,
        table=Grid.of_records(results["bounds"]),
        unmet_gates=limits.share_gate(bounds, required),
    )


def _claims(question: Question, bounds: Bounds, outcome: str) -> list[str]:
    confidence = wording.confidence(bounds.diagnostics.analysis.alpha)
    claims = []
    for share in bounds.shares:
        claim = limits.share_claim(share, bounds, outcome, question.population is not None)
        claims.append(f"{'With' if share.share else 'At'} {confidence} confidence, {claim}.")
        if share.share != share.share_conservative:
            count = "" if share.count_conservative is None else f"{share.count_conservative:,} "
            percent = wording.percent(share.share_conservative)
            claims.append(
                "That count breaks tied outcomes at random. With every tie counted against the claim it is "
                f"{count + f'({percent})' if count else percent}."
            )
    if bounds.effect_range_lower:
        spread = wording.lower_limit(bounds.effect_range_lower)
        claims.append(f"A constant effect is ruled out: the largest and smallest effects differ by at least {spread}.")
    elif bounds.effect_range_lower is not None:
        claims.append("A constant effect is not ruled out: the effects were not shown to differ between units.")
    if bounds.diagnostics.too_small:
        claims.append(too_small_text(bounds.diagnostics))
    return claims


def _short_table(question: Question, bounds: Bounds) -> Grid:
    analysis = bounds.diagnostics.analysis
    rows = [
        [
            limits.quantile_cell(bounds, row),
            *([] if bounds.ranks is None else [f"{bounds.ranks[row]:,}"]),
            limits.limit_cell(bounds, row),
        ]
        for row in limits.shown_rows(bounds, question)
    ]
    holding = "each holding on its own" if question.pointwise else "all holding at once"
    return Grid(
        ["quantile", *([] if bounds.ranks is None else ["rank"]), limits.limit_heading(analysis.alternative)],
        rows,
        f"Effects from smallest to largest; {wording.confidence(analysis.alpha)} limits, {holding}:",
    )


def _assumptions(study: Study, question: Question, bounds: Bounds) -> list[str]:
    analysis, notes = bounds.diagnostics.analysis, []
    if question.population is not None:
        size = "an infinite population" if bounds.n_units is None else f"a population of {bounds.n_units:,}"
        notes.append(f"This assumes that the {study.trial.design.n:,} units were sampled at random from {size}.")
    if question.extrapolates(analysis):
        notes.append("Shares are read off the chosen quantiles, so other --quantiles may show a little more.")
    if analysis.is_mean_difference:
        notes.append("mean-diff speaks of the most extreme effect alone, so it can show at most one unit a side.")
    return notes
