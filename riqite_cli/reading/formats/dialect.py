"""Which character separates the cells of a text file, and on which line its header is."""

import importlib.util
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.formats.header import HEAD_ROWS, Row, filled, find_header, names_found, refuse_data_above
from riqite_cli.reading.options.file import ReadOptions

_SEPARATORS = ("\t", ";", "|", ",")
_SEP_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n?', re.IGNORECASE)

# `csv.field_size_limit` holds for the whole process. Each instance of the C module has its own, so this loads a second.
_spec = importlib.util.find_spec("_csv")
assert _spec is not None and _spec.loader is not None
csv: Any = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(csv)
csv.field_size_limit(limits.MAX_LINE_CHARACTERS)


@dataclass(frozen=True)
class Dialect:
    """How a text file is laid out."""

    sep: str
    # The header and the rows under it, as far as they were sampled.
    head: list[Row]


def declared_sep(first_line: str) -> str | None:
    """The separator that Excel's `sep=;` line names, if this is such a line."""
    match = _SEP_LINE.fullmatch(first_line)
    return match[1] if match else None


def find_dialect(
    name: str,
    lines: Sequence[str],
    skipped: int,
    sep: str | None,
    options: ReadOptions,
    wanted: Sequence[str],
) -> Dialect:
    """The separator and header that fit best. `lines` are the first of the file, after `skipped` others."""
    candidates = []
    for candidate in (sep,) if sep else _SEPARATORS:
        if head := _parse_head(name, lines, skipped, candidate):
            header = 0 if options.skip_rows is not None else find_header(head, wanted)
            candidates.append((candidate, head, header))
        elif not sep:
            # Nothing but separators.
            candidates.clear()
            break
    if not candidates:
        where = f" after the {skipped} lines of --skip-rows" if options.skip_rows else ""
        raise InputError(f"{name} is empty{where}. It needs a header row, and a row for each unit.")

    def fit(candidate: tuple[str, list[Row], int]) -> tuple[int, bool, float, int, bool]:
        character, head, header = candidate
        width = len(head[header][1])
        even = sum(len(cells) == width for _, cells in head[header:]) / len(head)
        return names_found(head[header][1], wanted), width > 1, even, width, character == "," and width == 1

    best = max(candidates, key=fit)
    # Spaces are everywhere, so they separate only where nothing else gives the columns that are wanted.
    if not sep and len(best[1][best[2]][1]) == 1 and (head := _parse_head(name, lines, skipped, " ")):
        spaced = (" ", head, 0)
        if fit(spaced)[0] >= 2:
            best = spaced
    sep, head, header = best
    refuse_data_above(head, header, wanted, f"{name}, line")
    return Dialect(sep, head[header:])


def _parse_head(name: str, lines: Sequence[str], skipped: int, sep: str) -> list[Row]:
    """Lenient about quotes, since titles follow no rules. The table itself is parsed strictly later."""
    if sep == " ":
        lines = [line.rstrip(" \n") + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    head: list[Row] = []
    start = skipped + 1
    try:
        for cells in reader:
            limits.check_columns(name, len(cells))
            if filled(cells):
                head.append((start, [*cells]))
            if len(head) == HEAD_ROWS:
                break
            start = skipped + reader.line_num + 1
    except csv.Error:
        head.append((start, [lines[start - skipped - 1]]))
    return head
