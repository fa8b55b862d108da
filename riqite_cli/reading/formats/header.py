"""Finding the header among the first rows, and the wanted columns in it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, folded, means_missing, quoted, spelled
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.table import Table

# A row's cells, with the number of the line or sheet row on which it starts.
Row = tuple[int, list[Cell]]

# How many filled rows are searched for the header.
HEAD_ROWS = 200

_QUALTRICS_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']\s*:""")
_QUALTRICS_FIELDS = frozenset({"responseid", "startdate", "enddate", "recordeddate"})
# A hashtag of the Humanitarian Exchange Language with its attributes, as in "#indicator +num".
_HXL_TAG = re.compile(r"#[a-z]\w*(\s*\+\s*\w+)*", re.IGNORECASE)


def filled(cells: Sequence[Cell]) -> list[int]:
    """The positions of the cells that are not blank."""
    return [position for position, cell in enumerate(cells) if cell != "" and spelled(cell)]


def names_found(cells: Sequence[Cell], wanted: Sequence[str]) -> int:
    """How many of the wanted names the row holds."""
    return len({folded(name) for name in wanted} & {folded(spelled(cell)) for cell in cells} - {""})


def find_header(head: Sequence[Row], wanted: Sequence[str]) -> int:
    """The index in `head` of the row with most wanted names; failing that, of the first full row."""
    found = [names_found(cells, wanted) for _, cells in head]
    best = found.index(max(found))
    if found[best] > 1:
        return best
    # One match proves little: "treatment" is also a label, and "Outcome" a title.
    widths = [len(filled(cells)) for _, cells in head]
    usual = Counter(widths).most_common(1)[0][0]
    if found[best] and widths[best] >= usual and all(width < widths[best] for width in widths[:best]):
        return best
    return next(index for index, width in enumerate(widths) if width >= usual)


def count_label_rows(below: Sequence[Sequence[Cell]], names: Sequence[str]) -> int:
    """How many rows under the header only describe its columns, as HXL tags and Qualtrics' questions do: 0, 1 or 2."""
    texts = [[spelled(cells[position]) for position in filled(cells)] for cells in below[:2]]
    for count, row in enumerate(texts, start=1):
        if any(map(_QUALTRICS_IMPORT_ID.match, row)):
            return count
        all_tags = len(row) > 1 and all(_HXL_TAG.fullmatch(text) and not means_missing(text) for text in row)
        if all_tags and not any(_could_be_a_unit(cells, below[count:]) for cells in below[:count]):
            return count
    # Its workbooks and its older exports have the question texts alone.
    if not texts or texts[0] == [name for name in names if name] or any(map(is_numeric, texts[0])):
        return 0
    return int(any(folded(text).replace(" ", "") in _QUALTRICS_FIELDS for text in texts[0]))


def _could_be_a_unit(cells: Sequence[Cell], later: Sequence[Sequence[Cell]]) -> bool:
    """Whether the row holds a number, or a label that a later row has in the same column."""
    repeated = (cell != "" and cell == other for row in later for cell, other in zip(cells, row, strict=False))
    return any(map(is_numeric, cells)) or any(repeated)


def without_label_rows(table: Table) -> Table:
    """Drop the rows that describe the columns. An export converted to Parquet or the like keeps them as data."""
    opening, _ = table.take(np.arange(min(table.n_rows, HEAD_ROWS))).survey()
    label_rows = count_label_rows(list(zip(*opening.columns.values(), strict=True)), list(opening.columns))
    if not label_rows:
        return table
    table.provenance["label_rows"] = label_rows
    return table.take(np.arange(label_rows, table.n_rows))


def refuse_data_above(head: Sequence[Row], header: int, wanted: Sequence[str], prefix: str) -> None:
    """Sorting a sheet with its header leaves units above it, which must not pass for titles."""
    keys = {folded(name) for name in wanted}
    used = [position for position, cell in enumerate(head[header][1]) if folded(spelled(cell)) in keys]
    below = [cells for _, cells in head[header + 1 :]]

    def belongs(cell: Cell, position: int) -> bool:
        column = [cells[position] for cells in below if position < len(cells)]
        if is_numeric(cell):
            return not column or any(map(is_numeric, column))
        return spelled(cell) != "" and cell in column

    for number, cells in head[:header]:
        matches = sum(position < len(cells) and belongs(cells[position], position) for position in used)
        if matches >= 2:
            line = head[header][0]
            raise InputError(
                f"{prefix} {number} looks like data, but the header comes later, at {line}. "
                f"Move the header to the top, or pass --skip-rows {line - 1} to ignore what is above it."
            )


def name_columns(header: Iterable[Cell], wanted: Sequence[str], place: str) -> tuple[list[str], dict[str, int]]:
    """A distinct name for each column, or "" if it has none; and the position of each wanted one.

    Two columns may share a name unless it is wanted. The later one is then called, say, "Complete? (column 5)".
    """
    names = list(map(spelled, header))
    limits.check_columns(place, len(names))
    keys = {folded(name) for name in wanted}
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        while name in positions:
            if folded(name) in keys:
                raise InputError(
                    f"{place}: columns {positions[name] + 1} and {position + 1} are both called {quoted(name)}. "
                    "Rename one of them."
                )
            name = names[position] = f"{name} (column {position + 1})"
        if name:
            positions[name] = position
    return names, {name: position for name, position in positions.items() if folded(name) in keys}
