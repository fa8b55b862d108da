"""A forest of lower limits: for each row the share that is shown, and the rest left open."""

from typing import TYPE_CHECKING, Any

from riqite_cli.engine.claim import HARMED
from riqite_cli.reports.benefit.findings import Finding, Findings
from riqite_cli.reports.render.plots import COLOURS, GREY, OPEN, caption
from riqite_cli.reports.wording import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 200
_BAR = 0.34
_OPEN: dict[str, Any] = OPEN | {"linewidth": 0.8}
# A tick, since a dot or a diamond in a forest plot is read as an estimate.
_GAP: dict[str, Any] = {"color": "black", "marker": "|", "markersize": 13, "markeredgewidth": 1.3, "linestyle": ""}


def draw_findings(figure: "Figure", findings: Findings, title: str) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import PercentFormatter

    rows = findings.rows[:_MOST_ROWS]
    figure.set_size_inches(figure.get_figwidth(), 2.0 + 0.55 * len(rows))
    axes = figure.subplots()
    for place, row in enumerate(rows):
        _draw_row(axes, place, row)
    if len(rows) == 1 and rows[0].counted and not rows[0].is_too_small:
        _label_gap(axes, 100 * rows[0].counted.gap)
    cut = f" The first {len(rows):,} of {len(findings.rows):,} rows." * (len(rows) < len(findings.rows))
    axes.set(title=title + cut, xlim=(0, 100), ylim=(len(rows) - 0.6, -0.65))
    axes.set_xlabel(f"Share of {findings.units}")
    axes.set_yticks(range(len(rows)), [caption(findings.label(row), 28) for row in rows])
    axes.xaxis.set_major_formatter(PercentFormatter())
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    axes.spines["left"].set_visible(False)
    claims = {row.claim.name: _colour(row) for row in rows}
    keys = [
        *(Patch(color=colour, label=f"shown to be {claim} (a floor)") for claim, colour in claims.items()),
        Patch(**_OPEN, label="left open: the true share may lie here"),
        Line2D([], [], **_GAP, label="gap between the arms (not an estimate)"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)


def _label_gap(axes: "Axes", gap: float) -> None:
    side = "left" if gap < 8 else "right" if gap > 92 else "center"
    axes.text(gap, _BAR / 2 + 0.03, f"gap {gap:.1f}%", size=9, ha=side, va="top")


def _colour(row: Finding) -> str:
    return COLOURS[row.claim.direction is HARMED]


def _draw_row(axes: "Axes", place: int, row: Finding) -> None:
    share, n_units = 100 * float(row.share), row.comparison.n
    axes.barh(place, 100 - share, _BAR, share, **_OPEN)
    axes.barh(place, share, _BAR, color=_colour(row))
    if row.count:
        text = f"at least {row.count:,} of {n_units:,} ({percent(row.share)})"
    else:
        why = ": nothing to compare" if row.counted is None else ": too few to show any" * row.is_too_small
        text = f"none of {n_units:,} shown{why}"
    style: dict[str, Any] = {"color": _colour(row), "weight": "bold"} if row.count else {"color": GREY}
    axes.text(0, place - _BAR / 2 - 0.03, text, va="bottom", size=9, **style)
    if row.counted and not row.is_too_small:
        axes.plot(100 * row.counted.gap, place, **_GAP, clip_on=False, zorder=3)
