"""The report of `riqite test`."""

from riqite_cli.choices import Method, Ties
from riqite_cli.engine.levels import level_of
from riqite_cli.engine.quantiles.hypothesis import Hypothesis, Verdict
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import hidden_bias, page, ties
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.ranks.method import (
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
    too_small_text,
)
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design
from riqite_cli.reports.wording import direction

_COLUMNS: dict[str, type] = {
    "p_value": float,
    "p_value_se": float,
    "reject": bool,
    "rank": int,
    "threshold": float,
    "direction": str,
}


def verdict_report(study: Study, hypothesis: Hypothesis, verdict: Verdict, required: bool, reading: Json) -> Report:
    diagnostics, analysis = verdict.diagnostics, verdict.diagnostics.analysis
    subject, biased = Subject(study, analysis, verdict.n_units), hypothesis.gamma is not None
    threshold = None if study.threshold_column else hypothesis.threshold
    results = {
        "p_value": float(verdict.p_value),
        "p_value_se": verdict.p_value_se,
        "reject": verdict.reject,
        "rank": verdict.rank,
        "threshold": threshold,
        "direction": direction(verdict.sign),
        "p_value_conservative": float(verdict.p_value_conservative),
        "reject_conservative": verdict.reject_conservative,
    }
    p_value, alpha = wording.p_and_level(verdict.p_value, analysis.alpha)
    null, claims = _null(subject, hypothesis, verdict), _claims(subject, hypothesis, verdict)
    splits = analysis.method is Method.BERGER_BOOS
    error = f"The p-value's simulation error is {wording.number(verdict.p_value_se, 2)}; more --draws shrink it."
    report = Report(
        command="test",
        question=f"Can the data rule out this null hypothesis: {null}?",
        facts=[*page.facts(subject), method_fact(diagnostics), ("Null", null)],
        claims=[*claims, *([too_small_text(diagnostics)] if diagnostics.too_small else [])],
        headlines=[" ".join([f"Null hypothesis: {null}.", *claims])],
        notes=[error] * bool(verdict.p_value_se) + [hidden_bias.gamma_note(subject)] * biased,
        assumptions=[hidden_bias.gamma_assumption(subject)] * biased,
        warnings=[
            *analysis_warnings(study, diagnostics),
            *(hidden_bias.approximation_warnings(subject, diagnostics) if biased else []),
            *([Caution("p-value-for-alpha", _for_this_alpha(alpha))] if splits else []),
            *_tie_warning(verdict, required),
        ],
        source=describe_source(study.table),
        design=study_design(study),
        settings=analysis_settings(study, diagnostics, reading)
        | {
            "quantile": None if hypothesis.quantile is None else float(hypothesis.quantile),
            "rank": verdict.rank,
            "threshold": threshold,
            "threshold_column": study.threshold_column,
            "gamma": hypothesis.gamma,
            "alpha_split": float(hypothesis.alpha_split) if splits else None,
            "require_reject": required,
        },
        results=method_results(diagnostics) | results,
        table=Grid.typed(_COLUMNS, [results]),
        unmet_gates=[f"--require-reject: p = {p_value} is above alpha {alpha}."] * (required and not verdict.reject),
    )
    more = hidden_bias.METHODS * biased + page.split_text(hypothesis.alpha_split) * splits
    return page.for_the_page(report, subject, diagnostics, shown=verdict.reject, more_methods=more)


def _claims(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> list[str]:
    analysis = subject.analysis
    bias = "" if hypothesis.gamma is None else f", if hidden bias is at most Γ = {wording.as_typed(hypothesis.gamma)}"
    p_value, alpha = wording.p_and_level(verdict.p_value, analysis.alpha)
    claims = [f"{'Rejected' if verdict.reject else 'Not rejected'} at alpha {alpha}{bias}: p = {p_value}."]
    claims.append(_meaning(subject, hypothesis, verdict))
    if analysis.ties is Ties.RANDOM and not analysis.is_mean_difference:
        cautious, _ = wording.p_and_level(verdict.p_value_conservative, analysis.alpha)
        claims.append(
            "That breaks tied outcomes at random. With every tie counted against the claim, "
            f"p = {cautious}: {'not ' * (not verdict.reject_conservative)}rejected."
        )
    return claims + [_for_this_alpha(alpha)] * (analysis.method is Method.BERGER_BOOS)


def _for_this_alpha(alpha: str) -> str:
    return f"A berger-boos p-value depends on --alpha, so this one may be compared with {alpha} alone."


def _tie_warning(verdict: Verdict, required: bool) -> list[Caution]:
    drawn, cautious = (wording.p_value(float(p)) for p in (verdict.p_value, verdict.p_value_conservative))
    change = f"p = {drawn}, but {cautious} with ties counted against it"
    gate = "--require-reject" if required and verdict.reject and not verdict.reject_conservative else None
    return ties.tie_warning([change] * (verdict.p_value != verdict.p_value_conservative), gate)


def _bound(subject: Subject, hypothesis: Hypothesis) -> str:
    column = subject.study.threshold_column
    return f"their own {column}" if column else wording.as_typed(hypothesis.threshold)


def _null(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> str:
    alternative, effect, bound = subject.analysis.alternative, subject.words.effect, _bound(subject, hypothesis)
    units = f"{verdict.n_units:,} {subject.units}"
    if hypothesis.rank is None and hypothesis.quantile is None:
        return f"none of the {units} has an {effect} {wording.relation(alternative)} {bound}"
    parts = [
        f"at most {level_of(verdict.rank, verdict.n_units, sign) - 1:,} have an {effect} {direction(sign)} {bound}"
        for sign in alternative.signs
    ]
    return f"of the {units}, {' and '.join(parts)} (rank {verdict.rank:,})"


def _meaning(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> str:
    if not verdict.reject:
        return "The data do not rule the null out. That is not evidence that it is true."
    had = "had " + subject.an_effect(f"{direction(verdict.sign)} {_bound(subject, hypothesis)}")
    if not subject.study.threshold_column:
        had = subject.had(verdict.sign, hypothesis.threshold)
    count = level_of(verdict.rank, verdict.n_units, verdict.sign)
    lead = "With" if hypothesis.gamma is None else "Under that bound on hidden bias, and with"
    return f"{lead} {subject.confidence} confidence, at least {count:,} of {verdict.n_units:,} {subject.units} {had}."
