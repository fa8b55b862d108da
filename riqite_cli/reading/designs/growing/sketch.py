"""A few sums over a table's rows, from which a later table can tell which of its rows differ.

It is an invertible Bloom lookup table. Each row is hashed and added to three cells. Taking one sketch from another
cancels the rows that they share, and a cell that is left with one row gives that row's hash. A sketch alone gives no
row away, since each cell adds up many. Nor do two sketches of different tables, since each has its own salt and so
nothing cancels.
"""

import base64
import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.hashes import Hashes, scrambled

_PARTS, _MOST_CELLS_A_PART, _FEWEST_ROWS_A_CELL = 3, 32, 16
# A cell holds four sums: of its rows, their keys, a check on the keys, and the hashes of their first column.
_SUMS = 4
# Keys this short leave room to add up many equal rows without overflow.
_KEY_BITS = 44


@dataclass(frozen=True)
class Difference:
    """How a table differs from an earlier one. Arrays have an entry for each of its rows."""

    new: Bools
    """The earlier table had fewer rows with these values."""
    beside_old: Bools
    """It shares its first column with a row that only the earlier table had."""


def sketch(table: Floats, salt: str) -> str | None:
    """The sums, as at most 4,096 letters. None if there are too few rows to hide each among the others."""
    width = min(len(table) // _FEWEST_ROWS_A_CELL, _MOST_CELLS_A_PART)
    if width < 2:
        return None
    return base64.b64encode(_cells(*_hashes(table, salt), width).astype("<u8").tobytes()).decode()


def difference(table: Floats, earlier: str, salt: str) -> Difference | None:
    """Compare with an `earlier` sketch. None if too many rows differ: over about 20, or fewer in a small table."""
    try:
        before = np.frombuffer(base64.b64decode(earlier), "<u8").reshape(_SUMS, _PARTS, -1)
    except ValueError:
        return None
    if not 0 < (width := before.shape[2]) <= _MOST_CELLS_A_PART:
        return None
    keys, firsts = _hashes(table, salt)
    cells = _cells(keys, firsts, width) - before
    new, beside_old = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for _ in range(_PARTS * width):
        if (found := _lone_row(cells)) is None:
            break
        copies, key, sums = found
        if copies > 0:
            new |= keys == key
        else:
            beside_old |= firsts * sums[0] == sums[3]
        for part in range(_PARTS):
            cells[:, part, _place(key, part, width)[0]] -= sums
    return None if cells.any() else Difference(new, beside_old)


def _lone_row(cells: Hashes) -> tuple[int, Hashes, Hashes] | None:
    """From a cell left with copies of one row: how many (negative for the earlier table), its key, and the sums."""
    for sums in cells.reshape(_SUMS, -1).T.copy():
        copies, total = sums.view(np.int64)[:2].tolist()
        if copies and total % copies == 0 and 0 <= total // copies < 2**_KEY_BITS:
            key = np.array([total // copies], np.uint64)
            if scrambled(key) * sums[0] == sums[2]:
                return copies, key, sums
    return None


def _hashes(table: Floats, salt: str) -> tuple[Hashes, Hashes]:
    """Each row's key, and the hash of its first column."""
    columns = table.view(np.uint64).T
    start = int.from_bytes(hashlib.sha256(salt.encode(errors="replace")).digest()[:8])
    keys = firsts = scrambled(columns[0] ^ np.uint64(start))
    for column in columns[1:]:
        keys = scrambled(keys ^ column)
    return keys >> np.uint64(64 - _KEY_BITS), firsts


def _cells(keys: Hashes, firsts: Hashes, width: int) -> Hashes:
    """The sketch as an array of (sum, part, cell). Sums wrap round at 2^64."""
    cells = np.zeros((_SUMS, _PARTS, width), np.uint64)
    terms = (np.ones_like(keys), keys, scrambled(keys), firsts)
    for part in range(_PARTS):
        place = _place(keys, part, width)
        for sums, term in zip(cells, terms, strict=True):
            np.add.at(sums[part], place, term)
    return cells


def _place(keys: Hashes, part: int, width: int) -> NDArray[np.int64]:
    return (keys.view(np.int64) >> (14 * part) & 0x3FFF) % width
