"""The rank reports for programs: JSON, settings, typed tables and gates."""

from collections.abc import Sequence
from dataclasses import asdict

from riqite_cli.choices import Method
from riqite_cli.engine.p_value import ComputedNull, as_fraction
from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.report import Grid, Json, describe_null

LIMIT_COLUMNS: dict[str, type] = {"rank": int, "quantile": float, "lower": float, "upper": float}


def method_results(diagnostics: Diagnostics) -> Json:
    """The `null` and `solver` blocks."""
    route = diagnostics.route
    solver = {
        "asked": diagnostics.analysis.solver,
        "ran": route.solver,
        "algorithm": route,
        "exact": route.is_exact and not diagnostics.shortfalls,
    }
    if isinstance(diagnostics.null, ComputedNull):
        return {"null": {"exact": diagnostics.null is ComputedNull.EXACT, "draws": 0}, "solver": solver}
    return {"null": describe_null(diagnostics.null), "solver": solver}


def analysis_settings(diagnostics: Diagnostics) -> Json:
    """The options of the method, as they were resolved."""
    settings = asdict(diagnostics.analysis)
    if diagnostics.analysis.method is Method.DIRECT:  # it has its own statistic
        settings |= {"stats": None, "weights": None}
    if isinstance(diagnostics.null, ComputedNull):
        settings["draws"] = None
    return settings | {"scores": [str(score) for score in diagnostics.scores], "solver": diagnostics.route.solver}


def limit_results(bounds: Bounds) -> Json:
    """The `bounds` and `shares` of one result."""
    ranks = [None] * len(bounds.quantiles) if bounds.ranks is None else bounds.ranks.tolist()
    rows = zip(ranks, bounds.quantiles.tolist(), bounds.lower.tolist(), bounds.upper.tolist(), strict=True)
    results: Json = {
        "bounds": [dict(zip(LIMIT_COLUMNS, row, strict=True)) for row in rows],
        "shares": [
            {
                "threshold": share.claim.improvement,
                "direction": share.claim.direction.side,
                "count": share.floor.count,
                "share": float(share.floor.share),
                "count_conservative": share.conservative.count,
                "share_conservative": float(share.conservative.share),
            }
            for share in bounds.shares
        ],
    }
    if bounds.effect_range_lower is not None:
        results["effect_range_lower"] = bounds.effect_range_lower
    return results


def stacked_limits(key: str, kind: type, results: Sequence[Json]) -> Grid:
    """One table of several results' limits, told apart by each result's `key`."""
    return Grid.typed(
        {key: kind} | LIMIT_COLUMNS, ({key: each[key]} | row for each in results for row in each["bounds"])
    )


def question_settings(question: Question, bounds: Bounds) -> Json:
    """The thresholds, and the quantiles that were given limits."""
    analysis = bounds.diagnostics.analysis
    quantiles: list[float] | str | None = "all" if bounds.n_units == len(bounds.quantiles) else "grid"
    if isinstance(question.quantiles, tuple) or question.extrapolates(analysis):
        quantiles = bounds.quantiles.tolist()
    elif analysis.method is Method.DIRECT:
        quantiles = question.quantiles
    return {"threshold": question.thresholds, "quantiles": quantiles}


def limits_settings(subject: Subject, bounds: Bounds, required: float | None) -> Json:
    """The settings of the question, of the methods that take the units for a sample, and of the gate."""
    question = subject.question
    split = float(question.alpha_split) if question.extrapolates(subject.analysis) else None
    sampling = {"population": question.population, "pointwise": question.pointwise, "alpha_split": split}
    return question_settings(question, bounds) | sampling | {"require_share": required}


def share_gate(subject: Subject, bounds: Bounds, required: float | None) -> list[str]:
    """The gate reads the first share: that of the first threshold, and above it if two-sided."""
    share = bounds.shares[0]
    if required is None or share.floor.share >= as_fraction(required):
        return []
    return [
        f"--require-share {wording.as_typed(required)} asks for {wording.number(100 * required, 10)}%; "
        f"it was shown only that {wording.percent(share.floor.share)} {subject.predicate(share.claim)}."
    ]
