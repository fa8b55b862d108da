"""From a path to a table."""

import csv
import hashlib
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from riqite_cli.problems import InputError
from riqite_cli.reading.options import ReadOptions
from riqite_cli.reading.table import Table


def read_table(path: str, options: ReadOptions, wanted: Sequence[str]) -> Table:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    if data.startswith(b"PAR1"):
        import pyarrow.parquet as pq

        typed = pq.read_table(io.BytesIO(data)).to_pydict()
        columns = {name: ["" if v is None else str(v) for v in cells] for name, cells in typed.items()}
    else:
        rows = list(
            csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=options.sep or ",")
        )
        columns = {
            cells[0].strip(): [cell.strip() for cell in cells[1:]] for cells in zip(*rows, strict=True)
        }
    if not columns:
        raise InputError(f"{path} is empty. Export it again.")
    return Table(
        Path(path).name,
        hashlib.sha256(data).hexdigest(),
        len(next(iter(columns.values()))),
        columns,
        {"format": "parquet" if data.startswith(b"PAR1") else "text"},
    )
