"""The report of `riqite bounds`."""

from dataclasses import replace
from functools import partial
from itertools import chain

from riqite_cli.choices import Method
from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import cautions, limits, records
from riqite_cli.reports.ranks.claims import Subject, reading_notes, share_sentences
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.ranks.shared import shared_report
from riqite_cli.reports.report import Grid, Report

_SHARPER = (
    "For the one question of how many benefit, `riqite benefit` is usually sharper. Choose between the two "
    "beforehand: taking the better result afterwards voids the guarantee."
)


def bounds_report(study: Study, question: Question, bounds: Bounds, required: float | None) -> Report:
    subject = Subject(study, bounds.diagnostics, bounds.n_units, question)
    report = shared_report("bounds", subject, shown=bounds.any_shown)
    by_share = [share_sentences(share, subject) for share in bounds.shares]
    table, results = limits.limits_table(subject, bounds), records.limit_results(bounds)
    no_limits = subject.analysis.method is Method.DIRECT and question.quantiles is None
    return replace(
        report,
        claims=[
            *chain(*by_share),
            *_on_a_constant_effect(subject, bounds),
            *why_little_is_shown(subject, bounds.share_by_claim),
        ],
        headlines=[" ".join(sentences) for sentences in by_share],
        shown=[table],
        notes=[
            *reading_notes(subject, bounds.shares),
            *limits.table_notes(subject, table),
            *_method_notes(subject),
            *report.notes,
        ],
        explanations=[*report.explanations, _SHARPER],
        warnings=[
            *report.warnings,
            *cautions.method_warnings(bounds.diagnostics, subject.words.units),
            *cautions.limits_warnings(subject, {"": bounds}, required),
        ],
        draw=partial(draw_limits, named=[("", bounds)], title=by_share[0][0], subject=subject, counts_alone=no_limits),
        settings=report.settings | records.limits_settings(subject, bounds, required),
        results=report.results | results,
        table=Grid.typed(records.LIMIT_COLUMNS, results["bounds"]),
        unmet_gates=records.share_gate(subject, bounds, required),
    )


def _on_a_constant_effect(subject: Subject, bounds: Bounds) -> list[str]:
    effects, units = f"{subject.words.effect}s", subject.words.units
    if bounds.effect_range_lower is None:
        return []
    if bounds.effect_range_lower:
        by = "" if subject.yes_no else f" by at least {wording.lower_limit(bounds.effect_range_lower)}"
        return [f"A constant effect is ruled out: the largest and smallest {effects} differ{by}."]
    # A count shows effects strictly beyond its threshold, which limits that merely meet there do not.
    passed = [share.claim.improvement for share in bounds.shares if share.conservative.any_shown]
    if len(set(passed)) < len(passed):
        return [f"A constant effect is ruled out: some {effects} lie above a threshold, and some below it."]
    return [f"A constant effect is not ruled out: the {effects} were not shown to differ between {units}."]


def _method_notes(subject: Subject) -> list[str]:
    question = subject.question
    if subject.analysis.is_mean_difference:
        return [
            f"mean-diff speaks of the most extreme effect alone, so it shows at most one {subject.words.unit} a side."
        ]
    if subject.analysis.method is not Method.DIRECT:
        return []
    if question.quantiles is None:
        notes = ["The thresholds share alpha equally."] if len(question.thresholds) > 1 else []
        implied = "direct gave counts, and no limits but those that they imply; --quantiles asks for limits."
        return notes if subject.yes_no else [*notes, implied]
    if question.pointwise or (question.quantiles != "all" and len(question.quantiles) == 1):
        return []
    return ["The quantiles share alpha equally, so each further one weakens the others."]
