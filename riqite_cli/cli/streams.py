"""Standard output and error, which may be a terminal, a log, a closed pipe or not there at all."""

import io
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from riqite_cli.engine.work import Advance, Watcher
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

# Work that ends sooner than this shows no bar.
_PATIENCE_SECONDS = 0.7
_UNITS_OF_TIME = (("hours", 3600), ("minutes", 60), ("seconds", 1))


class _Closed(io.TextIOWrapper):
    """Stands in for a stream that the process was started without."""


def replace_closed_streams() -> None:
    """Python has None for a stream that was closed at the start. Put a stand-in in its place."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, _Closed(open(os.devnull, "wb"), encoding="utf-8"))  # noqa: SIM115


def write_out(text: str, *, needed: bool = False) -> None:
    """Write to standard output. A reader that has left, such as `head`, is no failure.

    Text is `needed` if it was asked for by name, and so may not be lost for want of a stream.
    """
    if needed and isinstance(sys.stdout, _Closed):
        raise InputError("standard output is closed, so the result can't be printed. Open it, or name a file.")
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output can't be written: {error.strerror}. Send it elsewhere.") from error


def tell(*lines: str) -> None:
    """Write to standard error, if anyone is there."""
    from riqite_cli.reports.render.terminal import fit

    try:
        sys.stderr.write("".join(fit(line, sys.stderr) + "\n" for line in lines))
        sys.stderr.flush()
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    # Python flushes the stream again on exit, and would change the exit code if that failed.
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class TerminalWatcher(Watcher):
    """Shows one bar for the outermost long task, and explains a long wait, also to a log."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._busy = False
        self._explained = False

    def expecting(self, work: str, seconds: float) -> None:
        unit, length = next((unit, length) for unit, length in _UNITS_OF_TIME if seconds >= 2 * length or length == 1)
        tell(f"Note: at this pace, {work} should take about {math.ceil(seconds / length):,} {unit}.")

    def compiling(self) -> None:
        self._explain("compiling riqite's inner loops. This takes some seconds, once, if they can be cached.")

    def interpreting(self) -> None:
        self._explain("NUMBA_DISABLE_JIT is set, so riqite's inner loops run hundreds of times slower. Unset it.")

    def _explain(self, wait: str) -> None:
        if not self._explained:
            self._explained = True
            tell(f"Note: {wait}")

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Advance]:
        if self._busy or not sys.stderr.isatty():
            yield lambda steps: None
            return
        self._busy = True
        started, done, ended = time.monotonic(), 0, False
        bar: Progress | None = None

        def advance(steps: int) -> None:
            nonlocal done, bar
            with self._lock:
                done += steps
                if bar is None and not ended and time.monotonic() - started > _PATIENCE_SECONDS:
                    bar = _start_bar(label, total)
                if bar:
                    bar.update(bar.task_ids[0], completed=done)

        try:
            yield advance
        finally:
            with self._lock:
                self._busy, ended = False, True
                if bar:
                    bar.stop()


def _start_bar(label: str, total: int) -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(label, total=total)
    bar.start()
    return bar
