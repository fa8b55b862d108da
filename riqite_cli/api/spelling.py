"""Declared options as Python spells them: in signatures, in docstrings, and in messages that name flags."""

import inspect
import os
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.commands.request import Request
from riqite_cli.declaration import Declared, declared, description_of, in_order
from riqite_cli.reports.report import Report

_VALUE = r'"[^"]*"|-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\w/:]|,\d)'
_DATA = "A path, or a pandas, polars or Arrow table. It is never changed."
_ENDING = """A repeatable option takes one value or a list. Where the command would exit with 3, a function
returns a result that has unmet_gates.

Returns
-------
Result
    It prints its summary, and has to_dict, to_pandas, plot, save and unmet_gates.

Raises
------
InputError
    If an argument or the data can't be used. The message says where, why and what to do.
"""


def signature_of(command: str, result: type) -> inspect.Signature:
    return inspect.Signature([_parameter(each) for each in in_order(request_type(command))], return_annotation=result)


def docstring_of(command: str) -> str:
    about = with_keywords(description_of(request_type(command).__doc__))
    lines = [about, "", "Parameters", "----------"]
    for each in in_order(request_type(command)):
        if not each.option.hidden:
            lines.append("data" if each.is_positional else each.name)
            lines.append(
                textwrap.indent(textwrap.fill(_DATA if each.is_positional else with_keywords(each.help), 96), "    ")
            )
    return "\n".join([*lines, "", _ENDING])


def _parameter(each: Declared) -> inspect.Parameter:
    if each.is_positional:
        return inspect.Parameter("data", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=Any)
    default = inspect.Parameter.empty if each.is_required else _plain_default(each)
    kind = _kind(each) | None if default is None and not each.is_data else _kind(each)
    return inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def _plain_default(each: Declared) -> Any:
    items = [getattr(item, "value", item) for item in (each.default if each.repeatable else [each.default])]
    return items[0] if len(items) == 1 else tuple(items) or None


def _kind(each: Declared) -> Any:
    """The types that Python may pass for an option."""
    if each.is_data:
        return Any
    if each.is_input or each.is_output:
        return str | os.PathLike[str]
    metavar = each.option.metavar or ""
    one: Any = each.kind
    if each.choices:
        one = Literal[tuple(each.choices)]
    elif one is str and metavar != "COL" and "=" not in metavar:
        one = str | float
    for _ in range(each.repeatable + each.option.commas):
        one = one | Iterable[one]
    return one | Mapping[str, Any] if "=" in metavar else one


@cache
def _keywords() -> dict[str, str]:
    """Each declared flag of any command, alone and with each of its choices, as Python spells it."""
    found = {}
    for command in ANALYSES:
        for option in declared(request_type(command)).values():
            for flag in option.flags:
                found[flag] = f"{option.name}=True" if option.kind is bool else f"{option.name}="
                found |= {f"{flag} {choice}": f'{option.name}="{choice}"' for choice in option.choices}
    return found


def with_keywords(text: str) -> str:
    """`--na-value "x"` becomes `na_value="x"`. The user's words in quotes, and commands in backticks, stay."""

    def keyword(match: re.Match[str]) -> str:
        if not match["flag"]:
            return match[0]
        spelled, value = _keywords()[match["flag"]], match["value"] or ""
        return spelled + (value.lstrip() if spelled.endswith("=") else value)

    flags = "|".join(map(re.escape, sorted(_keywords(), key=len, reverse=True)))
    return re.sub(
        rf'"[^"]*"|`riqite [^`]*`|(?<![\w-])(?P<flag>{flags})(?![\w-])(?P<value> (?:{_VALUE}))?', keyword, text
    )


def for_python(report: Report, request: Request) -> Report:
    """All that people read of a report, as a caller in Python would have it."""

    def each(texts: Sequence[str]) -> list[str]:
        return [with_keywords(text) for text in texts]

    return replace(
        report,
        facts=[(label, with_keywords(text)) for label, text in report.facts],
        claims=each(report.claims),
        notes=each(report.notes),
        assumptions=each(report.assumptions),
        unmet_gates=each(report.unmet_gates),
        warnings=[replace(warning, message=with_keywords(warning.message)) for warning in report.warnings],
        repeat=_call(report.command, request),
    )


def _call(command: str, request: Request) -> str:
    """The Python call that gives this report again."""
    arguments = []
    for option, value in request.chosen():
        items = [str(item) if option.choices else item for item in (value if option.repeatable else [value])]
        written = "frame" if value == Request.FRAME else repr(items[0] if len(items) == 1 else items)
        arguments.append(written if option.is_positional else f"{option.name}={written}")
    return f"riqite.{command.replace('-', '_')}({', '.join(arguments)})"
