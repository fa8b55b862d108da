"""Compiling hot loops with numba, cached on disk wherever a cache can be written.

Loops take arrays and numbers, and must also run as plain Python, as they do under NUMBA_DISABLE_JIT. A cached loop
is checked against its own file, and those from which that file imports loops by name. Nothing here changes how numba
treats other code in the process.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.dispatcher import Dispatcher
from numba.core.runtime.nrt import rtsys
from numba.cpython.unsafe import numbers

from riqite_cli.engine.work import watcher

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))


def hot_loop(function: Function) -> Function:
    if _INTERPRETED:
        return _as_python(function)
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        compiled._cache = _DiskCache(function)
    except (RuntimeError, ValueError, OSError):  # numba found no folder that it may write to
        compiled._cache = _NoCache()
    return cast(Function, compiled)


def inner_loop(function: Function) -> Function:
    """A step that only hot loops call. It is cached with them, and needs no entry from Python."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


def _as_python(function: Function) -> Function:
    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        watcher.get().interpreting()
        # Compiled integers wrap round in silence, which the generator of draws relies on.
        with np.errstate(all="ignore"):
            return function(*arguments, **keywords)

    return cast(Function, run)


def _trailing_zeros(word: Any) -> Any:
    return type(word)((int(word) & -int(word)).bit_length() - 1)


trailing_zeros: Any = _trailing_zeros if _INTERPRETED else numbers.trailing_zeros
"""The place of a word's lowest set bit. Only loops may call it."""


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        watcher.get().compiling()


class _LabelledFiles(caching.IndexDataCacheFile):
    """Each build says what it was built from.

    numba writes its index before the build, and reuses file names. After a save that fails halfway, or two saves at
    once, the index can name a build of older source or for other types.
    """

    def save(self, key: Any, data: Any) -> None:
        try:
            self._load_index()
        except Exception:  # a damaged index would otherwise stop every later save
            self.flush()
        super().save(key, (self._label(key), data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[1] if entry and entry[0] == self._label(key) else None

    def _label(self, key: Any) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key


def _never_relative(locator: Any) -> Any:
    """Without a home folder, numba's path for the user's cache starts with a literal ~, in the working directory."""

    def ensure_cache_path(self: Any) -> None:
        if not os.path.isabs(self.get_cache_path()):
            raise OSError("there is no home folder")
        locator.ensure_cache_path(self)

    return type(locator.__name__, (locator,), {"ensure_cache_path": ensure_cache_path})


class _Folders(caching.CompileResultCacheImpl):
    # By name, since releases of numba differ in whether these classes are private.
    _locator_classes: ClassVar[list[Any]] = [  # type: ignore[misc]
        _never_relative(locator) if "UserWide" in locator.__name__ else locator
        for locator in caching.CompileResultCacheImpl._locator_classes
    ]


def _borrowed_from(function: Any) -> set[str]:
    """The other files whose loops may be built into this one. numba does not notice when they change."""
    loops = [value.py_func for value in function.__globals__.values() if isinstance(value, Dispatcher)]
    others = {loop.__code__.co_filename: loop for loop in loops if loop.__globals__ is not function.__globals__}
    return set(others).union(*map(_borrowed_from, others.values()))


def _digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


class _DiskCache(caching.FunctionCache):
    """A cache whose failures, such as a full disk, cost a compilation and not the run."""

    _impl_class = _Folders

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = (self._impl.locator.get_source_stamp(), *map(_digest, sorted(_borrowed_from(function))))
        self._cache_file = _LabelledFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, SciPy's BLAS included, which is a third of a short run.
        # A loop over arrays and numbers that is already built needs only the runtime.
        with suppress(Exception):
            rtsys.initialize(target_context)
            if built := self._load_overload(sig, target_context):
                return built
        watcher.get().compiling()
        target_context.refresh()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
