"""The report of `riqite test`."""

from fractions import Fraction

from riqite_cli.choices import Method, Ties
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.levels import level_of
from riqite_cli.engine.quantiles.hypothesis import Hypothesis, Verdict
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import hidden_bias, page, ties
from riqite_cli.reports.ranks.claims import Subject, claim_notes
from riqite_cli.reports.ranks.method import (
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
)
from riqite_cli.reports.ranks.reasons import why_little_is_shown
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
    null, claim = _null(subject, hypothesis, verdict), Claim.beyond(verdict.sign, hypothesis.threshold)
    claims = _claims(subject, hypothesis, verdict, null)
    levels = {} if verdict.reject or (hypothesis.gamma or 1) > 1 else _levels(subject, hypothesis, verdict)
    # A test of one level tells only that fewer are shown.
    unproven = {side: Fraction(level - 1, verdict.n_units) for side, level in levels.items()}
    splits = analysis.method is Method.BERGER_BOOS
    notes = [] if study.threshold_column else claim_notes(subject, [claim])
    if verdict.p_value_se:
        error = wording.number(verdict.p_value_se, 2)
        notes.append(f"The p-value's simulation error is {error}; more --draws shrink it.")
    if biased:
        notes.append(hidden_bias.gamma_note(subject))
    report = Report(
        command="test",
        question=f"Can the data rule out this null hypothesis: {null}?",
        facts=[*page.facts(subject), method_fact(diagnostics)],
        claims=[*claims, *why_little_is_shown(subject, unproven, diagnostics)],
        headlines=[" ".join(claims)],
        notes=notes,
        assumptions=[hidden_bias.gamma_assumption(subject)] if biased else [],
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
        unmet_gates=[f"--require-reject: p = {p_value} is above alpha {alpha}."]
        if required and not verdict.reject
        else [],
    )
    more = hidden_bias.METHODS * biased + page.split_text(hypothesis.alpha_split) * splits
    return page.for_the_page(
        report, subject, diagnostics, threshold=hypothesis.threshold, shown=verdict.reject, more_methods=more
    )


def _claims(subject: Subject, hypothesis: Hypothesis, verdict: Verdict, null: str) -> list[str]:
    analysis = subject.analysis
    p_value, alpha = wording.p_and_level(verdict.p_value, analysis.alpha)
    meaning = _meaning(subject, hypothesis, verdict)
    if hypothesis.gamma is not None:
        meaning = f"if hidden bias is at most Γ = {wording.as_typed(hypothesis.gamma)}, then {meaning}"
    sides = wording.sidedness(analysis.alternative)
    result = f"at alpha {alpha}: p = {p_value} ({sides}), for the null hypothesis that {null}."
    claims = [
        f"{wording.capitalized(meaning)}.",
        f"Rejected {result}" if verdict.reject else f"Not rejected {result} That is not evidence that it is true.",
    ]
    if analysis.ties is Ties.RANDOM and not analysis.is_mean_difference:
        cautious, _ = wording.p_and_level(verdict.p_value_conservative, analysis.alpha)
        claims.append(
            "That puts equal outcomes in a random order. With every tie at the worst case, "
            f"p = {cautious}: {'rejected' if verdict.reject_conservative else 'not rejected'}."
        )
    return [*claims, _for_this_alpha(alpha)] if analysis.method is Method.BERGER_BOOS else claims


def _levels(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> dict[Claim, int]:
    """For each side, how many units a rejection would show."""
    is_extreme = hypothesis.rank is None and hypothesis.quantile is None
    return {
        Claim.beyond(sign, hypothesis.threshold): 1 if is_extreme else level_of(verdict.rank, verdict.n_units, sign)
        for sign in subject.analysis.alternative.signs
    }


def _for_this_alpha(alpha: str) -> str:
    return f"A berger-boos p-value depends on --alpha, so this one may be compared with {alpha} alone."


def _tie_warning(verdict: Verdict, required: bool) -> list[Caution]:
    drawn, cautious = (wording.p_value(float(p)) for p in (verdict.p_value, verdict.p_value_conservative))
    change = f"p = {drawn}, but {cautious} with ties at the worst case"
    gate = "--require-reject" if required and verdict.reject and not verdict.reject_conservative else None
    return ties.tie_warning([change] if verdict.p_value != verdict.p_value_conservative else [], gate)


def _predicate(subject: Subject, claim: Claim, count: int = 2) -> str:
    if column := subject.study.threshold_column:
        return f"{'has' if count == 1 else 'have'} an {subject.words.effect} {direction(claim.sign)} their own {column}"
    return subject.predicate(claim, count)


def _null(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> str:
    among = f" of the {verdict.n_units:,} {subject.units}"
    parts: list[str] = []
    for claim, level in _levels(subject, hypothesis, verdict).items():
        whom = f"at most {level - 1:,}" if level > 1 else "none"
        parts.append(f"{whom}{'' if parts else among} {_predicate(subject, claim, max(1, level - 1))}")
    is_extreme = hypothesis.rank is None and hypothesis.quantile is None
    return " and ".join(parts) + ("" if is_extreme else f" (rank {verdict.rank:,})")


def _meaning(subject: Subject, hypothesis: Hypothesis, verdict: Verdict) -> str:
    levels, among = _levels(subject, hypothesis, verdict), f"{verdict.n_units:,} {subject.units}"
    if not verdict.reject:
        parts: list[str] = []
        for claim, level in levels.items():
            whom = f"at least {level:,}" if level > 1 else "any"
            parts.append(f"{whom} of {'them' if parts else 'the ' + among} {_predicate(subject, claim)}")
        return f"this test can't tell whether {', or whether '.join(parts)}"
    claim = Claim.beyond(verdict.sign, hypothesis.threshold)
    count = levels[claim]
    does = _predicate(subject, claim, count) if subject.study.threshold_column else subject.explained(claim, count)
    return f"with {subject.confidence}, at least {count:,} of {among} {does}"
