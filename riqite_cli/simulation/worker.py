"""A local worker process: pickled pieces come in on standard input, and their records go out on standard output."""

import os
import pickle
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from riqite_cli.simulation.replication import Piece, Records, replicate


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not reach the parent as an answer.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    pieces: SimpleQueue[Piece] = SimpleQueue()
    threading.Thread(target=_listen, args=(pieces,), daemon=True).start()
    while True:
        answer: Records | Exception
        try:
            answer = replicate(*pieces.get())
        except Exception as error:
            answer = error
        with suppress(BrokenPipeError):
            pickle.dump(answer, answers)
            answers.flush()


def _listen(pieces: SimpleQueue[Piece]) -> None:
    """The input ends when the parent does, even if it is killed. So does this process, in mid-piece."""
    try:
        while True:
            pieces.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
