"""What every request has: outputs, gates, and one way from options to a finished report."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Protocol, Self

from riqite_cli.commands.values import converted
from riqite_cli.declaration import Declared, Group, Option, build, declared, values_of
from riqite_cli.problems import Caution, InputError
from riqite_cli.reports.render.formats import require_word_writer
from riqite_cli.reports.report import Report
from riqite_cli.warning_codes import keeps_blind

if TYPE_CHECKING:
    from riqite_cli.reading.study.study import Study

SUFFIXES = {"table": (".csv", ".parquet", ".md"), "plot": (".png", ".svg", ".pdf"), "docx": (".docx",)}


@dataclass(frozen=True)
class DataOutputs:
    """The files that any command can write."""

    html: Annotated[str | None, Option(Group.START, "Write a report to send on, as one HTML page.", "PATH")] = None
    docx: Annotated[str | None, Option(Group.OUTPUT, "Write the same report as a Word file.", "PATH")] = None
    json: Annotated[
        str | None, Option(Group.OUTPUT, "Write the report as JSON. In a shell, - prints it, and nothing else.", "PATH")
    ] = None
    table: Annotated[str | None, Option(Group.OUTPUT, "Write the full table as .csv, .parquet or .md.", "PATH")] = None

    def __post_init__(self) -> None:
        for kind, path in self.paths().items():
            if not path or (path == "-" and kind != "json"):
                raise InputError(f"--{kind} needs the path of a file. Only --json can print, with -.")
            if kind in SUFFIXES and PurePath(path).suffix.lower() not in SUFFIXES[kind]:
                endings = ", ".join(SUFFIXES[kind])
                raise InputError(f"--{kind} {path}: the ending names no format. Use one of {endings}.")
        if self.docx:
            require_word_writer()

    def paths(self) -> dict[str, str]:
        """The paths that were given, by their kind of file."""
        return {kind: path for kind, path in vars(self).items() if path is not None}

    def destinations(self) -> list[tuple[str, str]]:
        """Each file to write, after the flag that names it."""
        return [(f"--{kind}", path) for kind, path in self.paths().items() if path != "-"]


@dataclass(frozen=True)
class Outputs(DataOutputs):
    """The files of a command that also draws a plot."""

    plot: Annotated[str | None, Option(Group.OUTPUT, "Write the plot as .png, .svg or .pdf.", "PATH")] = None


class ArrangedStudy(Protocol):
    """A study with what one command adds to it, such as its subgroups or its order of enrolment."""

    @property
    def study(self) -> "Study": ...


@dataclass(frozen=True)
class Readiness:
    """What reading a request's data found. None of it depends on how the arms' outcomes compare."""

    summary: str
    warnings: Sequence[Caution]
    unmet_gates: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Request(ABC):
    """Making one checks its options and reads no data, so that a plan can be checked whole first."""

    FRAME: ClassVar[str] = "DATA-FRAME"
    """What stands for data that came from no file."""

    outputs: DataOutputs
    strict: Annotated[bool, Option(Group.OUTPUT, "Exit with 3 if there is a warning about the data or the design.")] = (
        False
    )
    allow_warning: Annotated[
        tuple[str, ...],
        Option(
            Group.OUTPUT, "Code of a warning that you have looked into, which --strict lets pass. Repeatable.", "CODE"
        ),
    ] = ()

    @abstractmethod
    def read(self) -> "Study | ArrangedStudy | None":
        """Read the data, and refuse what can't be analysed. It computes nothing. None if there are no data."""

    @abstractmethod
    def report(self) -> Report:
        """Read, compute and word."""

    @classmethod
    def of_options(cls, given: Mapping[str, Any]) -> Self:
        """Make a request from values as the user gave them, by name. None stands for not given."""
        options = declared(cls)
        values = {name: converted(options[name], value) for name, value in given.items() if value is not None}
        if lacking := [each for name, each in options.items() if each.is_required and name not in values]:
            raise InputError(f"{lacking[0].flag} is needed. {lacking[0].option.help}")
        return build(cls, values)

    def inputs(self) -> list[str]:
        """The files that it reads, which no output may replace."""
        files = (value for each, value in values_of(self) if each.is_input)
        return [file for file in files if isinstance(file, str)]

    def answer(self, cautions: Sequence[Caution] = ()) -> Report:
        """The finished report. `cautions` are about how the options were given."""
        from riqite_cli.reports.render.files import check_destinations

        check_destinations(self.outputs.destinations(), self.inputs())
        report = self.report()
        warnings = [*cautions, *report.warnings]
        return replace(
            report,
            warnings=warnings,
            unmet_gates=[*report.unmet_gates, *self._strict_gate(warnings)],
            settings=report.settings | {"strict": self.strict, "allow_warning": self.allow_warning},
            repeat=self._command_line(report.command),
        )

    def check(self, cautions: Sequence[Caution] = ()) -> Readiness:
        """Read the data and stop there. A warning that might tell the arms apart is neither given nor a gate."""
        from riqite_cli.reading.study.study import Study
        from riqite_cli.reports.wording import counted

        found, summary = self.read(), "It reads no data."
        if found is not None:
            table = (found if isinstance(found, Study) else found.study).table
            summary = f"Read {counted(table.n_rows, 'row')} of {table.name}."
            cautions = [*cautions, *table.cautions]
        alpha = next(value for each, value in values_of(self) if each.name == "alpha")
        warnings = [each for each in cautions if keeps_blind(each.code)]
        return Readiness(f"{summary} Its alpha is {alpha}.", warnings, self._strict_gate(warnings))

    def _strict_gate(self, warnings: Sequence[Caution]) -> list[str]:
        codes = dict.fromkeys(each.code for each in warnings if each.is_about_data)
        failed = [code for code in codes if self.strict and code not in self.allow_warning]
        if not failed:
            return []
        return [
            f"--strict allows no warning about the data or the design: {', '.join(failed)}. Mend the cause; if you "
            "know it to be harmless, pass the code to --allow-warning."
        ]

    def chosen(self) -> list[tuple[Declared, Any]]:
        """The options that decide the result and are not at their defaults. A file is given by its name alone."""
        chosen = []
        for each, value in values_of(self):
            if each.is_input and value is not None:
                chosen.append((each, PurePath(value).name if isinstance(value, str) else self.FRAME))
            elif value != each.default and not each.is_output:
                chosen.append((each, value))
        return sorted(chosen, key=lambda pair: not pair[0].is_positional)

    def _command_line(self, command: str) -> str:
        words = ["riqite", command]
        for each, value in self.chosen():
            for item in value if each.repeatable else [value]:
                words += [item] if each.is_positional else [each.flag] if item is True else [each.flag, str(item)]
        return shlex.join(words)
