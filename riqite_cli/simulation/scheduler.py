"""Running replications on a Dask cluster. Dask gives a lost worker's pieces to the others."""

import asyncio
import logging
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from riqite_cli import __version__
from riqite_cli.problems import InputError
from riqite_cli.simulation.contenders import Records
from riqite_cli.simulation.replication import Finished, Piece, replicate

_CONNECT_SECONDS = 4
_REPLY_SECONDS = 30
PATIENCE_SECONDS = 30
"""How long to wait for a cluster that has no worker."""
_POLL_SECONDS = 0.1
# Log levels and warning filters belong to the whole process, so threads take turns to change and restore them.
_QUIETING = threading.Lock()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f'--scheduler {address}: Dask is not installed. Install it with: pip install ".[dask]"'
        ) from None

    async def greet() -> None:
        visitor = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, asynchronous=True)
        try:
            await asyncio.wait_for(visitor, _CONNECT_SECONDS)
        finally:
            await visitor.close(timeout=_CONNECT_SECONDS)

    try:
        # Dask's own timeout does not cover its handshake, which waits for ever on a port that is open and silent.
        # The greeting has a thread of its own, because in a notebook this one already runs an event loop.
        with _quiet(), ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, greet()).result()
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answered there ({str(error) or 'timed out'}). Start one with "
            "`dask scheduler` and pass the address that it prints."
        ) from error
    try:
        yield client
    finally:
        with _quiet(), suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what is reported here as one sentence."""
    logger = logging.getLogger("distributed")
    with _QUIETING, warnings.catch_warnings(action="ignore"):
        level = logger.level
        logger.setLevel(logging.CRITICAL + 1)
        try:
            yield
        finally:
            logger.setLevel(level)


def run_on_cluster(client: Any, address: str, pieces: Sequence[Piece]) -> Finished:
    """Run the pieces on the cluster's workers, and turn any failure into an InputError."""
    try:
        yield from _gather(client, address, pieces)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"--scheduler {address}: the cluster failed ({type(error).__name__}: {error}). Check that it is running, "
            f"and that the scheduler and every worker have {_releases()} installed."
        ) from error


def _gather(client: Any, address: str, pieces: Sequence[Piece]) -> Finished:
    pending = {
        index: client.submit(_replicate_alike, _releases(), piece, pure=False) for index, piece in enumerate(pieces)
    }
    staffed = time.monotonic()
    while pending:
        for index in [index for index, future in pending.items() if future.done()]:
            # A result that went down with its worker is computed again, and picked up later.
            with suppress(TimeoutError):
                yield index, pending[index].result(timeout=_CONNECT_SECONDS)
                del pending[index]
        if client.nthreads(callback_timeout=_REPLY_SECONDS):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > PATIENCE_SECONDS:
            raise InputError(
                f"--scheduler {address}: it has had no worker for {PATIENCE_SECONDS} seconds. "
                f"Start some with `dask worker {address}`."
            )
        time.sleep(_POLL_SECONDS)


def _releases() -> str:
    """What decides the numbers. numpy's generators may draw differently from one release to the next."""
    return f"riqite {__version__} and numpy {np.__version__}"


def _replicate_alike(releases: str, piece: Piece) -> list[Records]:
    if releases != _releases():
        raise RuntimeError(f"a worker has {_releases()}")
    return replicate(*piece)
