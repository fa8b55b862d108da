"""The report of `riqite bounds`."""

from functools import partial

from riqite_cli.choices import Method
from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import limits, page, records, ties
from riqite_cli.reports.ranks.claims import Subject, confident_claim, conservative_beside, reading_notes
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.method import (
    analysis_settings,
    analysis_warnings,
    method_fact,
    method_results,
)
from riqite_cli.reports.ranks.population import population_warnings
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design

_SHARPER = (
    "For the one question of how many benefit, `riqite benefit` is usually sharper. Choose between the two "
    "beforehand: taking the better result afterwards voids the guarantee."
)


def bounds_report(study: Study, question: Question, bounds: Bounds, required: float | None, reading: Json) -> Report:
    diagnostics = bounds.diagnostics
    subject = Subject(study, diagnostics.analysis, bounds.n_units, question.population is not None)
    by_share = [[confident_claim(share, subject), *conservative_beside(share, subject)] for share in bounds.shares]
    table, results = limits.limits_table(subject, question, bounds), records.limit_results(bounds)
    counts_alone = subject.yes_no or (subject.analysis.method is Method.DIRECT and question.quantiles is None)
    report = Report(
        command="bounds",
        question=page.how_many_question(subject, question),
        facts=[*page.facts(subject), method_fact(diagnostics)],
        claims=[
            *(sentence for sentences in by_share for sentence in sentences),
            *_further_claims(subject, bounds),
            *why_little_is_shown(subject, bounds.share_by_claim, diagnostics),
        ],
        headlines=[" ".join(sentences) for sentences in by_share],
        holds_apart=question.pointwise,
        shown=[table],
        notes=[
            *reading_notes(subject, bounds.shares),
            *limits.table_notes(subject, question, table),
            *_method_notes(subject, question),
        ],
        explanations=[_SHARPER],
        warnings=[
            *analysis_warnings(study, diagnostics),
            *limits.grid_warnings(bounds),
            *population_warnings(study, question),
            *ties.tie_warning(ties.changed_shares(subject, bounds), ties.share_gate_by_ties(bounds, required)),
        ],
        draw=partial(draw_limits, named=[("", bounds)], title=by_share[0][0], subject=subject, yes_no=counts_alone),
        source=describe_source(study.table),
        design=study_design(study),
        settings=analysis_settings(study, diagnostics, reading)
        | records.question_settings(question, bounds)
        | records.sampling_settings(question, bounds)
        | {"require_share": required},
        results=method_results(diagnostics) | results,
        table=Grid.typed(records.LIMIT_COLUMNS, results["bounds"]),
        unmet_gates=records.share_gate(subject, bounds, required),
    )
    shown = any(share.any_shown for share in bounds.shares)
    return page.for_the_page(report, subject, diagnostics, question=question, shown=shown)


def _further_claims(subject: Subject, bounds: Bounds) -> list[str]:
    claims, effects = [], f"{subject.words.effect}s"
    if bounds.effect_range_lower:
        by = "" if subject.yes_no else f" by at least {wording.lower_limit(bounds.effect_range_lower)}"
        claims.append(f"A constant effect is ruled out: the largest and smallest {effects} differ{by}.")
    elif _passed_both_ways(bounds):
        claims.append(f"A constant effect is ruled out: some {effects} lie above a threshold, and some below it.")
    elif bounds.effect_range_lower is not None:
        units = subject.words.units
        claims.append(f"A constant effect is not ruled out: the {effects} were not shown to differ between {units}.")
    return claims


def _passed_both_ways(bounds: Bounds) -> bool:
    """A count shows effects strictly beyond its threshold, which limits that merely meet there do not."""
    above, below = (
        {share.threshold for share in bounds.shares if share.sign == sign and share.any_shown_conservative}
        for sign in (1, -1)
    )
    return bool(above & below)


def _method_notes(subject: Subject, question: Question) -> list[str]:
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
