"""The rows under a header, from text or a sheet, gathered into columns."""

import re
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from operator import itemgetter

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import Cell, folded, means_summary, quoted, spelled
from riqite_cli.reading.contents import Contents, Places, Survey
from riqite_cli.reading.formats.header import HEAD_ROWS, Row, filled, wanted_columns
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.survey import RUN, RowKeeper

_FOOTER_ROWS = 20
_BATCH_CELLS = 50_000
_SHARED_LABELS = 20_000
# A comment, "Source: …", a database's "(40 rows)", or a phrase of three words.
_NOTE = re.compile(r"[#*†].*|[^\W\d]+:\s.*|\(\d+ rows?\)|\S+\s+\S+\s+\S.*", re.DOTALL)


def gather(header: Row, rows: Iterator[Row], wanted: Sequence[str], prefix: str, width: int | None) -> Contents:
    """`rows` are not blank, and have `width` cells unless that is None. `prefix` is like "a.csv, line"."""
    names = [spelled(cell) for cell in header[1]]
    positions = wanted_columns(names, wanted, f"{prefix} {header[0]}")
    columns: dict[str, list[Cell]] = {name: [] for name in positions}
    repeats: dict[str, dict[Cell, Cell]] = {name: {} for name in positions}
    reach = max(positions.values(), default=-1) + 1
    numbers = array("q")
    sample: list[list[Cell]] = []
    tail: deque[Row] = deque(maxlen=_FOOTER_ROWS)
    # A row of the wrong width is an error unless it proves to be a footer.
    ragged: tuple[int, Row] | None = None
    headers = [name for name in names if name]
    keeper = RowKeeper(len(headers))

    while batch := list(islice(rows, min(HEAD_ROWS, (_BATCH_CELLS // len(names) // RUN + 1) * RUN))):
        starts, records = zip(*batch, strict=True)
        keeper.add(records)
        sample = sample or list(records)
        if set(map(len, records)) != {width}:
            if width is not None and ragged is None:
                ragged = next((len(numbers) + i, row) for i, row in enumerate(batch) if len(row[1]) != width)
            records = tuple(cells + [""] * (reach - len(cells)) for cells in records)
        for name, position in positions.items():
            _extend(columns[name], list(map(itemgetter(position), records)), repeats[name])
        numbers.extend(starts)
        tail.extend(batch)
        if ragged and len(numbers) > ragged[0] + _FOOTER_ROWS:
            raise _ragged(ragged[1], prefix, width or 0, last=False)

    contents = Contents(headers, columns, len(numbers), Places([(0, prefix)], numbers), {}, sample=sample)
    _refuse_second_header(contents)
    _drop_footers(contents, list(tail), positions)
    if ragged and ragged[0] < contents.n_rows:
        raise _ragged(ragged[1], prefix, width or 0, last=ragged[0] == len(numbers) - 1)
    contents.survey = Survey(*keeper.columns([name if name not in columns else "" for name in names], contents.n_rows))
    return contents


def _extend(column: list[Cell], cells: list[Cell], repeats: dict[Cell, Cell]) -> None:
    """Keep one object for each repeated label, which halves the memory of a long file."""
    column.extend(map(repeats.setdefault, cells, cells) if len(repeats) < _SHARED_LABELS else cells)


def _refuse_second_header(contents: Contents) -> None:
    # An arm may be labelled "treatment", so only a row that repeats several names counts.
    if len(contents.columns) < 2:
        return
    name, column = min(contents.columns.items(), key=lambda item: item[1].count(item[0]))
    row = -1
    for _ in range(column.count(name)):
        row = column.index(name, row + 1)
        if all(folded(spelled(cells[row])) == folded(other) for other, cells in contents.columns.items()):
            raise InputError(
                f"{contents.places.of(row)} repeats the header. If the rows below belong to the same trial, "
                "delete that row; if not, save them as another file."
            )


def _drop_footers(contents: Contents, tail: list[Row], positions: dict[str, int]) -> None:
    by_position = {position: contents.columns[name] for name, position in positions.items()}
    end = contents.n_rows
    # Everything under the first gap in the last rows is set off from the table, unless gaps are the rule.
    gaps = [below[0] for above, below in pairwise(tail) if below[0] > above[0] + 1]
    set_off_from = gaps[0] if gaps and len(gaps) * 2 < len(tail) else None
    dropped = []
    for number, cells in reversed(tail[1:]):
        present = filled(cells)
        first = cells[present[0]]
        above = by_position.get(present[0])
        if above is None:
            above = [row[present[0]] for row in contents.sample[: end - 1] if present[0] < len(row)]
        else:
            above = above[: end - 1]
        if is_numeric(first) or first in above:
            break
        text = spelled(first)
        set_off = set_off_from is not None and number >= set_off_from
        if means_summary(text):
            kind = "a summary"
        elif len(present) == 1 and (set_off or _NOTE.fullmatch(text)):
            kind = "a note"
        elif len(present) == 1 and len(contents.headers) > 1 and present[0] in by_position:
            raise InputError(
                f"{contents.places.of(end - 1)} holds only {quoted(text)}: a footer, or a file cut short. "
                "Delete the row, or fill its other cells (NA for a lost outcome)."
            )
        else:
            break
        end -= 1
        message = f"{contents.places.of(end)} ({quoted(text)}) is taken as {kind} and left out."
        dropped.append(Caution("footer-left-out", message))
    for column in contents.columns.values():
        del column[end:]
    del contents.sample[end:]
    contents.n_rows = end
    contents.cautions += reversed(dropped)
    contents.provenance["footer_rows"] = len(dropped)


def _ragged(row: Row, prefix: str, width: int, *, last: bool) -> InputError:
    number, cells = row
    if len(cells) > width:
        remedy = "Put quotes round any cell that holds the separator (a decimal comma too), or pass --sep."
    elif last:
        remedy = "The file may be cut short: export it again, or delete the line."
    else:
        remedy = "Add the missing separators, or delete the line."
    count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
    return InputError(f"{prefix} {number} has {count}, but the table has {width} columns. {remedy}")
