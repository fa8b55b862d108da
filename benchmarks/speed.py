"""Time whole commands, with peak memory, beside the plain baseline: `make bench`.

Each job runs warm, and short ones five times for the median. Rows whose public data are absent are skipped.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
RIQITE = (sys.executable, "-m", "riqite_cli")
TEACHERS = "bounds teachers.csv -t TxAny -y gain"


@dataclass(frozen=True)
class Job:
    name: str
    command: str
    seconds: float | None = None
    gibibytes: float | None = None
    baseline: str | None = None


JOBS = [
    Job("`--help`", "--help", 0.3),
    Job("teachers", TEACHERS, 1.5, baseline="teachers.csv TxAny gain"),
    Job("teachers by site", f"{TEACHERS} -s Site", 1.5, baseline="teachers.csv TxAny gain Site"),
    Job(
        "cadmium, `sensitivity`",
        "sensitivity cadmium.csv -t z -y cadmium -s mset",
        1.5,
        baseline="cadmium.csv z cadmium mset sensitivity",
    ),
    Job(
        "teachers by site, `max-z` by `cp-sat`",
        f"{TEACHERS} -s Site --combine max-z --solver cp-sat",
        4,
        baseline="teachers.csv TxAny gain Site max-z",
    ),
    Job("2,000 units", "bounds complete_2000.csv", 2.5, baseline="complete_2000.csv treatment outcome"),
    Job(
        "1,000 units in 56 strata",
        "bounds mixed_strata_1000.csv",
        3,
        baseline="mixed_strata_1000.csv treatment outcome stratum",
    ),
    Job("the same, exact `max-z`", "bounds mixed_strata_1000.csv --combine max-z", 30),
    Job("20,000 pairs", "bounds normal-40000-2.csv", 10),
    Job("200,000 pairs", "bounds normal-400000-2.csv"),
    Job("10,000 units in 100 strata", "bounds normal-10000-100.csv", 30),
    Job("100,000 units in 1,000 strata", "bounds normal-100000-100.csv"),
    Job("5,000 units in 2 strata", "bounds normal-5000-2500.csv"),
    Job("100,000 units in 4 strata", "bounds normal-100000-25000.csv"),
    Job("100,000 units", "bounds normal-100000-100000.csv", 15, 1),
    Job("1,000,000 units", "bounds normal-1000000-1000000.csv", 120, 2),
    Job("100,000 units, 0/1 outcome", "bounds binary-100000-100000.csv", 15, 1),
    Job("1,000,000 units, 0/1 outcome", "bounds binary-1000000-1000000.csv", 120, 2),
    Job("100,000 units, revenue mostly zero", "bounds revenue-100000-100000.csv", 15, 1),
    Job("1,000,000 units, revenue mostly zero", "bounds revenue-1000000-1000000.csv", 120, 2),
    Job(
        "`simulate-power`, 1,000 trials of 100 units, `paper` and `wide`",
        "simulate-power --treated-outcome normal:2,5 --alpha 0.1 --stats paper --stats wide",
        20,
    ),
    Job(
        "minimum wage, `clusters`",
        "clusters minimum_wage.csv --cluster state --unit county --period year -t raised_in_2007 "
        "-y log_teen_employment",
        10,
    ),
    Job(
        "Heart Health NOW, `stepped-wedge`",
        "stepped-wedge heart_health.csv --unit site --period quarter --start start -y screened_share",
        10,
    ),
]


def write_synthetic(path: Path) -> None:
    """KIND-UNITS-STRATUM_SIZE.csv: half of each stratum is treated."""
    kind, n, size = path.stem.split("-")
    rng, units = np.random.default_rng(0), np.arange(int(n))
    treated = units % 2
    if kind == "normal":
        outcome = np.where(treated, rng.normal(2, 2, len(units)), rng.normal(0, 1, len(units))).round(6)
    else:
        outcome = 1.0 * (rng.random(len(units)) < 0.1 + 0.05 * treated)
        if kind == "revenue":
            outcome = (outcome * rng.lognormal(3 + 0.2 * treated, 1)).round(2)
    rows = np.column_stack([units // int(size), treated, outcome])
    np.savetxt(path, rows, fmt="%d,%d,%.10g", header="stratum,treatment,outcome", comments="")


def measure(command: list[str], limit: float, environment: dict[str, str] | None = None) -> tuple[float, float] | None:
    """Seconds, and the peak GiB of the largest process; None if it was stopped at the limit."""
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=errors, env=environment)
        stopper = threading.Timer(limit, process.kill)
        stopper.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        stopper.cancel()
        if seconds >= limit:
            return None
        if status:
            errors.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{errors.read().decode()}")
    return seconds, usage.ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)


def located(words: str, data: Path, scratch: Path) -> list[str] | None:
    arguments = []
    for word in words.split():
        if word.endswith(".csv"):
            path = (scratch if "-" in word else data) / word
            if "-" in word and not path.exists():
                # In its own process, since a child's peak memory starts from its parent's.
                code = f"from benchmarks.speed import *; write_synthetic(Path({str(path)!r}))"
                subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
            if not path.exists():
                return None
            word = str(path)
        arguments.append(word)
    return arguments


def run_job(job: Job, data: Path, scratch: Path, patience: float) -> tuple[list[str], bool]:
    arguments = located(job.command, data, scratch)
    if arguments is None:
        return [job.name, "no data", "", "", "", ""], True
    runs = [measure([*RIQITE, *arguments], 900)]
    if runs[0] and runs[0][0] < 12:
        runs = [measure([*RIQITE, *arguments], 900) for _ in range(5)]
    seconds, memory = statistics.median_low(run or (np.inf, np.inf) for run in runs)
    met = seconds <= (job.seconds or np.inf) and memory <= (job.gibibytes or np.inf)
    target = ", ".join(f"{n:g} {unit}" for n, unit in ((job.seconds, "s"), (job.gibibytes, "GiB")) if n)
    comparison = ["", ""]
    if job.baseline and patience:
        plain = measure([sys.executable, "-m", "benchmarks.baseline", *located(job.baseline, data, scratch)], patience)
        over, plain_seconds = ("", plain[0]) if plain else ("> ", patience)
        comparison = [f"{over}{plain_seconds:.1f} s", f"{over}{plain_seconds / seconds:.1f}×"]
    return [job.name, f"{seconds:.2f} s", f"{1024 * memory:.0f} MiB", target + " MISSED" * (not met), *comparison], met


def first_runs(scratch: Path) -> None:
    for options in ("complete.csv", "stratified.csv", "stratified.csv --combine max-z"):
        command = [*RIQITE, "bounds", *f"sample_data/{options}".split()]
        environment = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch)}
        cold, warm = (measure(command, 900, environment)[0] for _ in range(2))
        print(f"First run of `bounds {options}`: {cold - warm:.1f} s more than the second.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data", help="the public data files")
    parser.add_argument("--only", default="", help="run the jobs whose name holds this text")
    parser.add_argument("--patience", type=float, default=120, help="seconds for a baseline; 0 runs none")
    options = parser.parse_args()
    # pip does this for an installed copy, and a checkout may be barred from caching bytecode as it runs.
    compileall.compile_dir(ROOT / "riqite_cli", quiet=1)
    print("| job | time | peak memory | target | baseline | ratio |\n" + "| --- " * 6 + "|")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        for job in JOBS:
            if options.only in job.name:
                cells, met = run_job(job, options.data.resolve(), Path(folder), options.patience)
                all_met &= met
                print(f"| {' | '.join(cells)} |", flush=True)
        if not options.only:
            print()
            first_runs(Path(folder))
    sys.exit(0 if all_met else "Some targets were missed.")


if __name__ == "__main__":
    main()
