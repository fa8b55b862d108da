"""Running one command at a time, from a checkout or from an earlier commit."""

import compileall
import math
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks import ROOT

RIQITE = ("-m", "riqite_cli")
_MOST_RUNS = 15


class Cost(NamedTuple):
    seconds: float
    gibibytes: float
    """The peak of the largest process."""

    def cells(self) -> list[str]:
        """Seconds and MiB, for a table."""
        return [f"{self.seconds:.2f}", f"{1024 * self.gibibytes:,.0f}"]


@dataclass(frozen=True)
class Run:
    """Python with these arguments, on the source in `tree`."""

    arguments: Sequence[str]
    tree: Path = ROOT
    limit: float = 900
    cache: Path | None = None
    python: str = sys.executable

    def once(self, cpu: bool) -> Cost:
        """A run that is stopped at the limit takes for ever."""
        environment = os.environ | {"PYTHONPATH": str(self.tree)}
        if self.cache:
            environment["NUMBA_CACHE_DIR"] = str(self.cache)
        command = [self.python, *self.arguments]
        with tempfile.TemporaryFile() as errors:
            started = time.perf_counter()
            child = subprocess.Popen(command, cwd=self.tree, stdout=subprocess.DEVNULL, stderr=errors, env=environment)
            stopper = threading.Timer(self.limit, child.kill)
            stopper.start()
            try:
                _, status, usage = os.wait4(child.pid, 0)
            finally:
                stopper.cancel()
            seconds = time.perf_counter() - started
            if seconds >= self.limit:
                return Cost(math.inf, math.inf)
            if status:
                errors.seek(0)
                sys.exit(f"{' '.join(command)} failed:\n{errors.read().decode()}")
        gibibytes = usage.ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
        return Cost(usage.ru_utime + usage.ru_stime if cpu else seconds, gibibytes)


def side_by_side(runs: Sequence[Run], cpu: bool, seconds: float) -> list[Cost]:
    """Each run's median, once the first has used `seconds`. They take turns, so that a busy moment slows all alike.

    A first round that had to compile a loop does not count.
    """
    cached = [_cached_loops(run) for run in runs]
    rounds = [[run.once(cpu) for run in runs]]
    if cached != [_cached_loops(run) for run in runs]:
        rounds = [[run.once(cpu) for run in runs]]
    while len(rounds) < _MOST_RUNS and sum(costs[0].seconds for costs in rounds) < seconds:
        rounds.append([run.once(cpu) for run in runs])
    return [statistics.median_low(costs) for costs in zip(*rounds, strict=True)]


def _cached_loops(run: Run) -> set[tuple[Path, int]]:
    return {(path, path.stat().st_mtime_ns) for path in (run.cache or run.tree / "riqite_cli").rglob("*.nbc")}


def export(commit: str, folder: Path) -> Path:
    """The package as it was at `commit`."""
    archive = subprocess.run(["git", "archive", commit, "riqite_cli"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"--against {commit}: {archive.stderr.decode().strip()}")
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def compile_bytecode(tree: Path) -> None:
    """pip does this for an installed copy, and a checkout may be barred from caching bytecode as it runs."""
    compileall.compile_dir(tree / "riqite_cli", quiet=1)
