"""The report of `riqite compare-stats`."""

from collections.abc import Sequence
from functools import partial

from riqite_cli.engine.ranks.bounds import Bounds, Question
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.trial import Study
from riqite_cli.reports import wording
from riqite_cli.reports.ranks import limits
from riqite_cli.reports.ranks.limits_plot import draw_limits
from riqite_cli.reports.ranks.method import analysis_settings, analysis_warnings, method_fact, method_results
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design, study_facts

_SELECTION = "Picking the winner after looking voids the guarantee."


def comparison_report(study: Study, question: Question, results: Sequence[Bounds], reading: Json) -> Report:
    named = [(bounds.diagnostics.analysis.stats, bounds) for bounds in results]
    # The contender with the most scores needs the most general solver.
    fullest = max(results, key=lambda bounds: len(bounds.diagnostics.scores))
    diagnostics, outcome = fullest.diagnostics, study.columns.outcome
    confidence = wording.confidence(diagnostics.analysis.alpha)
    records = [
        {
            "stats": name,
            "combine": bounds.diagnostics.analysis.combine,
            "scores": [str(score) for score in bounds.diagnostics.scores],
            "solver": method_results(bounds.diagnostics)["solver"],
            **limits.limit_results(bounds),
        }
        for name, bounds in named
    ]
    settings = analysis_settings(study, diagnostics, reading) | limits.question_settings(question, fullest)
    del settings["scores"]
    return Report(
        command="compare-stats",
        facts=[*study_facts(study), method_fact(diagnostics, name_scores=False)],
        claims=[
            f"Each statistic has {confidence} confidence only if it was chosen in advance. {_SELECTION}",
            "A combined statistic, such as wide or paper, is the valid way to get most of the winner's strength.",
        ],
        shown=[limits.side_by_side("stats", named, question)],
        notes=limits.reading_notes(fullest, outcome),
        warnings=[
            *analysis_warnings(study, *(bounds.diagnostics for bounds in results)),
            *limits.grid_warnings(fullest),
            Caution("selection", f"{_SELECTION} Report the statistic that you fixed in advance."),
        ],
        draw=partial(
            draw_limits, named=named, title=f"Limits by statistic. {_SELECTION}", words=wording.Words(outcome)
        ),
        source=describe_source(study.table),
        design=study_design(study),
        settings=settings | {"stats": [name for name, _ in named]},
        results=method_results(diagnostics) | {"results": records},
        table=Grid.of_records([{"stats": each["stats"]} | row for each in records for row in each["bounds"]]),
    )
