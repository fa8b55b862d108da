"""Stata, SPSS and SAS data sets with their value labels, through pyreadstat."""

import codecs
import hashlib
import io
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import Cell, as_cell, float_cells, quoted, spelled
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.header import name_columns
from riqite_cli.reading.formats.opening import DataFile
from riqite_cli.reading.survey import MOST_COLUMNS, Survey, surveyed_rows

_READERS = {
    "stata": "read_dta",
    "spss": "read_sav",
    "spss-portable": "read_por",
    "sas": "read_sas7bdat",
    "sas-transport": "read_xport",
}
_TRANSPORT_RECORD = 80
# Python's names for the encodings that iconv spells otherwise.
_ICONV_NAMES = {
    "mac-roman": "macintosh",
    "mac-latin2": "mac-centraleurope",
    "utf-8-sig": "utf-8",
    "shift_jis": "shift_jis",
    "shift_jisx0213": "shift_jisx0213",
}
# The library reads rows only in stretches, and for each may have to pass all the rows before it.
_STRETCHES = 5


def read(file: DataFile) -> Contents:
    import pyreadstat

    name = file.name
    if file.kind.code == "sas-transport":
        _check_transport(name, file.stream)
    _, metadata = _load(file, metadataonly=True)
    declared_rows = metadata.number_rows or 0
    limits.check_rows(name, declared_rows)
    variables = metadata.column_names
    headers, positions = name_columns(_stored_names(variables), file.wanted, name)
    named = {header: variable for header, variable in zip(headers, variables, strict=True) if header}
    used = {header: named[header] for header in positions}
    limits.check_bytes(name, declared_rows * sum(metadata.variable_storage_width[v] for v in used.values()))

    # Some formats declare no count of rows, and reveal it only when a column is read.
    data, _ = _load(file, usecols=list(used.values()) or variables[:1], row_limit=limits.MAX_ROWS + 1)
    n_rows = max(map(len, data.values()), default=0)
    limits.check_rows(name, n_rows)
    if n_rows < declared_rows or any(len(values) != n_rows for values in data.values()):
        raise ValueError("some rows are missing")

    columns = {header: _cells(data[v], metadata.readstat_variable_types[v]) for header, v in used.items()}
    contents = Contents(list(named), columns, n_rows, Places([(0, f"{name}, row")]))
    contents.provenance["encoding"] = file.options.encoding or (metadata.file_encoding or "").lower() or None
    unused = {header: variable for header, variable in list(named.items())[:MOST_COLUMNS] if header not in used}
    # Text in a column that is not used may be in any encoding.
    with suppress(InputError, ValueError, OverflowError, pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
        contents.unwanted = _survey(file, unused, contents)
    labels = metadata.variable_value_labels
    if (formats := _catalog_formats(file, contents)) is not None:
        labels = {v: formats.get(_format_key(metadata.original_variable_types.get(v)), {}) for v in named.values()}
    contents.code_labels = {header: _value_labels(labels.get(variable, {})) for header, variable in named.items()}
    return contents


def _load(file: DataFile, **selection: object) -> Any:
    """The library's data and metadata for some rows and columns."""
    import pyreadstat

    file.stream.seek(0)
    try:
        return getattr(pyreadstat, _READERS[file.kind.code])(file.stream, **_settings(file), **selection)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if file.options.encoding and "unsupported character set" in str(error):
            raise InputError(
                f"{file.name}: this system cannot convert from --encoding {quoted(file.options.encoding)}. "
                "Export the file as UTF-8 or as CSV."
            ) from None
        if isinstance(error, UnicodeDecodeError) or re.search("encoding|character set", str(error)):
            raise InputError(
                f"{file.name} holds text that is not in the encoding expected. "
                "Pass --encoding, such as cp1252 or utf-8, or export it again."
            ) from None
        raise


def _settings(file: DataFile) -> dict[str, Any]:
    """The library's arguments for every call. It hands the encoding to iconv, which lacks many of Python's names."""
    settings = {"output_format": "dict"}
    if file.options.encoding and "encoding" in file.kind.options:
        name = codecs.lookup(file.options.encoding).name
        settings["encoding"] = _ICONV_NAMES.get(name) or re.sub(r"^iso(?=\d)", "iso-", name.replace("_", "-"))
    return settings


def _stored_names(variables: Sequence[str | None]) -> list[str]:
    """Undo the library's renaming of a second "score" to "score_duplicated1"."""
    names = [variable or "" for variable in variables]
    stems = [re.sub(r"_duplicated\d+$", "", name) for name in names]
    return [stem if stem != name and stem in names else name for name, stem in zip(names, stems, strict=True)]


def _survey(file: DataFile, unused: Mapping[str, str], contents: Contents) -> Survey:
    rows = surveyed_rows(contents.n_rows, len(contents.headers))
    stretches = [(0, contents.n_rows)]
    if len(rows) < contents.n_rows:
        length = len(rows) // _STRETCHES
        stretches = [(contents.n_rows * part // _STRETCHES, length) for part in range(_STRETCHES)]
        rows = np.concatenate([np.arange(start, start + length) for start, _ in stretches])
    columns: dict[str, list[Cell]] = {header: [] for header in unused}
    for start, length in stretches if unused else ():
        data, metadata = _load(file, usecols=list(unused.values()), row_offset=start, row_limit=length)
        for header, variable in unused.items():
            columns[header] += _cells(data[variable], metadata.readstat_variable_types[variable])
    return Survey(rows, {header: cells for header, cells in columns.items() if len(cells) == len(rows)})


def _cells(values: Sequence[object], storage: str) -> list[Cell]:
    cells = list(map(as_cell, values))
    # Stata's default type has single precision. Dates stored in it have become text by now.
    if storage == "float" and not any(isinstance(cell, str) and cell for cell in cells):
        return float_cells(np.array([np.nan if cell == "" else cell for cell in cells], dtype=np.float32))
    return cells


def _value_labels(labels: Mapping[object, str]) -> dict[Cell, str]:
    return {as_cell(code): spelled(label) for code, label in labels.items() if label and spelled(label)}


def _catalog_formats(file: DataFile, contents: Contents) -> dict[str, Any] | None:
    """SAS keeps value labels in a catalog beside the data, by the name of their format. None if there is none."""
    import pyreadstat

    catalog = Path(file.path).with_suffix(".sas7bcat")
    if file.kind.code not in ("sas", "sas-transport") or file.path == "-" or not catalog.is_file():
        return None
    try:
        limits.check_bytes(catalog.name, catalog.stat().st_size)
        data = catalog.read_bytes()
        _, metadata = pyreadstat.read_sas7bcat(io.BytesIO(data), **_settings(file))
    except (OSError, ValueError, pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(
            f"{catalog.name} cannot be read as a SAS catalog: the reader says {quoted(str(error))}. "
            "Move it away to use the codes without their labels."
        ) from None
    contents.provenance["catalog_sha256"] = hashlib.sha256(data).hexdigest()
    return {_format_key(written): labels for written, labels in metadata.value_labels.items()}


def _format_key(written: str | None) -> str:
    """A SAS format may be written with a width and a point, as in ARMF8., and no name ends in a digit."""
    return (written or "").rstrip("0123456789.").upper()


def _check_transport(name: str, stream: IO[bytes]) -> None:
    """The format has no count of rows, so the library reads whatever it finds as data."""
    if stream.seek(0, os.SEEK_END) % _TRANSPORT_RECORD:
        raise InputError(f"{name} is cut short: it does not end with a whole record. Export it again.")
    stream.seek(0)
    members = 0
    while block := stream.read(_TRANSPORT_RECORD * 10_000):
        members += block.count(b"HEADER RECORD*******MEMB")
    if members > 1:
        raise InputError(f"{name} holds {members} data sets. Export the trial's on its own.")
