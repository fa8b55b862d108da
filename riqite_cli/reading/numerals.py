"""Numbers written as text: decimal marks, thousands separators, signs and unit symbols."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from riqite_cli.reading.cells import Cell, means_missing, trimmed

MARKS = (".", ",")

_TO_ASCII = str.maketrans(
    dict(zip("０１２３４５６７８９．，＋", "0123456789.,+", strict=True))
    | dict.fromkeys("−–‒‐‑﹣－", "-")
    | dict.fromkeys("\xa0\u2009\u202f'’", " ")
)
_SYMBOL = re.compile(r"([+-]?)([$€£¥₹]) ?(.+)|(.+?) ?([$€£¥₹%])")
_LIMIT = re.compile(r"=?([<≤≦⩽＜])=?\s*(.+)|=?[>≥≧⩾＞]=?\s*(.+)|(.*\d) ?\+")
# 1,234 and 1.234: a number under either mark, but not the same one.
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _ungrouped(mark: str) -> str:
    return rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,4}})?"


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    plain = _ungrouped(mark)
    mark, group = re.escape(mark), re.escape(group)
    thousands = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+)"
    lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    whole = f"{thousands}|{lakhs}" if group == "," else thousands
    return re.compile(rf"[+-]?(?:{plain}|(?:{whole})(?:{mark}\d*)?)", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def tidy(text: str) -> tuple[str, str]:
    """Split off a currency or percent symbol, and spell digits, signs and spaces in ASCII."""
    text = trimmed(text)
    if not text.isascii() or "'" in text:
        text = text.translate(_TO_ASCII)
    if match := _SYMBOL.fullmatch(text):
        sign, before, digits, leading, after = match.groups()
        return (sign + digits, before) if before else (leading, after)
    return text, ""


def split_limit(text: str) -> tuple[int, str]:
    """-1 and "0.5" for "<0.5"; 1 and "120" for ">120" or "120+"; 0 and the text itself for any other."""
    if not (match := _LIMIT.fullmatch(text)):
        return 0, text
    return (-1, match[2]) if match[1] else (1, match[3] or match[4])


def fits(numeral: str, mark: str) -> bool:
    """Whether it is a number if `mark` is the decimal mark."""
    return _GRAMMARS[mark].fullmatch(numeral) is not None


def reads_two_ways(numeral: str) -> bool:
    """Whether it is a different number under each decimal mark, as "1,234" is."""
    return _TWO_WAYS.fullmatch(numeral) is not None


def other_than_ungrouped(lines: str, mark: str) -> Iterator[str]:
    """The lines that are not simple numerals with this mark. Each line must follow a line end."""
    pattern = re.compile(rf"\n(?![+-]?{_ungrouped(mark)}$)(.*)", re.ASCII | re.MULTILINE)
    return (match[1] for match in pattern.finditer(lines))


def plain(numeral: str, mark: str) -> str:
    """A numeral that fits `mark`, as Python writes it."""
    return numeral.replace(other_mark(mark), "").replace(" ", "").replace(",", ".")


def is_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        numeral, _ = tidy(cell)
        return any(fits(numeral, mark) for mark in MARKS)
    return isinstance(cell, int | float | Decimal)


def label_value(label: str) -> Decimal | None:
    """The number that a label spells, so that 1, 01, 1.0 and 1,0 can be compared."""
    if label.isascii() and label.isdigit():  # a large trial may number 100,000 pairs
        return Decimal(label)
    numeral = label.translate(_TO_ASCII).replace(",", ".")
    return Decimal(numeral) if " " not in numeral and fits(numeral, ".") else None


def marks_shown(rows: Sequence[Sequence[Cell]]) -> set[str]:
    """The decimal marks that wholly numeric columns prove."""
    return {mark for column in zip(*rows, strict=False) for mark in _proven(column)}


def _proven(column: Iterable[Cell]) -> list[str]:
    numerals = [tidy(cell)[0] for cell in column if isinstance(cell, str) and not means_missing(trimmed(cell))]
    possible = [mark for mark in MARKS if all(fits(numeral, mark) for numeral in numerals)]
    return possible if len(possible) == 1 else []
