"""Parquet files, and folders of them with Hive's `column=value` partitions."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import NESTED, Cell, folded, listed, spelled
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.arrow import arrow_cells, arrow_cells_at
from riqite_cli.reading.formats.header import name_columns
from riqite_cli.reading.formats.opening import DataFile
from riqite_cli.reading.survey import MOST_COLUMNS, RUN, Survey, is_measurement, surveyed_rows

_FOLDER = "folder"
# An unused column with more in one batch of rows holds documents, not labels.
_MOST_SURVEYED_BYTES = 50_000_000


def read(file: DataFile) -> Contents:
    return _read_parquet(file.name, file.stream, file.wanted)


def _read_parquet(name: str, stream: IO[bytes], wanted: Sequence[str], surveyed: Ints | None = None) -> Contents:
    """For a file of a folder, `surveyed` are its rows in the survey of the whole."""
    metadata = pq.read_metadata(stream)
    limits.check_rows(name, _rows(metadata))
    limits.check_bytes(name, _unpacked_bytes(name, metadata, wanted))
    fields = metadata.schema.to_arrow_schema()
    headers, positions = name_columns(fields.names, wanted, name)
    flat = {header: fields[i].name for header, i in positions.items() if not pa.types.is_nested(fields[i].type)}
    file = pq.ParquetFile(
        stream, read_dictionary=_as_dictionaries(metadata), page_checksum_verification=True, pre_buffer=False
    )
    table = file.read(list(flat.values()), use_threads=False)
    table.validate(full=True)
    n_rows = metadata.num_rows
    columns: dict[str, list[Cell]] = {
        header: arrow_cells(table[flat[header]]) if header in flat else [NESTED] * n_rows for header in positions
    }
    if any(len(cells) != n_rows for cells in columns.values()):
        raise ValueError("a column has the wrong number of rows")
    contents = Contents([header for header in headers if header], columns, n_rows, Places([(0, f"{name}, row")]))
    rows = surveyed_rows(n_rows, len(contents.headers)) if surveyed is None else surveyed
    contents.unwanted = Survey(rows, {})
    for position, (header, field) in enumerate(zip(headers[:MOST_COLUMNS], fields, strict=False)):
        if header and header not in columns and not pa.types.is_nested(field.type):
            # Damage to a column that is not used is no reason to stop.
            with suppress(pa.ArrowException, OSError, ValueError, OverflowError):
                namesakes = fields.get_all_field_indices(field.name)
                if (cells := _surveyed_cells(file, field.name, namesakes.index(position), rows)) is not None:
                    contents.unwanted.columns[header] = cells
    return contents


def _as_dictionaries(metadata: pq.FileMetaData) -> list[str]:
    """The columns to read as dictionaries, which hold a long label once. Arrow can't so read delta encodings."""
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    return [
        metadata.schema.column(leaf).path
        for leaf in range(metadata.num_columns)
        if not any(encoding.startswith("DELTA") for group in groups for encoding in group.column(leaf).encodings)
    ]


def _surveyed_cells(file: pq.ParquetFile, field: str, which: int, rows: Ints) -> list[Cell] | None:
    """A column at these rows. None for a long one of measurements, which is slow to unpack and no check reads.

    Arrow reads all the columns of one name together, and `which` picks one of them.
    """
    if not rows.size:
        return []
    if len(rows) < file.metadata.num_rows:
        opening = next(file.iter_batches(RUN, columns=[field], use_threads=False))
        if is_measurement(arrow_cells(opening[which])):
            return None
    cells: list[Cell] = []
    start = 0
    for batch in file.iter_batches(columns=[field], use_threads=False):
        if batch.nbytes > _MOST_SURVEYED_BYTES:
            return None
        own = rows[(rows >= start) & (rows < start + len(batch))] - start
        cells += arrow_cells_at(batch[which], own)
        start += len(batch)
    return cells if len(cells) == len(rows) else None


def read_parquet_folder(name: str, folder: Path, files: Sequence[Path], wanted: Sequence[str]) -> Contents:
    """Read the files as one table, with a column for what the names of their folders say."""
    sizes, n_columns = _sizes(name, folder, files, wanted)
    surveyed = surveyed_rows(sum(sizes), n_columns)
    parts: list[tuple[int, str]] = []
    whole = Contents([], {}, 0, Places(parts), {"files": len(files)}, unwanted=Survey(surveyed, {}))
    has_bare_folders = len(set(map(_bare_folders, files))) > 1
    for file, size in zip(files, sizes, strict=True):
        part_name = f"{name}/{file.as_posix()}"
        own = surveyed[(surveyed >= whole.n_rows) & (surveyed < whole.n_rows + size)] - whole.n_rows
        with (folder / file).open("rb") as stream:
            part = _read_parquet(part_name, stream, wanted, own)
        _add_partitions(part, file, wanted)
        if has_bare_folders and _FOLDER not in map(folded, part.headers):
            _add_constant(part, _FOLDER, _bare_folders(file), wanted)
            whole.folder_column = _FOLDER
        if not parts:
            whole.headers = part.headers
            whole.columns = {header: [] for header in part.columns}
            whole.unwanted.columns.update({header: [] for header in part.unwanted.columns})
        if differing := sorted(part.columns.keys() ^ whole.columns.keys()):
            raise InputError(
                f"{part_name} and {files[0].as_posix()} do not both have {listed(differing)}. "
                "Keep only the files of one table in the folder."
            )
        parts.append((whole.n_rows, f"{part_name}, row"))
        _append(whole, part)
    return whole


def _sizes(name: str, folder: Path, files: Sequence[Path], wanted: Sequence[str]) -> tuple[list[int], int]:
    """Each file's rows, and the most columns that any has."""
    sizes: list[int] = []
    rows = unpacked = n_columns = 0
    for file in files:
        with (folder / file).open("rb") as stream:
            try:
                metadata = pq.read_metadata(stream)
            except (pa.ArrowException, OSError):
                raise InputError(
                    f"{name}/{file.as_posix()} is damaged, cut short or not Parquet. Export the folder again."
                ) from None
        sizes.append(metadata.num_rows)
        rows += _rows(metadata)
        unpacked += _unpacked_bytes(name, metadata, wanted)
        n_columns = max(n_columns, metadata.num_columns)
        limits.check_rows(name, rows)
        limits.check_bytes(name, unpacked)
    return sizes, n_columns


def _append(whole: Contents, part: Contents) -> None:
    whole.n_rows += part.n_rows
    for header, cells in part.columns.items():
        whole.columns[header] += cells
    for header in list(whole.unwanted.columns):
        if header in part.unwanted.columns:
            whole.unwanted.columns[header] += part.unwanted.columns[header]
        else:
            del whole.unwanted.columns[header]


def _bare_folders(file: Path) -> str:
    return "/".join(segment for segment in file.parent.parts if "=" not in segment)


def _add_partitions(part: Contents, file: Path, wanted: Sequence[str]) -> None:
    """Add a column for each `column=value` folder. Values stay text: Arrow would merge site=01 and site=1."""
    for segment in file.parent.parts:
        key, equals, value = map(unquote, segment.partition("="))
        header = spelled(key)
        if equals and header and header not in part.headers:
            _add_constant(part, header, "" if value == "__HIVE_DEFAULT_PARTITION__" else value, wanted)


def _add_constant(part: Contents, header: str, value: str, wanted: Sequence[str]) -> None:
    part.headers.append(header)
    if folded(header) in map(folded, wanted):
        part.columns[header] = [value] * part.n_rows
    else:
        part.unwanted.columns[header] = [value] * len(part.unwanted.rows)


def _rows(metadata: pq.FileMetaData) -> int:
    in_groups = sum(metadata.row_group(group).num_rows for group in range(metadata.num_row_groups))
    return int(max(metadata.num_rows, in_groups))


def _unpacked_bytes(name: str, metadata: pq.FileMetaData, wanted: Sequence[str]) -> int:
    """The size of the wanted columns when unpacked. No other is unpacked whole."""
    _, used = name_columns(metadata.schema.to_arrow_schema().names, wanted, name)
    leaves = [i for i in range(metadata.num_columns) if spelled(metadata.schema.column(i).path) in used]
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(group.column(leaf).total_uncompressed_size for group in groups for leaf in leaves)


def parquet_files(name: str, folder: Path) -> tuple[list[Path], list[Caution]]:
    """The relative paths of a folder's Parquet files, in a fixed order, and a warning of any other files."""
    if (
        (folder / "_delta_log").exists()
        or (folder / ".hoodie").exists()
        or any(folder.glob("metadata/*.metadata.json"))
    ):
        raise InputError(
            f"{name} is a Delta, Iceberg or Hudi table, whose folder also keeps deleted rows. "
            "Export its current version as plain Parquet."
        )
    files: list[Path] = []
    others: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=_raise, followlinks=True):
        # Writers keep their markers and checksums under such names.
        folders[:] = [entry for entry in folders if "=" in entry or not entry.startswith(("_", "."))]
        for path in (Path(parent, entry) for entry in names if not entry.startswith(("_", "."))):
            if _is_parquet(path):
                files.append(path.relative_to(folder))
            else:
                others.append(path.relative_to(folder).as_posix())
            limits.check_files(name, len(files) + len(others))
    if not files:
        raise InputError(f"{name} is a folder with no Parquet files. Give the path of the data file.")
    message = f"{name} also holds files that are not Parquet, which are left out: {listed(sorted(others), 5)}."
    return sorted(files, key=Path.as_posix), [Caution("files-left-out", message)] if others else []


def folder_sha256(folder: Path, files: list[Path]) -> str:
    """A checksum of the files and their paths, which hold the values of the partition columns."""
    digest = hashlib.sha256()
    for file in files:
        with (folder / file).open("rb") as stream:
            digest.update(os.fsencode(file.as_posix()) + b"\0" + hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _is_parquet(path: Path) -> bool:
    # An empty or broken .parquet file must fail, and not be passed over.
    if path.suffix.lower() in (".parquet", ".parq", ".pq"):
        return not path.is_fifo()
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _raise(error: OSError) -> None:
    raise error
