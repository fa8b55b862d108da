"""Excel workbooks: .xlsx and .xlsm through openpyxl, .xls through xlrd."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, Unreadable, as_cell, quoted
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.extras import require
from riqite_cli.reading.formats.sheets import Sheet, read_sheet
from riqite_cli.reading.options import ReadOptions

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^>]{0,300}hidden="(?:1|true)"')
# A range that spans rows. Titles merged along one row do no harm.
_MERGED_ROWS = re.compile(rb'<(?:\w+:)?mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")\d+"')
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_UNCALCULATED = Unreadable(
    "is a formula whose result was never saved. Open the workbook in a spreadsheet, recalculate and save."
)


def read_xlsx(name: str, stream: IO[bytes], options: ReadOptions, wanted: Sequence[str]) -> Contents:
    archive = zipfile.ZipFile(stream)
    # zipfile never unpacks more than a member declares.
    limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))
    openpyxl = require("openpyxl", "excel", name)
    load = partial(openpyxl.load_workbook, stream, read_only=True, keep_links=False)
    book = load(data_only=True)
    placeholders = _holds(archive, "xl/workbook.xml", _CALCULATE_ON_LOAD)

    def rows(sheet: Any) -> Iterator[list[Cell]]:
        # Counting tags is far quicker than parsing up to the limit.
        tags = sum(block.count(b"</row>") for block in _blocks(archive, sheet._worksheet_path))
        limits.check_rows(name, tags - 1)
        # Some writers declare a smaller range than they fill.
        sheet.reset_dimensions()
        if not _holds(archive, sheet._worksheet_path, _FORMULA):
            return (list(map(as_cell, row)) for row in sheet.iter_rows(values_only=True))
        # openpyxl shows a formula or its saved result, never both.
        formulas = load(data_only=False)[sheet.title]
        formulas.reset_dimensions()
        return (
            [_result(saved, typed, placeholders) for saved, typed in zip(*pair, strict=True)]
            for pair in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True)
        )

    sheets = [Sheet(s.title, s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets]
    contents = read_sheet(name, sheets, options, wanted)
    chosen = book[contents.provenance["sheet"]]
    if _holds(archive, chosen._worksheet_path, _HIDDEN_ROW):
        contents.cautions.append(_hidden_rows(name, chosen.title))
    if _holds(archive, chosen._worksheet_path, _MERGED_ROWS):
        contents.cautions.append(_merged_cells(name, chosen.title))
    return contents


def read_xls(name: str, stream: IO[bytes], options: ReadOptions, wanted: Sequence[str]) -> Contents:
    data = stream.read()
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{name} is protected by a password. Save a copy without one.")
    xlrd = require("xlrd", "excel", name)
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return as_cell(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                return as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
            except OverflowError:
                return "#VALUE!"
        return as_cell(cell.value)

    def rows(sheet: Any) -> Iterator[list[Cell]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    sheets = [Sheet(sheet.name, sheet.visibility == 0, partial(rows, sheet)) for sheet in book.sheets()]
    contents = read_sheet(name, sheets, options, wanted)
    chosen = book.sheet_by_name(contents.provenance["sheet"])
    if any(row.hidden for row in chosen.rowinfo_map.values()):
        contents.cautions.append(_hidden_rows(name, chosen.name))
    if any(past - first > 1 for first, past, _, _ in chosen.merged_cells):
        contents.cautions.append(_merged_cells(name, chosen.name))
    return contents


def _result(saved: Any, typed: Any, placeholders: bool) -> Cell:
    if typed.data_type != "f":
        return as_cell(saved.value)
    if saved.value is None:
        return "" if saved.data_type == "str" else _UNCALCULATED
    # Libraries that cannot calculate save 0 for each formula, and ask for a calculation on opening.
    if placeholders and saved.value == 0:
        return _UNCALCULATED
    if isinstance(saved.value, float):
        # A spreadsheet keeps 15 digits. The rest is rounding noise, which would break ties.
        return float(f"{saved.value:.15g}")
    return as_cell(saved.value)


def _holds(archive: zipfile.ZipFile, member: str, pattern: re.Pattern[bytes]) -> bool:
    overlap = b""
    for block in _blocks(archive, member):
        if pattern.search(overlap + block):
            return True
        overlap = block[-400:]
    return False


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    if member in archive.namelist():
        with archive.open(member) as part:
            while block := part.read(1 << 20):
                yield block


def _merged_cells(name: str, title: str) -> Caution:
    return Caution(
        "merged-cells",
        f"{name}, sheet {quoted(title)} has cells merged over several rows. Only the first of those rows "
        "gets the value. If they are in the table, unmerge them and fill each row.",
    )


def _hidden_rows(name: str, title: str) -> Caution:
    return Caution(
        "hidden-rows",
        f"{name}, sheet {quoted(title)} has hidden or filtered rows, and they are read like the others. "
        "Delete any that do not belong to the trial.",
    )
