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
    earlier: str | None = None
    """Options that make an earlier commit do the same work. None if it has no such command."""
    baseline: str | None = None
    """Arguments of `benchmarks.baseline` for the same analysis."""
