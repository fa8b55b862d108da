"""The report of `riqite test`."""

from dataclasses import replace
from fractions import Fraction

from riqite_cli.choices import Method, Ties
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.quantiles.bounds import Question
from riqite_cli.engine.quantiles.hypothesis import Hypothesis, Verdict
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import cautions
from riqite_cli.reports.ranks.claims import Subject, claim_notes, under_bias
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.ranks.shared import shared_report
from riqite_cli.reports.report import Grid, Report

_COLUMNS: dict[str, type] = {
    "p_value": float,
    "p_value_se": float,
    "reject": bool,
    "rank": int,
    "threshold": float,
    "direction": str,
}


def verdict_report(study: Study, hypothesis: Hypothesis, verdict: Verdict, required: bool) -> Report:
    question = Question(thresholds=(hypothesis.threshold,), alpha_split=hypothesis.alpha_split)
    subject = Subject(study, verdict.diagnostics, verdict.n_units, question)
    report = shared_report("test", subject, shown=verdict.reject)
    threshold = None if study.threshold_column else hypothesis.threshold
    results = {
        "p_value": float(verdict.p_value),
        "p_value_se": verdict.p_value_se,
        "reject": verdict.reject,
        "rank": verdict.rank,
        "threshold": threshold,
        "direction": verdict.claim.direction.side,
        "p_value_conservative": float(verdict.p_value_conservative),
        "reject_conservative": verdict.reject_conservative,
    }
    null = _null(subject, hypothesis, verdict)
    claims = _claims(subject, hypothesis, verdict, null)
    levels = {} if verdict.reject or (hypothesis.gamma or 1) > 1 else verdict.levels
    # A test of one level tells only that fewer are shown.
    unproven = {claim: Fraction(level - 1, verdict.n_units) for claim, level in levels.items()}
    notes = [] if threshold is None else claim_notes(subject, [verdict.claim])
    if verdict.p_value_se:
        error = wording.number(verdict.p_value_se, 2)
        notes.append(f"The p-value's simulation error is {error}; more --draws shrink it.")
    p_value, alpha = wording.p_and_level(verdict.p_value, subject.analysis.alpha)
    gate = f"--require-reject: p = {p_value} is above alpha {alpha}."
    splits = subject.analysis.method is Method.BERGER_BOOS
    return replace(
        report,
        question=f"Can the data rule out this null hypothesis: {null}?",
        claims=[*claims, *why_little_is_shown(subject, unproven)],
        headlines=[" ".join(claims)],
        notes=[*notes, *report.notes],
        warnings=[
            *report.warnings,
            *cautions.method_warnings(verdict.diagnostics, subject.words.units),
            *(cautions.approximation_warnings(subject) if study.assignment.matched else []),
            *([Caution("p-value-for-alpha", _for_this_alpha(alpha))] if splits else []),
            *_tie_warning(verdict, required),
        ],
        settings=report.settings
        | {
            "quantile": None if hypothesis.quantile is None else float(hypothesis.quantile),
            "rank": verdict.rank,
            "threshold": threshold,
            "threshold_column": study.threshold_column,
            "gamma": hypothesis.gamma,
            "alpha_split": float(hypothesis.alpha_split) if splits else None,
            "require_reject": required,
        },
        results=report.results | results,
        table=Grid.typed(_COLUMNS, [results]),
        unmet_gates=[gate] if required and not verdict.reject else [],
    )


def _claims(subject: Subject, hypothesis: Hypothesis, verdict: Verdict, null: str) -> list[str]:
    analysis = subject.analysis
    p_value, alpha = wording.p_and_level(verdict.p_value, analysis.alpha)
    sides = wording.sidedness(analysis.alternative)
    result = f"at alpha {alpha}: p = {p_value} ({sides}), for the null hypothesis that {null}."
    claims = [
        under_bias(hypothesis.gamma, _meaning(subject, verdict)),
        f"Rejected {result}" if verdict.reject else f"Not rejected {result} That is not evidence that it is true.",
    ]
    if analysis.ties is Ties.RANDOM and not analysis.is_mean_difference:
        cautious, _ = wording.p_and_level(verdict.p_value_conservative, analysis.alpha)
        claims.append(
            "That puts equal outcomes in a random order. With every tie at the worst case, "
            f"p = {cautious}: {'rejected' if verdict.reject_conservative else 'not rejected'}."
        )
    return [*claims, _for_this_alpha(alpha)] if analysis.method is Method.BERGER_BOOS else claims


def _for_this_alpha(alpha: str) -> str:
    return f"A berger-boos p-value depends on --alpha, so this one may be compared with {alpha} alone."


def _tie_warning(verdict: Verdict, required: bool) -> list[Caution]:
    drawn, cautious = (wording.p_value(float(p)) for p in (verdict.p_value, verdict.p_value_conservative))
    change = f"p = {drawn}, but {cautious} with ties at the worst case"
    gate = "--require-reject" if required and verdict.reject and not verdict.reject_conservative else None
    return cautions.tie_warning([change] if verdict.p_value != verdict.p_value_conservative else [], gate)


def _predicate(subject: Subject, claim: Claim, count: int = 2) -> str:
    if column := subject.study.threshold_column:
        return f"{'has' if count == 1 else 'have'} an {subject.words.effect} {claim.direction.side} their own {column}"
    return subject.predicate(claim, count)


def _null(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> str:
    among = f" of the {verdict.n_units:,} {subject.units}"
    parts: list[str] = []
    for claim, level in verdict.levels.items():
        whom = f"at most {level - 1:,}" if level > 1 else "none"
        parts.append(f"{whom}{'' if parts else among} {_predicate(subject, claim, max(1, level - 1))}")
    is_extreme = hypothesis.rank is None and hypothesis.quantile is None
    return " and ".join(parts) + ("" if is_extreme else f" (rank {verdict.rank:,})")


def _meaning(subject: Subject, verdict: Verdict) -> str:
    among = f"{verdict.n_units:,} {subject.units}"
    if not verdict.reject:
        parts: list[str] = []
        for claim, level in verdict.levels.items():
            whom = f"at least {level:,}" if level > 1 else "any"
            parts.append(f"{whom} of {'them' if parts else 'the ' + among} {_predicate(subject, claim)}")
        return f"this test can't tell whether {', or whether '.join(parts)}"
    claim, count = verdict.claim, verdict.levels[verdict.claim]
    does = _predicate(subject, claim, count) if subject.study.threshold_column else subject.explained(claim, count)
    return f"with {subject.confidence}, at least {count:,} of {among} {does}"
