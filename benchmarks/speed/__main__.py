"""Time whole commands, with peak memory, and print Markdown tables. Jobs whose public data are absent are skipped."""

import argparse
import multiprocessing
import pkgutil
import shlex
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from benchmarks import ROOT, SHARED
from benchmarks.speed import Job
from benchmarks.speed.measure import RIQITE, Cost, Run, compile_bytecode, export, side_by_side
from benchmarks.speed.tables import Target, print_for_manual, print_targets

RELEASE = "7c779d8"
MOST_TIMES_EARLIER = 1.1
PEER = ROOT / "benchmarks" / "dualbounds_peer.py"
FIRST_RUNS = {
    "without strata": "bounds sample_data/complete.csv",
    "with strata": "bounds sample_data/stratified.csv",
    "on STAR": "bounds sample_data/star_kindergarten.csv -t class_type --treated small --control reg -y math -s school",
}


def every_job() -> list[Job]:
    names = sorted(module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    modules = [import_module(f"benchmarks.speed.{name}") for name in names if name != "__main__"]
    return [job for module in modules for job in getattr(module, "JOBS", ())]


def chosen(jobs: list[Job], only: list[str], *, long_too: bool) -> list[Job]:
    """The jobs asked for, each after the one that it is compared with."""
    by_name, ordered = {job.name: job for job in jobs}, {}
    if len(by_name) < len(jobs):
        sys.exit("Two jobs have the same name.")

    def add(job: Job) -> None:
        if job.times:
            add(by_name[job.times[1]])
        ordered.setdefault(job.name, job)

    for job in jobs:
        is_wanted = any(text in job.name for text in only) if only else long_too or not job.is_long
        if is_wanted:
            add(job)
    return list(ordered.values())


class Bench:
    """Runs the jobs, and keeps what each cost and how it stands to its targets."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch = options, scratch
        self._earlier = export(options.against, scratch / "earlier") if options.against else None
        self.costs: dict[str, Cost] = {}
        self._runs: dict[str, Run] = {}
        self.targets: list[Target] = []
        for tree in filter(None, (ROOT, self._earlier)):
            compile_bytecode(tree)

    def header(self) -> list[str]:
        columns = ["job", "CPU seconds" if self._options.cpu else "seconds", "MiB"]
        if self._earlier:
            columns += [f"seconds at {self._options.against}", f"MiB at {self._options.against}"]
        return [*columns, "seconds of the plain baseline"] if self._options.patience else columns

    def row(self, job: Job) -> list[str] | None:
        """Run a job. None if its data are absent."""
        arguments = self._located(job.command, job)
        if arguments is None:
            return None
        self._runs[job.name] = Run([*RIQITE, *arguments])
        runs = {"now": self._runs[job.name]}
        if job.times:  # measured again, so that a busy moment slows both jobs alike
            runs["other"] = self._runs[job.times[1]]
        if self._earlier and not job.is_new:
            runs["earlier"] = Run([*RIQITE, *arguments], self._earlier)
        if self._options.peer and job.peer:
            runs["peer"] = Run([str(PEER), *self._located(job.peer[1], job)], python=self._options.peer)
        costs = dict(zip(runs, side_by_side(list(runs.values()), self._options.cpu, self._options.repeat), strict=True))
        self.costs[job.name] = costs["now"]
        self.targets += self._targets(job, **costs)
        cells = [job.name, *costs["now"].cells()]
        if self._earlier:
            cells += costs["earlier"].cells() if "earlier" in costs else ["", ""]
        return [*cells, self._baseline(job)] if self._options.patience else cells

    def _targets(
        self, job: Job, now: Cost, earlier: Cost | None = None, peer: Cost | None = None, other: Cost | None = None
    ) -> Iterator[Target]:
        yield Target(job.name, "seconds", now.seconds, most=job.seconds or Run.limit, is_routine=not job.seconds)
        if job.gibibytes:
            yield Target(job.name, "GiB", now.gibibytes, most=job.gibibytes)
        if other and job.times:
            most, name = job.times
            yield Target(job.name, f'times as long as "{name}"', now.seconds / other.seconds, most=most)
        if peer and job.peer:
            yield Target(job.name, "times as fast as dualbounds", peer.seconds / now.seconds, least=job.peer[0])
        if earlier is None:
            return
        commit, ratio = self._options.against, now.seconds / earlier.seconds
        yield Target(job.name, f"times as long as {commit}", ratio, most=MOST_TIMES_EARLIER, is_routine=True)
        if job.faster and commit == RELEASE:
            yield Target(job.name, f"times as fast as {commit}", 1 / ratio, least=job.faster)
            yield Target(job.name, f"times the memory of {commit}", now.gibibytes / earlier.gibibytes, most=1)

    def _baseline(self, job: Job) -> str:
        if not job.baseline:
            return ""
        patience = self._options.patience
        run = Run(["-m", "benchmarks.baseline", *self._located(job.baseline, job)], limit=patience)
        seconds = run.once(self._options.cpu).seconds
        return f"over {patience:g}" if seconds > patience else f"{seconds:.2f}"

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
    parser.add_argument("--all", action="store_true", help="run the long jobs too, and time a first run")
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help='run this commit too; "" for none')
    parser.add_argument("--peer", metavar="PYTHON", help="run dualbounds too, in this Python, which must have it")
    parser.add_argument("--patience", type=float, default=0, help="run the plain baseline, for at most these seconds")
    parser.add_argument("--repeat", type=float, default=2, help="run a job again until it has taken these seconds")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a machine that is busy")
    options = parser.parse_args()
    jobs = chosen(every_job(), options.only or [], long_too=options.all)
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
        if options.all and not options.only:
            waits = (f"{bench.first_run(command):.0f} s {name}" for name, command in FIRST_RUNS.items())
            print(f"\nA first run of `bounds` adds {', '.join(waits)}.")
    if skipped:
        print(f"\nSkipped, for want of the files in {options.data}: {'; '.join(skipped)}.")
    print()
    print_targets(bench.targets)
    print_for_manual(bench.costs)
    missed = dict.fromkeys(target.job for target in bench.targets if not target.is_met)
    sys.exit(f"Targets missed: {'; '.join(missed)}." if missed else 0)


if __name__ == "__main__":
    main()
