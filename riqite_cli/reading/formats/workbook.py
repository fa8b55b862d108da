"""Excel and OpenDocument workbooks: values through python-calamine, and what it leaves out from their own records."""

import io
import zipfile
from collections.abc import Sequence
from typing import IO

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.ods_marks import ods_marks
from riqite_cli.reading.formats.sheets import Sheet, read_sheet
from riqite_cli.reading.formats.xls_marks import xls_marks
from riqite_cli.reading.formats.xlsb_marks import xlsb_marks
from riqite_cli.reading.formats.xlsx_marks import xlsx_marks
from riqite_cli.reading.options.file import ReadOptions

_MARKS = {"xlsx": xlsx_marks, "xls": xls_marks, "xlsb": xlsb_marks, "ods": ods_marks}


def read_workbook(name: str, stream: IO[bytes], options: ReadOptions, wanted: Sequence[str], *, kind: str) -> Contents:
    import python_calamine as calamine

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
        Sheet(book, index, each.visible == calamine.SheetVisibleEnum.Visible, data, _MARKS[kind])
        for index, each in enumerate(book.sheets_metadata)
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    return read_sheet(name, sheets, options, wanted)
