"""The flags that settle how a file is read. Kept free of heavy imports, so that `--help` is quick."""

import codecs
from dataclasses import dataclass
from enum import StrEnum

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
    """`None` means: tell from the file. Names such as "tab" are resolved to their character."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    na_values: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.sep is not None:
            object.__setattr__(self, "sep", _separator(self.sep))
        if self.decimal is not None:
            if self.decimal.lower() not in DECIMAL_NAMES:
                raise InputError(f'--decimal must be "." or ",", not "{self.decimal}".')
            object.__setattr__(self, "decimal", DECIMAL_NAMES[self.decimal.lower()])
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.skip_rows is not None and self.skip_rows < 0:
            raise InputError(f"--skip-rows must be 0 or more, not {self.skip_rows}.")
        if self.sheet is not None and not self.sheet.strip():
            raise InputError("--sheet is empty. Give the sheet's name, or its number counting from 1.")
        object.__setattr__(self, "na_values", tuple(value.strip() for value in self.na_values))


class DateOrder(StrEnum):
    """Whether 01/02/2026 has the day or the month first."""

    DMY = "dmy"
    MDY = "mdy"


@dataclass(frozen=True)
class PeriodOptions:
    """`order` lists every period, one step apart. Without it, the order is told from the labels."""

    order: tuple[str, ...] = ()
    date_order: DateOrder | None = None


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
