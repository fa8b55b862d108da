"""CSV and its relatives: which character separates the cells, where the header is, and the rows under it."""

import importlib.util
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, quoted, spelled, trimmed
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.decoding import Text, decode
from riqite_cli.reading.formats.grid import gather
from riqite_cli.reading.formats.header import HEAD_ROWS, Row, filled, find_header, names_found, refuse_data_above
from riqite_cli.reading.formats.opening import DataFile

_HEAD_LINES = 2000
_HEAD_CHARACTERS = 100_000

_SEPARATORS = ("\t", ";", "|", ",")
# Excel names the separator in a first line such as `sep=;`.
_SEP_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n?', re.IGNORECASE)
_MAY_BE_BLANK = re.compile(r"\n(?!-?[0-9A-Za-z])")

# `csv.field_size_limit` holds for the whole process. Each instance of the C module has its own, so this loads a second.
_spec = importlib.util.find_spec("_csv")
assert _spec is not None and _spec.loader is not None
csv: Any = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(csv)
csv.field_size_limit(limits.MAX_LINE_CHARACTERS)


@dataclass(frozen=True)
class _Dialect:
    """One way to read the opening of a text file: a separator, the rows that it gives, and which is the header."""

    sep: str
    rows: list[Row]
    header_at: int

    @property
    def header(self) -> list[Cell]:
        return self.rows[self.header_at][1]

    @property
    def body(self) -> list[list[Cell]]:
        return [cells for _, cells in self.rows[self.header_at + 1 :]]

    def fit(self, wanted: Sequence[str]) -> tuple[int, bool, float, int, bool]:
        """The greatest fit is the best: most wanted names, then several columns, then rows of even width."""
        width = len(self.header)
        even = sum(len(cells) == width for cells in [self.header, *self.body]) / len(self.rows)
        return names_found(self.header, wanted), width > 1, even, width, self.sep == "," and width == 1


def read(file: DataFile) -> Contents:
    name = file.name
    text = decode(name, file.stream, file.options.encoding, file.wanted)
    declared = _SEP_LINE.fullmatch(next(_lines(text.blocks(), 0), ""))
    skipped = max(min(file.options.skip_rows or 0, limits.MAX_ROWS + 2), 1 if declared else 0)
    opening = _opening(_lines(text.blocks(), skipped))
    dialect = _find_dialect(file, opening, skipped, file.options.separator or (declared[1] if declared else None))
    refuse_data_above(dialect.rows, dialect.header_at, file.wanted, f"{name}, line")
    header_line = dialect.rows[dialect.header_at][0]

    parser = _Parser(text, dialect.sep, header_line - 1)
    rows = parser.rows()
    _, header = next(rows, (header_line, dialect.header))
    row_names = _has_row_names(dialect, opening, skipped)
    if row_names:
        header = ["", *header]
    contents = gather((header_line, header), rows, file.wanted, f"{name}, line", _width(header, dialect.body))

    contents.provenance |= {
        "encoding": text.encoding,
        "encoding_guessed": text.guessed,
        "sep": dialect.sep,
        "skipped_rows": header_line - 1,
    }
    contents.cautions += parser.cautions
    if text.guessed:
        message = (
            f"{name} is not UTF-8, and is read as {text.encoding}. That affects only how accented letters "
            "are shown; pass --encoding to confirm or change it."
        )
        contents.cautions.append(Caution("encoding-guessed", message))
    if row_names:
        message = f"{name}, line {header_line} is one name short. The first column is taken as R's row names."
        contents.cautions.append(Caution("row-names", message))
    if not parser.ends_with_newline:
        _warn_if_cut(contents, spelled(header[-1]))
    return contents


class _Parser:
    """Strict parsing from the header on. Lenient parsing would let a stray quote swallow rows."""

    def __init__(self, text: Text, sep: str, skipped: int) -> None:
        self.text = text
        self.sep = sep
        self.skipped = skipped
        self.cautions: list[Caution] = []
        self.ends_with_newline = True

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """The rows that are not blank, each with the line on which it starts."""
        return chain.from_iterable(self._runs())

    def _runs(self) -> Iterator[Iterator[tuple[int, list[Any]]]]:
        """The rows, a block of text at a time. As long as each line is plainly a row, none needs checking."""
        blocks, passed = self._blocks(), 0
        for block in blocks:
            text = "\n" + block.removesuffix("\n")
            lines = text.split("\n")[1:]
            if '"' in text or _MAY_BE_BLANK.search(text) or max(map(len, lines)) >= limits.MAX_COLUMNS:
                yield self._checked_rows(chain([block], blocks), passed)
                return
            skipped = max(self.skipped - passed, 0)
            yield enumerate(self._reader(lines[skipped:]), passed + skipped + 1)
            passed += len(lines)

    def _reader(self, lines: Iterable[str]) -> Any:
        return csv.reader(lines, delimiter=self.sep, skipinitialspace=True, strict=True)

    def _checked_rows(self, blocks: Iterator[str], passed: int) -> Iterator[tuple[int, list[Any]]]:
        """The rows of the text that follows the first `passed` lines."""
        reader = self._reader(_lines(blocks, max(self.skipped - passed, 0)))
        start = first = max(self.skipped, passed) + 1
        try:
            for cells in reader:
                following = first + reader.line_num
                if following > start + 1 and not self.cautions:
                    self._warn_of_swallowed_rows(start, cells)
                if len(cells) > limits.MAX_COLUMNS:
                    limits.check_columns(f"{self.text.name}, line {start}", len(cells))
                if cells and (cells[0][:1].isalnum() or trimmed("".join(cells))):
                    yield start, cells
                start = following
        except csv.Error as error:
            if "expected after" in str(error):
                cause = 'a quoted cell goes on after its closing quote. Write a quote inside a cell as ""'
            else:
                cause = "a quote opens and never closes. Remove it, or export the file again if it is cut short"
            raise InputError(f"{self.text.name}, line {start}: {cause}.") from None

    def _blocks(self) -> Iterator[str]:
        # The csv module allows spaces before an opening quote, but not after a closing one.
        padding = re.compile(rf'" +(?={re.escape(self.sep)}|$)', re.MULTILINE)
        for block in self.text.blocks():
            self.ends_with_newline = block.endswith("\n")
            if self.sep == " ":
                block = "\n".join(line.rstrip(" ") for line in block.split("\n"))
            elif '" ' in block:
                block = padding.sub('"', block)
            yield block if self.ends_with_newline else block.rstrip("\x1a")

    def _warn_of_swallowed_rows(self, start: int, cells: list[str]) -> None:
        """Two ditto marks in a notes column are valid CSV, and hide the rows between them."""
        for position, cell in enumerate(cells):
            _, *inner = cell.split("\n")
            whole_rows = all(line.count(self.sep) == len(cells) - 1 for line in inner[:-1])
            if inner and whole_rows and inner[-1].count(self.sep) == position and self.sep in "".join(inner):
                message = (
                    f"{self.text.name}, line {start}: a quoted cell runs on to line {start + len(inner)} and "
                    "holds what look like rows. If they are rows, remove the stray quotes."
                )
                self.cautions.append(Caution("rows-inside-quotes", message))


def _lines(blocks: Iterator[str], skipped: int) -> Iterator[str]:
    return islice(chain.from_iterable(map(io.StringIO, blocks)), skipped, None)


def _opening(lines: Iterator[str]) -> list[str]:
    """Enough lines to tell the dialect from, but few of a very wide file."""
    opening: list[str] = []
    size = 0
    for line in islice(lines, _HEAD_LINES):
        opening.append(line)
        size += len(line)
        if size > _HEAD_CHARACTERS and len(opening) > 2:
            break
    return opening


def _has_row_names(dialect: _Dialect, opening: Sequence[str], skipped: int) -> bool:
    """Whether R's write.table wrote the file, which names no column for its row names.

    A header that lacks its last name has the same shape, so R's quotes are required too, and its separator or numbers.
    """
    body = dialect.body
    return (
        len(body) > 1
        and all(opening[line - skipped - 1].startswith('"') for line, _ in dialect.rows[dialect.header_at :])
        and all(len(cells) == len(dialect.header) + 1 for cells in body)
        and any(cells[-1] for cells in body)
        and len({cells[0] for cells in body}) == len(body)
        and (dialect.sep in " \t" or all(str(cells[0]).isdigit() for cells in body))
    )


def _width(header: list[Cell], body: Sequence[list[Cell]]) -> int:
    """How many cells a row has. The header, or every row, may end in separators that the other lacks."""
    named = max(filled(header), default=0) + 1
    if not body or len(body[0]) < named:
        return len(header)
    width = len(body[0])
    alike = [cells for cells in body if len(cells) == width]
    if len(alike) * 2 <= len(body) or any(filled(cells[len(header) :]) for cells in alike):
        return len(header)
    return width


def _warn_if_cut(contents: Contents, last_header: str) -> None:
    """Warn if the last cell looks unfinished. Many programs leave off the last line end, so that is no sign."""
    *above, last = map(spelled, contents.columns.get(last_header, [])[-100:] or [""])
    if not above or contents.provenance["footer_rows"]:
        return
    shorter = len(last) < min(map(len, above))
    if shorter or not last or (last not in above and last.endswith((".", ",", "-"))):
        message = (
            f"{contents.places.of(contents.n_rows - 1)} has no line end, and {last_header} {quoted(last)} "
            "looks unfinished. Check that the file is not cut short."
        )
        contents.cautions.append(Caution("possibly-cut-short", message))


def _find_dialect(file: DataFile, lines: Sequence[str], skipped: int, sep: str | None) -> _Dialect:
    """The separator and header that fit best. `lines` are the first of the file, after `skipped` others."""
    dialects = []
    for candidate in (sep,) if sep else _SEPARATORS:
        # A file of nothing but separators is empty too.
        if not (rows := _parse_head(file.name, lines, skipped, candidate)):
            where = f" after the {skipped} lines of --skip-rows" if file.options.skip_rows else ""
            raise InputError(f"{file.name} is empty{where}. It needs a header row, and a row for each unit.")
        header_at = 0 if file.options.skip_rows is not None else find_header(rows, file.wanted)
        dialects.append(_Dialect(candidate, rows, header_at))
    best = max(dialects, key=lambda dialect: dialect.fit(file.wanted))
    # Spaces are everywhere, so they separate only where nothing else gives the columns that are wanted.
    if not sep and len(best.header) == 1:
        rows = _parse_head(file.name, lines, skipped, " ")
        if rows and names_found(rows[0][1], file.wanted) >= 2:
            return _Dialect(" ", rows, 0)
    return best


def _parse_head(name: str, lines: Sequence[str], skipped: int, sep: str) -> list[Row]:
    """The first rows that are not blank. Titles follow no rules, so quotes are not checked until later."""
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
