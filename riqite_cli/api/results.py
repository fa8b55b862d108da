"""What the functions return."""

import io
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from riqite_cli.api.spelling import for_python, with_keywords
from riqite_cli.commands.plan import CheckedPlan
from riqite_cli.commands.request import SUFFIXES, Request
from riqite_cli.problems import Caution, InputError, ReportWarning
from riqite_cli.reports.render import files, formats, json_report, tables, terminal
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_KINDS = {".html": "html", ".json": "json"} | {suffix: kind for kind in SUFFIXES for suffix in SUFFIXES[kind]}


class Result:
    """One analysis. It prints its summary, and a notebook shows its HTML report."""

    def __init__(self, report: Report, request: Request) -> None:
        self._inputs = request.inputs()
        self._for_programs = report
        self._for_people = for_python(report, request)

    @property
    def unmet_gates(self) -> list[str]:
        """Why each gate, such as `require_share=` or `strict=True`, was not met. Empty if all were."""
        return list(self._for_people.unmet_gates)

    @property
    def warnings(self) -> list[ReportWarning]:
        """The report's warnings, each with its stable `code`."""
        return [ReportWarning(each.message, each.code) for each in self._for_people.warnings]

    def to_dict(self) -> dict[str, Any]:
        """The JSON report, as the command writes it."""
        document: dict[str, Any] = json.loads(json_report.render_json(self._for_programs))
        return document

    def to_pandas(self) -> "DataFrame":
        """The full table, as a pandas data frame."""
        return tables.as_arrow(self._for_programs.table).to_pandas()

    def plot(self) -> "Figure":
        """A new matplotlib figure, which pyplot does not manage. For `test`, it shows the outcomes by arm."""
        from riqite_cli.reports.render.picture import compose

        report = self._drawable()
        assert report.draw
        picture = compose(report.draw, report.plot_note)
        warn_of(picture.cautions())
        return picture.figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report (.html, .docx, .json), table (.csv, .parquet, .md) or plot (.png, .svg, .pdf)."""
        kind = _checked_kind(path, _KINDS, self._inputs)
        given = {"json": self._for_programs, "plot": self._drawable()}.get(kind, self._for_people)
        report, contents = formats.render_all(given, {kind: os.fsdecode(path)})
        files.write_all(contents)
        warn_of(report.warnings[len(given.warnings) :])

    def __repr__(self) -> str:
        gates = "".join(f"\nGate not met: {terminal.fit(gate, io.StringIO())}" for gate in self.unmet_gates)
        return terminal.summary(self._for_people, io.StringIO()).rstrip("\n") + gates

    def _repr_html_(self) -> str:
        from riqite_cli.reports.render.html_page import fragment
        from riqite_cli.reports.render.outline import report_outline

        return fragment(report_outline(self._for_people))

    def _drawable(self) -> Report:
        from riqite_cli.reports.render.outcomes import draw_outcomes

        report = self._for_people
        return report if report.draw else replace(report, draw=partial(draw_outcomes, outcome=report.outcomes[0]))


class PlanResult(Mapping[str, Result]):
    """Each analysis's result, by its name in the plan."""

    def __init__(self, plan: CheckedPlan, reports: Mapping[str, Report]) -> None:
        self._plan, self._reports = plan, dict(reports)
        self._results = {name: Result(report, plan.analyses[name].request) for name, report in reports.items()}
        self._claims = plan.claims(reports)

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def unmet_gates(self) -> list[str]:
        """Those of every analysis, each after its name."""
        return [f"{name}: {gate}" for name, result in self.items() for gate in result.unmet_gates]

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Each analysis's JSON report, by name."""
        return {name: result.to_dict() for name, result in self.items()}

    def to_pandas(self) -> "DataFrame":
        """The table of claims."""
        return tables.as_arrow(self._claims).to_pandas()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one report for the whole plan (.html, .docx), or the table of claims (.csv, .parquet, .md)."""
        kinds = {suffix: kind for suffix, kind in _KINDS.items() if kind in (*formats.DOCUMENTS, "table")}
        kind, name = _checked_kind(path, kinds, self._plan.inputs), os.fsdecode(path)
        if kind == "table":
            files.write_all({name: tables.render_table(self._claims, PurePath(path).suffix.lower())})
        else:
            files.write_all(formats.render_documents(self._plan.outline(self._reports), {kind: name}))

    def __repr__(self) -> str:
        each = "".join(f"== {name} ==\n{result}\n\n" for name, result in self.items())
        return each + terminal.text_table(self._claims, io.StringIO()).rstrip("\n")

    def _repr_html_(self) -> str:
        from riqite_cli.reports.render.html_page import fragment

        return fragment(self._plan.outline(self._reports))


def _checked_kind(path: str | os.PathLike[str], kinds: Mapping[str, str], inputs: Sequence[str]) -> str:
    if (kind := kinds.get(PurePath(path).suffix.lower())) is None:
        raise InputError(f"{os.fsdecode(path)}: the ending names no format. Use one of {', '.join(kinds)}.")
    if kind == "docx":
        formats.require_word_writer()
    files.check_destinations([("Saving to", os.fsdecode(path))], inputs)
    return kind


def warn_of(cautions: Sequence[Caution], place: str = "") -> None:
    """Pass these to Python's `warnings`, as raised where the user called the function that calls this."""
    for each in cautions:
        warnings.warn(ReportWarning(place + with_keywords(each.message), each.code), stacklevel=3)
