"""Running replications on this machine's cores.

The workers are plain child interpreters. multiprocessing would run the caller's script again in each of them, fix
the process's start method and leave a resource tracker behind.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue

from riqite_cli.engine.work import cores
from riqite_cli.simulation.replication import Piece, Records, replicate

# Starting a worker takes about a second, so shorter work stays in this process unless a number of jobs was asked for.
_WORTH_SPLITTING_SECONDS = 3


def run_locally(pieces: Sequence[Piece], jobs: int | None) -> Iterator[tuple[int, Records]]:
    """Each piece's index and records, in any order."""
    done, started = 0, time.monotonic()
    # The first piece always runs here, so that the loops are compiled once and not by every worker.
    while done < len(pieces):
        yield done, replicate(*pieces[done])
        done += 1
        remaining = (time.monotonic() - started) / done * (len(pieces) - done)
        if (jobs or cores()) > 1 and (jobs or remaining > _WORTH_SPLITTING_SECONDS):
            break
    if done < len(pieces):
        yield from _run_on_workers(dict(list(enumerate(pieces))[done:]), min(jobs or cores(), len(pieces) - done))


def _run_on_workers(pieces: dict[int, Piece], n_workers: int) -> Iterator[tuple[int, Records]]:
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def run(piece: Piece) -> Records:
        worker = idle.get()
        try:
            return _ask(worker, piece)
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        threads = ThreadPoolExecutor(n_workers)
        # This runs last, when the workers have been killed and no thread waits for one.
        stack.callback(threads.shutdown, cancel_futures=True)
        for _ in range(n_workers):
            idle.put(stack.enter_context(_worker()))
        futures = {threads.submit(run, piece): index for index, piece in pieces.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()


@contextmanager
def _worker() -> Iterator["subprocess.Popen[bytes]"]:
    # It imports what this process would. In a session of its own it leaves Ctrl-C to this process.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OPENBLAS_NUM_THREADS": "1"} | environment,
        start_new_session=True,
    )
    with suppress(BrokenPipeError), worker:
        try:
            yield worker
        finally:
            worker.kill()


def _ask(worker: "subprocess.Popen[bytes]", piece: Piece) -> Records:
    assert worker.stdin and worker.stdout
    try:
        pickle.dump(piece, worker.stdin)
        worker.stdin.flush()
        answer: Records | Exception = pickle.load(worker.stdout)
    except (EOFError, OSError, pickle.UnpicklingError) as error:
        raise RuntimeError("a worker process ended early, perhaps for lack of memory") from error
    if isinstance(answer, Exception):
        raise answer
    return answer
