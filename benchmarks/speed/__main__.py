"""Time whole commands, with peak memory, and print a Markdown table. Jobs whose public data are absent are skipped."""

import argparse
import math
import multiprocessing
import pkgutil
import shlex
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks import ROOT, SHARED
from benchmarks.speed import Job
from benchmarks.speed.measure import RIQITE, Cost, Run, compile_bytecode, export, side_by_side

MOST_TIMES_EARLIER = 1.1
FIRST_RUNS = {
    "without strata": "bounds sample_data/complete.csv",
    "with strata": "bounds sample_data/stratified.csv",
    "on STAR": "bounds sample_data/star_kindergarten.csv -t class_type --treated small --control reg -y math -s school",
}


def every_job() -> list[Job]:
    names = sorted(module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    modules = [import_module(f"benchmarks.speed.{name}") for name in names if name != "__main__"]
    return [job for module in modules for job in getattr(module, "JOBS", ())]


def chosen(jobs: list[Job], only: list[str]) -> list[Job]:
    """The jobs asked for, each after the one that it is compared with."""
    by_name, ordered = {job.name: job for job in jobs}, {}
    if len(by_name) < len(jobs):
        sys.exit("Two jobs have the same name.")

    def add(job: Job) -> None:
        if job.times:
            add(by_name[job.times[1]])
        ordered.setdefault(job.name, job)

    for job in jobs:
        if not only or any(text in job.name for text in only):
            add(job)
    return list(ordered.values())


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch = options, scratch
        self._earlier = export(options.against, scratch / "earlier") if options.against else None
        self._seconds: dict[str, float] = {}
        self.missed: list[str] = []
        for tree in filter(None, (ROOT, self._earlier)):
            compile_bytecode(tree)

    def header(self) -> list[str]:
        extra = [f"× {self._options.against}"] * bool(self._earlier) + ["baseline"] * bool(self._options.patience)
        return ["job", "CPU s" if self._options.cpu else "s", "MiB", "target", *extra]

    def row(self, job: Job) -> list[str] | None:
        arguments = self._located(job.command, job)
        if arguments is None:
            return None
        runs = [Run([*RIQITE, *arguments])]
        if self._earlier and job.earlier is not None:
            runs.append(Run([*RIQITE, *arguments, *job.earlier.split()], self._earlier))
        cost, *before = side_by_side(runs, self._options.cpu, self._options.repeat)
        cells = [job.name, f"{cost.seconds:.2f}", f"{1024 * cost.gibibytes:.0f}", self._targets(job, cost)]
        self._seconds[job.name] = cost.seconds
        if self._earlier:
            ratio = cost.seconds / before[0].seconds if before else None
            cells.append("" if ratio is None else self._judged(job, f"{ratio:.2f}", ratio <= MOST_TIMES_EARLIER))
        if self._options.patience:
            cells.append(self._baseline(job, cost) if job.baseline else "")
        return cells

    def _targets(self, job: Job, cost: Cost) -> str:
        targets = [] if math.isfinite(cost.seconds) else [self._judged(job, "to finish", False)]
        for most, actual, unit in zip((job.seconds, job.gibibytes), cost, ("s", "GiB"), strict=True):
            if most:
                targets.append(self._judged(job, f"≤{most:g}{unit}", actual <= most))
        if job.times:
            most, other = job.times
            ratio = cost.seconds / self._seconds[other]
            named = "" if other == next(reversed(self._seconds)) else f" ({other})"
            targets.append(self._judged(job, f"{ratio:.2f}×≤{most:g}×{named}", ratio <= most))
        return ", ".join(targets)

    def _judged(self, job: Job, text: str, met: bool) -> str:
        if not met:
            self.missed.append(job.name)
        return text if met else f"{text} MISSED"

    def _baseline(self, job: Job, cost: Cost) -> str:
        patience = self._options.patience
        run = Run(["-m", "benchmarks.baseline", *self._located(job.baseline, job)], limit=patience)
        seconds = run.once(self._options.cpu).seconds
        return f"{'>' * (seconds > patience)}{min(seconds, patience) / cost.seconds:.1f}×"

    def _located(self, command: str, job: Job) -> list[str] | None:
        arguments = []
        for word in shlex.split(command):
            if word in job.files:
                word = str(self._written(word, job))
            elif word.endswith(".csv"):
                path = (ROOT if word.startswith("sample_data/") else self._options.data.resolve()) / word
                if not path.exists():
                    return None
                word = str(path)
            arguments.append(word)
        return arguments

    def _written(self, name: str, job: Job) -> Path:
        path = self._scratch / name
        if not path.exists():
            # In its own process, so that this one stays small.
            writer = multiprocessing.get_context("fork").Process(target=job.files[name], args=(path,))
            writer.start()
            writer.join()
            if writer.exitcode:
                sys.exit(f"{name} could not be written.")
        return path

    def first_run(self, command: str) -> float:
        """By how many seconds a run that compiles outlasts the next."""
        run = Run([*RIQITE, *command.split()], cache=Path(tempfile.mkdtemp(dir=self._scratch)))
        cold, warm = (run.once(self._options.cpu).seconds for _ in range(2))
        return cold - warm


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED / "data", help="the public data files")
    parser.add_argument("--only", action="append", help="run the jobs whose name holds this text; may be repeated")
    parser.add_argument("--against", metavar="COMMIT", help="run this commit too, on the jobs that it can do")
    parser.add_argument("--patience", type=float, default=0, help="run the plain baseline, for at most these seconds")
    parser.add_argument("--repeat", type=float, default=3, help="run a job again until it has taken these seconds")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a machine that is busy")
    options = parser.parse_args()
    jobs = chosen(every_job(), options.only or [])
    if not jobs:
        parser.error("--only matches no job")
    skipped = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        print(f"|{'|'.join(bench.header())}|\n{'|---' * len(bench.header())}|")
        for job in jobs:
            if cells := bench.row(job):
                print(f"|{'|'.join(cells)}|", flush=True)
            else:
                skipped.append(job.name)
        if not options.only:
            waits = (f"{bench.first_run(command):.0f} s {name}" for name, command in FIRST_RUNS.items())
            print(f"\nA first run of `bounds` adds {', '.join(waits)}.")
    if skipped:
        print(f"\nSkipped, for want of the files in {options.data}: {'; '.join(skipped)}.")
    sys.exit(f"Targets missed: {'; '.join(dict.fromkeys(bench.missed))}." if bench.missed else 0)


if __name__ == "__main__":
    main()
