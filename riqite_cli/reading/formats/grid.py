"""Cells gathered into a table's contents: from the rows under a header, or from a format that stores columns."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, folded, spelled
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.footers import drop_footers
from riqite_cli.reading.formats.header import HEAD_ROWS, Row, count_label_rows, name_columns
from riqite_cli.reading.survey import MOST_COLUMNS, RUN, RowKeeper, Survey, surveyed_rows

_FOOTER_ROWS = 20
_BATCH_CELLS = 50_000
_SHARED_LABELS = 20_000

LazyColumn = tuple[str, Callable[[Ints | None], list[Cell]]]
"""A column's name, and what gives its cells: at some rows, or with None at all."""


def read_columns(name: str, n_rows: int, columns: Sequence[LazyColumn], wanted: Sequence[str]) -> Contents:
    """The wanted columns in full, and the others at the rows of the survey."""
    limits.check_rows(name, n_rows)
    headers, positions = name_columns([header for header, _ in columns], wanted, name)
    named = {header: cells for header, (_, cells) in zip(headers, columns, strict=True) if header}
    rows = surveyed_rows(n_rows, len(named))
    unused = {header: cells(rows) for header, cells in list(named.items())[:MOST_COLUMNS] if header not in positions}
    used = {header: named[header](None) for header in positions}
    return Contents(list(named), used, n_rows, Places([(0, f"{name}, row")]), unwanted=Survey(rows, unused))


def gather(header: Row, rows: Iterator[Row], wanted: Sequence[str], prefix: str, width: int | None) -> Contents:
    """Gather the wanted columns.

    `rows` are not blank, and have `width` cells unless that is None. `prefix` is like "a.csv, line".
    """
    names, positions = name_columns(header[1], wanted, f"{prefix} {header[0]}")
    columns: dict[str, list[Cell]] = {name: [] for name in positions}
    repeats: dict[str, dict[Cell, Cell]] = {name: {} for name in positions}
    opening = list(islice(rows, RUN))
    label_rows = count_label_rows([cells for _, cells in opening], names)
    rows = chain(opening[label_rows:], rows)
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

    contents = Contents(headers, columns, len(numbers), Places([(0, prefix)], numbers), sample=sample)
    if label_rows:
        contents.provenance["label_rows"] = label_rows
    _refuse_second_header(contents)
    drop_footers(contents, list(tail), positions)
    if ragged and ragged[0] < contents.n_rows:
        raise _ragged(ragged[1], prefix, width or 0, last=ragged[0] == len(numbers) - 1)
    contents.unwanted = keeper.survey(["" if name in columns else name for name in names], contents.n_rows)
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
