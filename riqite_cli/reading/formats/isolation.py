"""Runs the reader of a binary format in a child process.

On a damaged file a native library may crash, loop or take all memory. None of that can be caught in process.
"""

import contextlib
import faulthandler
import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.contents import Contents

# A forked child starts at once and shares open files. Elsewhere forking is unsafe, and `read` is pickled.
FORKS = sys.platform == "linux"


def isolated(read: Callable[[], Contents], name: str, kind: str, size: int) -> Contents:
    seconds = limits.READER_SECONDS + limits.READER_SECONDS_PER_MB * size / 1e6
    context = multiprocessing.get_context("fork") if FORKS else multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(read, sender, seconds), daemon=True)
    with warnings.catch_warnings():
        # Python warns of forking beside NumPy's idle threads, which the child never uses.
        warnings.simplefilter("ignore", DeprecationWarning)
        child.start()
    sender.close()
    try:
        answer = _await(receiver, child.pid or 0, seconds)
    finally:
        child.kill()
        child.join()
        receiver.close()
    if isinstance(answer, InputError):
        raise answer
    if isinstance(answer, str):
        raise InputError(
            f"{name} cannot be read as {kind}: {answer}. "
            "It may be damaged or cut short. Export it again, or save it as CSV."
        )
    return answer


def _await(receiver: Connection, pid: int, seconds: float) -> Contents | InputError | str:
    deadline = time.monotonic() + seconds
    ceiling = _resident_bytes(os.getpid()) + limits.MAX_READER_BYTES
    while not receiver.poll(0.02):
        if time.monotonic() > deadline:
            return f"the reader did not finish in {seconds:.0f} s"
        if _resident_bytes(pid) > ceiling:
            return f"it needs more than {limits.MAX_READER_BYTES:,} bytes of memory, which is the limit"
    try:
        answer: Contents | InputError | str = receiver.recv()
    except (EOFError, OSError):
        return "the reader crashed"
    return answer


def _resident_bytes(pid: int) -> int:
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def _serve(read: Callable[[], Contents], sender: Connection, seconds: float) -> None:
    _detach(seconds)
    answer: Contents | InputError | str
    try:
        answer = read()
    except InputError as error:
        answer = error
    except Exception as error:
        # The libraries document no set of exceptions for damaged files, and raise nearly all.
        answer = f"the reader says {quoted(str(error) or type(error).__name__)}"
    with contextlib.suppress(OSError):
        sender.send(answer)


def _detach(seconds: float) -> None:
    """Leave no output or core file, and end even if the parent is killed first."""
    faulthandler.disable()
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    silence = os.open(os.devnull, os.O_WRONLY)
    for descriptor, stream in ((1, sys.__stdout__), (2, sys.__stderr__)):
        # If the stream was closed at the start, its number may now be the data file's.
        if stream is not None:
            os.dup2(silence, descriptor)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(seconds) + 5)
