"""Limits and shares as records, sentences and short tables, for every report that holds them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Alternative
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.ranks.bounds import Bounds, Question, Share
from riqite_cli.problems import Caution
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.method import UNIT_NOUNS
from riqite_cli.reports.report import Grid, Json
from riqite_cli.reports.wording import direction

_MOST_SHOWN = 12
_SHOWN_QUANTILES = {
    Alternative.GREATER: (0.1, 0.25, 0.5, 0.6, 0.75, 0.9, 1.0),
    Alternative.LESS: (0.0, 0.1, 0.25, 0.4, 0.5, 0.75, 0.9),
    Alternative.TWO_SIDED: (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0),
}


def bound_records(bounds: Bounds) -> list[Json]:
    ranks = [None] * len(bounds.quantiles) if bounds.ranks is None else bounds.ranks.tolist()
    rows = zip(ranks, bounds.quantiles.tolist(), bounds.lower.tolist(), bounds.upper.tolist(), strict=True)
    return [dict(zip(("rank", "quantile", "lower", "upper"), row, strict=True)) for row in rows]


def limit_results(bounds: Bounds) -> Json:
    results: Json = {
        "bounds": bound_records(bounds),
        "shares": [
            {
                "threshold": share.threshold,
                "direction": direction(share.sign),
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


def question_settings(question: Question, bounds: Bounds) -> Json:
    chosen = isinstance(question.quantiles, tuple) or question.extrapolates(bounds.diagnostics.analysis)
    every_rank = bounds.n_units == len(bounds.quantiles)
    quantiles = bounds.quantiles.tolist() if chosen else "all" if every_rank else "grid"
    return {"threshold": question.thresholds, "quantiles": quantiles}


def grid_warnings(bounds: Bounds) -> list[Caution]:
    message = (
        "With this many units, limits are found on a grid of each arm's ranks, and may be slightly weaker than "
        "those that --quantiles gives. The counts are not affected."
    )
    return [Caution("coarse-ranks", message)] if bounds.coarse else []


def how_many(count: int | None, share: Fraction, bounds: Bounds, of_population: bool = False) -> str:
    if count is None:
        return f"{wording.percent(share)} of the population"
    noun = "units in the population" if of_population else UNIT_NOUNS[bounds.diagnostics.analysis.units]
    return f"{count:,} of {bounds.n_units:,} {noun} ({wording.percent(share)})"


def share_claim(share: Share, bounds: Bounds, outcome: str, of_population: bool = False) -> str:
    """The claim without its confidence: 'at least … benefited'."""
    effect = f"effect on {outcome} {direction(share.sign)} {wording.as_typed(share.threshold)}"
    benefit = share.sign > 0 and share.threshold == 0
    if not share.share:
        what = f"benefited (had an {effect})" if benefit else f"had an {effect}"
        return f"the data do not show that any unit {what}"
    what = f"benefited: they had an {effect}" if benefit else f"had an {effect}"
    return f"at least {how_many(share.count, share.share, bounds, of_population)} {what}"


def share_cell(share: Share) -> str:
    return f"{share.count:,} ({wording.percent(share.share)})"


def share_heading(share: Share) -> str:
    return f"{direction(share.sign)} {wording.as_typed(share.threshold)}"


def shown_rows(bounds: Bounds, question: Question) -> list[int]:
    """The rows of the limits that a summary has room for."""
    count = len(bounds.quantiles)
    if isinstance(question.quantiles, tuple) and count > _MOST_SHOWN:
        return sorted(set(np.linspace(0, count - 1, _MOST_SHOWN).round().astype(int).tolist()))
    if count <= _MOST_SHOWN:
        return list(range(count))
    targets = np.array(_SHOWN_QUANTILES[bounds.diagnostics.analysis.alternative]) - 1e-12
    return sorted(set(np.minimum(np.searchsorted(bounds.quantiles, targets), count - 1).tolist()))


def quantile_cell(bounds: Bounds, row: int) -> str:
    return wording.number(100 * float(bounds.quantiles[row]), 3 if len(bounds.quantiles) > _MOST_SHOWN else 6) + "%"


def limit_cell(bounds: Bounds, row: int, digits: int = 7) -> str:
    lower = wording.lower_limit(float(bounds.lower[row]), digits)
    upper = wording.upper_limit(float(bounds.upper[row]), digits)
    cells = {
        Alternative.GREATER: lower,
        Alternative.LESS: upper,
        Alternative.TWO_SIDED: f"{lower} to {upper}",
    }
    return cells[bounds.diagnostics.analysis.alternative]


def limit_heading(alternative: Alternative) -> str:
    headings = {
        Alternative.GREATER: "effect is at least",
        Alternative.LESS: "effect is at most",
        Alternative.TWO_SIDED: "effect is from",
    }
    return headings[alternative]


def side_by_side(label: str, named: Sequence[tuple[str, Bounds]], question: Question) -> Grid:
    """One row for each result: its counts, then its limits at a few quantiles."""
    first = max((bounds for _, bounds in named), key=lambda bounds: len(bounds.quantiles))
    rows = shown_rows(first, question)
    if not isinstance(question.quantiles, tuple) and len(rows) > 4:
        alternative = first.diagnostics.analysis.alternative
        rows = rows[:4] if alternative is Alternative.LESS else rows[-4:] if alternative.signs == (1,) else rows[1::2]

    def cell(bounds: Bounds, quantile: float) -> str:
        matches = np.flatnonzero(bounds.quantiles == quantile)
        return limit_cell(bounds, int(matches[0]), 5) if len(matches) else "n/a"

    what = {"greater": "lower limits", "less": "upper limits", "two-sided": "limits"}
    return Grid(
        [label, *map(share_heading, first.shares), *(quantile_cell(first, row) for row in rows)],
        [
            [name, *map(share_cell, bounds.shares), *(cell(bounds, first.quantiles[row]) for row in rows)]
            for name, bounds in named
        ],
        f"Units shown to have such an effect, and {what[first.diagnostics.analysis.alternative]} for quantiles "
        "of the effects:",
    )


def reading_notes(bounds: Bounds, outcome: str) -> list[str]:
    """What a reader who knows no rank statistics might get wrong."""
    signs = bounds.diagnostics.analysis.alternative.signs
    notes = {
        (1,): [
            f"Benefit here means a higher {outcome}. Units not shown to benefit were not shown to be harmed: "
            "the data leave them open.",
            "A limit of −∞ means that the data say nothing about that quantile.",
        ],
        (-1,): [
            f"An effect below 0 is a lower {outcome}, which may be good or bad. Nothing is shown about the "
            "other units.",
            "A limit of +∞ means that the data say nothing about that quantile.",
        ],
        (1, -1): [
            f"Benefit here means a higher {outcome}. Units not shown to benefit were not thereby shown to be "
            "harmed, nor the reverse.",
            "A limit of −∞ or +∞ means that the data say nothing on that side.",
        ],
    }
    return notes[signs]


def share_gate(bounds: Bounds, required: float | None) -> list[str]:
    """The gate reads the first share: that of the first threshold, and above it if two-sided."""
    share = bounds.shares[0]
    if required is None or share.share >= as_fraction(required):
        return []
    return [
        f"--require-share {wording.as_typed(required)} asks for {wording.number(100 * required, 10)}%; "
        f"{wording.percent(share.share)} were shown to have an effect {share_heading(share)}."
    ]
