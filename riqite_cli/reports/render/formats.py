"""One report in each of the formats that were asked for."""

from collections.abc import Mapping
from pathlib import PurePath

from riqite_cli.reports.report import Report


def render_all(report: Report, paths: Mapping[str, str]) -> tuple[Report, dict[str, bytes]]:
    """`paths` are by kind: json, table, html or plot. The report comes back with any warning that drawing gave."""
    return report, {path: _render(report, kind, PurePath(path).suffix.lower()) for kind, path in paths.items()}


def _render(report: Report, kind: str, suffix: str) -> bytes:
    from riqite_cli.reports.render import html_page, json_report, plots, tables

    if kind == "json":
        return json_report.render_json(report)
    if kind == "table":
        return tables.render_table(report.table, suffix)
    if kind == "html":
        return html_page.render_html(report)
    assert report.draw, "a command that offers --plot draws one"
    return plots.render_plot(report.draw, suffix)
