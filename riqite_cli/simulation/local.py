"""Running replications on this machine's cores."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed

from riqite_cli.engine.work import cores
from riqite_cli.simulation.replication import Records, Scenario, replicate

Piece = tuple[Scenario, range]
# Starting a worker takes about a second, so shorter work stays in this process unless --jobs says otherwise.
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
    if done == len(pieces):
        return
    workers = min(jobs or cores(), len(pieces) - done)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent) as pool:
        try:
            futures = {pool.submit(replicate, *pieces[index]): index for index in range(done, len(pieces))}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BaseException:
            for worker in multiprocessing.active_children():
                worker.kill()
            raise


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
