"""Finding the header among the first rows, and the wanted columns in it."""

import re
from collections import Counter
from collections.abc import Sequence

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, folded, quoted, spelled
from riqite_cli.reading.numerals import is_numeric

# A row's cells, with the number of the line or sheet row on which it starts.
Row = tuple[int, list[Cell]]

# How many filled rows are searched for the header.
HEAD_ROWS = 200

_QUALTRICS_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']\s*:""")
_QUALTRICS_FIELDS = frozenset({"responseid", "startdate", "enddate", "recordeddate"})


def filled(cells: Sequence[Cell]) -> list[int]:
    return [position for position, cell in enumerate(cells) if cell != "" and spelled(cell)]


def names_found(cells: Sequence[Cell], wanted: Sequence[str]) -> int:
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
    """How many of the two rows under the header only describe its columns, as Qualtrics' question texts do."""
    texts = [[spelled(cells[position]) for position in filled(cells)] for cells in below]
    for count, row in enumerate(texts, start=1):
        if any(map(_QUALTRICS_IMPORT_ID.match, row)):
            return count
    # Its workbooks and its older exports have the question texts alone.
    if not texts or texts[0] == [name for name in names if name] or any(map(is_numeric, texts[0])):
        return 0
    return int(any(folded(text).replace(" ", "") in _QUALTRICS_FIELDS for text in texts[0]))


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


def wanted_columns(names: Sequence[str], wanted: Sequence[str], place: str) -> dict[str, int]:
    """Check a header, and give the position of each wanted column. Unnamed columns are ignored."""
    limits.check_columns(place, len(names))
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if name and positions.setdefault(name, position) != position:
            raise InputError(
                f"{place}: columns {positions[name] + 1} and {position + 1} are both called {quoted(name)}. "
                "Rename one of them."
            )
    keys = {folded(name) for name in wanted}
    return {name: position for name, position in positions.items() if folded(name) in keys}
