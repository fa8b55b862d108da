"""Sums of values over the treated units, for every assignment or for random ones.

Draw number b of a stream is a function of (key, b) alone, by the SplitMix64 generator, so no result
depends on how the draws are batched or on how many cores share them.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop, plus_four, trailing_zeros
from riqite_cli.engine.work import parallel_map, watcher

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.uint64(1)
_ALL = np.uint64(0xFFFFFFFFFFFFFFFF)
# Draws that pass over the values together, so that a long column is read from memory once for all.
_TOGETHER = 64
# Units a batch: about 20 ms of work, after which progress is shown and Ctrl-C is heard.
_BATCH_WORK = 20_000_000
_BATCH_DRAWS = 2048


def stream_key(seed: int, *purpose: int) -> np.uint64:
    """An independent stream for each purpose under one seed."""
    return np.uint64(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0])


def every_subset_sum(values: Floats, treated: int) -> Floats:
    """Column sums of `values` (unit, column) for every choice of treated units: (choice, column)."""
    size = len(values)
    chosen = min(treated, size - treated)
    sums = np.zeros((1, values.shape[1]))
    last = np.array([-1])
    for left in range(chosen, 0, -1):
        # Extend each partial choice by every later unit that leaves room for the rest.
        options = size - left - last
        parent = np.repeat(np.arange(len(last)), options)
        last = last[parent] + 1 + np.arange(len(parent)) - (np.cumsum(options) - options)[parent]
        sums = sums[parent] + values[last]
    return sums if chosen == treated else values.sum(axis=0) - sums


def every_total(parts: Iterable[Floats]) -> Floats:
    """Every way to add one row from each part: (way, column)."""
    first, *rest = parts
    for part in rest:
        first = (first[:, None, :] + part[None, :, :]).reshape(-1, first.shape[1])
    return first


def in_batches(draws: int, width: int, n_units: int, add: Callable[[int, Floats], None]) -> Floats:
    """Make (draw, column) on all cores. `add(first, batch)` adds to zeros the draws numbered from `first`."""
    size = max(_TOGETHER, min(_BATCH_DRAWS, _BATCH_WORK // n_units))
    # Columns are sorted one by one later, so each lies together in memory.
    totals = np.empty((draws, width), order="F")
    with watcher.get().task("Drawing assignments", draws) as advance:

        def fill(first: int) -> None:
            batch = np.zeros((min(size, draws - first), width))
            add(first, batch)
            totals[first : first + size] = batch
            advance(len(batch))

        parallel_map(fill, range(0, draws, size))
    return totals


class SubsetSampler:
    """Random choices of `treated` among the rows of `values` (unit, column).

    Each draw gives the sum of each column over the chosen units, then for each of the rising `cuts`
    the number of chosen units whose position is at least that cut.
    """

    def __init__(self, values: Floats, treated: int, cuts: Ints | None = None) -> None:
        size, self._columns = values.shape
        self._size, self._treated = size, treated
        self._cuts = np.zeros(0, np.int64) if cuts is None else cuts
        # A block holds four columns, which fit in one register. Its units come in whole groups of four.
        padded = np.pad(values, [(0, -size % 4), (0, -self._columns % 4)])
        by_block = padded.reshape(len(padded), -1, 4).transpose(1, 0, 2)
        self._blocks = np.ascontiguousarray(by_block, float).reshape(-1, 4 * len(padded))
        self._bits = size.bit_length() // 2 + 1
        self._chance = min(round(treated / size * 2**self._bits), 2**self._bits - 1)

    def draw(self, key: np.uint64, first: int, count: int) -> Floats:
        """Make `count` draws, numbered from `first`. A row holds a draw's column sums, and then its counts."""
        sums = np.zeros((len(self._blocks), 4 * count))
        counts = np.zeros((count, len(self._cuts)))
        masks = np.zeros((min(count, _TOGETHER), self._size // 64 + 1), np.uint64)
        chance = (self._size, self._treated, self._chance, self._bits)
        _draw_subsets(self._blocks, self._cuts, *chance, key, first, masks, sums, counts)
        by_draw = sums.reshape(-1, count, 4).transpose(1, 0, 2).reshape(count, -1)
        return np.hstack([by_draw[:, : self._columns], counts])


@inner_loop
def _mix(state: Any) -> Any:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inner_loop
def _count_bits(word: Any) -> Any:
    word = word - ((word >> _ONE) & np.uint64(0x5555555555555555))
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@inner_loop
def _choose(mask: Any, size: int, treated: int, chance: int, bits: int, state: Any) -> None:
    """Set `treated` of `size` bits, every choice being equally likely.

    Each bit is first set with probability chance / 2^bits, 64 at a time; then random bits are flipped
    until the count is right. Both steps treat all units alike, so the result is uniform.
    """
    lowest = trailing_zeros(chance) if chance else bits
    chosen = 0
    for index in range(len(mask)):
        word = np.uint64(0)
        for bit in range(lowest, bits):
            state += _GOLDEN
            word = word | _mix(state) if (chance >> bit) & 1 else word & _mix(state)
        if index == len(mask) - 1:
            word &= (_ONE << np.uint64(size & 63)) - _ONE
        mask[index] = word
        chosen += _count_bits(word)
    surplus = _ONE if chosen > treated else np.uint64(0)
    flips = abs(chosen - treated)
    while flips:
        state += _GOLDEN
        unit = _mix(state) % np.uint64(size)
        place, shift = unit >> np.uint64(6), unit & np.uint64(63)
        hit = ((mask[place] >> shift) ^ surplus ^ _ONE) & _ONE
        mask[place] ^= hit << shift
        flips -= 1 if hit else 0


@hot_loop
def _draw_subsets(
    blocks: Floats,
    cuts: Ints,
    size: int,
    treated: int,
    chance: int,
    bits: int,
    key: Any,
    first: int,
    masks: Any,
    sums: Floats,
    counts: Floats,
) -> None:
    for start in range(0, len(counts), _TOGETHER):
        together = min(_TOGETHER, len(counts) - start)
        for draw in range(together):
            _choose(masks[draw], size, treated, chance, bits, _mix(key + np.uint64(first + start + draw)))
            above, index = treated, 0
            for cut in range(len(cuts)):
                while index < cuts[cut] >> 6:
                    above -= _count_bits(masks[draw, index])
                    index += 1
                below = masks[draw, index] & ~(_ALL << np.uint64(cuts[cut] & 63))
                counts[start + draw, cut] = above - _count_bits(below)
        for block in range(len(blocks)):
            _add_chosen(blocks[block], masks[:together], sums[block][4 * start :])


@inner_loop
def _add_chosen(values: Floats, masks: Any, sums: Floats) -> None:
    """Add to each draw's `sums` the `values` of the units in its mask. Both are flat, with four columns a row.

    Four neighbouring units have 16 subsets. Their sums are listed once, and each draw looks its own up.
    """
    listed, nothing = np.zeros(16 * 16 * 4), (0.0, 0.0, 0.0, 0.0)  # (group of four in a word, subset, column)
    for index in range(masks.shape[1]):
        for group in range(min(16, len(values) // 16 - 16 * index)):
            for subset in range(1, 16):
                # A subset is its lowest unit, and a smaller subset that is already listed.
                rest = plus_four(nothing, listed, 64 * group + 4 * (subset & (subset - 1)))
                total = plus_four(rest, values, 256 * index + 16 * group + 4 * trailing_zeros(subset))
                for each in range(4):
                    listed[np.uint64(64 * group + 4 * subset + each)] = total[each]
        for draw in range(len(masks)):
            word, total = masks[draw, index], nothing
            for group in range(16):  # a fixed count is unrolled; groups past the end add their empty subset
                total = plus_four(total, listed, 64 * group + 4 * np.int64(word & np.uint64(15)))
                word >>= np.uint64(4)
            total = plus_four(total, sums, 4 * draw)
            for each in range(4):
                sums[np.uint64(4 * draw + each)] = total[each]


@hot_loop
def add_random_rows(rows: Floats, times: int, key: Any, first: int, totals: Floats) -> None:
    """Add to each draw's `totals` the sum of `times` rows, each picked at random."""
    n_rows = np.uint64(len(rows))
    # Pairs have two rows, and the remainder by a power of two needs no division.
    is_power_of_two = n_rows & (n_rows - _ONE) == 0
    for draw in range(len(totals)):
        state = _mix(key + np.uint64(first + draw))
        for _ in range(times):
            state += _GOLDEN
            row = _mix(state) & (n_rows - _ONE) if is_power_of_two else _mix(state) % n_rows
            for column in range(rows.shape[1]):
                totals[draw, column] += rows[row, column]
