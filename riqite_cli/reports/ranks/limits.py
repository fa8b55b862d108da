"""Limits and shares as short tables for people, and the notes that go under them."""

from collections.abc import Iterator, Sequence

import numpy as np

from riqite_cli.choices import Alternative, Method, Ties
from riqite_cli.engine.quantiles.bounds import Bounds, Floor, Question
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.claims import Subject, floor_cell
from riqite_cli.reports.report import Grid

_MOST_SHOWN = 12
_SHOWN_QUANTILES = {
    Alternative.GREATER: (0.1, 0.25, 0.5, 0.6, 0.75, 0.9, 1.0),
    Alternative.LESS: (0.0, 0.1, 0.25, 0.4, 0.5, 0.75, 0.9),
    Alternative.TWO_SIDED: (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0),
}
# Of the rows that one result would show, those that fit where several results stand side by side.
_FEWER_ROWS = {Alternative.GREATER: np.s_[-4:], Alternative.LESS: np.s_[:4], Alternative.TWO_SIDED: np.s_[1::2]}
_HEADINGS = {Alternative.GREATER: "is at least", Alternative.LESS: "is at most", Alternative.TWO_SIDED: "is from"}
SIDES = {Alternative.GREATER: "lower ", Alternative.LESS: "upper ", Alternative.TWO_SIDED: ""}


def _shown_rows(bounds: Bounds, question: Question) -> list[int]:
    """The rows of the limits that a summary has room for."""
    count = len(bounds.quantiles)
    if isinstance(question.quantiles, tuple) and count > _MOST_SHOWN:
        return sorted(set(np.linspace(0, count - 1, _MOST_SHOWN).round().astype(int).tolist()))
    if count <= _MOST_SHOWN:
        return list(range(count))
    targets = np.array(_SHOWN_QUANTILES[bounds.diagnostics.analysis.alternative]) - 1e-12
    return sorted(set(np.minimum(np.searchsorted(bounds.quantiles, targets), count - 1).tolist()))


def _quantile_cell(bounds: Bounds, row: int) -> str:
    return wording.number(100 * float(bounds.quantiles[row]), 3 if len(bounds.quantiles) > _MOST_SHOWN else 6) + "%"


def _limit_cell(bounds: Bounds, row: int, digits: int = 7) -> str:
    directions = bounds.diagnostics.analysis.directions
    return " to ".join(wording.limit(bounds.limits(each)[row], each, digits) for each in directions)


def limits_table(subject: Subject, bounds: Bounds) -> Grid:
    """The limits at a few quantiles, or for a yes/no outcome the counts that they come to."""
    if subject.yes_no:
        return _yes_no_table(subject, bounds)
    effect, analysis = subject.words.effect, subject.analysis
    limits = f"{wording.sidedness(analysis.alternative)} {wording.confidence(analysis.alpha)} limits"
    rows = [
        {
            "quantile": _quantile_cell(bounds, row),
            "rank": None if bounds.ranks is None else f"{bounds.ranks[row]:,}",
            f"{effect} {_HEADINGS[analysis.alternative]}": _limit_cell(bounds, row),
        }
        for row in _shown_rows(bounds, subject.question)
    ]
    return Grid.of_rows(rows, f"{effect.capitalize()}s from smallest to largest; {limits}, {subject.holding}:")


def _yes_no_table(subject: Subject, bounds: Bounds) -> Grid:
    """Effects can only be −1, 0 or 1, so the limits come down to two counts a side."""
    rows = []
    for direction in subject.analysis.directions:
        untreated, treated = subject.level_names(direction)
        own = (each for each in bounds.shares if each.claim.direction is direction and 0 <= each.claim.threshold < 1)
        moved = next((share.floor for share in own), bounds.reaching(direction, 1))
        rows.append([f"{treated} if treated, {untreated} if not", floor_cell(moved)])
        # The direct method's counts say nothing of other thresholds.
        if subject.analysis.method is not Method.DIRECT:
            rows.append(["that, or the same either way", floor_cell(bounds.reaching(direction, 0))])
    apart = ", each row holding on its own" if subject.question.pointwise and len(rows) > 1 else ""
    title = f"What is shown about the {subject.units}, with {subject.confidence}{apart}:"
    return Grid([subject.words.outcome, "at least"], rows, title)


def side_by_side(label: str, named: Sequence[tuple[str, Bounds]], subject: Subject) -> Grid:
    """One row for each result: its counts, then its limits at a few quantiles."""
    first, alternative = max((b for _, b in named), key=lambda b: len(b.quantiles)), subject.analysis.alternative
    rows = [] if subject.yes_no else _shown_rows(first, subject.question)
    if not isinstance(subject.question.quantiles, tuple) and len(rows) > 4:
        rows = rows[_FEWER_ROWS[alternative]]

    def floors(bounds: Bounds) -> Iterator[tuple[str, Floor]]:
        for share in bounds.shares:
            yield subject.predicate(share.claim), share.floor
            if subject.analysis.ties is Ties.RANDOM:
                yield f"{subject.predicate(share.claim)}, worst-case ties", share.conservative

    def cells(bounds: Bounds) -> list[str]:
        counts = [floor_cell(floor) for _, floor in floors(bounds)]
        matches = (np.flatnonzero(bounds.quantiles == first.quantiles[row]) for row in rows)
        return counts + [_limit_cell(bounds, int(match[0]), 5) if len(match) else "n/a" for match in matches]

    title = f"Floors for the number of {subject.units}"
    if rows:
        title += f", and {SIDES[alternative]}limits for quantiles of the {subject.words.effect}s"
    headings = [label, *(heading for heading, _ in floors(first)), *(_quantile_cell(first, row) for row in rows)]
    return Grid(headings, [[name, *cells(bounds)] for name, bounds in named], f"{title}:")


def table_notes(subject: Subject, table: Grid) -> list[str]:
    """What an infinite limit means, and whether other quantiles could show more."""
    notes, question = [], subject.question
    if unbounded := [mark for mark in ("−∞", "+∞") if any(mark in str(cell) for row in table.rows for cell in row)]:
        place = "on that side" if subject.analysis.alternative is Alternative.TWO_SIDED else "about that quantile"
        notes.append(
            f"A limit of {' or '.join(unbounded)} means that this method, at this alpha, shows nothing {place}."
        )
    if question.extrapolates(subject.analysis) or (subject.analysis.method is Method.DIRECT and question.quantiles):
        notes.append("Shares are read off the chosen quantiles, so other --quantiles may show more.")
    return notes
