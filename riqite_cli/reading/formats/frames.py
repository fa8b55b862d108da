"""Tables that are already in memory: pandas, polars and Arrow. None is changed, and none of them is imported."""

import hashlib
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import NESTED, Cell, as_cell, float_cells, spelled
from riqite_cli.reading.contents import Contents, Places
from riqite_cli.reading.formats.grid import LazyColumn, read_columns

NAME = "the data frame"


def read_frame(frame: Any, wanted: Sequence[str]) -> Contents:
    n_rows, columns = _columns(frame)
    contents = read_columns(NAME, n_rows, columns, wanted)
    contents.places = Places([(0, f"{NAME}, position")], range(n_rows))
    return contents


def frame_sha256(contents: Contents) -> str:
    """A frame has no bytes of its own, so this vouches for the cells of the columns that were read."""
    digest = hashlib.sha256()
    for name in sorted(contents.columns):
        digest.update(ascii((name, contents.columns[name])).encode())
    return digest.hexdigest()


def _columns(frame: Any) -> tuple[int, list[LazyColumn]]:
    if _is(frame, "pandas", "DataFrame"):
        return len(frame), _pandas_columns(frame)
    if _is(frame, "polars", "DataFrame"):
        return frame.height, [(each.name, partial(_polars_cells, each)) for each in frame.get_columns()]
    if _is(frame, "polars", "LazyFrame"):
        raise InputError("The data is a polars LazyFrame. Call .collect() on it first.")
    if _is(frame, "pyarrow", "Table") or _is(frame, "pyarrow", "RecordBatch"):
        from riqite_cli.reading.formats.arrow import arrow_columns

        return frame.num_rows, arrow_columns(frame)
    raise InputError(
        f"The data is of type {type(frame).__name__}. Pass the path of a file, or a pandas, polars or Arrow table."
    )


def _is(value: object, module: str, kind: str) -> bool:
    """Whoever holds such a value has imported its module."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _pandas_columns(frame: Any) -> list[LazyColumn]:
    columns: list[LazyColumn] = [
        (_header(name), partial(_pandas_cells, series.array)) for name, series in frame.items()
    ]
    taken = {name for name, _ in columns}
    levels: list[LazyColumn] = [
        (_header(name), partial(_pandas_cells, frame.index.get_level_values(level).array))
        for level, name in enumerate(frame.index.names)
        if name is not None and _header(name) not in taken
    ]
    return levels + columns


def _header(name: object) -> str:
    """The levels of a name such as ("pain", "week 12") are joined by a space."""
    if isinstance(name, tuple):
        return " ".join(filter(None, map(_header, name)))
    return spelled(_object_cell(name))


def _pandas_cells(array: Any, rows: Ints | None) -> list[Cell]:
    array = array if rows is None else array.take(rows)
    if array.dtype.name == "category":
        labels = [*_pandas_cells(array.categories.array, None), ""]
        return [labels[code] for code in array.codes.tolist()]
    if array.dtype.kind == "f":
        stored = getattr(array.dtype, "numpy_dtype", None) or array.dtype.subtype
        return float_cells(np.where(array.isna(), np.nan, array.fillna(0).to_numpy(dtype=stored)).astype(stored))
    # Straight to objects, or whole numbers beside a gap would pass through floats and lose digits.
    values = np.asarray(array.astype(object)).tolist()
    return ["" if absent else _object_cell(value) for value, absent in zip(values, array.isna(), strict=True)]


def _polars_cells(series: Any, rows: Ints | None) -> list[Cell]:
    series = series if rows is None else series.gather(rows)
    if series.dtype.is_float():
        return float_cells(series.to_numpy())
    if series.dtype.is_temporal():
        from riqite_cli.reading.formats.arrow import arrow_cells

        # polars panics on a date that Python cannot hold.
        return arrow_cells(series.to_arrow())
    return list(map(_object_cell, series.to_list()))


def _object_cell(value: object) -> Cell:
    """Any Python object, as a column of mixed values may hold."""
    if type(value) is str or type(value) is int:
        return value
    if isinstance(value, np.floating):
        return as_cell(float(str(value)))
    if isinstance(value, np.datetime64):
        return as_cell(value.astype("datetime64[us]").item())
    if isinstance(value, np.generic):
        return as_cell(value.item())
    if isinstance(value, list | tuple | set | dict | np.ndarray):
        return NESTED
    try:
        return as_cell(value)
    except (TypeError, ValueError, ArithmeticError):
        # It cannot even be compared with itself.
        return NESTED
