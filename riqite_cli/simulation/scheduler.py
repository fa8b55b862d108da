"""Running replications on a Dask cluster. Dask gives a lost worker's pieces to the others."""

import asyncio
import logging
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from riqite_cli import __version__
from riqite_cli.problems import InputError
from riqite_cli.simulation.local import Piece
from riqite_cli.simulation.replication import Records, replicate

_CONNECT_SECONDS = 4
_REPLY_SECONDS = 30
PATIENCE_SECONDS = 30
"""How long to wait for a cluster that has no worker."""
_POLL_SECONDS = 0.1


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install ".[dask]"') from None
    # Dask logs tracebacks for what is reported here as one sentence.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)

    async def greet() -> None:
        async with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, asynchronous=True):
            pass

    try:
        with warnings.catch_warnings(action="ignore"):
            # Dask's own timeout does not cover its handshake, which waits for ever on a port that is open and silent.
            asyncio.run(asyncio.wait_for(greet(), _CONNECT_SECONDS))
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answered there ({str(error) or 'timed out'}). Start "
            "one with `dask scheduler` and pass the address that it prints, or use --jobs."
        ) from error
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)


def run_on_cluster(client: Any, address: str, pieces: Sequence[Piece]) -> Iterator[tuple[int, Records]]:
    """Each piece's index and records, in any order."""
    try:
        pending = {
            index: client.submit(_replicate_alike, __version__, piece, pure=False) for index, piece in enumerate(pieces)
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
                    f"--scheduler {address} has had no worker for {PATIENCE_SECONDS} seconds. Start some with "
                    f"`dask worker {address}`."
                )
            time.sleep(_POLL_SECONDS)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"--scheduler {address}: the cluster failed ({type(error).__name__}: {error}). Check that it is running, "
            f"and that the scheduler and every worker have riqite {__version__} installed."
        ) from error


def _replicate_alike(version: str, piece: Piece) -> Records:
    if version != __version__:
        raise RuntimeError(f"a worker has riqite {__version__}")
    return replicate(*piece)
