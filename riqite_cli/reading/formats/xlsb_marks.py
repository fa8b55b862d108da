"""The marks of .xlsb, from its records. Their names and layouts are those of Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from itertools import dropwhile
from struct import unpack_from
from typing import IO
from zipfile import ZipFile

from riqite_cli.reading.formats.sheet_marks import ERROR_CODES, OTHER_ERROR, Marks, percent_styles
from riqite_cli.reading.formats.xlsx_marks import related_part

_ROW_HDR, _CELL_RK, _CELL_ERROR, _CELL_REAL, _FMLA_NUM, _FMLA_ERROR = 0, 2, 3, 5, 9, 11
_FMT, _XF, _BUNDLE_SH, _MERGE_CELL, _BEGIN_CELL_XFS = 44, 47, 156, 176, 617
_ROW_IS_HIDDEN = 0x10
_BOOK, _STYLES = "xl/workbook.bin", "xl/styles.bin"


def xlsb_marks(stream: IO[bytes], index: int) -> Marks:
    archive, marks, row = ZipFile(stream), Marks(), 0
    relations = [_text(body, 8) for kind, body in _records(archive.read(_BOOK)) if kind == _BUNDLE_SH]
    percent = _percent_styles(archive)
    for kind, body in _records(archive.read(related_part(archive, _BOOK, relations[index]))):
        if kind == _ROW_HDR:
            (row,) = unpack_from("<I", body)
            marks.hidden_rows |= bool(body[11] & _ROW_IS_HIDDEN)
        elif kind == _MERGE_CELL:
            marks.merged_rows |= body[:4] != body[4:8]
        elif kind in (_CELL_ERROR, _FMLA_ERROR):
            marks.cells[row][unpack_from("<I", body)[0]] = ERROR_CODES.get(body[8], OTHER_ERROR)
        elif kind in (_CELL_RK, _CELL_REAL, _FMLA_NUM):
            column, style = unpack_from("<II", body)
            marks.percent[column] += style & 0xFFFFFF in percent
            if kind == _FMLA_NUM:
                marks.result(row, column, unpack_from("<d", body, 8)[0])
    return marks


def _percent_styles(archive: ZipFile) -> set[int]:
    records = list(_records(archive.read(_STYLES))) if _STYLES in archive.namelist() else []
    of_cells = dropwhile(lambda record: record[0] != _BEGIN_CELL_XFS, records)
    return percent_styles(
        [unpack_from("<H", body, 2)[0] for kind, body in of_cells if kind == _XF],
        {unpack_from("<H", body)[0]: _text(body, 2) for kind, body in records if kind == _FMT},
    )


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _varint(data, at)
        length, at = _varint(data, at)
        yield kind, data[at : at + length]
        at += length


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, lowest first; and where it ends."""
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return value, at


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")
