"""The report of `riqite compare-stats`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.ranks import cautions, limits, records
from riqite_cli.reports.ranks.claims import Subject, claim_notes, floor_cell
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.reasons import why_little_is_shown
from riqite_cli.reports.ranks.shared import shared_report
from riqite_cli.reports.report import Json, Report

_SELECTION = "Picking the winner after looking voids the guarantee."


def comparison_report(study: Study, question: Question, results: Sequence[Bounds]) -> Report:
    named = [(bounds.diagnostics.analysis.stats, bounds) for bounds in results]
    # The contender with the most scores needs the most general solver.
    fullest = max(results, key=lambda bounds: len(bounds.diagnostics.scores))
    best = max(results, key=lambda bounds: bounds.shares[0].floor.share)
    subject = Subject(study, fullest.diagnostics, fullest.n_units, question)
    others = "; ".join(name for name, bounds in named if bounds is not fullest)
    repeated = f"This was repeated with other statistics ({others}), with no adjustment for their number."
    shown = any(bounds.any_shown for bounds in results)
    report = shared_report("compare-stats", subject, shown=shown, more_methods=repeated if others else "")
    contenders, table = [_record(bounds) for bounds in results], limits.side_by_side("stats", named, subject)
    settings = report.settings | records.question_settings(question, fullest) | {"stats": [name for name, _ in named]}
    del settings["scores"]
    warnings = list(report.warnings)
    for name, bounds in named:
        prefix = f"With --stats {name}: " if others else ""
        warnings += cautions.method_warnings(bounds.diagnostics, subject.words.units, prefix)
    warnings += cautions.limits_warnings(subject, {f"with {name}, ": bounds for name, bounds in named})
    return replace(
        report,
        question=f"{report.question} How does the answer depend on the statistic?",
        claims=[
            _range_of_floors(subject, results),
            f"{_SELECTION} A combined statistic, such as wide or paper, is the valid way to get most of the winner's "
            "strength.",
            *why_little_is_shown(replace(subject, diagnostics=best.diagnostics), best.share_by_claim),
        ],
        holds_apart=len(results) > 1,
        shown=[table],
        notes=[*claim_notes(subject, list(fullest.share_by_claim)), *limits.table_notes(subject, table), *report.notes],
        warnings=[*warnings, Caution("selection", f"{_SELECTION} Report the statistic that you fixed in advance.")],
        draw=partial(draw_limits, named=named, title=f"Limits by statistic. {_SELECTION}", subject=subject),
        settings=settings,
        results=report.results | {"results": contenders},
        table=records.stacked_limits("stats", str, contenders),
    )


def _range_of_floors(subject: Subject, results: Sequence[Bounds]) -> str:
    """The answer for the first threshold, and above it if two-sided."""
    floors = sorted((bounds.shares[0].floor for bounds in results), key=lambda floor: floor.share)
    claim, least, most = results[0].shares[0].claim, floors[0], floors[-1]
    if not most.share:
        return f"With any of these statistics, at {subject.confidence}, {subject.open_question(claim)}."
    floor = f"is {floor_cell(most)}"
    if least.share < most.share:
        floor = f"runs from {floor_cell(least)} to {floor_cell(most)}, depending on the statistic"
    return (
        f"The floor for how many of the {subject.n_units:,} {subject.units} {subject.predicate(claim)} {floor}. "
        f"A statistic has {subject.confidence} only if it was chosen in advance."
    )


def _record(bounds: Bounds) -> Json:
    diagnostics = bounds.diagnostics
    return {
        "stats": diagnostics.analysis.stats,
        "combine": diagnostics.analysis.combine,
        "scores": [str(score) for score in diagnostics.scores],
        "solver": records.method_results(diagnostics)["solver"],
        **records.limit_results(bounds),
    }
