"""The marks of .xlsx and .xlsm, transitional or strict, which differ only in their namespaces."""

import posixpath
import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from riqite_cli.reading.cells import SPREADSHEET_ERRORS
from riqite_cli.reading.formats.sheet_marks import OTHER_ERROR, UNCALCULATED, Marks, percent_styles

_NOTABLE = re.compile(rb"""<(?:\w+:)?f[ >/]| t=["']e["']| hidden=["'](?:1|true)""")
_TRUE = ("1", "true")


def xlsx_marks(stream: IO[bytes], index: int) -> Marks:
    archive, marks = ZipFile(stream), Marks()
    book = parse(archive.open("xl/workbook.xml"))
    sheet = book.findall("{*}sheets/{*}sheet")[index]
    part = related_part(archive, "xl/workbook.xml", next(v for k, v in sheet.items() if k.endswith("}id")))
    percent = _percent_styles(archive)
    if not percent and not _is_notable(archive.open(part)):
        return marks
    recalculates = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr"))
    for number, row in _rows(archive.open(part)):
        marks.hidden_rows |= row.get("hidden") in _TRUE and len(row) > 0
        column = -1
        for cell in row:
            column = _column(reference) if (reference := cell.get("r")) else column + 1
            if len(cell):
                saved = cell.findtext("{*}v")
                if saved and cell.get("t", "n") == "n" and int(cell.get("s", 0)) in percent:
                    marks.percent[column] += 1
                _mark_cell(marks, number, column, cell, row if recalculates else None)
    return marks.settled()


def related_part(archive: ZipFile, part: str, relation: str) -> str:
    """The member of the archive that one of a part's relationships points to."""
    folder, file = posixpath.split(part)
    relations = parse(archive.open(f"{folder}/_rels/{file}.rels")).getroot()
    target = next(each.attrib["Target"] for each in relations if each.get("Id") == relation)
    path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower()
    return next(name for name in archive.namelist() if name.lower() == path)


def _mark_cell(marks: Marks, row: int, column: int, cell: Element, to_recalculate: Element | None) -> None:
    """`to_recalculate` is the cell's row, if the workbook asks to be calculated when it is opened."""
    kind, saved, formula = cell.get("t", "n"), cell.findtext("{*}v"), cell.findtext("{*}f")
    if kind == "e":
        marks.cells[row][column] = saved if saved in SPREADSHEET_ERRORS else OTHER_ERROR
    if formula is None:
        return
    if not saved and kind != "inlineStr" and (kind != "str" or saved is None):
        marks.cells[row][column] = UNCALCULATED
    elif not saved:
        return  # the result is empty text
    elif kind != "n":
        marks.result(row, column)
    elif float(saved) != 0 or to_recalculate is None:
        marks.result(row, column, float(saved))
    elif not _is_no_change(formula, to_recalculate):
        marks.placeholder(row, column)


def _is_no_change(formula: str, row: Element) -> bool:
    """Whether it is the difference of two equal numbers, typed in the formula or in its row, and so truly 0."""
    typed = {cell.get("r"): cell.findtext("{*}v") for cell in row if len(cell) == 1 and cell.get("t", "n") == "n"}
    try:
        first, second = (float(typed.get(term) or term) for term in re.sub("[$ ]", "", formula).split("-"))
    except ValueError:
        return False
    return first == second


def _rows(part: IO[bytes]) -> Iterator[tuple[int, Element]]:
    number = -1
    for _, element in iterparse(part):
        if element.tag.endswith("}row"):
            number = int(element.get("r", number + 2)) - 1
            yield number, element
            element.clear()


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _percent_styles(archive: ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = parse(archive.open("xl/styles.xml"))
    formats = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    return percent_styles([int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/*")], formats)


def _is_notable(part: IO[bytes]) -> bool:
    """Whether the sheet may hold a formula, an error or a hidden row. Searching is far quicker than parsing."""
    overlap = b""
    while block := part.read(1 << 20):
        if _NOTABLE.search(overlap + block):
            return True
        overlap = block[-100:]
    return False
