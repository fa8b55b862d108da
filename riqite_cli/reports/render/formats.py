"""One report in each of the formats that were asked for. A renderer is imported only if it is needed."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

from riqite_cli.reports.report import Report


def render_all(report: Report, paths: Mapping[str, str]) -> tuple[Report, dict[str, bytes]]:
    """`paths` are by kind: json, table, html or plot. The report comes back with any warning that drawing gave."""
    suffixes = {kind: PurePath(path).suffix.lower() for kind, path in paths.items()}
    contents = {}
    if "plot" in paths:
        from riqite_cli.reports.render.picture import compose

        assert report.draw, "a command that offers --plot draws one"
        picture = compose(report.draw, report.plot_note)
        contents[paths["plot"]] = picture.render(suffixes["plot"])
        if suffixes["plot"] != ".svg":
            report = replace(report, warnings=[*report.warnings, *picture.cautions()])
    if "json" in paths:
        from riqite_cli.reports.render.json_report import render_json

        contents[paths["json"]] = render_json(report)
    if "table" in paths:
        from riqite_cli.reports.render.tables import render_table

        contents[paths["table"]] = render_table(report.table, suffixes["table"])
    if "html" in paths:
        from riqite_cli.reports.render.html_page import render_html

        contents[paths["html"]] = render_html(report)
    return report, contents
