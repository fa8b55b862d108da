"""Arrow's arrays as cells."""

import numpy as np
import pyarrow as pa

from riqite_cli.reading.cells import NESTED, Cell, Unreadable, as_cell, float_cells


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
    """Python's times go no finer."""
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.timestamp("us", column.type.tz), safe=False)
    if pa.types.is_duration(column.type):
        return column.cast(pa.duration("us"), safe=False)
    return column.cast(pa.time64("us"), safe=False) if pa.types.is_time64(column.type) else column


def arrow_cells_at(column: pa.ChunkedArray | pa.Array, runs: list[tuple[int, int]]) -> list[Cell]:
    """The cells of some runs of rows, each a start and a length. Slices work for every type; `take` does not."""
    whole = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    pieces = [chunk for start, length in runs for chunk in whole.slice(start, length).chunks]
    if pa.types.is_dictionary(column.type) or not pieces:
        return [cell for piece in pieces for cell in arrow_cells(piece)]
    return arrow_cells(pa.concat_arrays(pieces))
