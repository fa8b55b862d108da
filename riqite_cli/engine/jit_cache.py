"""A quicker and sturdier disk cache for compiled loops than numba's own. Only this uses numba's private names."""

import hashlib
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core import caching
from numba.core.runtime.nrt import rtsys

from riqite_cli.engine.work import watcher


def attach(compiled: Any, borrowed: Collection[str]) -> None:
    """Cache a loop that is also built from the files `borrowed`. Raises where numba is not as this module expects."""
    if not isinstance(compiled._cache, caching.NullCache):
        raise TypeError("numba keeps a loop's cache elsewhere")
    try:
        compiled._cache = _DiskCache(compiled.py_func, borrowed)
    except (RuntimeError, ValueError, OSError):  # numba found no folder that it may write to
        compiled._cache = _NoCache()


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        watcher.get().compiling()


class _LabelledFiles(caching.IndexDataCacheFile):
    """Each build says what it was built from.

    numba writes its index before the build, and reuses file names. After a save that fails halfway, or two saves at
    once, the index can name a build of older source or for other types.
    """

    def __init__(self, cache_path: str, filename_base: str, source_stamp: Any) -> None:
        super().__init__(cache_path, filename_base, source_stamp)
        self._origin = numba.__version__, source_stamp

    def save(self, key: Any, data: Any) -> None:
        try:
            super().load(key)
        except Exception:  # a damaged index would otherwise stop every later save
            self.flush()
        super().save(key, ((self._origin, key), data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[1] if entry and entry[0] == (self._origin, key) else None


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


class _DiskCache(caching.FunctionCache):
    """A cache whose failures, such as a full disk, cost a compilation and not the run."""

    _impl_class = _Folders

    def __init__(self, function: Callable[..., Any], borrowed: Collection[str]) -> None:
        super().__init__(function)
        digests = (hashlib.sha256(Path(path).read_bytes()).digest() for path in sorted(borrowed))
        stamp = (self._impl.locator.get_source_stamp(), *digests)
        if not isinstance(self._cache_file, caching.IndexDataCacheFile):
            raise TypeError("numba keeps a cache's files elsewhere")
        self._cache_file = _LabelledFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            if built := self._load_quickly(sig, target_context):
                return built
        watcher.get().compiling()
        target_context.refresh()
        return None

    def _load_quickly(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it can compile, SciPy's BLAS included, which is a third of a short run.

        A loop over arrays and numbers that is already built needs only the runtime.
        """
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
