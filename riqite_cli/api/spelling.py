"""Messages are written with flags. A caller in Python reads them with keyword arguments."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.commands.declaration import Declared, declared
from riqite_cli.commands.request import Request
from riqite_cli.reports.report import Report

_QUOTED = r'"[^"]*"'
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
# What follows a flag and may be its value. A full stop, comma or colon at the end belongs to the sentence.
_NEXT = rf"{_QUOTED}|(?!--?[a-z])[^\s`)\"]*[^\s`)\".,;:]"
_FLAG = re.compile(rf"{_QUOTED}|(?<![\w-])(--[a-z][a-z0-9-]*[a-z0-9]|-[a-z])(?![\w-])(?: ({_NEXT}))?")
_COMMAND = re.compile(r"`riqite ([a-z-]+)( [^`]*)?`")
_WORDS_OF_STATS = ("wide", "paper", "wilcoxon", "mean-diff")


@cache
def _options_by_flag() -> dict[str, list[Declared]]:
    """Of all commands, since advice may point to another."""
    found: dict[str, list[Declared]] = {}
    for command in ANALYSES:
        for each in declared(request_type(command)).values():
            for flag in each.flags:
                found.setdefault(flag, []).append(each)
    return found


def with_keywords(text: str) -> str:
    """`--na-value "x"` becomes `na_value="x"`. The user's own words, in double quotes, stay as they are."""

    def keyword(match: re.Match[str]) -> str:
        if not (options := _options_by_flag().get(match[1])):
            return match[0]
        name, following = options[0].name, match[2] or ""
        if options[0].kind is bool:
            return f"{name}=True {following}".rstrip()
        if following.startswith('"') or _NUMBER.fullmatch(following):
            return f"{name}={following}"
        if following and (_is_value(following, options) or f'"{following}"' in text):
            return f'{name}="{following}"'
        return f"{name}= {following}".rstrip()

    def call(match: re.Match[str]) -> str:
        if match[1] not in ANALYSES:
            return match[0]
        arguments = re.sub(r" (?=\w+=)", ", ", (match[2] or "").strip())
        return f"`riqite.{match[1].replace('-', '_')}({arguments})`"

    return _COMMAND.sub(call, _FLAG.sub(keyword, text))


def _is_value(word: str, options: Sequence[Declared]) -> bool:
    """Whether it is the option's value, and not the next word of the sentence."""
    known = {choice for each in options for choice in (*each.choices, *(each.option.metavar or "").split("|"))}
    return word in known or word in _WORDS_OF_STATS or not re.fullmatch(r"[a-z'-]+", word)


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
