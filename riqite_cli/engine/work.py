"""Spreading work over cores, and telling whoever watches how far it has come."""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Advance = Callable[[int], None]


class Watcher:
    """Hears about long work. This one ignores it; the command line installs one that shows it."""

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Advance]:
        """A piece of work of `total` steps. It yields a function to call with the steps that have been done."""
        yield lambda steps: None

    def expecting(self, work: str, seconds: float) -> None:
        """The work that is left should take about this long."""

    def compiling(self) -> None:
        """A hot loop is being compiled, because no cached copy was found."""

    def interpreting(self) -> None:
        """A hot loop runs as plain Python, because numba is switched off."""


_SILENT = Watcher()
watcher: ContextVar[Watcher] = ContextVar("watcher", default=_SILENT)
_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def cores() -> int:
    """How many processor cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def quietly_on_one_thread() -> Iterator[None]:
    """Show no progress and start no threads, in work that is itself one of many pieces, such as a replication."""
    watching, threads = watcher.set(_SILENT), _threads.set(1)
    try:
        yield
    finally:
        watcher.reset(watching)
        _threads.reset(threads)


def tune_memory() -> None:
    """Make the whole process quicker at getting and freeing memory. Only a process of riqite's own may call it."""
    # Importing numba makes many objects and no garbage; looking for some costs a fifth of a short run.
    gc.set_threshold(500_000)
    # Once it has freed a block this large, glibc keeps freed arrays for reuse, and need not fetch their pages again.
    bytes(30_000_000)


def start_as_worker(parent: int) -> None:
    """Prepare a worker process. Left to itself, one whose parent was killed would wait for work for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(0)

    tune_memory()
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `function` on threads, keeping the order. It pays where the work releases the GIL."""
    pending = list(items)
    threads = min(_threads.get() or cores(), len(pending))
    if threads <= 1:
        return [function(item) for item in pending]
    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(copy_context().run, function, item) for item in pending]
        return [future.result() for future in futures]
    finally:
        # Not waiting lets Ctrl-C through at once.
        pool.shutdown(wait=False, cancel_futures=True)
