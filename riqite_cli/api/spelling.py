"""Messages are written with flags. A caller in Python reads them with keyword arguments."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.commands.request import Request
from riqite_cli.declaration import declared
from riqite_cli.reports.report import Report

_VALUE = r'"[^"]*"|-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\w/:]|,\d)'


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
    arguments = []
    for option, value in request.chosen():
        items = [str(item) if option.choices else item for item in (value if option.repeatable else [value])]
        written = "frame" if value == Request.FRAME else repr(items[0] if len(items) == 1 else items)
        arguments.append(written if option.is_positional else f"{option.name}={written}")
    return f"riqite.{command.replace('-', '_')}({', '.join(arguments)})"
