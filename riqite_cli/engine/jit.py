"""Compiling hot loops with numba, cached on disk wherever a cache can be written.

numba checks a cached loop against its own file alone, so a loop calls only loops in the same file.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from riqite_cli.engine.work import watcher

Function = TypeVar("Function", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """A cache whose failures, such as a full disk, cost a compilation and not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _Announcer(event.Listener):
    def on_start(self, event: Any) -> None:
        watcher.get().compiling()

    def on_end(self, event: Any) -> None:
        pass


def _spare_blas_import() -> None:
    """numba imports SciPy's linear algebra just to see whether it is there, a sixth of a short run. No loop uses it."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


event.register("numba:compile", _Announcer())
_spare_blas_import()


def hot_loop(function: Function) -> Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # numba raises RuntimeError when it finds no folder that it may write to.
    with suppress(RuntimeError):
        compiled._cache = _OptionalCache(function)
    return cast(Function, compiled)


def inner_loop(function: Function) -> Function:
    """A step that only hot loops call. It is cached with them, and needs no entry from Python."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))
