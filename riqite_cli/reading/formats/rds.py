"""A data frame that R saved with saveRDS, through rdata.

That library's own conversion is not used: it drops dates and declared missing values, and fails on one odd column.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from riqite_cli.engine.arrays import Ints
from riqite_cli.problems import InputError
from riqite_cli.reading.cells import NESTED, Cell, as_cell, spelled
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.formats.arrow import arrow_cells
from riqite_cli.reading.formats.grid import read_columns
from riqite_cli.reading.formats.opening import DataFile


def read(file: DataFile) -> Contents:
    from rdata.parser import parse_data

    parsed = parse_data(file.stream.read(), extension=".rds")
    encoding = file.options.encoding or parsed.extra.encoding or "utf-8"
    frame = _Vector(parsed.object, encoding)
    if "data.frame" not in frame.attribute("class"):
        raise InputError(
            f"{file.name} holds an R object that is not a data frame. Save one with saveRDS(as.data.frame(x))."
        )
    row_names = frame.attribute("row.names")
    # R writes the row names 1 to n as NA and -n.
    n_rows = abs(row_names[1]) if len(row_names) == 2 and row_names[0] is None else len(row_names)
    vectors = [_Vector(column, encoding) for column in parsed.object.value]
    headers = [spelled(as_cell(header)) for header in frame.attribute("names")]
    columns = [(header, partial(_cells, vector, n_rows)) for header, vector in zip(headers, vectors, strict=True)]
    contents = read_columns(file.name, n_rows, columns, file.wanted)
    for header, vector in zip(headers, vectors, strict=True):
        contents.code_labels.setdefault(header, vector.value_labels())
    contents.provenance["encoding"] = encoding.lower()
    return contents


class _Vector:
    """One of R's vectors as rdata parses it, with its attributes by name."""

    def __init__(self, parsed: Any, encoding: str) -> None:
        self.parsed = parsed
        self._encoding = encoding
        self._attributes: dict[bytes, Any] = {}
        pair = parsed.attributes
        while pair is not None and pair.tag is not None:
            symbol = pair.tag.referenced_object or pair.tag
            self._attributes[symbol.value.value], pair = pair.value

    def values(self, rows: Ints | None = None) -> list[Any]:
        """The values at some rows, or with None at all. NA becomes None."""
        from rdata.conversion import convert_char

        stored = self.parsed.value
        if isinstance(stored, np.ndarray):
            return list((stored if rows is None else stored[rows]).tolist())
        texts = stored if rows is None else map(stored.__getitem__, rows.tolist())
        return [convert_char(text, default_encoding=self._encoding) for text in texts]

    def attribute(self, name: str) -> list[Any]:
        """The values of an attribute, which are none if the vector lacks it."""
        found = self._attributes.get(name.encode())
        return [] if found is None else _Vector(found, self._encoding).values()

    def value_labels(self) -> dict[Cell, str]:
        """The labels that the haven package keeps from a Stata, SPSS or SAS file."""
        if "haven_labelled" not in self.attribute("class") or b"labels" not in self._attributes:
            return {}
        labels = _Vector(self._attributes[b"labels"], self._encoding)
        pairs = zip(map(as_cell, labels.values()), map(as_cell, labels.attribute("names")), strict=True)
        return {code: spelled(label) for code, label in pairs if code != "" and spelled(label)}


def _cells(vector: _Vector, n_rows: int, rows: Ints | None) -> list[Cell]:
    """The column at some rows, or with None at all, as R would show it."""
    if vector.parsed.info.type.name not in ("LGL", "INT", "REAL", "STR") or len(vector.parsed.value) != n_rows:
        return [NESTED] * (n_rows if rows is None else len(rows))
    values, classes = vector.values(rows), vector.attribute("class")
    if "factor" in classes:
        levels = {None: None} | dict(enumerate(vector.attribute("levels"), start=1))
        values = [levels[code] for code in values]
    elif "Date" in classes:
        return arrow_cells(_whole_numbers(values, 1).cast(pa.int32(), safe=False).cast(pa.date32()))
    elif "POSIXct" in classes:
        zone = next(filter(None, vector.attribute("tzone")[:1]), "UTC")
        return arrow_cells(_whole_numbers(values, 10**6).cast(pa.timestamp("us", zone)))
    elif "integer64" in classes:
        # Its integers are stored in the bits of doubles, and the lowest stands for NA.
        values = [None if value == -(2**63) else value for value in np.array(values).view(np.int64).tolist()]
    elif "haven_labelled_spss" in classes:
        codes, span = vector.attribute("na_values"), vector.attribute("na_range")
        values = [None if v is None or v in codes or (span and span[0] <= v <= span[1]) else v for v in values]
    return list(map(as_cell, values))


def _whole_numbers(values: Sequence[float | None], scale: int) -> pa.Array:
    """The values scaled and rounded down, with null for NA and for infinity."""
    scaled = np.floor(np.array(values, dtype=np.float64) * scale)
    return pa.array(scaled.astype(np.int64), mask=~np.isfinite(scaled))
