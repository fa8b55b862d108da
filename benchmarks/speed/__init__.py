"""Whole commands, timed, with their peak memory: `make bench`.

Each module here that has a list `JOBS` adds its rows. Such a module imports nothing heavier than numpy at its top,
because a command's peak memory starts from that of the process that started it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Job:
    name: str
    command: str
    """What follows `riqite`. A word is a file if `files` has it, or if it ends in .csv: one of the public data."""
    files: Mapping[str, Callable[[Path], None]] = field(default_factory=dict)
    """Synthetic files by name, each with the function that writes it. Jobs share a file of the same name."""
    seconds: float | None = None
    gibibytes: float | None = None
    times: tuple[float, str] | None = None
    """At most this many times as long as the job of this name, in the same run."""
    is_new: bool = False
    """The earlier commit is not run: it lacks the options, or would take minutes."""
    faster: float | None = None
    """At least this many times as fast as the last release, in no more memory."""
    is_long: bool = False
    """Left out, unless it is asked for."""
    peer: tuple[float, str] | None = None
    """At least this many times as fast as `benchmarks/dualbounds_peer.py` with these arguments."""
    baseline: str | None = None
    """Arguments of `benchmarks.baseline` for the same analysis."""
