"""Each way of coding an outcome, beside its twin: a column of the same file that was coded beforehand."""

from pathlib import Path

import numpy as np

from benchmarks.speed import Job

UNITS = 100_000
OPTIONS = {
    "ended": "-y days --ended event=0",
    "responder": "-y score --responder >=1",
    "worst": "-y score --worst died=1",
    "then": "-y grade --then score",
}


def write_trial(path: Path) -> None:
    rng, treated = np.random.default_rng(0), np.arange(UNITS) % 2
    days, follow_up = rng.exponential(400 + 200 * treated).round() + 1, rng.integers(300, 900, UNITS)
    score, grade = rng.normal(0.5 * treated).round(3), rng.binomial(4, 0.4 + 0.1 * treated)
    died = rng.random(UNITS) < 0.1
    columns = {
        "treatment": treated,
        "days": np.minimum(days, follow_up),
        "event": days <= follow_up,
        "score": score,
        "grade": grade,
        "died": died,
        "ended": np.where(days <= follow_up, days, 1000),
        "responder": score >= 1,
        "worst": np.where(died, -10, score),
        "then": 20 * grade + score,
    }
    np.savetxt(path, np.column_stack(list(columns.values())), "%.8g", ",", header=",".join(columns), comments="")


def with_twin(name: str) -> list[Job]:
    files, twin = {"codings.csv": write_trial}, f"twin of `--{name}`"
    return [
        Job(twin, f"benefit codings.csv -y {name}", files),
        Job(f"{UNITS:,}, `--{name}`", f"benefit codings.csv {OPTIONS[name]}", files, times=(1.2, twin), is_new=True),
    ]


JOBS = [job for name in OPTIONS for job in with_twin(name)]
