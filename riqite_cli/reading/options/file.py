"""The flags that settle how a file is read. Kept free of heavy imports, so that `--help` is quick."""

import codecs
from dataclasses import dataclass
from typing import Annotated

from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError

SEPARATOR_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "bar": "|",
    "pipe": "|",
    "space": " ",
}
DECIMAL_NAMES = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file, where that can't be told from the file. None means: tell from the file."""

    sep: Annotated[str | None, Option(Group.FILE, "Column separator.", "CHAR", unset="detected")] = None
    decimal: Annotated[str | None, Option(Group.FILE, "Decimal mark.", "CHAR", unset="detected")] = None
    encoding: Annotated[str | None, Option(Group.FILE, "Text encoding.", "NAME", unset="detected")] = None
    skip_rows: Annotated[int | None, Option(Group.FILE, "Rows above the header.", "N", unset="detected")] = None
    sheet: Annotated[str | None, Option(Group.FILE, "Sheet of a workbook.", "NAME")] = None
    na_value: Annotated[
        tuple[str, ...], Option(Group.FILE, "Another spelling of a missing value. Repeatable.", "TEXT")
    ] = ()

    def __post_init__(self) -> None:
        if self.sep is not None:
            _separator(self.sep)
        if self.decimal is not None and self.decimal.lower() not in DECIMAL_NAMES:
            raise InputError(f'--decimal must be "." or ",", not "{self.decimal}".')
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.skip_rows is not None and self.skip_rows < 0:
            raise InputError(f"--skip-rows must be 0 or more, not {self.skip_rows}.")
        if self.sheet is not None and not self.sheet.strip():
            raise InputError("--sheet is empty. Give the sheet's name, or its number counting from 1.")

    @property
    def separator(self) -> str | None:
        """The character, where `sep` may be a name such as "tab"."""
        return None if self.sep is None else _separator(self.sep)

    @property
    def decimal_mark(self) -> str | None:
        """The character, where `decimal` may be a name such as "comma"."""
        return None if self.decimal is None else DECIMAL_NAMES[self.decimal.lower()]

    @property
    def na_values(self) -> tuple[str, ...]:
        return tuple(value.strip() for value in self.na_value)


def _separator(given: str) -> str:
    sep = SEPARATOR_NAMES.get(given.lower(), given)
    if len(sep) != 1 or sep.isalnum() or sep in '"\r\n\0':
        raise InputError(
            f'--sep "{given}" cannot separate columns. '
            "Give one punctuation character, or comma, semicolon, tab, bar or space."
        )
    return sep


def _check_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        # Codecs such as base64 exist, but refuse this.
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f'--encoding "{name}" is not a known text encoding. Try utf-8, utf-16, cp1252 or mac-roman.'
        ) from None
