"""One cell, whatever the format, and how it is spelled as a label or in a message."""

import datetime
import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error only if its column is used. `cause` continues the column's name."""

    cause: str


class ZonedDate(str):
    """A midnight in a time zone. It is spelled as its date, and `instant` keeps the zone."""

    instant: str


# An empty cell or a null is "". Booleans and dates are text.
Cell = str | int | float | Decimal | Unreadable

NESTED = Unreadable("holds lists or records. Store one number or label in each cell.")
NOT_TEXT = Unreadable("holds bytes that are not text. Store the column as text or as numbers.")

# Unicode's spaces, zero-width characters, a stray byte-order mark and the end-of-file mark of DOS.
_PADDING = " \t\n\r\v\f\x1a\x85\xa0\u1680\u2028\u2029\u202f\u205f\u2060\u3000\ufeff" + "".join(
    map(chr, range(0x2000, 0x2010))
)

_MISSING = frozenset(
    {
        "",
        ".",
        "._",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "-nan",
        "null",
        "missing",
        "<na>",
        "#n/a",
        "#na",
        "#null!",
        "\\n",
    }
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
)
SPREADSHEET_ERRORS = frozenset(
    {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"}
)
# Numbers that surveys use to stand for "no answer".
MISSING_CODES = frozenset({-9, -88, -99, -888, -999, -9999, -99999, 99, 999, 9999, 99999})

# Full-width and half-width forms. NFKC as a whole would also join x² and x2.
_USUAL_WIDTH = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFFEF)}

_SUMMARY = re.compile(r"((grand |overall |sub-?)?totals?|sum|summe|gesamt|mean|average|median|sd) ?:?")


def trimmed(text: str) -> str:
    """The text without spaces or invisible characters at its ends."""
    return text.strip(_PADDING)


def folded(text: str) -> str:
    """The form in which headers and arm labels are compared."""
    return " ".join(trimmed(usual_width(text)).casefold().split())


def usual_width(text: str) -> str:
    """The text with full-width and half-width letters in their usual forms."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_USUAL_WIDTH))


def means_missing(text: str) -> bool:
    # Python writes "None", but a person who types "none" may mean zero.
    return text == "None" or text.lower() in _MISSING


def means_summary(text: str) -> bool:
    """Whether it is a caption such as "Total" or "Mean"."""
    return _SUMMARY.fullmatch(folded(text)) is not None


def spelled(cell: Cell) -> str:
    """The cell as a label."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", trimmed(cell))
    if isinstance(cell, Unreadable):
        return "?"
    if isinstance(cell, Decimal):
        digits = f"{cell:f}"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return repr(cell)


def as_cell(value: object) -> Cell:
    """The cell for a value that a library hands over."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int | float | Decimal):
        return value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return _zoned_date(value) if value.utcoffset() else value.date().isoformat()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return NOT_TEXT
    return str(value)


def _zoned_date(midnight: datetime.datetime) -> ZonedDate:
    date = ZonedDate(midnight.date().isoformat())
    date.instant = midnight.isoformat()
    return date


def float_cells(values: NDArray[np.floating]) -> list[Cell]:
    """The numbers as cells, with an empty cell for NaN."""
    if values.dtype != np.float64:
        # Widened directly, a single-precision 0.1 would be 0.10000000149, and no longer tie with 0.1.
        distinct, position = np.unique(values, return_inverse=True)
        values = np.array([float(str(value)) for value in distinct])[position]
    cells: list[Cell] = values.tolist()
    for row in np.flatnonzero(np.isnan(values)):
        cells[row] = ""
    return cells


def quoted(text: str) -> str:
    """A file's text in a message: short, on one line, with no escape codes."""
    short = text if len(text) <= 60 else text[:57] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in short) + '"'


def listed(texts: Sequence[str], most: int = 20) -> str:
    """The texts in quotes and joined by commas, with a count of any beyond the first `most`."""
    return first_few([*map(quoted, texts[:most]), *texts[most:]], most)


def first_few(phrases: Sequence[str], most: int) -> str:
    """The phrases joined by commas, with a count of any beyond the first `most`."""
    named = ", ".join(phrases[:most])
    return f"{named} and {len(phrases) - most:,} more" if len(phrases) > most else named


def did_you_mean(text: str, among: Sequence[str], likeness: float = 0.75) -> str:
    """A sentence to add to an error, or nothing if none of `among` is like the text."""
    near = difflib.get_close_matches(text, among, n=1, cutoff=likeness)
    return f" Did you mean {quoted(near[0])}?" if near else ""
