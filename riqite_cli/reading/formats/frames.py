"""Tables that are already in memory: pandas, polars and Arrow. None is changed, and none of them is imported."""

import hashlib
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import NESTED, Cell, as_cell, float_cells, spelled
from riqite_cli.reading.contents import Contents, Places, Survey
from riqite_cli.reading.formats.header import name_columns
from riqite_cli.reading.survey import MOST_COLUMNS, runs_of, surveyed_rows

NAME = "the data frame"

# A column's name, and what gives its cells: at some rows, or with None at all.
_Column = tuple[str, Callable[[Ints | None], list[Cell]]]


def read_frame(frame: Any, wanted: Sequence[str]) -> Contents:
    n_rows, columns = _columns(frame)
    return read_columns(NAME, n_rows, columns, wanted, Places([(0, f"{NAME}, position")], range(n_rows)))


def read_columns(name: str, n_rows: int, columns: Sequence[_Column], wanted: Sequence[str], places: Places) -> Contents:
    """The wanted columns in full, and the others at the rows of the survey."""
    limits.check_rows(name, n_rows)
    headers, positions = name_columns([header for header, _ in columns], wanted, name)
    named = {header: cells for header, (_, cells) in zip(headers, columns, strict=True) if header}
    rows = surveyed_rows(n_rows, len(named))
    unused = {header: cells(rows) for header, cells in list(named.items())[:MOST_COLUMNS] if header not in positions}
    used = {header: named[header](None) for header in positions}
    return Contents(list(named), used, n_rows, places, {}, survey=Survey(rows, unused))


def frame_sha256(contents: Contents) -> str:
    """A frame has no bytes of its own, so this vouches for the cells of the columns that were read."""
    digest = hashlib.sha256()
    for name in sorted(contents.columns):
        digest.update(ascii((name, contents.columns[name])).encode())
    return digest.hexdigest()


def _columns(frame: Any) -> tuple[int, list[_Column]]:
    if _is(frame, "pandas", "DataFrame"):
        return len(frame), _pandas_columns(frame)
    if _is(frame, "polars", "DataFrame"):
        return frame.height, [(spelled(each.name), partial(_polars_cells, each)) for each in frame.get_columns()]
    if _is(frame, "polars", "LazyFrame"):
        raise InputError("The data is a polars LazyFrame. Call .collect() on it first.")
    if _is(frame, "pyarrow", "Table") or _is(frame, "pyarrow", "RecordBatch"):
        return frame.num_rows, arrow_columns(frame)
    raise InputError(
        f"The data is of type {type(frame).__name__}. Pass the path of a file, or a pandas, polars or Arrow table."
    )


def _is(value: object, module: str, kind: str) -> bool:
    """Whoever holds such a value has imported its module."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _pandas_columns(frame: Any) -> list[_Column]:
    columns: list[_Column] = [(_header(name), partial(_pandas_cells, series.array)) for name, series in frame.items()]
    taken = {name for name, _ in columns}
    levels: list[_Column] = [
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
        # polars panics on a date that Python cannot hold.
        return _arrow_cells(series.to_arrow(), None)
    return list(map(_object_cell, series.to_list()))


def arrow_columns(table: Any) -> list[_Column]:
    pairs = zip(table.schema.names, table.columns, strict=True)
    return [(spelled(name), partial(_arrow_cells, column)) for name, column in pairs]


def _arrow_cells(column: Any, rows: Ints | None) -> list[Cell]:
    from riqite_cli.reading.formats.arrow import arrow_cells, arrow_cells_at

    return arrow_cells(column) if rows is None else arrow_cells_at(column, runs_of(rows))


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
