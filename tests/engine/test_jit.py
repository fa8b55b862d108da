"""What the compiled loops assume of numba: its cache, its switches, and that other code is left alone."""

import importlib.util
import os
import pwd
import subprocess
import sys

import numba
import pytest
from numba.core import caching
from trials import ROOT

from riqite_cli.engine import jit_cache, work

# Two versions differ in a constant alone, which is no part of the bytecode that numba's index goes by.
SOURCE = "from riqite_cli.engine.jit import hot_loop\n\n@hot_loop\ndef add(x):\n    return x + {}\n"


class Ear(work.Watcher):
    compilations = 0

    def compiling(self):
        self.compilations += 1


def imported(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def ear():
    token = work.watcher.set(Ear())
    yield work.watcher.get()
    work.watcher.reset(token)


@pytest.fixture
def loop(tmp_path, monkeypatch):
    """Load a loop that adds a number, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(number):
        path = tmp_path / "loops.py"
        if not path.exists() or path.read_text() != SOURCE.format(number):
            path.write_text(SOURCE.format(number))
        monkeypatch.setitem(sys.modules, "loops", imported(path))
        return sys.modules["loops"].add

    return load


def test_a_save_that_fails_halfway_never_brings_back_an_older_build(loop, ear, monkeypatch):
    def full_disk(*arguments):
        raise OSError("No space left on device")

    assert loop(1)(0) == 1
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full_disk)
        assert loop(20)(0) == 20
    assert (loop(20)(0), ear.compilations) == (20, 3)
    assert (loop(20)(0), ear.compilations) == (20, 3)


def test_a_loop_is_built_anew_when_one_that_it_calls_changes_in_another_file(loop, tmp_path, monkeypatch):
    (tmp_path / "caller.py").write_text("from loops import add\n" + SOURCE.replace("add", "call").format("add(0)"))
    for number in (1, 20):
        loop(number)
        monkeypatch.setitem(sys.modules, "caller", imported(tmp_path / "caller.py"))
        assert sys.modules["caller"].call(0) == number


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_costs_one_compilation(suffix, loop, ear, tmp_path):
    loop(1)(0)
    (damaged,) = tmp_path.rglob(f"*.{suffix}")
    damaged.write_bytes(damaged.read_bytes()[:40])
    assert (loop(1)(0), loop(1)(0), ear.compilations) == (1, 1, 2)


@pytest.mark.parametrize("environment", [{}, {"XDG_CACHE_HOME": ""}])
def test_without_a_home_nothing_is_cached_in_the_working_directory(environment, loop, ear, tmp_path, monkeypatch):
    def unknown_user(number):
        raise KeyError(number)

    (tmp_path / "__pycache__").touch()  # a file where the folder would be made stops even root
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr(pwd, "getpwuid", unknown_user)
    assert (loop(1)(0), ear.compilations) == (1, 1)
    assert os.listdir() == []


def test_a_read_only_install_is_cached_in_the_home_folder(loop, ear, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path / "home")})
    assert (loop(1)(0), loop(1)(0), ear.compilations) == (1, 1, 1)
    assert list((tmp_path / "home").rglob("*.nbc"))


def lose_a_module(patch):
    patch.delitem(sys.modules, jit_cache.__name__)
    patch.setitem(sys.modules, "numba.core.runtime.nrt", None)


def lose_a_class(patch):
    patch.delitem(sys.modules, jit_cache.__name__)
    patch.delattr(caching, "CompileResultCacheImpl")


def change_a_signature(patch):
    patch.setattr(jit_cache._LabelledFiles, "__init__", lambda self: None)


@pytest.mark.slow
@pytest.mark.parametrize("move", [lose_a_module, lose_a_class, change_a_signature])
def test_the_public_cache_stands_in_if_private_names_move(move, loop, tmp_path, monkeypatch):
    loop(300)(0)  # numba itself must have all its modules before one is hidden
    (tmp_path / "caller.py").write_text("from loops import add\n" + SOURCE.replace("add", "call").format("add(0)"))
    for number in (1, 20):
        with monkeypatch.context() as patch:
            move(patch)
            first, again = loop(number), loop(number)
            caller = imported(tmp_path / "caller.py")
        assert type(first._cache) is caching.FunctionCache
        assert (first(0), again(0), caller.call(0)) == (number, number, number)
        assert (len(first.stats.cache_hits), len(again.stats.cache_hits)) == (0, 1)


def test_a_cached_loop_still_loads_if_a_private_name_fails_only_in_use(loop, ear, monkeypatch):
    monkeypatch.setattr(jit_cache, "rtsys", object())
    assert (loop(1)(0), loop(1)(0), ear.compilations) == (1, 1, 1)


USERS_CODE = """
import numba, numpy as np
from riqite_cli.engine import subsets, work

subsets.add_random_rows(np.ones((1, 1)), 1, np.uint64(0), 0, np.zeros((1, 1)))

class Loud(work.Watcher):
    def compiling(self):
        print("heard")

work.watcher.set(Loud())
print(numba.njit(lambda x: np.dot(x, x))(np.ones(3)), numba.np.arraymath._HAVE_BLAS)
"""


@pytest.mark.slow
def test_a_users_own_numba_code_has_blas_and_is_not_announced():
    finished = subprocess.run([sys.executable, "-c", USERS_CODE], cwd=ROOT, capture_output=True, text=True, check=False)
    assert finished.stdout == "3.0 True\n", finished.stderr
