"""The marks of an OpenDocument spreadsheet."""

from collections.abc import Iterator
from itertools import product
from typing import IO
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from riqite_cli.reading.cells import SPREADSHEET_ERRORS
from riqite_cli.reading.formats.sheet_marks import OTHER_ERROR, UNCALCULATED, Marks

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def ods_marks(stream: IO[bytes], index: int) -> Marks:
    marks, rows = Marks(), range(0)
    for row in _rows(ZipFile(stream), index):
        rows = range(rows.stop, rows.stop + int(row.get(f"{_TABLE}number-rows-repeated", 1)))
        marks.hidden_rows |= row.get(f"{_TABLE}visibility", "visible") != "visible" and any(map(len, row))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            marks.merged_rows |= int(cell.get(f"{_TABLE}number-rows-spanned", 1)) > 1
            if cell.get(f"{_OFFICE}value-type") == "percentage":
                marks.percent.update(dict.fromkeys(columns, len(rows)))
            if cell.get(f"{_TABLE}formula") is not None:
                for position in product(rows, columns):
                    _mark_formula(marks, *position, cell)
    return marks


def _mark_formula(marks: Marks, row: int, column: int, cell: Element) -> None:
    shown, value = "".join(cell.itertext()).strip(), cell.get(f"{_OFFICE}value")
    if shown in SPREADSHEET_ERRORS:
        marks.cells[row][column] = shown
    elif cell.get(_LIBREOFFICE_TYPE) == "error":
        marks.cells[row][column] = OTHER_ERROR
    elif value is not None:
        marks.result(row, column, float(value))
    # A result of empty text has no type either, but it has a paragraph.
    elif not len(cell) and cell.get(f"{_OFFICE}value-type", "float") == "float":
        marks.cells[row][column] = UNCALCULATED


def _rows(archive: ZipFile, index: int) -> Iterator[Element]:
    sheets_passed = 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            if sheets_passed == index:
                yield element
            element.clear()
        elif element.tag == f"{_TABLE}table" and (sheets_passed := sheets_passed + 1) > index:
            return
