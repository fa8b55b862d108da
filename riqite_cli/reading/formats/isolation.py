"""Runs the reader of a binary format in a child process.

On a damaged file a native library may crash, loop or take all memory. None of that can be caught in process.
multiprocessing and loky start no child inside a daemonic worker, and do not limit a child's memory.
"""

import contextlib
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.contents import Contents

Reader = Callable[[], Contents]
# Text is the reason why the reader failed.
_Answer = Contents | InputError | ImportError | str
_Child = tuple[int, IO[bytes]]

# The optional extra that installs each library.
_EXTRAS = {"python_calamine": "excel", "olefile": "excel", "pyreadstat": "stats-files", "rdata": "rds"}
_NEW_INTERPRETER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve_standard_input; serve_standard_input()"
)


def can_fork() -> bool:
    """A forked child starts at once and shares open files. But another thread may hold a lock that it needs."""
    return sys.platform == "linux" and threading.active_count() == 1


def isolated(read: Reader, name: str, kind: str, size: int, *, fork: bool) -> Contents:
    """Call `read` in a child process, within limits on time and memory. Without `fork`, `read` is pickled."""
    seconds = limits.READER_SECONDS + limits.READER_SECONDS_PER_MB * size / 1e6
    with (_forked if fork else _started)(read, seconds) as (pid, answers), _watched(pid, seconds) as breaches:
        try:
            answer: _Answer = pickle.load(answers)
        except (EOFError, pickle.UnpicklingError):
            answer = breaches[0] if breaches else "the reader crashed"
    if isinstance(answer, ImportError) and (library := str(answer.name).partition(".")[0]) in _EXTRAS:
        raise InputError(
            f"Reading {name} needs {library}, which is not installed. In your clone of riqite, "
            f'run: pip install ".[{_EXTRAS[library]}]". Or save the file as CSV.'
        )
    if isinstance(answer, InputError):
        raise answer
    if not isinstance(answer, Contents):
        raise InputError(
            f"{name} cannot be read as {kind}: {answer}. "
            "It may be damaged or cut short. Export it again, or save it as CSV."
        )
    return answer


@contextlib.contextmanager
def _forked(read: Reader, seconds: float) -> Iterator[_Child]:
    receiving, sending = os.pipe()
    with open(receiving, "rb") as answers:
        with open(sending, "wb") as sender, warnings.catch_warnings():
            # Python warns of forking beside NumPy's idle threads, which the child never uses.
            warnings.simplefilter("ignore", DeprecationWarning)
            if (pid := os.fork()) == 0:
                try:
                    answers.close()
                    _serve(read, sender, seconds)
                finally:
                    os._exit(0)
        try:
            yield pid, answers
        finally:
            _kill(pid)
            with contextlib.suppress(ChildProcessError):
                os.waitpid(pid, 0)


@contextlib.contextmanager
def _started(read: Reader, seconds: float) -> Iterator[_Child]:
    command = [sys.executable, "-P", "-c", _NEW_INTERPRETER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdin is not None and child.stdout is not None
        try:
            with contextlib.suppress(BrokenPipeError), child.stdin as request:
                pickle.dump(sys.path, request)
                pickle.dump((read, seconds), request)
            yield child.pid, child.stdout
        finally:
            child.kill()


def serve_standard_input() -> None:
    """What a new interpreter runs: it calls the reader that is pickled on its standard input."""
    with open(os.dup(1), "wb") as sender:
        os.dup2(2, 1)
        read, seconds = pickle.load(sys.stdin.buffer)
        _serve(read, sender, seconds)


@contextlib.contextmanager
def _watched(pid: int, seconds: float) -> Iterator[list[str]]:
    """Ends a child that passes a limit, after putting the reason in the list."""
    deadline = time.monotonic() + seconds
    ceiling = _resident_bytes(os.getpid()) + limits.MAX_READER_BYTES
    breaches: list[str] = []
    done = threading.Event()

    def watch() -> None:
        while not breaches and not done.wait(0.02):
            if time.monotonic() > deadline:
                breaches.append(f"the reader did not finish in {seconds:.0f} s")
            elif _resident_bytes(pid) > ceiling:
                breaches.append(f"it needs more than {limits.MAX_READER_BYTES:,} bytes of memory, which is the limit")
        if breaches:
            _kill(pid)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield breaches
    finally:
        done.set()
        watcher.join()


def _kill(pid: int) -> None:
    with contextlib.suppress(OSError):
        os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def _resident_bytes(pid: int) -> int:
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def _serve(read: Reader, sender: IO[bytes], seconds: float) -> None:
    _detach(seconds)
    answer: _Answer
    try:
        answer = read()
    except (InputError, ImportError) as error:
        answer = error
    except RecursionError:
        answer = "it nests lists or records too deeply"
    except Exception as error:
        # The libraries document no set of exceptions for damaged files, and raise nearly all.
        answer = f"the reader says {quoted(str(error) or type(error).__name__)}"
    with contextlib.suppress(OSError):
        pickle.dump(answer, sender)
        sender.flush()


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
