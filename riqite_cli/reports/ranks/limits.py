"""Limits and shares as short tables for people, and the notes that go under them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Alternative, Method, Ties
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.quantiles.bounds import Bounds, Question, Share
from riqite_cli.engine.ranks.side import level_of
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.claims import Subject, share_cell
from riqite_cli.reports.report import Grid

_MOST_SHOWN = 12
_SHOWN_QUANTILES = {
    Alternative.GREATER: (0.1, 0.25, 0.5, 0.6, 0.75, 0.9, 1.0),
    Alternative.LESS: (0.0, 0.1, 0.25, 0.4, 0.5, 0.75, 0.9),
    Alternative.TWO_SIDED: (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0),
}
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
    limits = {1: wording.lower_limit(bounds.lower[row], digits), -1: wording.upper_limit(bounds.upper[row], digits)}
    return " to ".join(limits[sign] for sign in bounds.diagnostics.analysis.alternative.signs)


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
    worse, better = subject.level_names()
    rows = []
    for sign in subject.analysis.alternative.signs:
        treated, untreated = (better, worse)[::sign]
        shares = [share for share in bounds.shares if share.sign == sign and 0 <= sign * share.threshold < 1]
        moved = share_cell(shares[0]) if shares else _limits_reaching(bounds, sign, 1)
        rows.append([f"{treated} if treated, {untreated} if not", moved])
        # The direct method's counts say nothing of other thresholds.
        if subject.analysis.method is not Method.DIRECT:
            rows.append(["that, or the same either way", _limits_reaching(bounds, sign, 0)])
    apart = ", each row holding on its own" if subject.question.pointwise and len(rows) > 1 else ""
    title = f"What is shown about the {subject.units}, with {subject.confidence}{apart}:"
    return Grid([subject.words.outcome, "at least"], rows, title)


def _limits_reaching(bounds: Bounds, sign: int, effect: int) -> str:
    """How many units the limits show to have at least this effect, in the side's direction."""
    reaching = sign * (bounds.lower if sign > 0 else bounds.upper) >= effect
    if bounds.ranks is None or bounds.n_units is None:
        quantiles = map(as_fraction, bounds.quantiles[reaching])
        return wording.percent(max((1 - q if sign > 0 else q for q in quantiles), default=Fraction(0)))
    count = int(level_of(bounds.ranks, bounds.n_units, sign)[reaching].max(initial=0))
    return f"{count:,} ({wording.percent(Fraction(count, bounds.n_units))})"


def side_by_side(label: str, named: Sequence[tuple[str, Bounds]], subject: Subject) -> Grid:
    """One row for each result: its counts, then its limits at a few quantiles."""
    first, alternative = max((b for _, b in named), key=lambda b: len(b.quantiles)), subject.analysis.alternative
    rows = [] if subject.yes_no else _shown_rows(first, subject.question)
    if not isinstance(subject.question.quantiles, tuple) and len(rows) > 4:
        rows = rows[:4] if alternative is Alternative.LESS else rows[-4:] if alternative.signs == (1,) else rows[1::2]
    tie_rules = (False, True) if subject.analysis.ties is Ties.RANDOM else (False,)

    def heading(share: Share, conservative: bool) -> str:
        return subject.predicate(share.claim) + (", worst-case ties" if conservative else "")

    def cells(bounds: Bounds) -> list[str]:
        counts = [share_cell(share, conservative=rule) for share in bounds.shares for rule in tie_rules]
        matches = (np.flatnonzero(bounds.quantiles == first.quantiles[row]) for row in rows)
        return counts + [_limit_cell(bounds, int(match[0]), 5) if len(match) else "n/a" for match in matches]

    title = f"Floors for the number of {subject.units}"
    if rows:
        title += f", and {SIDES[alternative]}limits for quantiles of the {subject.words.effect}s"
    return Grid(
        [
            label,
            *(heading(s, rule) for s in first.shares for rule in tie_rules),
            *(_quantile_cell(first, r) for r in rows),
        ],
        [[name, *cells(bounds)] for name, bounds in named],
        f"{title}:",
    )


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
