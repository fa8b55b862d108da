"""Arrow's own files and streams. Feather is another name for the file."""

import os
from collections.abc import Iterator, Sequence
from typing import IO

import pyarrow as pa

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.frames import arrow_columns, read_columns
from riqite_cli.reading.options.file import ReadOptions

_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


def read_feather(name: str, stream: IO[bytes], options: ReadOptions, wanted: Sequence[str]) -> Contents:
    is_file = stream.read(6) == b"ARROW1"
    stream.seek(0)
    settings = pa.ipc.IpcReadOptions(use_threads=False)
    if is_file:
        reader = pa.ipc.open_file(stream, options=settings)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    else:
        batches = reader = pa.ipc.open_stream(stream, options=settings)
    table = pa.Table.from_batches(_within_limits(name, batches), reader.schema)
    cautions = [] if is_file else _check_end(name, stream)
    table.validate(full=True)
    contents = read_columns(name, table.num_rows, arrow_columns(table), wanted, Places([(0, f"{name}, row")]))
    contents.cautions += cautions
    return contents


def _within_limits(name: str, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The format does not say beforehand how large it is unpacked."""
    n_rows = n_bytes = 0
    for batch in batches:
        batch.validate()
        n_rows += batch.num_rows
        n_bytes += batch.nbytes
        limits.check_rows(name, n_rows)
        limits.check_bytes(name, n_bytes)
        yield batch


def _check_end(name: str, stream: IO[bytes]) -> list[Caution]:
    """The library stops in silence at the first mark of an end, or where the bytes run out between batches."""
    if stream.read(1):
        raise InputError(f"{name} goes on after the end of its Arrow stream. Export the rows as one table.")
    stream.seek(-len(_END_OF_STREAM), os.SEEK_END)
    if stream.read() == _END_OF_STREAM:
        return []
    return [Caution("possibly-cut-short", f"{name} lacks the mark that ends an Arrow stream. Check its count of rows.")]
