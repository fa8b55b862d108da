"""One report in each of the formats that were asked for. A renderer is imported only if it is needed."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING

from riqite_cli.problems import InputError
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.reports.render.outline import Outline

DOCUMENTS = ("html", "docx")
"""The kinds of output that are set from an outline, for people to read."""


def require_word_writer() -> None:
    try:
        import docx  # noqa: F401
    except ImportError:
        raise InputError(
            "Writing a Word file needs python-docx, which is not installed. In your clone of riqite, "
            'run: pip install ".[docx]". Or write the report as HTML.'
        ) from None


def render_all(report: Report, paths: Mapping[str, str]) -> tuple[Report, dict[str, bytes]]:
    """`paths` are by kind: json, table, plot, html or docx. The report comes back with any warning of its plot."""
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
    if paths.keys() & DOCUMENTS:
        from riqite_cli.reports.render.outline import report_outline

        contents |= render_documents(report_outline(report), paths)
    return report, contents


def render_documents(outline: "Outline", paths: Mapping[str, str]) -> dict[str, bytes]:
    """The page and the Word file, or whichever of them `paths` names."""
    contents = {}
    if "html" in paths:
        from riqite_cli.reports.render.html_page import render_html

        contents[paths["html"]] = render_html(outline)
    if "docx" in paths:
        from riqite_cli.reports.render.word_file import render_docx

        contents[paths["docx"]] = render_docx(outline)
    return contents
