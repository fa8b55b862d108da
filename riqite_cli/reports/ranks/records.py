"""Limits and shares for programs: JSON, settings, typed tables and gates."""

from collections.abc import Sequence

from riqite_cli.choices import Method
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Bounds, Question
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.claims import Subject
from riqite_cli.reports.report import Grid, Json

LIMIT_COLUMNS: dict[str, type] = {"rank": int, "quantile": float, "lower": float, "upper": float}


def limit_results(bounds: Bounds) -> Json:
    ranks = [None] * len(bounds.quantiles) if bounds.ranks is None else bounds.ranks.tolist()
    rows = zip(ranks, bounds.quantiles.tolist(), bounds.lower.tolist(), bounds.upper.tolist(), strict=True)
    results: Json = {
        "bounds": [dict(zip(LIMIT_COLUMNS, row, strict=True)) for row in rows],
        "shares": [
            {
                "threshold": share.threshold,
                "direction": wording.direction(share.sign),
                "count": share.count,
                "share": float(share.share),
                "count_conservative": share.count_conservative,
                "share_conservative": float(share.share_conservative),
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
    analysis = bounds.diagnostics.analysis
    quantiles: list[float] | str | None = "all" if bounds.n_units == len(bounds.quantiles) else "grid"
    if isinstance(question.quantiles, tuple) or question.extrapolates(analysis):
        quantiles = bounds.quantiles.tolist()
    elif analysis.method is Method.DIRECT:
        quantiles = question.quantiles
    return {"threshold": question.thresholds, "quantiles": quantiles}


def sampling_settings(question: Question, bounds: Bounds) -> Json:
    split = float(question.alpha_split) if question.extrapolates(bounds.diagnostics.analysis) else None
    return {"population": question.population, "pointwise": question.pointwise, "alpha_split": split}


def share_gate(subject: Subject, bounds: Bounds, required: float | None) -> list[str]:
    """The gate reads the first share: that of the first threshold, and above it if two-sided."""
    share = bounds.shares[0]
    if required is None or share.share >= as_fraction(required):
        return []
    return [
        f"--require-share {wording.as_typed(required)} asks for {wording.number(100 * required, 10)}%; "
        f"it was shown only that {wording.percent(share.share)} {subject.predicate(share.claim)}."
    ]
