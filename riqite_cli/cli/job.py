"""A command whose options have been checked, ready to run, and the delivery of its report."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Annotated

from typer import Option

from riqite_cli.cli.streams import tell, write_out
from riqite_cli.problems import InputError
from riqite_cli.reports.render.files import check_destinations, write_all
from riqite_cli.reports.report import Report

DONE, FAULT, BAD_INPUT, GATE_NOT_MET, INTERRUPTED = 0, 1, 2, 3, 130
_SUFFIXES = {"table": (".csv", ".parquet", ".md"), "plot": (".png", ".svg", ".pdf")}


@dataclass(frozen=True)
class DataOutputs:
    json: Annotated[
        str | None, Option(metavar="PATH", help="Write the report as JSON; - prints it, and nothing else.")
    ] = None
    table: Annotated[str | None, Option(metavar="PATH", help="Write the full table as .csv, .parquet or .md.")] = None
    html: Annotated[str | None, Option(metavar="PATH", help="Write the report as one HTML page.")] = None

    def __post_init__(self) -> None:
        for kind, path in self.paths().items():
            if not path or (path == "-" and kind != "json"):
                raise InputError(f"--{kind} needs the path of a file. Only --json can print, with -.")
            if kind in _SUFFIXES and _suffix(path) not in _SUFFIXES[kind]:
                endings = ", ".join(_SUFFIXES[kind])
                raise InputError(f"--{kind} {path}: the ending names no format. Use one of {endings}.")

    def paths(self) -> dict[str, str]:
        return {kind: path for kind, path in vars(self).items() if path is not None}


@dataclass(frozen=True)
class Outputs(DataOutputs):
    plot: Annotated[str | None, Option(metavar="PATH", help="Write the plot as .png, .svg or .pdf.")] = None


@dataclass(frozen=True)
class Job:
    """Commands return one and do no work themselves, so that a plan can be checked whole first."""

    work: Callable[[], Report]
    inputs: Sequence[str]
    outputs: DataOutputs

    def destinations(self) -> list[tuple[str, str]]:
        return [(f"--{kind}", path) for kind, path in self.outputs.paths().items() if path != "-"]

    def run(self) -> int:
        check_destinations(self.destinations(), self.inputs)
        report = self.work()
        paths = self.outputs.paths()
        write_all({path: _render(report, kind, path) for kind, path in paths.items() if path != "-"})
        if paths.get("json") == "-":
            write_out(_render(report, "json", "-").decode())
        else:
            from riqite_cli.reports.render.terminal import summary

            write_out(summary(report, sys.stdout))
        tell(*(f"Warning: {warning.message}" for warning in report.warnings))
        tell(*(f"Gate not met: {gate}" for gate in report.unmet_gates))
        return GATE_NOT_MET if report.unmet_gates else DONE


def exit_code_of(action: Callable[[], int], *, verbose: bool, place: str = "") -> int:
    """Run an action, and turn whatever goes wrong into a message and an exit code."""
    try:
        return action()
    except InputError as error:
        tell(f"Error: {place}{error}", *(f"  - {note}" for note in getattr(error, "__notes__", ())))
        return BAD_INPUT
    except MemoryError:
        tell(f"Error: {place}out of memory. Use fewer --draws or --stats, or a larger machine.")
        return FAULT
    except Exception as error:
        if verbose:
            import traceback

            tell(*traceback.format_exc().splitlines())
        tell(
            f"Error: {place}a fault in riqite ({type(error).__name__}: {error}). Nothing is claimed. "
            "Please report it, with the output of `riqite --verbose` and the same command."
        )
        return FAULT


def _suffix(path: str) -> str:
    return PurePath(path).suffix.lower()


def _render(report: Report, kind: str, path: str) -> bytes:
    from riqite_cli.reports.render import html_page, json_report, plots, tables

    if kind == "json":
        return json_report.render_json(report)
    if kind == "table":
        return tables.render_table(report.table, _suffix(path))
    if kind == "html":
        return html_page.render_html(report)
    assert report.draw, "a command that offers --plot draws one"
    return plots.render_plot(report.draw, _suffix(path))
