"""The report of `riqite sensitivity`."""

from functools import partial

from riqite_cli.engine.hidden_bias.analysis import Sensitivity
from riqite_cli.engine.ranks.bounds import Question
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import limits
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.method import (
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
    method_warnings,
)
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design, study_facts

_FEW_SETS = 50


def sensitivity_report(
    study: Study, question: Question, result: Sensitivity, required: float | None, reading: Json
) -> Report:
    named = [(wording.as_typed(gamma), bounds) for gamma, bounds in result.by_gamma.items()]
    mildest, harshest = named[0][1], named[-1][1]
    diagnostics, outcome = mildest.diagnostics, study.columns.outcome
    confidence = wording.confidence(diagnostics.analysis.alpha)
    records = [{"gamma": gamma, **limits.limit_results(bounds)} for gamma, bounds in result.by_gamma.items()]
    null = "exact binomial null" if result.exact else "normal approximation to the null"
    warnings = analysis_warnings(study) + _approximation(study, result) + limits.grid_warnings(mildest)
    for gamma, bounds in named:
        warnings += method_warnings(bounds.diagnostics, f"At Γ = {gamma}: ")
    return Report(
        command="sensitivity",
        facts=[*study_facts(study, matched=True), ("Method", f"{method_fact(diagnostics)[1]}; {null}")],
        claims=[
            f"If hidden bias is at most Γ = {gamma}, then with {confidence} confidence "
            f"{limits.share_claim(bounds.shares[0], bounds, outcome)}."
            for gamma, bounds in dict([named[0], named[-1]]).items()
        ],
        shown=[limits.side_by_side("Γ", named, question), _values_table(question, result)],
        notes=[
            "Γ bounds how many times one unit's odds of treatment may be another's in its set; Γ = 1 is a "
            "randomized trial.",
            *limits.reading_notes(mildest, outcome),
        ],
        warnings=warnings,
        draw=partial(
            draw_limits,
            named=[(f"Γ = {gamma}", bounds) for gamma, bounds in named],
            title=f"Limits under hidden bias of at most Γ ({null})",
            words=wording.Words(outcome),
        ),
        source=describe_source(study.table),
        design=study_design(study),
        settings=analysis_settings(study, diagnostics, reading)
        | limits.question_settings(question, mildest)
        | {"draws": None, "gamma": list(result.by_gamma), "require_share": required},
        results={
            "null": {"exact": result.exact, "draws": 0},
            **method_results(diagnostics),
            "results": records,
            "sensitivity_values": [{"quantile": float(q), "gamma": gamma} for q, gamma in result.values.items()],
        },
        table=Grid.of_records([{"gamma": each["gamma"]} | row for each in records for row in each["bounds"]]),
        unmet_gates=[f"at Γ = {named[-1][0]}, {gate}" for gate in limits.share_gate(harshest, required)],
    )


def _values_table(question: Question, result: Sensitivity) -> Grid:
    signs = next(iter(result.by_gamma.values())).diagnostics.analysis.alternative.signs
    claim = f"{' or '.join(map(wording.direction, signs))} {wording.as_typed(question.thresholds[0])}"
    return Grid(
        ["quantile", *(wording.percent(quantile) for quantile in result.values)],
        [
            [
                "Γ",
                *("none" if gamma is None else wording.lower_limit(gamma, 4) for gamma in result.values.values()),
            ]
        ],
        f"The largest Γ at which each quantile is still shown to be {claim}:",
    )


def _approximation(study: Study, result: Sensitivity) -> list[Caution]:
    if result.exact:
        return []
    sets = study.trial.design.informative().n_strata
    message = "For sets larger than pairs the null is a normal approximation, so the guarantee is a large-sample one."
    if sets < _FEW_SETS:
        message += f" With only {sets} sets it may claim too much; at Γ = 1, `riqite bounds` is exact."
    return [Caution("large-sample", message)]
