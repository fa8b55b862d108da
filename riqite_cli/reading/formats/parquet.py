"""Parquet files, and folders of them with Hive's `column=value` partitions."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import NESTED, Cell, listed, spelled
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.arrow import arrow_cells
from riqite_cli.reading.formats.header import wanted_columns
from riqite_cli.reading.options import ReadOptions


def read_parquet(name: str, stream: IO[bytes], options: ReadOptions, wanted: Sequence[str]) -> Contents:
    metadata = pq.read_metadata(stream)
    limits.check_rows(name, _rows(metadata))
    limits.check_bytes(name, _unpacked_bytes(name, metadata, wanted))
    headers = _headers(metadata)
    fields = metadata.schema.to_arrow_schema()
    positions = wanted_columns(headers, wanted, name)
    flat = {header: fields[i].name for header, i in positions.items() if not pa.types.is_nested(fields[i].type)}
    # As a dictionary, a long label is held once however often it repeats.
    file = pq.ParquetFile(
        stream, read_dictionary=list(flat.values()), page_checksum_verification=True, pre_buffer=False
    )
    table = file.read(list(flat.values()), use_threads=False)
    n_rows = metadata.num_rows
    columns: dict[str, list[Cell]] = {
        header: _cells(table[flat[header]]) if header in flat else [NESTED] * n_rows for header in positions
    }
    if any(len(cells) != n_rows for cells in columns.values()):
        raise ValueError("a column has the wrong number of rows")
    return Contents([header for header in headers if header], columns, n_rows, Places([(0, f"{name}, row")]), {})


def read_parquet_folder(
    name: str, folder: Path, files: Sequence[Path], options: ReadOptions, wanted: Sequence[str]
) -> Contents:
    rows = size = 0
    for file in files:
        with (folder / file).open("rb") as stream:
            try:
                metadata = pq.read_metadata(stream)
            except (pa.ArrowException, OSError):
                raise InputError(
                    f"{name}/{file.as_posix()} is damaged, cut short or not Parquet. Export the folder again."
                ) from None
        rows += _rows(metadata)
        size += _unpacked_bytes(name, metadata, wanted)
        limits.check_rows(name, rows)
        limits.check_bytes(name, size)

    parts: list[tuple[int, str]] = []
    whole = Contents([], {}, 0, Places(parts), {"files": len(files)})
    for file in files:
        part_name = f"{name}/{file.as_posix()}"
        with (folder / file).open("rb") as stream:
            part = read_parquet(part_name, stream, options, wanted)
        _add_partitions(part, file, wanted)
        if not parts:
            whole.headers = part.headers
            whole.columns = {header: [] for header in part.columns}
        if differing := sorted(part.columns.keys() ^ whole.columns.keys()):
            raise InputError(
                f"{part_name} and {files[0].as_posix()} do not both have {listed(differing)}. "
                "Keep only the files of one table in the folder."
            )
        parts.append((whole.n_rows, f"{part_name}, row"))
        whole.n_rows += part.n_rows
        for header, cells in part.columns.items():
            whole.columns[header] += cells
    return whole


def _add_partitions(part: Contents, file: Path, wanted: Sequence[str]) -> None:
    """Values stay text: Arrow's own inference would merge the folders site=01 and site=1."""
    for segment in file.parent.parts:
        key, equals, value = map(unquote, segment.partition("="))
        header = spelled(key)
        if equals and header and header not in part.headers:
            part.headers.append(header)
            if wanted_columns([header], wanted, segment):
                part.columns[header] = ["" if value == "__HIVE_DEFAULT_PARTITION__" else value] * part.n_rows


def _headers(metadata: pq.FileMetaData) -> list[str]:
    return [spelled(name) for name in metadata.schema.to_arrow_schema().names]


def _rows(metadata: pq.FileMetaData) -> int:
    in_groups = sum(metadata.row_group(group).num_rows for group in range(metadata.num_row_groups))
    return int(max(metadata.num_rows, in_groups))


def _unpacked_bytes(name: str, metadata: pq.FileMetaData, wanted: Sequence[str]) -> int:
    """Of the wanted columns only, since no other is unpacked."""
    used = wanted_columns(_headers(metadata), wanted, name)
    leaves = [i for i in range(metadata.num_columns) if spelled(metadata.schema.column(i).path) in used]
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(group.column(leaf).total_uncompressed_size for group in groups for leaf in leaves)


def _cells(column: pa.ChunkedArray) -> list[Cell]:
    column.validate(full=True)
    return arrow_cells(column)
