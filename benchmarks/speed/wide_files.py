"""What the checks of the design cost on a million rows and 200 columns.

They cannot be switched off, so each file has a twin in which they find nothing to look at: in text the other columns
have no names, and in Parquet they are absent.
"""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed import Job

ROWS, OTHER_COLUMNS = 1_000_000, 197
_BATCH = 50_000


def _other_columns() -> dict[str, np.ndarray]:
    """One batch of answers, counts, labels and measurements, which every batch repeats."""
    generator = np.random.default_rng(1)
    kinds = [
        lambda: generator.integers(0, 2, _BATCH),
        lambda: generator.integers(1, 6, _BATCH),
        lambda: generator.integers(18, 90, _BATCH),
        lambda: generator.choice(list("ABCDEF"), _BATCH),
        lambda: generator.normal(5, 1, _BATCH).round(1),
    ]
    return {f"x{n}": kinds[n % len(kinds)]() for n in range(OTHER_COLUMNS)}


def _batches():
    generator = np.random.default_rng(0)
    for start in range(0, ROWS, _BATCH):
        treated = generator.integers(0, 2, _BATCH)
        outcome = (generator.normal(size=_BATCH) + treated).round(3)
        yield {"treatment": treated, "outcome": outcome, "id": np.arange(start, start + _BATCH)}


def _write_text(path: Path, checked: bool) -> None:
    others = _other_columns()
    ends = [",".join(row) for row in zip(*(map(str, column) for column in others.values()), strict=True)]
    with path.open("w") as file:
        print("treatment", "outcome", *(name * checked for name in ["id", *others]), sep=",", file=file)
        for batch in _batches():
            rows = zip(*(column.tolist() for column in batch.values()), ends, strict=True)
            file.writelines("{},{},{},{}\n".format(*row) for row in rows)


def _write_parquet(path: Path, checked: bool) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    others = {name: pa.array(column) for name, column in _other_columns().items()}
    table = pa.concat_tables(pa.table(batch | others) for batch in _batches())
    pq.write_table(table if checked else table.select(["treatment", "outcome"]), path)


def _jobs(title: str, suffix: str, write) -> list[Job]:
    plain, wide, twin = f"unchecked.{suffix}", f"wide.{suffix}", f"wide {title}, nothing to check"
    return [
        Job(twin, f"bounds {plain}", {plain: partial(write, checked=False)}, is_long=True),
        Job(
            f"1,000,000 × 200, {title}",
            f"bounds {wide}",
            {wide: partial(write, checked=True)},
            times=(1.2, twin),
            is_long=True,
        ),
    ]


JOBS = [*_jobs("CSV", "csv", _write_text), *_jobs("Parquet", "parquet", _write_parquet)]
