"""Excel and OpenDocument workbooks: values through python-calamine, and what it leaves out from their own records."""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, repeat
from typing import Any

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, as_cell, folded, listed, quoted, spelled
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.grid import gather
from riqite_cli.reading.formats.header import HEAD_ROWS, Row, filled, find_header, names_found, refuse_data_above
from riqite_cli.reading.formats.ods_marks import ods_marks
from riqite_cli.reading.formats.opening import DataFile
from riqite_cli.reading.formats.sheet_marks import Marks
from riqite_cli.reading.formats.xls_marks import xls_marks
from riqite_cli.reading.formats.xlsb_marks import xlsb_marks
from riqite_cli.reading.formats.xlsx_marks import xlsx_marks

_MARKS = {"xlsx": xlsx_marks, "xls": xls_marks, "xlsb": xlsb_marks, "ods": ods_marks}


@dataclass
class Sheet:
    """One worksheet, whose values and marks are read when they are first needed."""

    file: DataFile
    book: Any
    index: int
    title: str
    visible: bool

    @cached_property
    def _values(self) -> Any:
        return self.book.get_sheet_by_index(self.index)

    @cached_property
    def marks(self) -> Marks:
        marks = _MARKS[self.file.kind.code](self.file.stream, self.index)
        # A title that is merged along one row does no harm.
        marks.merged_rows |= any(first[0] != last[0] for first, last in self._values.merged_cell_ranges or ())
        return marks

    def rows(self) -> Iterator[Row]:
        """The rows that are neither blank nor skipped."""
        values, replaced = self._values, self.marks.cells
        # The library starts at the first row but at the first filled column, and ends at the last value.
        margin: list[Cell] = [""] * (values.start[1] if values.start else 0)
        n_rows = max(values.end[0] if values.end else -1, max(replaced, default=-1)) + 1
        stored = chain(values.iter_rows() if values.start else (), repeat(()))
        for number, row in enumerate(islice(stored, n_rows)):
            limits.check_rows(self.file.name, number)
            cells = [*margin, *map(as_cell, row)]
            for column, cell in replaced.get(number, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
            if number >= (self.file.options.skip_rows or 0) and cells and filled(cells):
                yield number + 1, cells


def read(file: DataFile) -> Contents:
    name, options, wanted = file.name, file.options, file.wanted
    sheets = _sheets(file)
    sheet = _named(name, sheets, options.sheet) if options.sheet else _only_fit(name, sheets, wanted)
    place = f"{name}, sheet {quoted(sheet.title)}"
    rows = sheet.rows()
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        remedy = "Check --skip-rows." if options.skip_rows else "Name another with --sheet."
        raise InputError(f"{place} is empty. {remedy}")
    header = 0 if options.skip_rows is not None else find_header(head, wanted)
    refuse_data_above(head, header, wanted, f"{place}, row")
    contents = gather(head[header], chain(head[header + 1 :], rows), wanted, f"{place}, row", None)
    contents.provenance |= {"sheet": sheet.title, "skipped_rows": head[header][0] - 1}
    contents.cautions += _layout_cautions(place, sheet.marks)
    for column, cell in enumerate(head[header][1]):
        if sheet.marks.percent[column] and spelled(cell) in contents.columns:
            _note_percentages(contents, spelled(cell), sheet.marks.percent[column])
    return contents


def _sheets(file: DataFile) -> list[Sheet]:
    import python_calamine as calamine

    locked = InputError(f"{file.name} is protected by a password. Save a copy without one.")
    if file.kind.code != "xls":
        limits.check_bytes(file.name, sum(member.file_size for member in zipfile.ZipFile(file.stream).infolist()))
    elif "EncryptedPackage".encode("utf-16-le") in file.stream.read():
        raise locked
    file.stream.seek(0)
    try:
        book = calamine.CalamineWorkbook.from_filelike(file.stream)
    except calamine.PasswordError:
        raise locked from None
    return [
        Sheet(file, book, index, each.name, each.visible == calamine.SheetVisibleEnum.Visible)
        for index, each in enumerate(book.sheets_metadata)
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    ]


def _layout_cautions(place: str, marks: Marks) -> Iterator[Caution]:
    if marks.hidden_rows:
        yield Caution(
            "hidden-rows",
            f"{place} has hidden or filtered rows, and they are read like the others. "
            "Delete any that do not belong to the trial.",
        )
    if marks.merged_rows:
        yield Caution(
            "merged-cells",
            f"{place} has cells merged over several rows. Only the first of those rows "
            "gets the value. If they are in the table, unmerge them and fill each row.",
        )


def _note_percentages(contents: Contents, header: str, n_percent: int) -> None:
    numbers = [cell for cell in contents.columns[header] if isinstance(cell, int | float)]
    # One percentage in a title or a total says nothing of the column.
    if numbers and 2 * n_percent >= len(numbers):
        example = next(filter(None, numbers), 0.5)
        contents.number_cautions[header] = Caution(
            "percent-format",
            f"Column {quoted(header)} is shown in percent, and is read as it is stored: {100 * example:.6g}% is "
            f"{example:.6g}. Effects are on that scale too, so one percentage point is --threshold 0.01.",
        )


def _named(name: str, sheets: Sequence[Sheet], given: str) -> Sheet:
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
    by_title = {folded(sheet.title): sheet for sheet in sheets}
    exact = {sheet.title: sheet for sheet in sheets}
    if sheet := exact.get(given) or (by_number | by_title).get(folded(given)):
        return sheet
    raise InputError(
        f"{name} has no sheet {quoted(given)}. Its sheets are {listed(list(exact))}. Name one with --sheet."
    )


def _only_fit(name: str, sheets: Sequence[Sheet], wanted: Sequence[str]) -> Sheet:
    """The one visible sheet that could hold the trial."""
    visible = [sheet for sheet in sheets if sheet.visible]
    if len(visible) == 1:
        return visible[0]
    found = []
    for sheet in visible:
        if head := list(islice(sheet.rows(), HEAD_ROWS)):
            found.append((sheet, max(names_found(cells, wanted) for _, cells in head)))
    if not found:
        raise InputError(f"{name} is empty. It needs a header row, and a row for each unit.")
    # Some wanted columns are optional, so the sheet with most of them is not thereby the right one.
    enough = min(2, max(count for _, count in found))
    fitting = [sheet for sheet, count in found if count >= enough]
    if len(fitting) > 1:
        raise InputError(
            f"{name} has several sheets that could hold the trial: "
            f"{listed([sheet.title for sheet in fitting])}. Name one with --sheet."
        )
    return fitting[0]
