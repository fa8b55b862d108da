"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain, repeat
from typing import IO, Any

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, as_cell
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.extras import require
from riqite_cli.reading.formats.workbooks.marks import Marks
from riqite_cli.reading.formats.workbooks.ods import ods_marks
from riqite_cli.reading.formats.workbooks.sheets import read_sheet
from riqite_cli.reading.formats.workbooks.xls import xls_marks
from riqite_cli.reading.formats.workbooks.xlsb import xlsb_marks
from riqite_cli.reading.formats.workbooks.xlsx import xlsx_marks
from riqite_cli.reading.options import ReadOptions

_MARKS = {"xlsx": xlsx_marks, "xls": xls_marks, "xlsb": xlsb_marks, "ods": ods_marks}


def read_workbook(name: str, stream: IO[bytes], options: ReadOptions, wanted: Sequence[str], *, kind: str) -> Contents:
    calamine = require("python_calamine", "excel", name)
    data = stream.read()
    if kind != "xls":
        limits.check_bytes(name, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
    locked = InputError(f"{name} is protected by a password. Save a copy without one.")
    if kind == "xls" and "EncryptedPackage".encode("utf-16-le") in data:
        raise locked
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    except calamine.PasswordError:
        raise locked from None
    sheets = [
        _Sheet(book, index, each.visible == calamine.SheetVisibleEnum.Visible, data, _MARKS[kind])
        for index, each in enumerate(book.sheets_metadata)
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    return read_sheet(name, sheets, options, wanted)


class _Sheet:
    def __init__(
        self, book: Any, index: int, visible: bool, data: bytes, find_marks: Callable[[IO[bytes], int], Marks]
    ) -> None:
        self.title: str = book.sheet_names[index]
        self.visible = visible
        self._book, self._index, self._data, self._find_marks = book, index, data, find_marks

    @cached_property
    def _values(self) -> Any:
        return self._book.get_sheet_by_index(self._index)

    @cached_property
    def marks(self) -> Marks:
        marks = self._find_marks(io.BytesIO(self._data), self._index)
        # A title that is merged along one row does no harm.
        marks.merged_rows |= any(first[0] != last[0] for first, last in self._values.merged_cell_ranges or ())
        return marks

    def rows(self) -> Iterator[list[Cell]]:
        values, replaced = self._values, self.marks.cells
        # The library starts at the first row but at the first filled column, and ends at the last value.
        margin: list[Cell] = [""] * (values.start[1] if values.start else 0)
        n_rows = max(values.end[0] if values.end else -1, max(replaced, default=-1)) + 1
        for number, row in zip(
            range(n_rows), chain(values.iter_rows() if values.start else (), repeat(())), strict=False
        ):
            cells = [*margin, *map(as_cell, row)]
            for column, cell in replaced.get(number, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
            yield cells
