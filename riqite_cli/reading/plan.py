"""A plan file: named analyses over shared defaults. This checks its form; the commands check their options."""

import hashlib
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from riqite_cli.problems import InputError
from riqite_cli.reading.cells import did_you_mean

PLAN_VERSION = 1
_MAX_BYTES = 1_000_000
_SECTIONS = ("version", "family-alpha", "defaults", "analyses")


@dataclass(frozen=True)
class Plan:
    """A plan as it was written. Keys are spelled as long options are, with hyphens."""

    defaults: dict[str, Any]
    analyses: dict[str, dict[str, Any]]
    family_alpha: float | None
    sha256: str
    """Of the file's bytes."""

    def command_of(self, analysis: str) -> str:
        return str((self.defaults | self.analyses[analysis]).get("command", ""))

    @property
    def commands(self) -> set[str]:
        return set(map(self.command_of, self.analyses))


def suggestion(word: str, known: Iterable[str]) -> str:
    return did_you_mean(word.lower(), list(known), 0.6)


def read_plan(path: str) -> Plan:
    content = _read_bytes(path)
    document = _section(_parse_toml(content, path), path)
    for key in document:
        if key not in _SECTIONS:
            hint = suggestion(key, _SECTIONS) or " Options belong under [defaults] or [analyses.NAME]."
            raise InputError(f'{path}: "{key}" is not a part of a plan.{hint}')
    version = document.get("version")
    if isinstance(version, str) and version.strip().isdecimal():
        raise InputError(f"{path}: the version is a number, not text. Drop its quotes: version = {version.strip()}")
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: the plan needs its format version. Make the first line: version = {PLAN_VERSION}")
    if version > PLAN_VERSION:
        raise InputError(f"{path}: this riqite reads plans up to version {PLAN_VERSION}, not {version}. Upgrade it.")
    analyses = document.get("analyses")
    if not isinstance(analyses, dict) or not analyses:
        raise InputError(f"{path}: the plan has no analyses. Add a section for each, such as [analyses.primary].")
    for name in analyses:
        if not re.fullmatch(r"\w[\w .-]*", name):
            raise InputError(
                f'{path}: "{name}" can\'t name an analysis. Use letters, digits, spaces, ".", "-" and "_".'
            )
    family_alpha = document.get("family-alpha")
    if family_alpha is not None and not (type(family_alpha) is float and 0 < family_alpha < 1):
        raise InputError(f"{path}: family-alpha must be a number between 0 and 1, without quotes, such as 0.05.")
    return Plan(
        _section(document.get("defaults", {}), f"{path}, [defaults]"),
        {name: _section(keys, f"{path}, [analyses.{name}]") for name, keys in analyses.items()},
        family_alpha,
        hashlib.sha256(content).hexdigest(),
    )


def _read_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} can't be read: {getattr(error, 'strerror', error)}. Check the path.") from error
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} is larger than {_MAX_BYTES:,} bytes, the limit for a plan. Is it the data file?")
    return content


def _parse_toml(content: bytes, path: str) -> dict[str, Any]:
    try:
        marked_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(content.decode("utf-16" if marked_utf16 else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the plan as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Fix that line; text needs quotes.") from error


def _section(keys: Any, place: str) -> dict[str, Any]:
    if not isinstance(keys, dict):
        raise InputError(f'{place} must be a section of options, such as command = "bounds", not a single value.')
    spelled: dict[str, Any] = {}
    for key, value in keys.items():
        if key.replace("_", "-") in spelled:
            raise InputError(f'{place}: "{key}" is given twice, with "-" and with "_". Keep one.')
        spelled[key.replace("_", "-")] = value
    return spelled
