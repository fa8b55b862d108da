"""The marks of .xls, from its BIFF records. Their names and layouts are those of Microsoft's [MS-XLS]."""

from collections.abc import Iterator
from struct import unpack_from
from typing import IO

from riqite_cli.reading.formats.sheet_marks import ERROR_CODES, OTHER_ERROR, Marks, percent_styles

_FORMULA, _EOF, _BOUND_SHEET, _MUL_RK, _XF = 0x06, 0x0A, 0x85, 0xBD, 0xE0
_NUMBER, _BOOL_ERR, _ROW, _RK, _FORMAT = 0x203, 0x205, 0x208, 0x27E, 0x41E
_ROW_IS_HIDDEN = 0x20
# Excel itself sets the lowest bit alone, on formulas that are always calculated anew.
_ASKS_FOR_CALCULATION = 0x02
# The first byte of a formula's result, where that is no number.
_ERROR, _EMPTY_TEXT = 2, 3
_EMPTY_TEXT_TOKEN = b"\x17\x00\x00"


def xls_marks(stream: IO[bytes], index: int) -> Marks:
    import olefile

    container = olefile.OleFileIO(stream)
    data = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    shared = list(_records(data, 0))
    starts = [unpack_from("<I", body)[0] for kind, body in shared if kind == _BOUND_SHEET]
    percent = percent_styles(
        [unpack_from("<H", body, 2)[0] for kind, body in shared if kind == _XF],
        {unpack_from("<H", b)[0]: b[5:].replace(b"\0", b"").decode("latin-1") for kind, b in shared if kind == _FORMAT},
    )
    marks = Marks()
    for kind, body in _records(data, starts[index]):
        if kind == _ROW:
            marks.hidden_rows |= bool(body[12] & _ROW_IS_HIDDEN)
        elif kind in (_NUMBER, _RK, _MUL_RK, _FORMULA, _BOOL_ERR):
            row, column = unpack_from("<HH", body)
            if kind == _BOOL_ERR and body[7]:
                marks.cells[row][column] = ERROR_CODES.get(body[6], OTHER_ERROR)
            elif kind == _FORMULA:
                _mark_formula(marks, row, column, body)
            styles = (unpack_from("<H", body, at)[0] for at in range(4, len(body) - 2 if kind == _MUL_RK else 5, 6))
            marks.percent.update(column + step for step, style in enumerate(styles) if style in percent)
    return marks.settled()


def _mark_formula(marks: Marks, row: int, column: int, body: bytes) -> None:
    value, flags = unpack_from("<dH", body, 6)
    if body[12:14] != b"\xff\xff":
        if value == 0 and flags & _ASKS_FOR_CALCULATION:
            marks.placeholder(row, column)
        else:
            marks.result(row, column, value)
    elif body[6] == _ERROR:
        marks.cells[row][column] = ERROR_CODES.get(body[8], OTHER_ERROR)
    elif body[6] != _EMPTY_TEXT:
        marks.result(row, column)
    elif _EMPTY_TEXT_TOKEN not in body[22:]:
        marks.placeholder(row, column)


def _records(data: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Those of the workbook or of one sheet. A sheet's cells come before the end of any chart on it."""
    while start + 4 <= len(data):
        kind, length = unpack_from("<HH", data, start)
        if kind == _EOF:
            return
        yield kind, data[start + 4 : start + 4 + length]
        start += 4 + length
