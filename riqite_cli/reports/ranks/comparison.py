"""The report of `riqite compare-stats`."""

from collections.abc import Sequence
from functools import partial

from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.ranks import limits, page, records, ties
from riqite_cli.reports.ranks.claims import Subject, claim_notes, share_cell
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.method import analysis_settings, analysis_warnings, method_fact, method_results
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.report import Json, Report, describe_source
from riqite_cli.reports.study import study_design

_SELECTION = "Picking the winner after looking voids the guarantee."


def comparison_report(study: Study, question: Question, results: Sequence[Bounds], reading: Json) -> Report:
    named = [(bounds.diagnostics.analysis.stats, bounds) for bounds in results]
    # The contender with the most scores needs the most general solver.
    fullest = max(results, key=lambda bounds: len(bounds.diagnostics.scores))
    diagnostics = fullest.diagnostics
    subject = Subject(study, diagnostics.analysis, fullest.n_units)
    contenders, table = [_record(bounds) for bounds in results], limits.side_by_side("stats", named, subject, question)
    settings = analysis_settings(study, diagnostics, reading) | records.question_settings(question, fullest)
    del settings["scores"]
    best = max(results, key=lambda bounds: bounds.shares[0].share)
    title = f"Limits by statistic. {_SELECTION}"
    report = Report(
        command="compare-stats",
        question=f"{page.how_many_question(subject, question)} How does the answer depend on the statistic?",
        facts=[*page.facts(subject), method_fact(diagnostics, name_scores=False)],
        claims=[
            _range_of_floors(subject, results),
            f"{_SELECTION} A combined statistic, such as wide or paper, is the valid way to get most of the winner's "
            "strength.",
            *why_little_is_shown(subject, best.share_by_claim, best.diagnostics),
        ],
        holds_apart=len(results) > 1,
        shown=[table],
        notes=[
            *claim_notes(subject, [share.claim for share in fullest.shares]),
            *limits.table_notes(subject, question, table),
        ],
        warnings=[
            *analysis_warnings(study, *(bounds.diagnostics for bounds in results)),
            *limits.grid_warnings(fullest),
            *ties.tie_warning(
                [text for name, each in named for text in ties.changed_shares(subject, each, f"with {name}, ")]
            ),
            Caution("selection", f"{_SELECTION} Report the statistic that you fixed in advance."),
        ],
        draw=partial(draw_limits, named=named, title=title, subject=subject, yes_no=subject.yes_no),
        source=describe_source(study.table),
        design=study_design(study),
        settings=settings | {"stats": [name for name, _ in named]},
        results=method_results(diagnostics) | {"results": contenders},
        table=records.stacked_limits("stats", str, contenders),
    )
    others = "; ".join(name for name, bounds in named if bounds is not fullest)
    repeated = f"This was repeated with other statistics ({others}), with no adjustment for their number."
    shown = any(share.any_shown for bounds in results for share in bounds.shares)
    return page.for_the_page(
        report, subject, diagnostics, question=question, shown=shown, more_methods=repeated if others else ""
    )


def _range_of_floors(subject: Subject, results: Sequence[Bounds]) -> str:
    """The answer for the first threshold, and above it if two-sided."""
    shares = sorted((bounds.shares[0] for bounds in results), key=lambda share: share.share)
    least, most = shares[0], shares[-1]
    if not most.share:
        return f"With any of these statistics, at {subject.confidence}, {subject.open_question(most.claim)}."
    floor = f"is {share_cell(most)}"
    if least.share < most.share:
        floor = f"runs from {share_cell(least)} to {share_cell(most)}, depending on the statistic"
    return (
        f"The floor for how many of the {subject.n_units:,} {subject.units} {subject.predicate(most.claim)} {floor}. "
        f"A statistic has {subject.confidence} only if it was chosen in advance."
    )


def _record(bounds: Bounds) -> Json:
    diagnostics = bounds.diagnostics
    return {
        "stats": diagnostics.analysis.stats,
        "combine": diagnostics.analysis.combine,
        "scores": [str(score) for score in diagnostics.scores],
        "solver": method_results(diagnostics)["solver"],
        **records.limit_results(bounds),
    }
