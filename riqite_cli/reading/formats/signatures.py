"""Telling a file's format from its first bytes. Names mislead: many an .xls is text."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from typing import IO

from riqite_cli.problems import InputError


@dataclass(frozen=True)
class Format:
    """A kind of file: its `code` in the JSON report, and its `title` in messages."""

    code: str
    title: str
    # The module of this folder whose `read` takes such a file.
    reader: str = ""
    # The fields of ReadOptions that it heeds, beside decimal and na_values.
    options: tuple[str, ...] = ()


TEXT = Format("text", "text", "delimited", ("sep", "encoding", "skip_rows"))
PARQUET = Format("parquet", "Parquet", "parquet")
XLSX = Format("xlsx", "an Excel workbook", "workbook", ("sheet", "skip_rows"))
XLS = Format("xls", "an Excel workbook", "workbook", ("sheet", "skip_rows"))
XLSB = Format("xlsb", "an Excel workbook", "workbook", ("sheet", "skip_rows"))
ODS = Format("ods", "an OpenDocument spreadsheet", "workbook", ("sheet", "skip_rows"))
STATA = Format("stata", "a Stata file", "stats_files", ("encoding",))
SPSS = Format("spss", "an SPSS file", "stats_files", ("encoding",))
SPSS_PORTABLE = Format("spss-portable", "an SPSS portable file", "stats_files")
SAS = Format("sas", "a SAS data set", "stats_files", ("encoding",))
SAS_TRANSPORT = Format("sas-transport", "a SAS transport file", "stats_files", ("encoding",))
ARROW = Format("arrow", "an Arrow file", "arrow")
JSON = Format("json", "JSON", "json_tables", ("encoding",))
RDS = Format("rds", "an R data file", "rds", ("encoding",))
FRAME = Format("data-frame", "already in memory")
GZIP = Format("gzip", "gzip")
ZIP = Format("zip", "zip")
ZLIB = Format("zlib", "zlib")
PACKINGS = (GZIP, ZIP, ZLIB)

# CDISC's compressed Dataset-JSON is a zlib stream, and its specification also allows this much of gzip's header first.
DSJC_PREFIX = b"\x1f\x8b\x08\0\0\0\0\0"

_SIGNATURES = (
    (rb"\x1f\x8b", GZIP),
    (rb"PK(\x03\x04|\x05\x06)", ZIP),
    (rb"PAR1[^\w ,;|\t]", PARQUET),
    (rb"\xd0\xcf\x11\xe0", XLS),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", STATA),
    (rb"\$FL[23]", SPSS),
    (rb".{40}ASCII SPSS PORT FILE", SPSS_PORTABLE),
    (rb"\x00{12}\xc2\xea\x81\x60", SAS),
    (rb"HEADER RECORD\*{7}LIB", SAS_TRANSPORT),
    (rb"ARROW1\0\0|\xff{4}", ARROW),
    (rb"X\n\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}", RDS),
    # UTF-16 has a NUL beside each of these characters.
    (rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\[[\s\0]*)?\{[\s\0]*"', JSON),
)
_AS_CSV = "Save the table as CSV."
_ONLY_JSON = "Delete the lines that are not JSON."
_FOREIGN = (
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", "an archive", "Unpack it, or use gzip."),
    (rb".{257}ustar(\x00| )", "a tar archive", "Unpack it."),
    (rb"\x00{12}\xc2\xea\x81\x63", "a SAS catalog", "Give the .sas7bdat file beside it."),
    (rb"\*\*COMPRESSED\*\*", "a SAS CPORT file", "Export it as XPORT or CSV."),
    (rb"RD[AX][23]\n", "an R workspace", "Save the data frame with saveRDS."),
    (rb"FEA1", "Feather of version 1", "Save it as Parquet, or with a current version of Arrow."),
    (rb"SQLite format 3", "a database", _AS_CSV),
    (rb"%PDF-", "a PDF", _AS_CSV),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", "a web page or XML", _AS_CSV),
    (rb'(\xef\xbb\xbf)?((#|//|```)[^\n]*\n\s*)+(\[\s*)?\{\s*"', "JSON under a comment or a code fence", _ONLY_JSON),
    (rb'(\xef\xbb\xbf)?\s*\[\s*\[\s*["\d]', "a JSON list of lists", "Export a record for each unit, or a CSV."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the data with git lfs pull."),
)


def identify(name: str, stream: IO[bytes]) -> Format:
    """Whatever has no known signature is taken for text. A known format that can't be read is refused."""
    stream.seek(0)
    start = stream.read(1024)
    if _is_compressed_json(start):
        return ZLIB
    for signature, kind in _SIGNATURES:
        if re.match(signature, start, re.DOTALL):
            return _zip_format(name, stream) if kind is ZIP else kind
    for signature, title, remedy in _FOREIGN:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name} is {title}, which riqite does not read. {remedy}")
    return TEXT


def _is_compressed_json(start: bytes) -> bool:
    """zlib's signature is too short to tell by: it may be the "x^" of a header "x^2"."""
    try:
        return b"{" in zlib.decompressobj().decompress(start.removeprefix(DSJC_PREFIX), 8)
    except zlib.error:
        return False


def _zip_format(name: str, stream: IO[bytes]) -> Format:
    archive = zipfile.ZipFile(stream)
    members = set(archive.namelist())
    if "xl/workbook.bin" in members:
        return XLSB
    if "mimetype" in members and not archive.getinfo("mimetype").flag_bits & 1:
        with archive.open("mimetype") as mimetype:
            if b"opendocument.spreadsheet" in mimetype.read(100):
                return ODS
    if members & {"content.xml", "Index/Document.iwa", "word/document.xml"}:
        raise InputError(f"{name} is an office format that riqite does not read. Save it as .xlsx or CSV.")
    return XLSX if "[Content_Types].xml" in members else ZIP
