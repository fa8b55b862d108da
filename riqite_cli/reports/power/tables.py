"""A power study's figures: as records for programs, and as short tables for people."""

import math
from collections.abc import Callable
from functools import partial

from riqite_cli.engine.claim import Direction
from riqite_cli.reports import wording
from riqite_cli.reports.power.simulated import Simulated
from riqite_cli.reports.ranks.records import method_results
from riqite_cli.reports.report import Grid, Json
from riqite_cli.reports.study import describe_design
from riqite_cli.reports.wording import percent
from riqite_cli.simulation.performance import Estimate, Performance, PilotLuck

_MOST_MEDIANS_SHOWN = 7


def _figures(*names: str) -> dict[str, type]:
    return {column: float for name in names for column in (name, f"{name}_se")}


COLUMNS: dict[str, type] = {
    **dict.fromkeys(("n", "n_treated", "n_control", "n_strata"), int),
    **dict.fromkeys(("stats", "combine"), str),
    **_figures("power"),
    "threshold": float,
    "direction": str,
    **_figures("mean_share", "true_share", "coverage", "power_conservative", "mean_share_conservative"),
    "pilot_power_low": float,
    **_figures("pilot_power_without_effect"),
}


def record(performance: Performance) -> Json:
    """One entry of the JSON report's results, which holds a row of the table."""
    diagnostics, luck = performance.diagnostics, performance.luck
    shares = [
        {"threshold": share.claim.improvement, "direction": share.claim.direction.side}
        | _figure("mean_share", share.shown)
        | _figure("true_share", share.true)
        for share in performance.shares
    ]
    return {
        **describe_design(performance.design),
        "stats": performance.name,
        "combine": diagnostics and diagnostics.analysis.combine,
        **_figure("power", performance.power),
        **shares[0],
        **_figure("coverage", performance.coverage),
        **_figure("power_conservative", performance.power_conservative),
        **_figure("mean_share_conservative", performance.share_conservative),
        "pilot_power_low": luck and luck.low,
        **_figure("pilot_power_without_effect", luck.without_effect if luck else None),
        "shares": shares,
        "median_limits": [
            {"rank": median.rank, "quantile": median.quantile}
            | _figure("lower", median.lower)
            | _figure("upper", median.upper)
            for median in performance.medians
        ],
        **(method_results(diagnostics) if diagnostics else {}),
    }


def _figure(name: str, estimate: Estimate | None) -> Json:
    return {name: estimate and estimate.value, f"{name}_se": estimate and estimate.se}


def shown_tables(simulated: Simulated) -> list[Grid]:
    """The summary's tables: the power at each size, and then the effect of ties, of luck and the median limits."""
    shown, first = f"share shown {simulated.first_share}", simulated.performances[0]
    tables = [
        _table(
            simulated,
            ["power", shown, "true share", "coverage"],
            lambda each: _cells(each.power, each.shares[0].shown, each.shares[0].true, each.coverage),
        )
    ]
    if simulated.random_ties:
        title = "If equal outcomes are never taken as a gain:"
        tables.append(
            _table(simulated, ["power", shown], lambda e: _cells(e.power_conservative, e.share_conservative), title)
        )
    if first.luck:
        title, headings = "The power without the pilot's own luck:", ["if it was as lucky as 1 in 10"]
        if first.luck.without_effect:
            title = "The power without the pilot's own luck, and the power that luck alone gives:"
            headings.append("with its arms shuffled")
        tables.append(_table(simulated, headings, lambda each: _luck_cells(each.luck), title))
    return tables + _median_tables(simulated)


def _table(
    simulated: Simulated, headings: list[str], cells: Callable[[Performance], list[str]], title: str = ""
) -> Grid:
    if len(simulated.names) == 1:
        rows = [[f"{each.design.n:,}", *cells(each)] for each in simulated.performances]
        return Grid([simulated.words.units, *headings], rows, title)
    rows = [[f"{each.design.n:,}", each.name, *cells(each)] for each in simulated.performances]
    return Grid([simulated.words.units, "stats", *headings], rows, title)


def _cells(*estimates: Estimate | None) -> list[str]:
    return [f"{percent(each.value)} ± {_points(each.se)}" for each in estimates if each]


def _points(error: float) -> str:
    """In percentage points. The error of a tiny share keeps one digit."""
    return wording.number(100 * error, 1) if 1e-9 < error < 0.001 else f"{100 * error:.1f}"


def _luck_cells(luck: PilotLuck | None) -> list[str]:
    assert luck
    return [percent(luck.low), *_cells(luck.without_effect)]


def _median_tables(simulated: Simulated) -> list[Grid]:
    quantiles, *others = {tuple(median.quantile for median in each.medians) for each in simulated.performances}
    if others or not 0 < len(quantiles) <= _MOST_MEDIANS_SHOWN:
        return []
    tables = []
    for direction in simulated.study.analysis.directions:
        title = f"Median {direction.own_limit('lower', 'upper')} limits for quantiles of the {simulated.words.effect}s:"
        tables.append(_table(simulated, list(map(percent, quantiles)), partial(_limit_cells, direction), title))
    return tables


def _limit_cells(direction: Direction, performance: Performance) -> list[str]:
    cells = []
    for median in performance.medians:
        limit = direction.own_limit(median.lower, median.upper)
        value = wording.limit(limit.value, direction, 3)
        cells.append(value if math.isinf(limit.se) else f"{value} ± {wording.number(limit.se, 1)}")
    return cells
