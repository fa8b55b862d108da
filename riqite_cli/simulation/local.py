"""Running replications on this machine's cores. loky, unlike multiprocessing, never runs the caller's script again."""

import os
import signal
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager

from riqite_cli.engine.work import cores, start_as_worker
from riqite_cli.simulation.contenders import Records
from riqite_cli.simulation.replication import Finished, Piece, replicate

# Starting a worker takes about a second, so shorter work stays in this process unless a number of jobs was asked for.
_WORTH_SPLITTING_SECONDS = 3
# Enough that a worker has more to do while this process is busy with a piece of its own.
_PIECES_A_WORKER = 3


def run_locally(pieces: Sequence[Piece], jobs: int | None) -> Finished:
    """Run the pieces in this process, and move to worker processes as soon as that pays."""
    done, started = 0, time.monotonic()
    # The first piece always runs here, so that the loops are compiled once and not by every worker.
    while done < len(pieces):
        yield done, replicate(*pieces[done])
        done += 1
        remaining = (time.monotonic() - started) / done * (len(pieces) - done)
        if (jobs or cores()) > 1 and (jobs or remaining > _WORTH_SPLITTING_SECONDS):
            break
    if done < len(pieces):
        # This process takes one of the jobs, so there is one start fewer to wait for.
        n_workers = min((jobs or cores()) - 1, len(pieces) - done)
        yield from _run_beside_workers(deque(list(enumerate(pieces))[done:]), n_workers)


def _run_beside_workers(waiting: deque[tuple[int, Piece]], n_workers: int) -> Finished:
    from loky import FIRST_COMPLETED, BrokenProcessPool, ProcessPoolExecutor, wait

    threads = {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}
    pool = ProcessPoolExecutor(n_workers, initializer=start_as_worker, initargs=(os.getpid(),), env=threads)
    running: dict[Future[list[Records]], int] = {}
    try:
        while waiting or running:
            with _ctrl_c_held_back():
                # Near the end the workers get fewer, or this process would sit idle while they finish.
                while waiting and len(running) < min(_PIECES_A_WORKER, len(waiting)) * n_workers:
                    index, piece = waiting.popleft()
                    running[pool.submit(replicate, *piece)] = index
            if waiting:
                index, piece = waiting.popleft()
                yield index, replicate(*piece)
            for future in wait(running, timeout=0 if waiting else None, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenProcessPool as error:
        raise RuntimeError("a worker process ended early, perhaps for lack of memory") from error
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Workers that start meanwhile never hear Ctrl-C, to which each would answer with a traceback."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # loky would start it with the first worker, which lets Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
