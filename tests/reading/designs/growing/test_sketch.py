import numpy as np
import pytest

from riqite_cli.reading.designs.growing.sketch import difference, sketch


def table(n):
    return np.column_stack([np.arange(n) // 4, np.random.default_rng(0).normal(size=(n, 2))])


def test_changed_added_and_gone_rows_are_found():
    before = table(5000)
    after = np.vstack([np.delete(before, 4000, axis=0), [[7, 0, 0]] * 2])
    after[[10, 2000], 1] = 9
    found = difference(after, sketch(before[::-1].copy(), "a"), "a")
    assert np.flatnonzero(found.new).tolist() == [10, 2000, 4999, 5000]
    assert set(after[found.beside_old, 0]) == {2, 500, 1000}


def test_a_sketch_alone_gives_no_row_and_stays_small():
    assert sketch(table(31), "a") is None
    for n in (32, 100, 20_000):
        assert len(sketch(table(n), "a")) <= 4096
        assert difference(np.zeros((0, 3)), sketch(table(n), "a"), "a") is None


@pytest.mark.parametrize("earlier", ["", "not base 64", "AAAA", sketch(table(1000) + 1, "a"), sketch(table(1000), "b")])
def test_a_damaged_or_very_different_sketch_names_nothing(earlier):
    assert difference(table(1000), earlier, "a") is None
