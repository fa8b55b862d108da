"""`monitor` on an online experiment in which every unit has a time of its own, so that each is a look."""

from functools import partial

import numpy as np

from benchmarks.speed import Job


def write_enrolment(path, units):
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write("time,treatment,outcome,before\n")
        for start in range(0, units, 10_000):
            times = np.datetime64("2026-01-01T00:00:00") + 7 * np.arange(start, start + 10_000)
            treated, before = rng.integers(2, size=10_000), rng.normal(size=10_000)
            outcome = before + rng.normal(size=10_000) + treated
            rows = zip(times.astype(str), treated, outcome, before, strict=True)
            file.writelines(f"{time},{arm},{y:.4f},{x:.4f}\n" for time, arm, y, x in rows)


def job(units, **targets):
    file = f"enrolment_{units}.csv"
    command = f"monitor {file} --order time --probability 0.5 --covariate before"
    return Job(f"{units:,}, `monitor`", command, files={file: partial(write_enrolment, units=units)}, **targets)


JOBS = [job(100_000), job(1_000_000, seconds=60, gibibytes=2, faster=2, times=(12, "100,000, `monitor`"))]
