"""Arrow's arrays as cells, and Arrow's own files and streams."""

import os
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import NESTED, Cell, Unreadable, as_cell, float_cells
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.grid import LazyColumn, read_columns
from riqite_cli.reading.formats.opening import DataFile

_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


def arrow_cells(column: pa.ChunkedArray | pa.Array) -> list[Cell]:
    if isinstance(column, pa.ChunkedArray):
        return [cell for chunk in column.chunks for cell in arrow_cells(chunk)]
    if pa.types.is_nested(column.type):
        return [NESTED] * len(column)
    if pa.types.is_dictionary(column.type):
        if len(column) < len(column.dictionary):
            return arrow_cells(pa.chunked_array([column.dictionary]).take(column.indices))
        values = arrow_cells(column.dictionary)
        return ["" if index is None else values[index] for index in column.indices.to_pylist()]
    if pa.types.is_floating(column.type):
        # Not to_numpy, which imports pandas.
        return float_cells(np.array(column.to_pylist(), dtype=f"float{column.type.bit_width}"))
    if pa.types.is_integer(column.type):
        integers: list[Cell] = column.to_pylist()
        return ["" if value is None else value for value in integers] if column.null_count else integers
    try:
        return list(map(as_cell, _in_microseconds(column).to_pylist()))
    except OverflowError:
        return [Unreadable("holds dates outside the years 1 to 9999. Store them as text.")] * len(column)


def _in_microseconds(column: pa.Array) -> pa.Array:
    """The column with any times cut to microseconds, since Python's go no finer."""
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.timestamp("us", column.type.tz), safe=False)
    if pa.types.is_duration(column.type):
        return column.cast(pa.duration("us"), safe=False)
    return column.cast(pa.time64("us"), safe=False) if pa.types.is_time64(column.type) else column


def arrow_cells_at(column: pa.ChunkedArray | pa.Array, rows: Ints | None) -> list[Cell]:
    """The cells of some rising rows, or with None of all."""
    if rows is None:
        return arrow_cells(column)
    whole = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    # Slices work for every type, and `take` does not.
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    pieces = [chunk for run in runs if len(run) for chunk in whole.slice(run[0], len(run)).chunks]
    if pa.types.is_dictionary(column.type) or not pieces:
        return [cell for piece in pieces for cell in arrow_cells(piece)]
    return arrow_cells(pa.concat_arrays(pieces))


def arrow_columns(table: pa.Table | pa.RecordBatch) -> list[LazyColumn]:
    pairs = zip(table.schema.names, table.columns, strict=True)
    return [(name, partial(arrow_cells_at, column)) for name, column in pairs]


def read(file: DataFile) -> Contents:
    """Read an Arrow file or stream. Feather is another name for the file."""
    name, stream = file.name, file.stream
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
    contents = read_columns(name, table.num_rows, arrow_columns(table), file.wanted)
    contents.cautions += cautions
    return contents


def _within_limits(name: str, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Check the size as the batches come, since the format does not state it beforehand."""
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
